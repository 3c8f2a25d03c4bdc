"""The tensor in a run folder: NumPy files that are mapped, not read, with their checksums."""

import json
import zlib
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.runs.files import WINDOWS, replacing, write_json
from autoten_core.runs.manifest import Manifest
from autoten_core.runs.migrations import recipe_steps
from autoten_core.runs.stored_values import decoded, encoded

FOLDER = "tensor"
_HISTORY = ("notes", "steps", "attributes")
_ROUNDING = 1e-14
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, EOFError, RecursionError)


def write_tensor(run_folder: Path, tensor: Tensor) -> None:
    folder = run_folder / FOLDER
    folder.mkdir(exist_ok=True)
    arrays = {"values": tensor.values, "coords": tensor.coords, "missing": tensor.missing}
    arrays |= {f"positions_{n}": mode.positions for n, mode in enumerate(tensor.modes)}
    written = [folder / "modes.json"]
    header = {key: encoded(getattr(tensor, key), arrays) for key in _HISTORY}
    write_json(written[0], {"modes": [_described(mode) for mode in tensor.modes], **header})
    for name, array in arrays.items():
        if array is not None:
            written.append(folder / f"{name}.npy")
            with replacing(written[-1]) as file:
                np.save(file, np.asarray(array, order="C"), allow_pickle=False)
    write_json(folder / "checksums.json", {path.name: _checksum(path) for path in written})


def read_tensor(run_folder: Path) -> Tensor:
    """The stored tensor, checked once for as long as its files stay the same."""
    folder = run_folder / FOLDER
    try:
        stats = [(path.name, path.stat()) for path in sorted(folder.glob("[!.]*"))]
        return _read(folder, tuple((name, s.st_mtime_ns, s.st_size) for name, s in stats))
    except _DAMAGE as error:
        raise InputError(
            f"The data stored in the run {run_folder.name} is damaged; start the same sweep "
            "again from the original data, which mends the run and keeps its points."
        ) from error


def forget_tensors() -> None:
    """Let go of the tensors that were read: a deleted file takes up space while it is mapped."""
    _read.cache_clear()


def as_stored(run_folder: Path, tensor: Tensor) -> Tensor:
    """The tensor as this run holds it, if only the order of names or the last digits differ.

    Its points follow that order of the entries, and processors round a logarithm differently.
    The caller still has to compare the data.
    """
    try:
        stored = read_tensor(run_folder)
    except InputError:
        return tensor
    if stored.shape != tensor.shape:
        return tensor
    for axis, (old, new) in enumerate(zip(stored.modes, tensor.modes, strict=True)):
        if old.kind != "category" or new.kind not in ("category", "time") or old.labels is None:
            continue
        before, now = old.names(), new.names()
        if (new.kind == "time" or before == sorted(before) != now) and {*before} == {*now}:
            tensor = _reordered(tensor, axis, replace(old, name=new.name))
    if stored.values.shape != tensor.values.shape or stored.digest == tensor.digest:
        return tensor
    rounding = _ROUNDING * np.abs(stored.values).max()
    if np.allclose(tensor.values, stored.values, rtol=0, atol=rounding):
        return replace(tensor, values=np.array(stored.values))
    return tensor


def _reordered(tensor: Tensor, axis: int, mode: Mode) -> Tensor:
    """The tensor with this mode in place of one that has the same labels in another order."""
    places = {label: place for place, label in enumerate(mode.names())}
    moved = np.array([places[label] for label in tensor.modes[axis].names()], dtype=np.int32)
    modes = (*tensor.modes[:axis], mode, *tensor.modes[axis + 1 :])
    coords, values = tensor.entries()
    cells = np.hstack([coords, tensor.missing])
    cells[axis] = moved[cells[axis]]
    values = np.append(values, np.full(tensor.missing.shape[1], np.nan))
    if tensor.coords is not None:
        reordered = Tensor.from_coords(cells, values, tensor.shape, modes)
    else:
        dense = np.zeros(tensor.shape)
        dense[tuple(cells)] = values
        reordered = Tensor.from_dense(dense, modes)
    return replace(reordered, **{key: getattr(tensor, key) for key in _HISTORY})


@lru_cache(maxsize=4)
def _read(folder: Path, stamps: tuple[tuple[str, int, int], ...]) -> Tensor:
    checksums = json.loads((folder / "checksums.json").read_bytes())
    present = {name for name, _, _ in stamps}
    if any(name not in present or _checksum(folder / name) != n for name, n in checksums.items()):
        raise ValueError("a checksum differs")
    # Copy-on-write maps look writable, so the kernels need no second, read-only compilation.
    # Windows can neither move nor remove a mapped file, so there the arrays are read.
    mode: Any = None if WINDOWS else "c"
    arrays = {
        name.removesuffix(".npy"): np.asarray(np.load(folder / name, mode, allow_pickle=False))
        for name in checksums
        if name.endswith(".npy")
    }
    header = json.loads((folder / "modes.json").read_bytes())
    modes = tuple(
        Mode(
            str(mode["name"]),
            int(mode["size"]),
            None if mode["labels"] is None else np.array(mode["labels"], dtype=object),
            mode["kind"],
            arrays.get(f"positions_{n}"),
            str(mode["unit"]),
        )
        for n, mode in enumerate(header["modes"])
    )
    history = {key: decoded(header[key], arrays) for key in _HISTORY if key in header}
    if "steps" not in history:
        history["steps"] = recipe_steps(Manifest.read(folder.parent).recipe)
    tensor = Tensor(modes, arrays["values"], arrays.get("coords"), arrays["missing"], **history)
    if not _consistent(tensor):
        raise ValueError("the arrays do not fit the modes")
    return tensor


def _consistent(tensor: Tensor) -> bool:
    """A run may come from anywhere, and the kernels do not check their indices."""
    for cells in (tensor.coords, tensor.missing):
        if cells is None:
            continue
        if cells.dtype != np.int32 or cells.ndim != 2 or len(cells) != tensor.ndim:
            return False
        if cells.size and (cells.min() < 0 or (cells.max(axis=1) >= tensor.shape).any()):
            return False
    if not (
        all(isinstance(note, str) for note in tensor.notes)
        and all(isinstance(step, Step) for step in tensor.steps)
        and all(frame.index.is_unique for frame in tensor.attributes.values())
    ):
        return False
    expected = tensor.shape if tensor.coords is None else tensor.coords.shape[1:]
    return (tensor.values.dtype, tensor.values.shape) == (np.float64, expected) and all(
        per_entry is None or len(per_entry) == mode.size
        for mode in tensor.modes
        for per_entry in (mode.labels, mode.positions)
    )


def _described(mode: Mode) -> dict[str, Any]:
    fields = ("name", "size", "kind", "unit", "labels")
    return {field: getattr(mode, field) for field in fields}


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum
