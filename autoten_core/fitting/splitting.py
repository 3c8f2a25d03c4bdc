"""Which component of a model of sparse counts hides two patterns, and what those are.

At a high rank, most cells belong to one component, and going up a rank changes little but that
one. So each component is fitted at rank 2 on its own cells, as in hierarchical NMF. All of these
small fits run side by side, at about the cost of one fit of rank 2 to the whole tensor.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.kernels import TINY, kernel
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.poisson_kernels import grow, unseen_shares
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.registers import (
    Width,
    aligned_like,
    aligned_zeros,
    filled,
    load,
    store,
    swap_neighbours,
)
from autoten_core.models import tuning

Numbers = NDArray[np.uint32]

# Pairs of halves that are fitted for each component, which fill one vector. The first pair starts
# with equal halves, and so stays the fit of rank 1 that the others have to beat.
_PAIRS = 4
_WIDTH = (0,)
# No loading is taken as less than this, so that no product is 0.
_LEAST = 1e-30
_BLOCK = 1 << 15
# All steps but the first and last two go on by this part of their length, so that fewer do.
_MOMENTUM = 0.9


class _Rows(NamedTuple):
    """The rows of the small fits: in each mode, one for each entry that a component's cells have.

    Mode n has the rows `starts[n]` to `starts[n + 1]`.
    """

    starts: NDArray[np.int64]
    component: Numbers
    entry: Numbers
    # Where each row's column sums go: by its class under the `Weights`, then by its component.
    group: Numbers
    # For each cell, the row that it uses in each mode.
    places: Numbers


def best_splits(problem: Problem, cp: CPTensor, rng: np.random.Generator) -> list[CPTensor]:
    """The models of the next rank in which one component is split, most promising first."""
    coords, counts = problem.tensor.coords, np.maximum(problem.tensor.values, 0, dtype=np.float64)
    assert coords is not None
    coords = frozen(np.ascontiguousarray(coords))
    rank, modes = len(cp.weights), (0,) * len(coords)
    stack = np.concatenate([cp.factors[0] * cp.weights, *cp.factors[1:]])
    first_rows = np.cumsum([0, *problem.tensor.shape[:-1]])
    owners = _owners(coords, np.ascontiguousarray(stack), first_rows)
    rows = _own_rows(coords, owners, problem, rank)
    loadings = aligned_zeros(len(rows.entry), 2 * _PAIRS)
    loadings[:] = rng.uniform(tuning.SPLIT_LEAST, 2 - tuning.SPLIT_LEAST, loadings.shape)
    loadings[:, :2] = 1
    previous = loadings.copy()

    classes, gap_cells, gaps = problem.weights.gaps
    parts, sums = aligned_like(loadings), aligned_zeros(classes[-1] * rank, 2 * _PAIRS)
    unseen = aligned_like(sums)
    by_class, unseen_by_class = sums.reshape(classes[-1], -1), unseen.reshape(classes[-1], -1)
    _group_sums(rows.group, loadings, sums)
    for step in range(tuning.SPLIT_STEPS):
        unseen_shares(by_class, classes, gap_cells, gaps, unseen_by_class)
        _divide(rows.places, counts, loadings, parts, modes)
        _maximise(loadings, parts, unseen, rows.starts, rows.component, rows.group, rank)
        grow(loadings, previous, _MOMENTUM if 2 <= step < tuning.SPLIT_STEPS - 2 else 0.0, TINY)
        _group_sums(rows.group, loadings, sums)

    moments = np.split(by_class, classes[1:-1])
    expected = (problem.weights.contract(moments, 0) * moments[0]).sum(axis=0)
    likelihood = -expected.reshape(rank, _PAIRS, 2).sum(axis=2)
    for start in range(0, len(counts), _BLOCK):
        block = slice(start, start + _BLOCK)
        logs = np.log(_pair_values(rows.places[block], loadings, modes))
        _add_by_owner(owners[block], counts[block], logs, likelihood)
    gains = likelihood[:, 1:] - likelihood[:, :1]
    order = np.argsort(-gains.max(axis=1), kind="stable")[: tuning.SPLITS_TRIED]
    return [_divided(cp, n, rows, loadings, 1 + gains[n].argmax()) for n in order]


def _own_rows(coords: Indices, owners: Numbers, problem: Problem, rank: int) -> _Rows:
    starts, columns, places = [0], [], np.empty(coords.shape[::-1], np.uint32)
    for mode, size in enumerate(problem.tensor.shape):
        component, entry = _number_rows(coords, owners, mode, size, rank, starts[-1], places)
        own_class = problem.weights.gaps[0][mode] + entry % problem.weights.periods[mode]
        columns.append([component, entry, own_class * rank + component])
        starts.append(starts[-1] + len(entry))
    component, entry, group = np.hstack(columns).astype(np.uint32)
    return _Rows(np.array(starts), component, entry, group, places)


def _divided(cp: CPTensor, component: int, rows: _Rows, loadings: Floats, pair: int) -> CPTensor:
    """The model with a pair of halves in place of a component: one there, and one at the end."""
    factors = []
    for factor, first, last in zip(cp.factors, rows.starts, rows.starts[1:], strict=False):
        mine = first + np.flatnonzero(rows.component[first:last] == component)
        halves = np.zeros((2, len(factor)))
        halves[:, rows.entry[mine]] = loadings[mine, 2 * pair : 2 * pair + 2].T
        sizes, parent = halves.sum(axis=1) + 1e-12, factor[:, component]
        halves *= ((1 - tuning.SPLIT_BLEND) * parent.sum() / sizes)[:, None]
        # Each half keeps a little of its parent, since EM cannot raise a loading from 0.
        halves += tuning.SPLIT_BLEND * parent
        factors.append(np.column_stack([factor, halves[1]]))
        factors[-1][:, component] = halves[0]
    weights = np.append(cp.weights, 0)
    weights[[component, -1]] = cp.weights[component] * sizes / sizes.sum()
    return CPTensor((weights, factors))


@kernel
def _number_rows(
    coords: Indices, owners: Numbers, mode: int, size: int, rank: int, first: int, places: Numbers
) -> NDArray[np.int32]:
    """Fill one mode's column of `places`. Returns the component and the entry of each row."""
    numbers = np.full((size, rank), -1, np.int32)
    found, count = np.empty((2, min(len(owners), size * rank)), np.int32), 0
    for cell in range(len(owners)):
        entry, component = coords[mode, cell], owners[cell]
        if numbers[entry, component] < 0:
            numbers[entry, component] = count
            found[0, count], found[1, count] = component, entry
            count += 1
        places[cell, mode] = first + numbers[entry, component]
    return found[:, :count]


@kernel
def _owners(coords: Indices, stack: Floats, first_rows: NDArray[np.int64]) -> Numbers:
    """For each cell, the component that puts most in it."""
    owners, product = np.empty(coords.shape[1], np.uint32), np.empty(stack.shape[1])
    # Numbers that are not negative have the order of their bits, and integers compare quicker.
    bits = product.view(np.int64)
    for cell in range(len(owners)):
        i, j = np.uint64(coords[0, cell]), np.uint64(first_rows[1] + coords[1, cell])
        for r in range(len(product)):
            product[r] = stack[i, r] * stack[j, r]
        for mode in range(2, len(coords)):
            k = np.uint64(first_rows[mode] + coords[mode, cell])
            for r in range(len(product)):
                product[r] *= stack[k, r]
        best = 0
        for r in range(len(bits)):  # The last bits give way to the component's number.
            best = max(best, bits[r] & ~0xFFFF | r)
        owners[cell] = best & 0xFFFF
    return owners


@kernel
def _divide(places: Numbers, counts: Floats, loadings: Floats, parts: Floats, modes: Width) -> None:
    """Divide each count between the halves of each pair, and add the parts to its rows."""
    for cell in range(len(counts)):
        shares = load(loadings, places[cell, 0], _WIDTH)
        for mode in range(1, len(modes)):
            shares = shares * load(loadings, places[cell, mode], _WIDTH)
        shares = shares * counts[cell] / (shares + swap_neighbours(shares) + TINY)
        for mode in range(len(modes)):
            store(parts, places[cell, mode], load(parts, places[cell, mode], _WIDTH) + shares)


@kernel
def _maximise(
    loadings: Floats,
    parts: Floats,
    unseen: Floats,
    starts: NDArray[np.int64],
    component: Numbers,
    group: Numbers,
    rank: int,
) -> None:
    """Make the parts the new loadings, with the sizes in the last mode, and set the parts to 0.

    Cells that are weighted down keep what the model gives them.
    """
    scales, one = np.empty((rank, 2 * _PAIRS)), filled(parts, 1, _WIDTH)
    for mode in range(len(starts) - 1):
        for r in range(rank):
            store(scales, r, filled(parts, TINY, _WIDTH))
        for i in range(starts[mode], starts[mode + 1]):
            row = load(parts, i, _WIDTH) + load(loadings, i, _WIDTH) * load(
                unseen, group[i], _WIDTH
            )
            store(loadings, i, row)
            store(parts, i, filled(parts, 0, _WIDTH))
            store(scales, component[i], load(scales, component[i], _WIDTH) + row)
        for r in range(rank):
            store(scales, r, one if mode == len(starts) - 2 else one / load(scales, r, _WIDTH))
        for i in range(starts[mode], starts[mode + 1]):
            row = load(loadings, i, _WIDTH) * load(scales, component[i], _WIDTH)
            store(loadings, i, row + _LEAST)


@kernel
def _group_sums(group: Numbers, loadings: Floats, sums: Floats) -> None:
    for n in range(len(sums)):
        store(sums, n, filled(sums, 0, _WIDTH))
    for i in range(len(group)):
        store(sums, group[i], load(sums, group[i], _WIDTH) + load(loadings, i, _WIDTH))


@kernel
def _pair_values(places: Numbers, loadings: Floats, modes: Width) -> Floats:
    """What each pair of halves puts in each cell."""
    values, product = np.empty((len(places), _PAIRS)), np.empty((1, 2 * _PAIRS))
    for cell in range(len(places)):
        row = load(loadings, places[cell, 0], _WIDTH)
        for mode in range(1, len(modes)):
            row = row * load(loadings, places[cell, mode], _WIDTH)
        store(product, 0, row)
        for pair in range(_PAIRS):
            values[cell, pair] = product[0, 2 * pair] + product[0, 2 * pair + 1] + TINY
    return values


@kernel
def _add_by_owner(owners: Numbers, counts: Floats, logs: Floats, likelihood: Floats) -> None:
    for cell in range(len(owners)):
        for pair in range(_PAIRS):
            likelihood[owners[cell], pair] += counts[cell] * logs[cell, pair]
