"""MATLAB files of version 5 to 7.3: arrays, Tensor Toolbox objects and PLS_Toolbox DataSets.

Both versions are first brought to one form: a `Variable` for an array, a cell array or a list of
names, and a dict of such things for a struct or an object.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.hdf5 import stored_values
from autoten_core.reading.arrays.objects import check_dense, dense_tensor, shape_text, sparse_tensor
from autoten_core.reading.arrays.stacking import Matrix
from autoten_core.reading.arrays.variables import Variable, Variables, is_matrix, plain, stacked
from autoten_core.reading.axes import distinct, mode_from

Record = dict[str, Any]

_DEEPEST_STRUCT = 5
_NOT_ARRAYS = ("sparse", "function", "opaque", "unknown")


class _Cells(Variable):
    """A cell array, which may hold a matrix per slice."""


@contextmanager
def open_version_5(path: Path) -> Iterator[Variables]:
    def load(name: str) -> Any:
        return _from_scipy(scipy.io.loadmat(path, variable_names=[name])[name])

    record: Record = {}
    for name, shape, kind in scipy.io.whosmat(path):
        if kind in ("struct", "object") or (kind == "cell" and math.prod(shape) > 1):
            record[name] = load(name)
        elif kind not in _NOT_ARRAYS and not name.startswith("__"):
            record[name] = plain(shape, partial(lambda name: load(name).read(), name))
    yield _variables(record)


@contextmanager
def open_version_73(path: Path) -> Iterator[Variables]:
    with h5py.File(path, "r", locking=False) as file:
        yield _variables(_from_hdf5(file))


def _from_scipy(array: Any) -> Record | Variable:
    if not isinstance(array, np.ndarray):
        return {}
    if array.dtype.names:  # In an array of structs, each field is like a cell array.
        fields = {name: array[name] for name in array.dtype.names}
        return {k: _from_scipy(v.flat[0] if v.size == 1 else v) for k, v in fields.items()}
    return (_Cells if array.dtype.kind == "O" else Variable)(array.shape, lambda: _unwrapped(array))


def _from_hdf5(node: Any, depth: int = 0) -> Record | Variable:
    if isinstance(node, h5py.Dataset):
        shape = (node.shape or ())[::-1]
        if h5py.check_ref_dtype(node.dtype):
            return _Cells(shape, partial(_hdf5_values, node))
        text = node.attrs.get("MATLAB_class") == b"char"
        return plain(shape[:1] if text else shape, partial(_hdf5_values, node))
    if not isinstance(node, h5py.Group) or "MATLAB_sparse" in node.attrs or depth > _DEEPEST_STRUCT:
        return {}
    return {
        name: _from_hdf5(node[name], depth + 1)
        for name in node
        if not name.startswith("#") and isinstance(node.get(name, getlink=True), h5py.HardLink)
    }


def _hdf5_values(node: Any, in_cell: bool = False) -> np.ndarray:
    """MATLAB stores its axes in reverse, text as character codes and cells as references."""
    if not isinstance(node, h5py.Dataset) or "MATLAB_empty" in node.attrs:
        return np.empty(0)
    values = stored_values(node).T
    if node.attrs.get("MATLAB_class") == b"char":
        rows = np.ascontiguousarray(values, dtype="<u2")
        return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    if values.dtype.names == ("real", "imag"):
        return values["real"] + 1j * values["imag"]
    if h5py.check_ref_dtype(node.dtype) is None:
        return values
    cells = np.empty(0 if in_cell else values.shape, dtype=object)
    for index in np.ndindex(cells.shape):
        cells[index] = _hdf5_values(node.file[values[index]], in_cell=True)
    return _unwrapped(cells)


def _unwrapped(cells: np.ndarray) -> np.ndarray:
    """A row or column of cells that each hold one name, as an array of names."""
    if cells.dtype.kind == "O" and cells.size and cells.size in cells.shape:
        items = [np.asarray(cell) for cell in cells.flat]
        if all(item.dtype.kind == "U" and item.size == 1 for item in items):
            return np.array([item.item() for item in items]).reshape(cells.shape)
    return cells


def _variables(record: Any, prefix: str = "") -> Variables:
    """Objects are known by their fields, so one that was saved as a struct is read too."""
    found: Variables = {}
    for key, item in record.items():
        name = prefix + key
        if isinstance(item, Variable):
            found[name] = _slices(item) if isinstance(item, _Cells) else item
            continue
        fields = {field for field in item if isinstance(item[field], Variable)}
        if {"subs", "vals", "size"} <= fields:
            found[name] = Variable(_size(item), partial(_sptensor, item))
        elif {"data", "size"} <= fields and math.prod(_size(item)) == math.prod(item["data"].shape):
            found[name] = plain(_size(item), partial(_tensor, item))
        elif {"data", "axisscale", "label"} <= fields:
            found[name] = Variable(item["data"].shape, partial(_dataset, item, name))
            whole = partial(_dataset, {**item, "includ": None, "include": None}, name)
            found[f"{name}.data"] = Variable(item["data"].shape, whole, offered=False)
        else:
            found |= _variables(item, f"{name}.")
    return found


def _slices(cells: Variable) -> Variable:
    if math.prod(cells.shape) < 2 or not all(map(is_matrix, items := cells.read().ravel("F"))):
        return cells
    variable = stacked([Matrix(f"slice {n}", item) for n, item in enumerate(items, start=1)])
    if len(items) in cells.shape:
        return variable
    shape = (*cells.shape, *variable.shape[1:])
    return replace(variable, shape=shape, read=lambda: _grid(variable.read(), cells.shape))


def _grid(slices: Tensor, shape: tuple[int, ...]) -> Tensor:
    """Cells in rows and columns, as for subjects by conditions, are a mode each."""
    values = slices.values.copy()
    values[tuple(slices.missing)] = np.nan
    return dense_tensor(values.reshape(*shape, *slices.shape[1:], order="F"), notes=slices.notes)


def _size(record: Record) -> tuple[int, ...]:
    return tuple(int(size) for size in np.ravel(record["size"].read()))


def _tensor(record: Record) -> np.ndarray:
    return record["data"].read().reshape(_size(record), order="F")


def _sptensor(record: Record) -> Tensor:
    subs, values, shape = record["subs"].read().T, record["vals"].read(), _size(record)
    tensor = sparse_tensor(subs, values, shape, base=1)
    kind = record.get("type")
    if not isinstance(kind, Variable) or kind.read().tolist() != ["incomplete"]:
        return tensor
    # In an incomplete sptensor, the cells that are not listed are missing, not zero.
    check_dense(shape)
    dense = np.full(shape, np.nan)
    dense[tuple(subs.astype(np.intp) - 1)] = 0
    dense[tuple(tensor.missing)] = np.nan
    cells, amounts = tensor.entries()
    dense[tuple(cells)] = amounts
    return Tensor.from_dense(dense, notes=tensor.notes)


def _dataset(record: Record, name: str) -> Tensor:
    shape = record["data"].shape
    check_dense(shape)
    labels, scales, titles = (_per_mode(record.get(key)) for key in ("label", "axisscale", "title"))
    includes = _per_mode(record.get("includ") or record.get("include"))
    modes, kept = [], []
    whole = Remedy("read all entries", {"variable": f"{name}.data"})
    for axis, size in enumerate(shape):
        captions = (titles.get((axis, 0)), scales.get((axis, 1)), labels.get((axis, 1)))
        texts = [text for text in captions if text is not None and text.dtype.kind == "U"]
        title = texts[0][0].strip() if texts else ""
        mode = Mode(title or f"axis {axis + 1}", size)
        for coordinates in (scales.get((axis, 0)), labels.get((axis, 0))):
            if coordinates is not None and len(coordinates) == size:
                named = mode_from(mode.name, coordinates)
                # Samples are known by their labels, even when they are also numbered in order.
                mode = (
                    replace(mode, labels=named.labels)
                    if axis and mode.labels is not None
                    else named
                )
        modes.append(mode)
        included = np.unique(includes.get((axis, 0), np.arange(1, size + 1)))
        if not np.isin(included, np.arange(1, size + 1)).all():
            raise InputError(
                f"The include field of {name} names entries that mode {axis + 1} does not have",
                Remedy("correct it"),
                whole,
            )
        kept.append(included.astype(np.intp) - 1)
    names = distinct(mode.name for mode in modes)
    modes = [replace(mode, name=title) for mode, title in zip(modes, names, strict=True)]
    if (sizes := tuple(map(len, kept))) == shape:
        return dense_tensor(record["data"].read(), modes)
    note = Note(
        f"The DataSet's include field keeps {shape_text(sizes)} of {shape_text(shape)}", whole
    )
    modes = [mode.take(entries) for mode, entries in zip(modes, kept, strict=True)]
    return dense_tensor(record["data"].read()[np.ix_(*kept)], modes, [note])


def _per_mode(field: Any) -> dict[tuple[int, int], np.ndarray]:
    """A DataSet's cells by (mode, 0 for values or 1 for their name), from the first set only."""
    if not isinstance(field, Variable) or len(field.shape) < 2 or 0 in field.shape:
        return {}
    cells = np.atleast_3d(field.read())[:, :, 0]
    found = {(row, column): np.ravel(cells[row, column]) for row, column in np.ndindex(cells.shape)}
    return {place: values for place, values in found.items() if values.size}
