"""Where a run goes, and making its folder without touching anything that is not ours."""

import itertools
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.runs import (
    manifest,
    status,
    stored_annotations,
    stored_metadata,
    stored_points,
    stored_tensor,
)
from autoten_core.runs.files import PARTIAL, absolute_path, retry_if_in_use, writing_to
from autoten_core.runs.manifest import Manifest
from autoten_core.system.locks import file_lock

LOCK = ".autoten.lock"
# Marks a folder whose run is being written, so that what a crash leaves is known to be ours.
UNFINISHED = ".autoten.new"
_IGNORED_NAMES = {LOCK, ".DS_Store"}


def default_runs_folder() -> Path:
    """`AUTOTEN_RUNS`, or a folder among the user's application data."""
    if chosen := os.environ.get("AUTOTEN_RUNS"):
        return absolute_path(chosen)
    return platformdirs.user_data_path("autoten", appauthor=False) / "runs"


def numbered(folder: Path) -> Iterator[Path]:
    """The folder, then its name with -2, -3 and so on."""
    yield folder
    yield from (folder.with_name(f"{folder.name}-{n}") for n in itertools.count(2))


def folder_for(wanted: Manifest, runs_folder: Path) -> Path:
    """The run that the wanted one continues, or else a free name.

    A run that goes further is not reused: its other ranks would change the answer.
    """
    shorter = {}
    for folder in sorted(runs_folder.glob(f"*-{wanted.key}*")):
        with suppress(InputError):
            found = Manifest.read(folder)
            same = found.tells_the_same(wanted) and not found.differences(wanted)
            may_go_further = found.settings.automatic and not wanted.settings.automatic
            if same and not may_go_further and {*found.settings.ranks} <= {*wanted.settings.ranks}:
                shorter[folder] = len(found.settings.ranks)
    if shorter:
        return max(shorter, key=shorter.__getitem__)
    with writing_to(runs_folder):
        return next(f for f in numbered(runs_folder / wanted.folder_name) if _is_free(f, wanted))


def create(folder: Path, wanted: Manifest, tensor: Tensor) -> Path:
    """Write a new run, unless the folder holds this run already. Anything else is refused."""
    with writing_to(folder):
        if _holds_run(folder, wanted):
            return folder
        folder.mkdir(parents=True, exist_ok=True)
        with file_lock(folder / LOCK):
            if not _holds_run(folder, wanted):
                _write(folder, wanted, tensor)
    return folder


def remove(folder: Path) -> None:
    """Stop the sweep and remove the run, even one that does not open. Other files there stay.

    The manifest goes after the data, so that a run which was not wholly removed is still listed.
    """
    with writing_to(folder):
        status.stop_sweep(folder)
        stored_tensor.forget_tensors()
        for name in (stored_points.FOLDER, stored_tensor.FOLDER):
            if (folder / name).is_dir() and not (folder / name).is_symlink():
                retry_if_in_use(shutil.rmtree, folder / name)
        ours = [stored_annotations.FILE, stored_annotations.CHOICE_FILE, manifest.FILE]
        ours += [stored_metadata.FILE, status.FILE, status.LOG, status.STOP_FILE, LOCK]
        for path in [*(folder / name for name in ours), *folder.glob(f".*{PARTIAL}")]:
            retry_if_in_use(path.unlink, True)
    with suppress(OSError):
        folder.rmdir()


def _write(folder: Path, wanted: Manifest, tensor: Tensor) -> None:
    (folder / UNFINISHED).touch()
    try:
        stored_tensor.write_tensor(folder, tensor)
        wanted.write(folder)
    finally:
        if not (folder / manifest.FILE).exists():
            shutil.rmtree(folder / stored_tensor.FOLDER, ignore_errors=True)
        (folder / UNFINISHED).unlink()


def _holds_run(folder: Path, wanted: Manifest) -> bool:
    """True if the folder holds this run, False if it is free; anything else is an InputError."""
    if not folder.exists():
        return False
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; give a new or empty folder for the run.")
    names = {path.name for path in folder.iterdir()} - _IGNORED_NAMES
    if (folder / manifest.FILE).exists():
        if differences := Manifest.read(folder).differences(wanted):
            raise InputError(
                f"{folder} holds a run with {', '.join(differences)}; give a new or empty folder."
            )
        return True
    if UNFINISHED in names:
        names = {n for n in names - {UNFINISHED, stored_tensor.FOLDER} if not n.endswith(PARTIAL)}
    if names:
        raise InputError(f"{folder} holds other files; give a new or empty folder for the run.")
    return False


def _is_free(folder: Path, wanted: Manifest) -> bool:
    """Whether the folder is empty, or was just filled by someone who started the very same run."""
    try:
        if not _holds_run(folder, wanted):
            return True
        found = Manifest.read(folder)
        return found.settings == wanted.settings and found.tells_the_same(wanted)
    except InputError:
        return False
