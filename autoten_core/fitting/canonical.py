"""The one form in which a sweep sees a tensor, whatever the order of its modes, rows and units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.kernels import stable_order
from autoten_core.fitting.layout import frozen
from autoten_core.models import tuning

_BLOCK = 1 << 20
# Values are compared in this many steps. Sums of whole numbers are exact in any order.
_STEPS = 1 << 24
# Rounds of breaking ties. Without a limit, a chain of entries would take a round per link.
_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Order:
    """Mode n of the canonical tensor is the given mode `axes[n]`, with its `entries[n]` in turn."""

    axes: tuple[int, ...]
    entries: tuple[NDArray[np.intp], ...]
    unit: float

    def given(self, factors: Sequence[Floats]) -> list[Floats]:
        """Factors of the canonical tensor, as factors of the given one."""
        return [factors[n][np.argsort(self.entries[n])] for n in np.argsort(self.axes)]

    def canonical(self, factors: Sequence[Floats]) -> list[Floats]:
        return [factors[axis][rows] for axis, rows in zip(self.axes, self.entries, strict=True)]


def canonical(
    tensor: Tensor, dense_from: float, as_given: bool = False, seed: int = 0
) -> tuple[Tensor, Order]:
    """Short modes first, busy entries first, and a largest value of 1; dense from that density.

    Busy entries then also share the cache. `as_given` changes only the units and the storage.
    """
    order = order_of(tensor, as_given, seed)
    axes, unit = order.axes, order.unit
    shape = tuple(tensor.shape[n] for n in axes)
    modes = tuple(Mode(tensor.modes[n].name, tensor.shape[n]) for n in axes)
    missing = _moved(tensor.missing, order)[0]
    if tensor.density < dense_from:
        given, values = tensor.entries()
        coords, turn = _moved(given, order)
        values = values[turn]
    else:
        coords, values = None, _array(tensor).transpose(axes)[np.ix_(*order.entries)]
        values = np.ascontiguousarray(values).reshape(shape)
    values /= unit
    return Tensor(modes, values, coords, missing), order


def order_of(tensor: Tensor, as_given: bool = False, seed: int = 0) -> Order:
    """The canonical order of the tensor without its empty slices."""
    unit = float(max(tensor.values.max(), -tensor.values.min()))
    axes, entries = tuple(range(tensor.ndim)), [np.arange(len(rows)) for rows in tensor.occupied]
    if not as_given:
        keys = _fingerprints(tensor, unit)
        keys = [key[:, rows] for key, rows in zip(keys, tensor.occupied, strict=True)]
        entries = [np.lexsort(-key[::-1]) for key in keys]
        ranked = [key[:, rows].ravel().tolist() for key, rows in zip(keys, entries, strict=True)]
        axes = tuple(sorted(axes, key=lambda n: (len(entries[n]), ranked[n])))
        rng = np.random.default_rng(seed)
        for n in axes:
            entries[n] = _shuffled_among_peers(entries[n], rng)
    return Order(axes, tuple(entries[n] for n in axes), unit)


def _shuffled_among_peers(entries: NDArray[np.intp], rng: np.random.Generator) -> NDArray[np.intp]:
    """The folds deal entries into classes in turn, so this is how the seed moves them."""
    rounds = np.arange(len(entries)) // tuning.CLASSES
    return entries[np.lexsort([rng.random(len(entries)), rounds])]


def _array(tensor: Tensor) -> Floats:
    if tensor.coords is None:
        return tensor.values
    array = np.zeros(tensor.shape)
    array[tuple(tensor.coords)] = tensor.values
    return array


def _moved(cells: Indices, order: Order) -> tuple[Indices, NDArray[np.uint32]]:
    """Cells in the new numbering, sorted, and the place that each had before."""
    moved = np.empty_like(cells, order="C")
    for target, axis, entries in zip(moved, order.axes, order.entries, strict=True):
        target[:] = np.argsort(entries).astype(np.int32)[cells[axis]]
    turn = np.arange(cells.shape[1], dtype=np.uint32)
    if len(turn):
        for index, entries in zip(moved[::-1], order.entries[::-1], strict=True):
            turn = stable_order(turn, frozen(index), len(entries))
        for index in moved:
            index[:] = index[turn]
    return moved, turn


def _fingerprints(tensor: Tensor, unit: float) -> list[Floats]:
    """Per mode, rows of numbers that tell its entries apart by what their slices hold.

    The first row is each slice's size. Ties are broken by a hash of the entries that the slice
    meets, round by round, as in the Weisfeiler–Leman test for graphs.
    """
    keys = [np.zeros((1, size)) for size in tensor.shape]
    for cells, steps in _blocks(tensor, unit):
        for key, index in zip(keys, cells, strict=True):
            key[0] += np.bincount(index, np.abs(steps) + 1.0, key.shape[1])
    told_apart = 0
    for _ in range(_ROUNDS):
        before, told_apart = told_apart, sum(len(np.unique(key[-1])) for key in keys)
        if not before < told_apart < sum(tensor.shape):
            break
        colours = [_hashed(key[-1].astype(np.int64)) for key in keys]
        keys = [np.vstack([key, colour]) for key, colour in zip(keys, colours, strict=True)]
        for cells, steps in _blocks(tensor, unit):
            met = _hashed(steps + sum(c[index] for c, index in zip(colours, cells, strict=True)))
            for key, index in zip(keys, cells, strict=True):
                key[-1] += np.bincount(index, met, key.shape[1])
    return keys


def _blocks(
    tensor: Tensor, unit: float
) -> Iterator[tuple[Sequence[NDArray[np.integer]], NDArray[np.int64]]]:
    """The non-zeros, a block at a time, with their values in steps."""
    flat = tensor.values.ravel()
    for start in range(0, len(flat), _BLOCK):
        values = flat[start : start + _BLOCK]
        if tensor.coords is None:
            filled = np.flatnonzero(values)
            cells, values = np.unravel_index(filled + start, tensor.shape), values[filled]
        else:
            cells = tuple(tensor.coords[:, start : start + _BLOCK])
        yield cells, np.rint(values / unit * _STEPS).astype(np.int64)


def _hashed(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    mixed = numbers * 0x2545F4914F6CDD1D
    return ((mixed ^ (mixed >> 29)) * 0x2545F4914F6CDD1D >> 32) & (_STEPS - 1)
