"""Steps that mark cells as missing, because what they hold is not an observation."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, Self

import numpy as np

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.grid import from_grid, to_grid
from autoten_core.shaping.scaling import places


@dataclass(frozen=True)
class MaskSelfLinks(Step, kind="self-links"):
    """Marks a network's diagonal as missing: the cells in which both `modes` have one label.

    A self-link is impossible, or of another kind than a link. Fitted as a value, the diagonal
    would ask for patterns of its own.
    """

    modes: tuple[str, ...] = field(default=(), compare=False)

    def learn(self, data: Tensor) -> Self:
        axes = network_axes(data)
        if axes is None:
            raise InputError(
                "Self-links exist only where two modes name the same things, as senders and "
                "recipients do; leave this step out."
            )
        return replace(self, modes=tuple(data.modes[axis].name for axis in axes))

    def apply(self, data: Tensor) -> Tensor:
        first, second = (axis_of(data.modes, name) for name in self.modes)
        twins = places(tuple(data.modes[second].names()), data.modes[first])
        rows = np.flatnonzero(twins >= 0)
        sizes = [
            len(rows) if n == first else 1 if n == second else size
            for n, size in enumerate(data.shape)
        ]
        what, remedy = "The number of self-links", "keep only the busiest entries"
        limits.require_at_most(math.prod(sizes), limits.MAX_MARKED_CELLS, what, remedy)
        diagonal = np.indices(sizes, dtype=np.int32).reshape(data.ndim, -1)
        diagonal[first] = rows[diagonal[first]]
        diagonal[second] = twins[diagonal[first]]
        if data.coords is None:
            grid = to_grid(data)
            grid[tuple(diagonal)] = np.nan
            return from_grid(data, grid, "Leaving out the self-links")
        links = twins[data.coords[first]] != data.coords[second]
        cells = np.hstack([data.coords[:, links], data.missing, diagonal])
        values = np.full(cells.shape[1], np.nan)
        values[: links.sum()] = data.values[links]
        masked = Tensor.from_coords(cells, values, data.shape)
        return replace(data, values=masked.values, coords=masked.coords, missing=masked.missing)

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        return "marked self-links as missing"


@dataclass(frozen=True)
class MaskZeros(Step, kind="unrated"):
    """Marks every cell that holds 0 as missing, as suits ratings, of which most are not given."""

    def apply(self, data: Tensor) -> Tensor:
        grid = to_grid(data, "Marking the unrated cells")
        return from_grid(data, np.where(grid == 0, np.nan, grid), "Marking the unrated cells")

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        return "marked unrated cells as missing"


def network_axes(tensor: Tensor) -> tuple[int, int] | None:
    """The two modes that name mostly the same things, if there are such.

    Entries numbered 1, 2, 3 and so on agree by chance, unless the tensor was built as one set.
    """
    if any(getattr(step, "shared", False) for step in tensor.steps):
        return 0, 1
    named = {
        axis: set(mode.names())
        for axis, mode in enumerate(tensor.modes)
        if mode.kind in ("category", "place") and mode.labels is not None and mode.size > 3
    }
    for first, second in combinations(named, 2):
        common = named[first] & named[second]
        numbered = {"1", "2", "3"} <= common
        if 2 * len(common) > max(len(named[first]), len(named[second])) and not numbered:
            return first, second
    return None
