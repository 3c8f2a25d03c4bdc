"""Which component of a model of sparse counts hides two patterns, and what those are.

At a high rank, most cells belong to one component, and going up a rank changes little but that
one. So each component is fitted at rank 2 on its own cells, as in hierarchical NMF. All of these
small fits run side by side, at about the cost of one fit of rank 2 to the whole tensor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.kernels import TINY, kernel
from autoten_core.fitting.problem import Problem
from autoten_core.models import tuning
from autoten_core.models.cp import owners_of
from autoten_core.models.weights import Weights

# Pairs of halves that are fitted for each component. The first pair starts with equal halves, and
# so stays the fit of rank 1 that the others have to beat.
_PAIRS = 4


@dataclass(frozen=True, eq=False)
class _Rows:
    """The rows of the small fits in one mode: one for each entry that a component's cells have."""

    component: NDArray[np.intp]
    entry: NDArray[np.intp]
    # Where each row's column sums go: by its class under the `Weights`, then by its component.
    group: NDArray[np.intp]
    period: int

    def sums(self, loadings: Floats, rank: int) -> Floats:
        """Per class, the sums of the loadings of each component's halves."""
        return _grouped_sums(self.group, loadings, self.period * rank).reshape(self.period, -1)


def best_splits(problem: Problem, cp: CPTensor, rng: np.random.Generator) -> list[CPTensor]:
    """The models of the next rank in which one component is split, most promising first."""
    coords, counts = problem.tensor.coords, np.maximum(problem.tensor.values, 0, dtype=np.float64)
    assert coords is not None
    rank, owners = len(cp.weights), owners_of(cp, coords)
    rows, places = _own_rows(coords, owners, problem, rank)
    loadings = [rng.uniform(0.5, 1.5, (len(own.entry), 2 * _PAIRS)) for own in rows]
    for array in loadings:
        array[:, :2] = 1
    for _ in range(tuning.SPLIT_STEPS):
        loadings = _em_step(places, counts, loadings, rows, problem.weights, rank)

    modelled = np.prod([a[place] for a, place in zip(loadings, places, strict=True)], axis=0)
    logs = counts[:, None] * np.log(modelled[:, ::2] + modelled[:, 1::2] + TINY)
    moments = [own.sums(array, rank) for own, array in zip(rows, loadings, strict=True)]
    expected = (problem.weights.contract(moments, 0) * moments[0]).sum(axis=0)
    likelihood = _grouped_sums(owners, logs, rank) - expected.reshape(rank, _PAIRS, 2).sum(axis=2)
    gains = likelihood[:, 1:] - likelihood[:, :1]
    order = np.argsort(-gains.max(axis=1), kind="stable")[: tuning.SPLITS_TRIED]
    return [_divided(cp, n, rows, loadings, 1 + gains[n].argmax()) for n in order]


def _own_rows(
    coords: Indices, owners: NDArray[np.intp], problem: Problem, rank: int
) -> tuple[list[_Rows], NDArray[np.intp]]:
    """Each mode's rows, and for each mode and cell the row that it uses."""
    rows, places = [], []
    for index, size, period in zip(
        coords, problem.tensor.shape, problem.weights.periods, strict=True
    ):
        keys = owners * size + index
        used = np.bincount(keys, minlength=rank * size) > 0
        component, entry = np.divmod(np.flatnonzero(used), size)
        rows.append(_Rows(component, entry, entry % period * rank + component, period))
        places.append(used.cumsum()[keys] - 1)
    return rows, np.array(places)


def _em_step(
    places: NDArray[np.intp],
    counts: Floats,
    loadings: Sequence[Floats],
    rows: Sequence[_Rows],
    weights: Weights,
    rank: int,
) -> list[Floats]:
    """Divide each count between the halves, and make the sums of the parts the new loadings.

    Cells that are weighted down keep what the model gives them. The last mode holds the sizes.
    """
    starts = np.cumsum([0, *map(len, loadings)])
    parts = np.split(_divide(places, starts, counts, np.concatenate(loadings)), starts[1:-1])
    moments = [own.sums(array, rank) for own, array in zip(rows, loadings, strict=True)]
    totals = [moment.sum(axis=0) for moment in moments]
    for mode, own in enumerate(rows):
        everywhere = np.prod(totals[:mode] + totals[mode + 1 :], axis=0)
        unseen = np.maximum(everywhere - weights.contract(moments, mode), 0)
        parts[mode] += loadings[mode] * unseen.reshape(-1, 2 * _PAIRS).take(own.group, axis=0)
        if mode < len(rows) - 1:
            sizes = _grouped_sums(own.component, parts[mode], rank) + TINY
            parts[mode] /= sizes.take(own.component, axis=0)
    return parts


def _divided(
    cp: CPTensor, component: int, rows: Sequence[_Rows], loadings: Sequence[Floats], pair: int
) -> CPTensor:
    """The model with a pair of halves in place of a component."""
    factors = []
    for factor, own, array in zip(cp.factors, rows, loadings, strict=True):
        mine = own.component == component
        halves = np.zeros((len(factor), 2))
        halves[own.entry[mine]] = array[mine, 2 * pair : 2 * pair + 2]
        # Each half keeps a little of its parent, since EM cannot raise a loading from 0.
        parent = factor[:, [component]] / (factor[:, component].sum() + TINY)
        sizes = halves.sum(axis=0) + 1e-12
        halves = (0.95 * halves / sizes + 0.05 * parent) * factor[:, component].sum()
        factors.append(np.column_stack([np.delete(factor, component, axis=1), halves]))
    shares = sizes / sizes.sum()
    weights = np.append(np.delete(cp.weights, component), cp.weights[component] * shares)
    return CPTensor((weights, factors))


@kernel
def _divide(
    places: NDArray[np.intp], starts: NDArray[np.intp], counts: Floats, loadings: Floats
) -> Floats:
    """For each row, the sum of the parts of its cells' counts that go to each half."""
    parts, shares = np.zeros(loadings.shape), np.empty(2 * _PAIRS)
    for cell in range(len(counts)):
        for half in range(2 * _PAIRS):
            shares[half] = 1.0
        for mode in range(len(places)):
            row = np.uint64(starts[mode] + places[mode, cell])
            for half in range(2 * _PAIRS):
                shares[half] *= loadings[row, half] + 1e-30
        for pair in range(_PAIRS):
            scale = counts[cell] / (shares[2 * pair] + shares[2 * pair + 1] + TINY)
            shares[2 * pair] *= scale
            shares[2 * pair + 1] *= scale
        for mode in range(len(places)):
            row = np.uint64(starts[mode] + places[mode, cell])
            for half in range(2 * _PAIRS):
                parts[row, half] += shares[half]
    return parts


@kernel
def _grouped_sums(groups: NDArray[np.intp], rows: Floats, count: int) -> Floats:
    sums = np.zeros((count, rows.shape[1]))
    for n in range(len(groups)):
        for column in range(rows.shape[1]):
            sums[groups[n], column] += rows[n, column]
    return sums
