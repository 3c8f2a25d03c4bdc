"""Which kind of picture suits each mode of a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import shortened
from autoten_core.findings.entry_sets import mirror_axis
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import is_smooth

# How to show a mode that came without names or a scale.
Numbered = Literal["auto", "bars", "line"]


@dataclass(frozen=True)
class View:
    """One way to show a mode; a grid shows two, latitude and longitude."""

    kind: Literal["grid", "places", "line", "bars"]
    axes: tuple[int, ...]
    modes: tuple[Mode, ...]

    @property
    def name(self) -> str:
        return " × ".join(shortened(mode.name, 32) for mode in self.modes)

    @property
    def is_map(self) -> bool:
        return self.kind in ("grid", "places")


def views_of(findings: Findings, numbered: str = "auto") -> list[View]:
    """A view for every set of entries. Maps come first, and time goes beside the first."""
    modes, factors = findings.tensor.modes, findings.cp[1]
    units = {mode.unit: axis for axis, mode in enumerate(modes) if mode.positions is not None}
    grid = tuple(units[unit] for unit in ("latitude", "longitude") if unit in units)
    gridded = len(grid) == 2 and all(modes[axis].size > 1 for axis in grid)
    views = [View("grid", grid, (modes[grid[0]], modes[grid[1]]))] if gridded else []
    for axis, mode in enumerate(modes):
        if not (gridded and axis in grid) and axis != mirror_axis(findings):
            views.append(View(_kind(mode, factors[axis], numbered), (axis,), (mode,)))
    if first := next((view for view in views if view.is_map), None):
        views.sort(key=lambda v: (v is not first, v.modes[0].kind != "time", not v.is_map))
    return views


def located(mode: Mode) -> NDArray[np.bool_]:
    """Which entries of a mode of places have coordinates."""
    return np.asarray(np.isfinite(np.asarray(mode.positions)).all(axis=1))


def _kind(mode: Mode, factor: Floats, numbered: str) -> Literal["places", "line", "bars"]:
    if mode.kind == "place":
        return "places" if located(mode).any() else "bars"
    if mode.positions is not None:
        return "line" if mode.size > 1 else "bars"
    if mode.numbers is None:
        return "bars"
    smooth = is_smooth(factor) if numbered == "auto" else numbered == "line"
    return "line" if smooth else "bars"
