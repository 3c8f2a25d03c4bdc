"""Arrays in memory as tensors: NumPy, masked, SciPy sparse, xarray and pyttb."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.folding import FOLD, Fold
from autoten_core.reading.axes import distinct, geographic_unit, mode_from, placed, text_of


def as_tensor(data: Any) -> Tensor:
    """Make a tensor that holds a copy of an array.

    Parameters
    ----------
    data : array
        A NumPy or masked array, an N-D `scipy.sparse.coo_array`, an `xarray.DataArray` (whose
        coordinates become labels), a pyttb `tensor` or `sptensor`, or a `Tensor`.

    Returns
    -------
    Tensor
        NaN and masked cells are missing in it.

    Examples
    --------
    >>> import numpy as np
    >>> import autoten_core as at
    >>> at.as_tensor(np.ones((4, 3, 2))).shape
    (4, 3, 2)
    """
    if isinstance(data, Tensor):
        return data
    # Types are told by name, so that no library is imported only to rule it out.
    kinds = {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(data).__mro__}
    if "xarray.DataArray" in kinds:
        return _from_xarray(data)
    if "xarray.Dataset" in kinds:
        arrays = {name: array.shape for name, array in data.data_vars.items()}
        return _from_xarray(data[only_array(arrays, "The Dataset", Remedy("pass dataset[NAME]"))])
    if "pyttb.sptensor" in kinds:
        return sparse_tensor(data.subs.reshape(-1, data.ndims or 1).T, data.vals, data.shape)
    if "pyttb.tensor" in kinds:
        return dense_tensor(data.data)
    if kinds & {"scipy.sparray", "scipy.spmatrix"}:
        cells = data.tocoo()
        return sparse_tensor(cells.coords, cells.data, cells.shape)
    if isinstance(data, str | os.PathLike) or "pandas.DataFrame" in kinds:
        raise InputError("A file or a table is not an array yet; read it with load() first.")
    if not isinstance(data, list | tuple) and not hasattr(data, "__array__"):
        raise InputError(
            f"A {type(data).__name__} is not an array; give a NumPy array, a SciPy coo_array, an "
            "xarray DataArray, or a pyttb tensor or sptensor."
        )
    frames = [x for x in data if hasattr(x, "columns")] if isinstance(data, list | tuple) else []
    if len({(tuple(frame.index), tuple(frame.columns)) for frame in frames}) > 1:
        raise InputError(
            "The DataFrames differ in their rows or columns, or in their order; line them up "
            "first, for example with reindex_like()."
        )
    return dense_tensor(data)


def dense_tensor(
    data: Any, modes: Sequence[Mode] | None = None, notes: Sequence[str] = ()
) -> Tensor:
    """A dense tensor from real numbers of any type."""
    if hasattr(data, "shape"):
        check_dense(tuple(data.shape))
    try:
        array = np.ma.asarray(data) if isinstance(data, list | tuple) else np.asanyarray(data)
    except ValueError:
        raise InputError("The slices differ in shape; give them all the same shape.") from None
    values = _real(np.ma.getdata(array))
    if np.ma.is_masked(array):
        values = np.where(np.ma.getmaskarray(array), np.nan, values)
    return Tensor.from_dense(values, modes, notes)


def folded(matrix: Any, sizes: Sequence[int], rows: Mode | None = None) -> Tensor:
    """A matrix as a tensor, with one side split into modes of these sizes."""
    height, width = np.shape(matrix)
    modes = [rows or Mode("row", height), Mode("column", width), Mode("slice", 1)]
    tensor = dense_tensor(np.asanyarray(matrix)[:, :, None], modes)
    return apply_steps(tensor, [Fold.asked((height, width), sizes)])


def sparse_tensor(coords: Any, values: Any, shape: Any, base: int = 0) -> Tensor:
    """A sparse tensor from unchecked indices of shape (modes, entries), counted from `base`."""
    sizes, cells, amounts = _real(np.ravel(shape)), _real(np.asarray(coords)), np.ravel(values)
    if not (np.isfinite(sizes) & (sizes == np.floor(sizes))).all():
        raise InputError("The stated shape is not made of whole numbers; correct it.")
    whole = tuple(int(size) for size in sizes)
    limits.check_shape(whole)
    if not cells.size:
        cells = cells.reshape(len(whole), 0)
    if cells.shape != (len(whole), len(amounts)):
        raise InputError(
            f"The indices ({shape_text(cells.shape)}) do not fit {len(amounts):,} values in "
            f"{len(whole)} modes; give one index per mode for each value."
        )
    for index, size in zip(cells, whole, strict=True):
        if (bad := (index < base) | (index >= size + base) | (index != np.floor(index))).any():
            raise InputError(
                f"Entry {bad.argmax() + 1:,} has the index {text_of(index[bad.argmax()])}, which "
                f"is not a whole number from {base} to {size + base - 1:,}; correct the index or "
                "the shape."
            )
    return Tensor.from_coords(cells.astype(np.int32) - base, _real(amounts), whole)


def check_dense(shape: tuple[int, ...]) -> None:
    """Refuse a dense array by its shape alone, before it is read."""
    limits.check_shape(shape)
    limits.require_at_most(
        math.prod(shape),
        limits.MAX_DENSE_CELLS,
        f"The number of cells in a dense array of {shape_text(shape)}",
        "cut it down, or give its non-zeros as a sparse tensor",
    )


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(f"{size:,}" for size in shape) or "one number"


def shapes_text(shapes: dict[str, tuple[int, ...]]) -> str:
    """Arrays by name and shape, for a message."""
    listed = [f"{name} ({shape_text(shape)})" for name, shape in shapes.items()]
    return ", ".join(listed[:20]) + (f" and {len(listed) - 20} more" if listed[20:] else "")


def only_array(shapes: dict[str, tuple[int, ...]], holder: str, remedy: Remedy) -> str:
    """The name of the one array that has three or more modes."""
    tensors = {name: shape for name, shape in shapes.items() if len(shape) >= 3}
    if len(tensors) > 1:
        raise InputError(f"{holder} holds several arrays: {shapes_text(tensors)}", remedy)
    if not tensors:
        found = f"only arrays of fewer than three modes: {shapes_text(shapes)}"
        remedies = [Remedy("save an array of three or more dimensions in it")]
        if any(len(shape) == 2 and min(shape) > 1 for shape in shapes.values()):
            remedies.append(FOLD)
        raise InputError(f"{holder} holds {found if shapes else 'no array of numbers'}", *remedies)
    return next(iter(tensors))


def _real(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "c":
        raise InputError("The data holds complex numbers; give their real part or magnitude.")
    if array.dtype.kind == "O":
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            pass
    raise InputError(f"The data holds {array.dtype.name} values, not numbers; give numbers.")


def _from_xarray(array: Any) -> Tensor:
    check_dense(array.shape)
    for key in array.attrs.keys() & {"_FillValue", "missing_value"}:
        array = array.where(~array.isin(array.attrs[key]))
    names = distinct(map(str, array.dims))
    modes = [
        _xarray_mode(array, dim, name, size)
        for dim, name, size in zip(array.dims, names, array.shape, strict=True)
    ]
    return dense_tensor(array.values, modes)


def _xarray_mode(array: Any, dim: Any, name: str, size: int) -> Mode:
    """The dimension's own coordinate, with names and places from the others that run along it."""
    along = {key: coord.values for key, coord in array.coords.items() if coord.dims == (dim,)}
    own = along.pop(dim, None)
    if own is None and len(along) == 1:
        own = along.popitem()[1]
    mode = Mode(name, size) if own is None else mode_from(name, own)
    texts = [values for values in along.values() if values.dtype.kind in "OSUT"]
    numbered = own is None or (own.dtype.kind in "iu" and mode.kind != "time")
    if numbered and len(texts) == 1 and len(set(map(text_of, texts[0]))) > size / 2:
        mode = mode_from(name, texts[0])
    numbers = {geographic_unit(str(key)): v for key, v in along.items() if v.dtype.kind in "iuf"}
    if mode.kind != "time" and {"latitude", "longitude"} <= numbers.keys():
        return placed(mode, numbers["latitude"], numbers["longitude"])
    return mode
