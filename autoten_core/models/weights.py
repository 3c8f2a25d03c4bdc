"""Weights on the cells that repeat along each mode, so that no cell has to be listed.

They leave out a band that is missing in every sample, and the fibres that a fold holds out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices


class Weights:
    """Cell (i, j, k) has the weight `table[i % P, j % Q, k % R]`, in a table of shape (P, Q, R).

    The entries of a mode with one remainder form a class. A sum over cells of a product of factor
    rows then needs only each class's sum of rows, or of their outer products: its `moments`.
    """

    def __init__(self, table: Floats) -> None:
        self.table, self.periods = table, table.shape
        self._plans = [self._plan(mode) for mode in range(table.ndim)]

    @classmethod
    def even(cls, n_modes: int) -> Weights:
        return cls(np.ones((1,) * n_modes))

    def __mul__(self, other: Weights) -> Weights:
        """In each mode, the longer period must be a multiple of the other, or the whole mode."""
        periods = np.maximum(self.periods, other.periods)
        return Weights(self.spread(periods) * other.spread(periods))

    def spread(self, shape: Sequence[int] | Indices) -> Floats:
        """The weights of the cells of this shape, in an array that broadcasts to it."""
        classes = (
            np.arange(n if p > 1 else 1) % p for n, p in zip(shape, self.periods, strict=True)
        )
        return self.table[np.ix_(*classes)]

    def at(self, cells: Indices) -> Floats:
        classes = (index % p if p > 1 else 0 for index, p in zip(cells, self.periods, strict=True))
        return np.broadcast_to(self.table[tuple(classes)], cells.shape[1])

    @cached_property
    def gaps(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
        """With all modes' classes numbered in turn: where each mode's begin, the cells of the
        table whose weight is below 1, and by how much."""
        bounds, short = np.cumsum([0, *self.periods]), self.table < 1
        return bounds, np.ascontiguousarray(np.argwhere(short) + bounds[:-1]), 1 - self.table[short]

    def contract(self, moments: Sequence[Floats], mode: int) -> Floats:
        """Per class of one mode, the weighted sum of the products of the other modes' moments."""
        matrix, (first, *rest) = self._plans[mode]
        result = matrix @ moments[first]
        for other in rest:
            if (period := self.periods[other]) == 1:
                result *= moments[other]
            else:
                result = np.einsum(
                    "abk,bk->ak", result.reshape(-1, period, result.shape[1]), moments[other]
                )
        return result

    def sums(self, factor: Floats, mode: int) -> Floats:
        """Per class, the sum of a factor's rows."""
        period = self.periods[mode]
        if period == len(factor):
            return factor.copy()
        return np.array(
            [
                np.ones(math.ceil((len(factor) - n) / period)) @ factor[n::period]
                for n in range(period)
            ]
        )

    def grams(self, factor: Floats, mode: int, other: Floats | None = None) -> Floats:
        """Per class, the flattened sum of the outer products of a factor's rows with `other`'s."""
        period, other = self.periods[mode], factor if other is None else other
        if period == 1:
            return (factor.T @ other).reshape(1, -1)
        if period == len(factor):
            return (factor[:, :, None] * other[:, None, :]).reshape(period, -1)
        return np.array([factor[n::period].T @ other[n::period] for n in range(period)]).reshape(
            period, -1
        )

    def products(self, first: Sequence[Floats], second: Sequence[Floats]) -> Floats:
        """The weighted inner product of each component of one model with each of another."""
        moments = [self.grams(a, n, b) for n, (a, b) in enumerate(zip(first, second, strict=True))]
        return self._total(moments).reshape(first[0].shape[1], -1)

    def masses(self, factors: Sequence[Floats]) -> Floats:
        """The weighted sum of each component over all cells."""
        return self._total([self.sums(factor, n) for n, factor in enumerate(factors)])

    def _total(self, moments: Sequence[Floats]) -> Floats:
        return (self.contract(moments, 0) * moments[0]).sum(axis=0)

    def _plan(self, mode: int) -> tuple[Floats, list[int]]:
        """The table as a matrix whose columns are the longest other period, which goes first."""
        others = sorted(set(range(self.table.ndim)) - {mode}, key=lambda n: -self.periods[n])
        turned = self.table.transpose(mode, *reversed(others))
        return np.ascontiguousarray(turned).reshape(-1, self.periods[others[0]]), others
