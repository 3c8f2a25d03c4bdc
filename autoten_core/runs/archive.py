"""A run as one zip file. Only a run's own file names go in or come out."""

import io
import re
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.runs import manifest
from autoten_core.runs.manifest import Manifest

_MEMBER = re.compile(
    r"(run|annotations|choice|metadata)\.json|tensor/[a-z_0-9]{1,30}\.(npy|json)"
    r"|points/[a-z]{1,30}-[0-9]{3}\.npz"
)
_MAX_MANIFEST_BYTES = 2**24
_DAMAGE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)


def pack(folder: Path) -> bytes:
    """The run in this folder as a zip, without its status and log."""
    packed = io.BytesIO()
    with zipfile.ZipFile(
        packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder).as_posix()
            if _MEMBER.fullmatch(name):
                archive.write(path, name)
    return packed.getvalue()


def is_packed_run(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return _prefix(archive) is not None
    except (OSError, *_DAMAGE_ERRORS):
        return False


def extract(source: Path | BinaryIO, folder: Path) -> Manifest:
    """Unpack into an empty folder. A zip that someone made of a run's folder will do too."""
    not_a_run = InputError("This file is not a saved run, or is cut off; download the run again.")
    try:
        with zipfile.ZipFile(source) as archive:
            prefix = _prefix(archive)
            if prefix is None:
                raise not_a_run
            if archive.getinfo(prefix + manifest.FILE).file_size > _MAX_MANIFEST_BYTES:
                raise not_a_run
            found = Manifest.parse(archive.read(prefix + manifest.FILE), "in this file")
            by_name = {each.filename.removeprefix(prefix): each for each in archive.infolist()}
            members = {name: each for name, each in by_name.items() if _MEMBER.fullmatch(name)}
            size = sum(member.file_size for member in members.values())
            limits.require_at_most(
                size, limits.MAX_UNPACKED_BYTES, "The unpacked size in bytes", "copy the folder"
            )
            for name, member in members.items():
                (folder / name).parent.mkdir(exist_ok=True)
                with archive.open(member) as packed, (folder / name).open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except InputError:
        raise
    except _DAMAGE_ERRORS as error:
        raise not_a_run from error
    return found


def _prefix(archive: zipfile.ZipFile) -> str | None:
    """The folder within the zip that holds the run, or None if there is no run."""
    for name in archive.namelist():
        if found := re.fullmatch(r"([^/]+/)?run\.json", name):
            return found[1] or ""
    return None
