"""From a path to plain files: folders are listed and archives unpacked, within the limits."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from autoten_core.data import limits
from autoten_core.data.errors import InputError

BLOCK = 2**20
PROJECTED_AFTER = 2**28
MAX_FILES = 100_000
_STREAMS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
# How each format starts, and the suffixes of formats that start like another.
_MARKS = {
    rb"\x1f\x8b\x08": ".gz",
    rb"BZh\d1AY&SY": ".bz2",
    rb"\xfd7zXZ": ".xz",
    rb"PAR1\x15": ".parquet",
    rb"\x93NUMPY": ".npy",
    rb"\x89HDF\r\n": ".h5",
    rb"CDF[\x01\x02\x05]": ".nc",
    rb"MATLAB \d\.\d MAT": ".mat",
    rb"<stata_dta>": ".dta",
    rb"\$FL[23]@": ".sav",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': ".json",
}
_TRUSTED = (".rds", ".rda", ".rdata", ".biom", ".mat", ".npy", ".npz")
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)
_TOO_LARGE = "split the data, or sum it up before loading it"


def checked_file(path: str | os.PathLike[str]) -> Path:
    """The path of a file that exists, can be read, and is neither empty nor too large."""
    file = Path(path)
    try:
        if not file.is_file():
            raise InputError(f"There is no file {file}; check its name and folder.")
        file.open("rb").close()
    except OSError as error:
        raise InputError(f"{file} cannot be opened ({error.strerror}); check the path.") from None
    if not (size := file.stat().st_size):
        raise InputError(f"{file.name} is empty; save or copy it again.")
    what = f"The size of {file.name} in bytes"
    limits.require_at_most(size, limits.MAX_FILE_BYTES, what, _TOO_LARGE)
    return file


@contextmanager
def unpacked(*paths: str | os.PathLike[str]) -> Iterator[list[Path]]:
    """The plain files behind these files, folders and archives, for as long as the block runs."""
    with tempfile.TemporaryDirectory(prefix="autoten-") as scratch:
        yield unpack(paths, Path(scratch))


def unpack(paths: Iterable[str | os.PathLike[str]], scratch: Path) -> list[Path]:
    """The plain files behind these paths. What archives hold is written into `scratch`."""
    plain: list[Path] = []
    for path in (Path(os.path.expanduser(path)) for path in paths):  # noqa: PTH111
        for file in map(checked_file, _listed(path) if os.path.isdir(path) else [path]):  # noqa: PTH112
            suffix = suffix_of(file)
            if suffix == ".xls" and _is_text(file):  # As many instruments name their exports.
                copy = Path(tempfile.mkdtemp(dir=scratch), f"{file.stem}.txt")
                file = shutil.copyfile(file, copy)
            if suffix != ".zip" and suffix not in _STREAMS:
                plain.append(file)
                continue
            folder = Path(tempfile.mkdtemp(dir=scratch))
            try:
                found = _unzip(file, folder) if suffix == ".zip" else [_inflate(file, folder)]
            except InputError:
                raise
            except (*_DAMAGE, zipfile.BadZipFile) as error:
                raise InputError(
                    f"{file.name} cannot be unpacked ({error}); it may be cut off or damaged, so "
                    "copy it again, or unpack it yourself."
                ) from None
            plain += map(checked_file, found)
    if not plain:
        raise InputError("No data file was found there; give a file, or a folder or zip of files.")
    return plain


def folder_notes(*paths: str | os.PathLike[str]) -> list[str]:
    """A note for each of these folders that holds further folders, which are not read."""
    notes = []
    for folder in (Path(os.path.expanduser(path)) for path in paths):  # noqa: PTH111
        inner = folder.iterdir() if folder.is_dir() else ()
        if names := sorted(f.name for f in inner if f.is_dir() and _is_data(PurePosixPath(f.name))):
            notes.append(
                f"Folders inside {folder.absolute().name} ({len(names):,}, such as {names[0]}) "
                "were left out; to read them too, give each of them, or a zip of the whole."
            )
    return notes


def file_labels(paths: Sequence[Path]) -> list[str]:
    """The files' names as labels, with their suffixes only if those tell them apart."""
    alike = len({path.stem for path in paths}) < len(paths)
    return [path.name if alike else path.stem for path in paths]


def suffix_of(path: Path) -> str:
    """The suffix of a file's format. Where its own names none, its first bytes tell."""
    suffix = path.suffix.lower()
    if suffix in _TRUSTED:
        return suffix
    with path.open("rb") as file:
        start = file.read(2**10)
    return next((found for mark, found in _MARKS.items() if re.match(mark, start)), suffix)


def _is_text(file: Path) -> bool:
    with file.open("rb") as opened:
        start = opened.read(2**12)
    return b"\t" in start and not start.lstrip().startswith((b"\xd0\xcf", b"PK", b"<"))


def _is_data(name: PurePosixPath) -> bool:
    """False for what operating systems and editors leave beside the data."""
    litter = name.name.lower() in ("thumbs.db", "desktop.ini") or name.stem.lower() == "readme"
    return not (litter or name.name.startswith((".", "~$")) or "__MACOSX" in name.parts)


def _natural(name: str) -> list[Any]:
    """A sort key that puts sample2 before sample10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if n % 2 else part for n, part in enumerate(parts)]


def _listed(folder: Path) -> list[Path]:
    try:
        files = [f for f in folder.iterdir() if f.is_file() and _is_data(PurePosixPath(f.name))]
    except OSError as error:
        raise InputError(f"{folder} cannot be opened ({error.strerror}); check the path.") from None
    limits.require_at_most(len(files), MAX_FILES, "The number of files", "join them into fewer")
    return sorted(files, key=lambda file: _natural(file.name))


def _unzip(file: Path, folder: Path) -> list[Path]:
    with zipfile.ZipFile(file) as archive:
        names = {item: PurePosixPath(item.filename) for item in archive.infolist()}
        members = [item for item in names if not item.is_dir() and _is_data(names[item])]
        members.sort(key=lambda item: _natural(item.filename))
        limits.require_at_most(len(members), MAX_FILES, "The number of files", "pack fewer")
        size = sum(item.file_size for item in members)
        what = f"The unpacked size of {file.name} in bytes"
        limits.require_at_most(size, limits.MAX_UNPACKED_BYTES, what, _TOO_LARGE)
        # Each member gets a folder of its own, and only its last name is used.
        targets = [folder / str(n) / Path(names[item].name).name for n, item in enumerate(members)]
        for member, target in zip(members, targets, strict=True):
            target.parent.mkdir()
            with archive.open(member) as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink, BLOCK)
    return targets


def _inflate(file: Path, folder: Path) -> Path:
    """Unpack a stream. It does not declare its size, so that is projected from the part read."""
    name = file.stem if file.suffix.lower() in _STREAMS else file.name
    target, size = folder / name, file.stat().st_size
    what = f"The estimated unpacked size of {file.name} in bytes"
    with (
        file.open("rb") as packed,
        _STREAMS[suffix_of(file)](packed) as source,
        target.open("wb") as sink,
    ):
        while block := source.read(BLOCK):
            sink.write(block)
            # The first blocks alone would say too little about the rest.
            total = sink.tell() * (size / packed.tell() if sink.tell() > PROJECTED_AFTER else 1)
            limits.require_at_most(int(total), limits.MAX_UNPACKED_BYTES, what, _TOO_LARGE)
    return target
