"""Products of a sparse tensor with a Kronecker product of factors, which is never formed.

The sorted cells are a tree: slices of the shortest mode, then fibres, then cells. For three modes
a walk costs F³ per slice, F² per fibre and F per cell; the first are matrix products.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.fitting.kernels import TINY, Others, kernel
from autoten_core.fitting.problem import Slices, first_rows, shortest_first
from autoten_core.fitting.registers import (
    Width,
    aligned_zeros,
    filled,
    load,
    padded,
    store,
    total,
    width_of,
)

Bounds = NDArray[np.int64]

# Numbers held per level at a time: few enough to stay in cache, enough for BLAS to be efficient.
_BATCH = 1 << 16
_FEWEST_NODES = 64
_MOST_NUMBERS = 1 << 23


class Tree:
    """Level n has a node for each combination of the n + 1 shortest modes that holds a cell."""

    def __init__(self, layouts: Sequence[Slices], shape: tuple[int, ...]) -> None:
        self.modes = shortest_first(shape)
        self.layout = layouts[self.modes[0]].frozen()
        self.offset = first_rows(shape)[self.modes[-1]]
        pointers, others, values = self.layout
        slices = np.flatnonzero(np.diff(pointers))
        starts = pointers[slices].astype(np.int64)
        # Per level: each node's factor row, and where the children of its parents begin.
        self.rows, self.bounds = [slices.astype(np.int64)], [np.array([0, len(slices)])]
        new = np.zeros(len(values), dtype=bool)
        for index, mode in zip(others.T, self.modes[1:-1], strict=False):
            new[starts] = True
            new[1:] |= index[1:] != index[:-1]
            parents, starts = starts, np.flatnonzero(new)
            self.rows.append(index[starts].astype(np.int64) - first_rows(shape)[mode])
            self.bounds.append(np.append(np.searchsorted(starts, parents), len(starts)))
        self.bounds.append(np.append(starts, len(values)))

    def project(
        self, factors: Sequence[Floats], core: Floats | None = None, values: Floats | None = None
    ) -> Floats:
        """Wᵀy, or given a core g, Wᵀ(y / Wg). `values` replace y, in the layout's order."""
        rank = factors[0].shape[1]
        ordered = [np.ascontiguousarray(factors[mode]) for mode in self.modes]
        ordered[-1] = aligned_zeros(len(ordered[-1]), padded(rank))
        ordered[-1][:, :rank] = factors[self.modes[-1]]
        layout = self.layout if values is None else self.layout._replace(values=values).frozen()
        cores = np.empty((0, 0)) if core is None else core.transpose(self.modes).reshape(1, -1)
        result = self._walk(layout, ordered, 0, 0, 1, np.ascontiguousarray(cores))
        return result.reshape((rank,) * len(ordered)).transpose(np.argsort(self.modes))

    def _walk(
        self,
        layout: Slices,
        factors: list[Floats],
        level: int,
        first: int,
        last: int,
        cores: Floats,
    ) -> Floats:
        """For parents `first` to `last`, with their cores (or none): the sums over their cells."""
        bounds, factor = self.bounds[level][first : last + 1], factors[level]
        rank = factor.shape[1]
        if level == len(factors) - 2:
            fibres, leaves = (self.rows[level], self.bounds[-1]), factors[-1]
            return _fibres(
                bounds,
                *fibres,
                *layout[1:],
                factor,
                leaves,
                self.offset,
                cores,
                width_of(leaves.shape[1]),
            )
        size = rank ** (len(factors) - level - 1)
        batch = max(_BATCH // size, min(_FEWEST_NODES, _MOST_NUMBERS // size), 1)
        sums = np.zeros((last - first, rank * size))
        for start in range(bounds[0], bounds[-1], batch):
            stop = min(start + batch, bounds[-1])
            rows = factor.take(self.rows[level][start:stop], axis=0)
            local = np.minimum(np.maximum(bounds, start), stop) - start
            below = _descend(local, rows, cores) if len(cores) else cores
            _ascend(local, rows, self._walk(layout, factors, level + 1, start, stop, below), sums)
        return sums


@kernel
def _descend(bounds: Bounds, rows: Floats, cores: Floats) -> Floats:
    """Each child's core: its parent's, contracted with the child's factor row."""
    rank = rows.shape[1]
    below = np.empty((len(rows), cores.shape[1] // rank))
    for parent in range(len(cores)):
        first, last = bounds[parent], bounds[parent + 1]
        if last > first:
            np.dot(rows[first:last], cores[parent].reshape(rank, -1), below[first:last])
    return below


@kernel
def _ascend(bounds: Bounds, rows: Floats, below: Floats, sums: Floats) -> None:
    """Add to each parent's sum the outer products of its children's factor rows and sums."""
    product = np.empty((rows.shape[1], below.shape[1]))
    flat = product.reshape(-1)
    for parent in range(len(sums)):
        first, last = bounds[parent], bounds[parent + 1]
        if last > first:
            np.dot(rows[first:last].T, below[first:last], product)
            for n in range(len(flat)):
                sums[parent, n] += flat[n]


@kernel
def _fibres(
    bounds: Bounds,
    rows: Bounds,
    cells: Bounds,
    others: Others,
    values: Floats,
    factor: Floats,
    leaves: Floats,
    offset: int,
    cores: Floats,
    width: Width,
) -> Floats:
    """The last two levels: per parent, Σ y b cᵀ over its cells, with b the fibre's row of `factor`
    and c the cell's row of `leaves`. With cores, y is divided by the model, bᵀ G c."""
    rank, last = factor.shape[1], others.shape[1] - 1
    result = np.empty((len(bounds) - 1, rank * rank))
    core, sums = np.zeros((rank, leaves.shape[1])), np.zeros((rank, leaves.shape[1]))
    for parent in range(len(result)):
        for n in range(rank * rank * (len(cores) > 0)):
            core[n // rank, n % rank] = cores[parent, n]
        for fibre in range(bounds[parent], bounds[parent + 1]):
            b = np.uint64(rows[fibre])
            mixed = own = filled(0.0, width)
            for r in range(np.uint64(rank * (len(cores) > 0))):
                mixed = mixed + load(core, r, width) * factor[b, r]
            for cell in range(np.uint64(cells[fibre]), np.uint64(cells[fibre + 1])):
                c, y = load(leaves, others[cell, last] - offset, width), values[cell]
                own = own + c * (max(y, 0.0) / (total(c * mixed) + TINY) if len(cores) else y)
            for r in range(np.uint64(rank)):
                store(sums, r, load(sums, r, width) + own * factor[b, r])
        for r in range(rank):
            for s in range(rank):
                result[parent, r * rank + s], sums[r, s] = sums[r, s], 0
    return result
