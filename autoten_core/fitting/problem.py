"""A tensor laid out for the kernels, once, for every fit and score of a sweep."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.limits import DENSE_FROM
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.kernels import Others, Pointers, log_sum, stable_order
from autoten_core.models.weights import Weights

_BLOCK = 1 << 16
# Shorter missing fibres are quicker to list cell by cell.
_SHORTEST_BAND = 4
SINGLE_FROM = 50_000
# A weight that no fit in single precision can tell from 0.
FAINTEST = 1e-9


class Slices(NamedTuple):
    """Cells grouped by their slice of one mode: slice i has cells pointers[i] to pointers[i + 1].

    `others` gives, per cell, the rows of the other modes in the stack of factors, shortest mode
    first; the cells of a slice are sorted in that order.
    """

    pointers: Pointers
    others: Others
    values: Floats

    def frozen(self) -> Slices:
        """Plain read-only views, so that arrays and memory maps share one compiled kernel."""
        return Slices(frozen(self.pointers), frozen(self.others), frozen(self.values))


@dataclass(frozen=True, eq=False)
class Problem:
    """`nonzeros` and `missing` hold slices per mode, or none for dense or complete data.

    The tensor holds 0 in every cell whose weight is below 1. `nonnegative` lists the modes that
    CP-ALS keeps from going below 0.
    """

    tensor: Tensor
    nonzeros: tuple[Slices, ...]
    missing: tuple[Slices, ...]
    weights: Weights
    nonnegative: tuple[int, ...] = ()
    # The Frobenius methods add this share of each component's own sum of squares to the loss.
    ridge: float = 0.0

    @classmethod
    def of(cls, tensor: Tensor, compact: bool = True) -> Problem:
        """Empty slices are dropped, unless a model from elsewhere may load on them.

        Cells that are missing all along a mode get the weight 0, and are not listed.
        """
        tensor = tensor.compact() if compact else tensor
        if tensor.coords is None and tensor.density < DENSE_FROM:
            coords, values = tensor.entries()
            tensor = replace(tensor, coords=coords, values=values)
        return cls.weighted(tensor, _bands(tensor))

    @classmethod
    def weighted(
        cls, tensor: Tensor, weights: Weights, nonnegative: tuple[int, ...] = ()
    ) -> Problem:
        listed = tensor.missing.compress(weights.at(tensor.missing) > 0, axis=1)
        return cls(
            tensor,
            layouts(tensor.coords, tensor.values, tensor.shape),
            layouts(listed, np.ones(listed.shape[1]), tensor.shape),
            weights,
            nonnegative,
        )

    def single(self) -> Problem:
        """This problem in single precision, if it is dense and large enough to gain by that."""
        values = self.tensor.values
        if self.tensor.coords is not None or values.size < SINGLE_FROM:
            return self
        return replace(self, tensor=replace(self.tensor, values=values.astype(np.float32)))

    @cached_property
    def gram_weights(self) -> Weights:
        """In single precision no cell is wholly free, or a component that lies in a missing band
        would grow without end on the rounding of its products with the data."""
        table = self.weights.table
        if self.tensor.values.dtype == np.float64 or table.min() >= FAINTEST:
            return self.weights
        return Weights(np.maximum(table, FAINTEST))

    @property
    def observed_cells(self) -> float:
        return float(math.prod(self.tensor.shape) - self.tensor.missing.shape[1])

    @cached_property
    def sum_of_squares(self) -> float:
        return self._sum(lambda x: x @ x)

    @cached_property
    def largest(self) -> int:
        """Where among the stored values the largest magnitude is."""
        return int(np.abs(self.tensor.values).argmax())

    @cached_property
    def mass(self) -> float:
        """The sum of the positive values."""
        return self._sum(lambda x: x.clip(min=0).sum())

    @cached_property
    def unit(self) -> float:
        """The mean positive value. Thresholds scale with it, so units change no result."""
        return self.mass / int(np.count_nonzero(self.tensor.values > 0)) if self.mass else 1.0

    @cached_property
    def entropy(self) -> float:
        """Σ x log(x / unit) over the positive values."""
        return self._sum(lambda x: log_sum(frozen(x), np.abs(x) / self.unit))

    def _sum(self, term: Callable[[Floats], Any]) -> float:
        flat = self.tensor.values.ravel()
        starts = range(0, len(flat), _BLOCK)
        return float(sum(term(flat[n : n + _BLOCK].astype(np.float64)) for n in starts))


def _bands(tensor: Tensor) -> Weights:
    """The weight 0 for the missing fibres along the mode that has most cells in such fibres."""
    long = [n for n, size in enumerate(tensor.shape) if size >= _SHORTEST_BAND]
    if tensor.coords is not None or not tensor.missing.size or not long:
        return Weights.even(tensor.ndim)
    observed = np.ones(tensor.shape, dtype=bool)
    observed[tuple(tensor.missing)] = False
    table = min((observed.any(axis=n, keepdims=True) for n in long), key=np.mean)
    return Weights.even(tensor.ndim) if table.all() else Weights(np.array(table, dtype=np.float64))


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view(np.ndarray)
    view.flags.writeable = False
    return view


def shortest_first(shape: tuple[int, ...]) -> list[int]:
    return sorted(range(len(shape)), key=shape.__getitem__)


def first_rows(shape: tuple[int, ...]) -> list[int]:
    """Where each mode's factor starts in the stack."""
    return [sum(shape[:mode]) for mode in range(len(shape))]


def layouts(coords: Indices | None, values: Floats, shape: tuple[int, ...]) -> tuple[Slices, ...]:
    if coords is None or not len(values):
        return ()
    keys = [frozen(np.ascontiguousarray(index)) for index in coords]
    modes, offsets = shortest_first(shape), first_rows(shape)
    common = np.arange(len(values), dtype=np.uint32)
    for mode in reversed(modes[:-1]):
        common = stable_order(common, keys[mode], shape[mode])
    result = []
    for mode, size in enumerate(shape):
        order = stable_order(common, keys[mode], size)
        others = np.empty((len(values), len(shape) - 1), dtype=np.uint32)
        for column, other in enumerate(m for m in modes if m != mode):
            others[:, column] = keys[other][order] + offsets[other]
        pointers = np.append(0, np.bincount(keys[mode], minlength=size).cumsum())
        result.append(Slices(pointers.astype(np.uint64), others, values[order]))
    return tuple(result)
