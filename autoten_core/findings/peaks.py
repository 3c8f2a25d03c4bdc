"""The cells in which a CP model is largest, found by branch and bound without building it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.findings.cells import blocks, parts_at

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# A model that is almost flat over a vast shape cannot be pruned; give up after this many bounds.
MAX_BOUNDS = 2**29
# Rows count as at least this wide, which keeps batches short enough to prune against each other.
_WIDTH = 256


class Peaks:
    """Iterates over blocks of (cells, values) that hold every cell whose value exceeds `level()`.

    Cells are fixed one mode at a time, shortest mode and most promising entries first. No cell
    that begins with (i, j) exceeds Σᵣ |wᵣ aᵢᵣ bⱼᵣ| maxₖ|cₖᵣ|, so most beginnings are never
    followed. The caller may raise the level between blocks. `complete` turns false if the search
    had to give up.
    """

    def __init__(self, cp: CPTensor, level: Callable[[], float]) -> None:
        weights, factors = cp
        self.level, self.bounds_left = level, MAX_BOUNDS
        self.order = np.argsort([len(factor) for factor in factors], kind="stable")
        self.weights, self.factors = weights, [factors[axis] for axis in self.order]
        self.highest = np.array([np.maximum(f.max(axis=0), -f.min(axis=0)) for f in self.factors])
        self.width = max(len(weights), _WIDTH)

    @property
    def complete(self) -> bool:
        return self.bounds_left >= 0

    def __iter__(self) -> Iterator[tuple[Indices, Floats]]:
        for cells, values in self._follow(np.empty((0, 1), dtype=np.int32)):
            yield cells[np.argsort(self.order)], values

    def _follow(self, beginnings: Indices) -> Iterator[tuple[Indices, Floats]]:
        for cells, bounds in self._extend(beginnings):
            if len(cells) == len(self.factors):
                yield cells, bounds
                continue
            best_first = np.argsort(-bounds)
            for block in blocks(len(best_first), self.width):
                batch = best_first[block][bounds[best_first[block]] > self.level()]
                if not len(batch) or not self.complete:
                    break
                yield from self._follow(cells[:, batch])

    def _extend(self, beginnings: Indices) -> Iterator[tuple[Indices, Floats]]:
        """Add the next mode's entries to each beginning, and keep what may exceed the level."""
        depth = len(beginnings)
        factor, last = self.factors[depth], depth + 1 == len(self.factors)
        parts = parts_at((self.weights, self.factors), beginnings)
        reach = np.abs(parts) * self.highest[depth + 1 :].prod(axis=0)
        for entries in self._promising(factor, reach.max(axis=0)):
            rows = factor[entries]
            alive = np.flatnonzero(reach @ np.abs(rows).max(axis=0) > self.level())
            for block in blocks(len(alive), len(entries)):
                batch = alive[block]
                self.bounds_left -= len(batch) * len(entries)
                if not self.complete:
                    return
                bounds = parts[batch] @ rows.T if last else reach[batch] @ np.abs(rows).T
                kept = np.flatnonzero(bounds > self.level())
                beginning, entry = np.divmod(kept, len(entries))
                cells = np.vstack([beginnings[:, batch[beginning]], entries[entry]])
                yield cells, bounds.ravel()[kept]

    def _promising(self, factor: Floats, reach: Floats) -> Iterator[Indices]:
        """Batches of a mode's entries, best first, for as long as they may exceed the level."""
        self.bounds_left -= len(factor)
        ceilings = np.concatenate(
            [np.abs(factor[block]) @ reach for block in blocks(len(factor), self.width)]
        )
        entries = np.flatnonzero(ceilings > self.level()).astype(np.int32)
        entries = entries[np.argsort(-ceilings[entries])]
        for block in blocks(len(entries), self.width):
            if not len(batch := entries[block][ceilings[entries[block]] > self.level()]):
                return
            yield batch
