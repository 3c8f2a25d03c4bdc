"""How the kernels see a sparse tensor: its cells sorted by slice, and its factors in one matrix.

The `stack` of a model holds the rows of all its factors, mode after mode.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.kernels import Others, Pointers, stable_order


class Slices(NamedTuple):
    """Cells grouped by their slice of the leading mode: slice i has pointers[i] to pointers[i + 1].

    `others` gives, per cell, the rows of the other modes in the stack, shortest mode first. The
    cells of a slice are sorted in that order.
    """

    pointers: Pointers
    others: Others
    values: Floats

    @classmethod
    def of(
        cls, coords: Indices, values: Floats, shape: tuple[int, ...], lead: int, entries: range
    ) -> Slices:
        """Lay out cells, in any order, that all lie in these entries of the leading mode."""
        modes, offsets = walking_order(shape, lead), first_rows(shape)
        keys = {mode: frozen(np.ascontiguousarray(coords[mode])) for mode in modes}
        order = np.arange(len(values), dtype=np.uint32)
        for mode in reversed(modes):
            order = stable_order(order, keys[mode], shape[mode])
        others = np.empty((len(values), len(shape) - 1), dtype=np.uint32)
        for column, mode in enumerate(modes[1:]):
            others[:, column] = keys[mode].take(order) + offsets[mode]
        counts = np.bincount(keys[lead], minlength=entries.stop)[entries.start :]
        return cls(np.append(0, counts.cumsum()).astype(np.uint64), others, values.take(order))

    def coords(self, cells: NDArray[np.intp], shape: tuple[int, ...], lead: int) -> Indices:
        """The coordinates of some cells. In the leading mode, they count from the first slice."""
        result = np.empty((len(shape), len(cells)), np.int32)
        result[lead] = np.searchsorted(self.pointers.astype(np.intp), cells, side="right") - 1
        for column, mode in enumerate(walking_order(shape, lead)[1:]):
            result[mode] = self.others[cells, column] - first_rows(shape)[mode]
        return result

    def frozen(self) -> Slices:
        """Plain read-only views, so that arrays and memory maps share one compiled kernel."""
        return Slices(frozen(self.pointers), frozen(self.others), frozen(self.values))

    @property
    def modes(self) -> tuple[int, ...]:
        """A tuple as long as a row of `others`. Its length lets a kernel unroll loops over it."""
        return (0,) * self.others.shape[1]


def walking_order(shape: tuple[int, ...], lead: int) -> list[int]:
    """The leading mode, then the others from the shortest to the longest."""
    return [lead, *sorted(set(range(len(shape))) - {lead}, key=lambda mode: (shape[mode], mode))]


def first_rows(shape: tuple[int, ...]) -> list[int]:
    """Where each mode's factor starts in the stack."""
    return [sum(shape[:mode]) for mode in range(len(shape))]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view(np.ndarray)
    view.flags.writeable = False
    return view
