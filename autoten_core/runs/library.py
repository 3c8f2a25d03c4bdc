"""The runs folder: listing it, finding a run in it, and adding a packed run to it."""

import io
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from autoten_core.data.errors import InputError
from autoten_core.runs import archive
from autoten_core.runs.files import PARTIAL, absolute_path, retry_if_in_use, writing_to
from autoten_core.runs.folders import numbered
from autoten_core.runs.manifest import FILE
from autoten_core.runs.run import Run
from autoten_core.runs.stored_tensor import read_tensor


def list_runs(runs_folder: Path | str) -> list[Run]:
    """The runs that open, newest first."""
    found = []
    for folder in absolute_path(runs_folder).glob("[!.]*"):
        with suppress(InputError):
            found.append(find_run(runs_folder, folder.name))
    return sorted(found, key=lambda run: run.created, reverse=True)


def unopened(runs_folder: Path | str) -> dict[Path, str]:
    """The folders of runs that do not open, being damaged or of a newer version, with the cause."""
    causes = {}
    for file in sorted(absolute_path(runs_folder).glob(f"[!.]*/{FILE}")):
        try:
            Run(file.parent)
        except InputError as error:
            if not file.parent.is_symlink():
                causes[file.parent] = str(error)
    return causes


def find_run(runs_folder: Path | str, run_id: str) -> Run:
    """The run of this name. The name may come from an address, and cannot lead elsewhere."""
    root = absolute_path(runs_folder)
    try:
        folder = (root / run_id).resolve()
        found = folder.parent == root and folder.name == run_id and (folder / FILE).is_file()
    except (OSError, RuntimeError, ValueError):
        found = False
    if found:
        return Run(folder)
    raise InputError(f"There is no run {run_id!r}; it may have been deleted, so choose another.")


def unpack(path: Path | str | bytes | BinaryIO, runs_folder: Path | str) -> Run:
    """Add a packed run to the runs folder, as a run of its own: nothing there is overwritten."""
    source = Path(path) if isinstance(path, str) else path
    if isinstance(source, Path) and not (source.is_file() and os.access(source, os.R_OK)):
        raise InputError(f"Cannot read the file {source}; check its path.")
    root = absolute_path(runs_folder)
    with writing_to(root):
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(PARTIAL, ".", root) as scratch:
            staged = Path(scratch, "in this file")
            staged.mkdir()
            found = archive.extract(
                io.BytesIO(source) if isinstance(source, bytes) else source, staged
            )
            read_tensor(staged)
            free = next(f for f in numbered(root / found.folder_name) if not f.exists())
            return Run(retry_if_in_use(staged.rename, free))
