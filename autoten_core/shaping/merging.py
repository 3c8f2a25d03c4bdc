"""Coarser bins for a log that is already a tensor."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.elementwise import Log, Presence
from autoten_core.shaping.masks import MaskSelfLinks
from autoten_core.shaping.preparation import own_units, preparation_of


@dataclass(frozen=True)
class MergeBins(Step, kind="merge bins"):
    """Adds up each `count` neighbouring entries of a mode, which are named by their two ends."""

    mode: str
    count: int

    def apply(self, data: Tensor) -> Tensor:
        axis = axis_of(data.modes, self.mode)
        old = data.modes[axis]
        firsts = np.arange(0, old.size, self.count)
        ends = zip(old.names(firsts), old.names([*firsts[1:] - 1, old.size - 1]), strict=True)
        labels = np.array([a if a == b else f"{a} to {b}" for a, b in ends], dtype=object)
        modes = list(data.modes)
        modes[axis] = replace(old.take(firsts), labels=labels)
        cells, values = data.entries()
        cells = cells.copy()
        cells[axis] //= self.count
        merged = Tensor.from_coords(cells, values, [mode.size for mode in modes], modes)
        attributes = {name: table for name, table in data.attributes.items() if name != self.mode}
        return replace(merged, notes=data.notes, steps=data.steps, attributes=attributes)

    @property
    def options(self) -> None:
        return None

    def __str__(self) -> str:
        return f"merged every {self.count} bins of {self.mode}"


def binned_modes(tensor: Tensor) -> list[Mode]:
    """The ordered modes of a log: data that can be added up, and is mostly empty or counted."""
    steps = preparation_of(tensor)
    plain = all(isinstance(step, Log | Presence | MaskSelfLinks) for step in steps)
    gaps = tensor.missing.size and MaskSelfLinks() not in steps
    if not plain or gaps or tensor.values.min() < 0:
        return []
    if tensor.density == 1 and (tensor.values != tensor.values.round()).any():
        return []
    return [mode for mode in tensor.modes if mode.kind in ("time", "number")]


def with_merged_bins(tensor: Tensor, modes: list[Mode], count: int) -> Tensor:
    """The counts in coarser bins, and then prepared as before."""
    steps = preparation_of(tensor)
    cells, values = tensor.entries()
    earlier = tuple(step for step in tensor.steps if step not in steps)
    counts = replace(
        tensor, coords=cells, values=own_units(tensor, values, cells)[0], steps=earlier
    )
    return apply_steps(counts, [*(MergeBins(mode.name, count) for mode in modes), *steps])
