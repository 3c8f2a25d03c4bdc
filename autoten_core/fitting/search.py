"""The best model of one rank: starts from the rank below race, and the winner swaps components.

A model depends only on the ranks below it, so a longer sweep leaves a shorter one's models alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.fit import Fit, random_start
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.splitting import best_splits
from autoten_core.models import tuning
from autoten_core.models.congruence import mergeability
from autoten_core.models.cp import values_at
from autoten_core.models.methods import METHODS, method_loss
from autoten_core.models.point import Progress

# Losses that are closer than this differ by rounding.
_ROUNDING = 1e-7


class Swaps(NamedTuple):
    """How far to go on swapping components: see `Search.swapped`."""

    tol: float
    patience: int
    loss_below: float


@dataclass(frozen=True)
class Search:
    """Ways to start a fit of one problem by one method, and to find the best of them."""

    problem: Problem
    method: str
    rng: np.random.Generator
    max_iter: int
    progress: Progress | None = None

    def best_fit(
        self,
        rank: int,
        below: CPTensor | None,
        hints: Sequence[CPTensor],
        restarts: int,
        swaps: Swaps | None,
    ) -> Fit:
        """A rough fit: the best from `hints`, the model `below`, and so many random starts."""
        one_up = below is not None and len(below.weights) + 1 == rank
        if one_up and (hints or self._splits_on_own_cells) and rank >= tuning.SPLITS_SUFFICE:
            restarts, swaps = 0, swaps and swaps._replace(patience=swaps.patience // 4)
        fit = self.race([*hints, *self.grown(below, rank), *self.random(rank, restarts)])
        return self.swapped(fit, *swaps) if swaps else fit

    def random(self, rank: int, count: int = 1) -> list[CPTensor]:
        return [random_start(self.problem, rank, self.method, self.rng) for _ in range(count)]

    def grown(self, cp: CPTensor | None, rank: int) -> list[CPTensor]:
        """Starts from a model of a lower rank: one adds components, and the others split some."""
        if cp is None:
            return []
        added = split = cp
        for cell in self._badly_fitted(cp, rank - len(cp.weights)):
            added = self._added(added, cell)
        if self._splits_on_own_cells and rank == len(cp.weights) + 1:
            return [*best_splits(self.problem, cp, self.rng), added]
        for cell in self._badly_fitted(cp, rank - len(cp.weights)):
            split = self._split(split, cell)
        return [added, split]

    @property
    def _splits_on_own_cells(self) -> bool:
        return METHODS[self.method].divides_counts and self.problem.tensor.coords is not None

    def race(self, starts: Iterable[CPTensor]) -> Fit:
        """The best of some rough fits; the first among equals. The likeliest should come first."""
        best = None
        for start in starts:
            fit, rival = Fit(self.problem, self.method, start), best.loss if best else math.inf
            fit.advance(self.max_iter, tuning.RACE_TOLERANCE, self.progress, rival)
            if best is None or fit.loss < best.loss - _ROUNDING:
                best = fit
        assert best is not None
        return best

    def finish(self, fit: Fit, tol: float) -> Fit:
        return fit.advance(self.max_iter, tol, self.progress)

    def swapped(self, fit: Fit, tol: float, patience: int, below: float) -> Fit:
        """Climb to the next rank and drop a component, for as long as that lowers the loss.

        That is not worth it for an exact fit, or for one that hardly gains on the loss `below`.
        """
        rank, failures = len(self.finish(fit, tol).cp.weights), 0
        while failures < patience and tol < fit.loss < (1 - tuning.SWAP_GAIN) * below:
            above = self.race(self.grown(fit.cp, rank + 1)).cp
            first, *others = by_redundancy(above)
            dropped = first, others[min(self.rng.geometric(tuning.DROP_CHANCE), rank) - 1]
            trial = self.race(without(above, component) for component in dropped)
            failures += 1
            if trial.loss < fit.loss - max(10 * tol, _ROUNDING):
                fit, failures = self.finish(trial, tol), 0
        return fit

    def _badly_fitted(self, cp: CPTensor, count: int) -> Indices:
        """Cells, one to a row, drawn in proportion to their loss."""
        tensor = self.problem.tensor
        flat, places = (
            tensor.values.ravel(),
            self.rng.integers(tensor.values.size, size=tuning.PROBED_CELLS),
        )
        places = np.append(places[flat[places] != 0], self.problem.largest)
        if tensor.coords is None:
            cells = np.array(np.unravel_index(places, tensor.shape), dtype=np.int32)
        else:
            cells = tensor.coords[:, places]
        values = flat[places].astype(np.float64)
        misfit = method_loss(self.method).residuals(values, values_at(cp, cells)) ** 2 + 1e-30
        return cells[:, self.rng.choice(len(misfit), count, p=misfit / misfit.sum())].T

    def _added(self, cp: CPTensor, cell: Indices) -> CPTensor:
        """With a light component that is half this cell and half spread at random."""
        columns = [self.rng.random(len(factor)) for factor in cp.factors]
        for column, entry in zip(columns, cell, strict=True):
            column /= 2 * np.linalg.norm(column, method_loss(self.method).norm)
            column[entry] += 0.5
        return _with_component(cp, cp.weights.mean() * tuning.ADDED_WEIGHT, columns)

    def _split(self, cp: CPTensor, cell: Indices) -> CPTensor:
        """With the component that puts most in this cell divided in two at random."""
        weights, factors = cp
        rows = [factor[entry] for factor, entry in zip(factors, cell, strict=True)]
        parent = np.abs(weights * np.prod(rows, axis=0)).argmax()
        low, high = tuning.SPLIT_LEAST, 2 - tuning.SPLIT_LEAST
        parts = [self.rng.uniform(low, high, len(factor)) for factor in factors]
        columns = [part * factor[:, parent] for part, factor in zip(parts, factors, strict=True)]
        split = _with_component(cp, weights[parent] / 2, columns)
        split.weights[parent] /= 2
        for part, factor in zip(parts, split.factors, strict=True):
            factor[:, parent] *= 2 - part
        return split


def by_redundancy(cp: CPTensor) -> NDArray[np.intp]:
    """The components, those that would be missed least first."""
    alike = mergeability(cp.factors)
    np.fill_diagonal(alike, 0)
    return np.argsort(cp.weights * (1.001 - alike.max(axis=1)), kind="stable")


def without(cp: CPTensor, component: int) -> CPTensor:
    factors = [np.delete(factor, component, axis=1) for factor in cp.factors]
    return CPTensor((np.delete(cp.weights, component), factors))


def _with_component(cp: CPTensor, weight: float, columns: Sequence[Floats]) -> CPTensor:
    factors = [np.column_stack(pair) for pair in zip(cp.factors, columns, strict=True)]
    return CPTensor((np.append(cp.weights, weight), factors))
