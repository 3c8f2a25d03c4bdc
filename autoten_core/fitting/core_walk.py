"""Products of a sparse tensor with a Kronecker product of factors, which is never formed.

The sorted cells are a tree: slices, then fibres, then cells. On the way down, the core is
contracted with each node's factor row; on the way up, the sums are multiplied out by the same rows.
For three modes that costs F³ per slice, F² per fibre and F per cell. At a high rank most rows load
on a few components only, and skipping the others saves up to a factor of F.
"""

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.fitting.kernels import TINY, Others, Pointers, inlined, kernel
from autoten_core.fitting.layout import Slices
from autoten_core.fitting.registers import (
    Width,
    aligned_zeros,
    filled,
    load,
    store,
    total,
    width_of,
)

Starts = NDArray[np.uint64]
Columns = NDArray[np.uint16]

# In a Poisson model, a loading below this share of its row's largest counts as 0.
NEGLIGIBLE = 1e-8


def project(shard: Slices, own: Floats, rest: Floats, rank: int, core: Floats | None) -> Floats:
    """Wᵀy, or given a core g, Wᵀ(y / Wg). The axes of both are in the shard's order of modes."""
    ndim = shard.others.shape[1] + 1
    # Level n holds the core with its first n modes contracted, as rows along its last mode.
    starts = np.cumsum([0, *(rank**n for n in reversed(range(ndim)))]).astype(np.uint64)
    cores, sums = (aligned_zeros(int(starts[-1]), own.shape[1]) for _ in range(2))
    if core is not None:
        cores[: starts[1], :rank] = core.reshape(-1, rank)
    negligible = 0.0 if core is None else NEGLIGIBLE
    loaded = _loaded_columns(own, rank, negligible), _loaded_columns(rest, rank, negligible)
    _walk(*shard, own, rest, *loaded, cores, sums, starts, core is not None, width_of(own))
    return sums[: starts[1], :rank].reshape((rank,) * ndim)


@kernel
def _loaded_columns(factor: Floats, rank: int, negligible: float) -> Columns:
    """Per row: the number of its loadings that count, followed by their columns."""
    loaded = np.empty((len(factor), rank + 2), np.uint16)
    for i in range(len(factor)):
        largest, count = 0.0, 0
        for r in range(rank):
            largest = max(largest, abs(factor[i, r]))
        for r in range(rank):
            loaded[i, count + 1] = r
            count += abs(factor[i, r]) > negligible * largest
        loaded[i, 0] = count
    return loaded


@kernel
def _walk(
    pointers: Pointers,
    others: Others,
    values: Floats,
    own: Floats,
    rest: Floats,
    own_loaded: Columns,
    rest_loaded: Columns,
    cores: Floats,
    sums: Floats,
    starts: Starts,
    divide: bool,
    width: Width,
) -> None:
    """Add the projection to level 0 of `sums`. If `divide`, level 0 of `cores` is the core."""
    leaf = others.shape[1] - 1
    bottom = starts[leaf + 1]
    for i in range(len(own)):
        cell, end = np.intp(pointers[i]), np.intp(pointers[i + 1])
        if cell == end:
            continue
        if divide:
            _descend(own, own_loaded, i, cores, starts, 0, width)
        shared = 0  # How many of `others` this fibre has in common with the one before.
        while cell < end:
            first = cell
            for column in range(shared, leaf if divide else 0):
                _descend(rest, rest_loaded, others[first, column], cores, starts, column + 1, width)
            mixed, fibre_sum = load(cores, bottom, width), filled(sums, 0, width)
            shared = leaf
            while shared == leaf:
                row, y = load(rest, others[cell, leaf], width), values[cell]
                if divide:
                    y = max(y, 0.0) / (total(row * mixed) + TINY)
                fibre_sum = fibre_sum + row * y
                cell, shared = cell + 1, 0
                while cell < end and shared < leaf:
                    if others[cell, shared] != others[first, shared]:
                        break
                    shared += 1
            store(sums, bottom, fibre_sum)
            for column in range(leaf - 1, shared - 1, -1):
                _ascend(rest, rest_loaded, others[first, column], sums, starts, column + 1, width)
        _ascend(own, own_loaded, i, sums, starts, 0, width)


@inlined
def _descend(
    factor: Floats, loaded: Columns, i: int, cores: Floats, starts: Starts, level: int, width: Width
) -> None:
    """Set the next level's core to this level's, contracted with row i of the factor."""
    size = starts[level + 2] - starts[level + 1]
    for n in range(size):
        row = filled(cores, 0, width)
        for place in range(np.uint64(loaded[i, 0])):
            r = loaded[i, place + np.uint64(1)]
            row = row + load(cores, starts[level] + r * size + n, width) * factor[i, r]
        store(cores, starts[level + 1] + n, row)


@inlined
def _ascend(
    factor: Floats, loaded: Columns, i: int, sums: Floats, starts: Starts, level: int, width: Width
) -> None:
    """Move the next level's sums to this level, as their outer product with row i of the factor."""
    size = starts[level + 2] - starts[level + 1]
    for n in range(size):
        row = load(sums, starts[level + 1] + n, width)
        store(sums, starts[level + 1] + n, filled(sums, 0, width))
        for place in range(np.uint64(loaded[i, 0])):
            r = loaded[i, place + np.uint64(1)]
            target = starts[level] + r * size + n
            store(sums, target, load(sums, target, width) + row * factor[i, r])
