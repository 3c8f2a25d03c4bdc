"""A tensor laid out for the kernels, once, for every fit and score of a sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from autoten_core.data.limits import DENSE_FROM
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.dense import split_of
from autoten_core.fitting.layout import Slices
from autoten_core.fitting.missing_fibres import MissingFibres
from autoten_core.fitting.panels import Panels
from autoten_core.fitting.shards import Shards
from autoten_core.fitting.totals import Totals
from autoten_core.models.weights import Weights

# Shorter missing fibres are quicker to list cell by cell.
_SHORTEST_BAND = 4
# Single precision pays from so many cells of a dense tensor, or non-zeros of a sparse one.
SINGLE_FROM = 50_000
SPARSE_SINGLE_FROM = 5_000
# Each worker packs its own panels, at 8 bytes a cell.
_MOST_PANEL_CELLS = 1 << 24
# A weight that no fit in single precision can tell from 0.
FAINTEST = 1e-9

Cells = Shards | MissingFibres


@dataclass(frozen=True, eq=False)
class Problem:
    """A tensor to fit. `nonzeros` is None for dense data, and `missing` if no cell is listed.

    The tensor holds 0 in every cell whose weight is below 1. `nonnegative` lists the modes that
    CP-ALS keeps from going below 0.

    Of very large data, `tensor` is only an excerpt: some non-zeros, drawn with equal chances.
    `nonzeros` and `totals` always cover all of them.
    """

    tensor: Tensor
    nonzeros: Shards | None
    missing: Cells | None
    weights: Weights
    totals: Totals
    nonnegative: tuple[int, ...] = ()
    # The Frobenius methods add this share of each component's own sum of squares to the loss.
    ridge: float = 0.0
    # Every missing cell counts as a zero with this weight, except in plain CP-APR.
    missing_weight: float = 0.0

    @classmethod
    def of(cls, tensor: Tensor, compact: bool = True, threads: int = 1) -> Problem:
        """Empty slices are dropped, unless a model from elsewhere may load on them.

        Cells that are missing all along a mode get the weight 0, and are not listed.
        """
        tensor = tensor.compact() if compact else tensor
        if tensor.coords is None and tensor.density < DENSE_FROM:
            coords, values = tensor.entries()
            tensor = replace(tensor, coords=coords, values=values)
        return cls.weighted(tensor, _bands(tensor), threads=threads)

    @classmethod
    def weighted(
        cls, tensor: Tensor, weights: Weights, nonnegative: tuple[int, ...] = (), threads: int = 1
    ) -> Problem:
        """A problem in the precision of the tensor's values."""
        nonzeros = None
        if tensor.coords is not None and len(tensor.values):
            nonzeros = Shards.of(tensor.coords, tensor.values, tensor.shape, threads=threads)
        missing = _missing_cells(tensor, weights, threads)
        return cls(tensor, nonzeros, missing, weights, Totals.of(tensor.values), nonnegative)

    def single(self) -> Problem:
        """This problem in single precision, if it is large enough to gain and safe to round."""
        return self.rounded() if self.suits_single and not self.is_excerpt else self

    def rounded(self) -> Problem:
        """This problem in single precision."""
        tensor = replace(self.tensor, values=self.tensor.values.astype(np.float32))
        problem = replace(self, tensor=tensor, totals=Totals.of(tensor.values))
        if not self.nonzeros:
            return problem
        missing = self.missing and self.missing.astype(np.float32)
        nonzeros = self.nonzeros.astype(np.float32)
        return replace(problem, nonzeros=nonzeros, missing=missing)

    @property
    def suits_single(self) -> bool:
        count = self.totals.size
        if not self.nonzeros:
            return count >= SINGLE_FROM
        # A Poisson model may give a lone cell as little as this, which must not underflow.
        lone_cell = self.unit / count ** (self.tensor.ndim - 1)
        return count >= SPARSE_SINGLE_FROM and 1e-6 < self.unit < 1e6 and lone_cell > 1e-26

    @cached_property
    def by_mode(self) -> list[Slices]:
        """The non-zeros laid out once with each mode leading, for methods that solve row by row."""
        coords, values = self.tensor.entries()
        shape = self.tensor.shape
        return [Slices.of(coords, values, shape, n, range(size)) for n, size in enumerate(shape)]

    @cached_property
    def for_core(self) -> Shards | None:
        """The non-zeros as CORCONDIA walks them.

        The walk is quickest with the shortest mode leading, but large data is not laid out twice.
        """
        if not self.nonzeros or len(self.nonzeros.spans) > 1 or self.is_excerpt:
            return self.nonzeros
        shape = self.tensor.shape
        return Shards.of(*self.tensor.entries(), shape, lead=int(np.argmin(shape)))

    @cached_property
    def panels(self) -> tuple[Panels, Panels] | None:
        """Of dense data in single precision: its matrix and the transpose, unless they are huge."""
        values = self.tensor.values
        if self.nonzeros or values.dtype != np.float32 or values.size > _MOST_PANEL_CELLS:
            return None
        matrix = values.reshape(math.prod(values.shape[: split_of(values.shape)]), -1)
        return Panels.of(matrix), Panels.of(matrix.T)

    @cached_property
    def bands(self) -> Weights:
        """The weight 1 for the cells that `weights` leave out, and 0 for the others."""
        return Weights(np.where(self.weights.table == 0, 1.0, 0.0))

    @cached_property
    def fitted_weights(self) -> Weights:
        """`weights`, with `missing_weight` in the cells that they leave out."""
        if not self.missing_weight:
            return self.weights
        return Weights(self.weights.table + self.missing_weight * self.bands.table)

    @cached_property
    def gram_weights(self) -> Weights:
        """In single precision no cell is wholly free, or a component that lies in a missing band
        would grow without end on the rounding of its products with the data."""
        table = self.fitted_weights.table
        if self.tensor.values.dtype == np.float64 or table.min() >= FAINTEST:
            return self.fitted_weights
        return Weights(np.maximum(table, FAINTEST))

    @property
    def observed_cells(self) -> float:
        return float(math.prod(self.tensor.shape) - self.tensor.missing.shape[1])

    @property
    def is_excerpt(self) -> bool:
        return self.tensor.values.size < self.totals.size

    @cached_property
    def largest(self) -> int:
        """Where among the stored values the largest magnitude is."""
        return int(np.abs(self.tensor.values).argmax())

    @property
    def sum_of_squares(self) -> float:
        return self.totals.sum_of_squares

    @property
    def mass(self) -> float:
        return self.totals.mass

    @property
    def unit(self) -> float:
        return self.totals.unit

    @property
    def entropy(self) -> float:
        return self.totals.entropy


def _bands(tensor: Tensor) -> Weights:
    """The weight 0 for the missing fibres along the mode that has most cells in such fibres."""
    long = [n for n, size in enumerate(tensor.shape) if size >= _SHORTEST_BAND]
    if tensor.coords is not None or not tensor.missing.size or not long:
        return Weights.even(tensor.ndim)
    observed = np.ones(tensor.shape, dtype=bool)
    observed[tuple(tensor.missing)] = False
    table = min((observed.any(axis=n, keepdims=True) for n in long), key=np.mean)
    return Weights.even(tensor.ndim) if table.all() else Weights(np.array(table, dtype=np.float64))


def _missing_cells(tensor: Tensor, weights: Weights, threads: int) -> Cells | None:
    """The missing cells that the weights do not leave out already."""
    listed = tensor.missing.compress(weights.at(tensor.missing) > 0, axis=1)
    if not listed.size:
        return None
    if tensor.coords is not None:
        fibres = MissingFibres.of(tensor.missing, tensor.shape, weights)
        if fibres:
            return fibres
    ones = np.ones(listed.shape[1], np.float64 if tensor.coords is None else tensor.values.dtype)
    return Shards.of(listed, ones, tensor.shape, threads=threads)
