"""The paper's advice for a log without structure: look again in coarser and in finer bins."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from autoten_core.api.sweeping import autoten
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.reading.recipe import Recipe
from autoten_core.shaping.merging import binned_modes, with_merged_bins
from autoten_core.shaping.preparation import preparation_of

# Bins are made this many times wider or narrower, and then as much again.
FACTOR = 4
FEWEST_BINS = 3
QUICK_RANK = 4
# Several binnings are tried, so one of them counts only if each of these seeds finds structure.
SEEDS = (0, 1, 2)
DAYS_PER_BIN = {
    "quarter": 91,
    "month": 30,
    "week": 7,
    "day": 1,
    "6h": 1 / 4,
    "hour": 1 / 24,
    "15min": 1 / 96,
    "minute": 1 / 1440,
}
FINER_CYCLE = {"weekday": "hour-of-week", "hour-of-day": "hour-of-week"}


@dataclass(frozen=True)
class Binning:
    """Other bins for the same log: their name, and how to make the tensor."""

    title: str
    make: Callable[[], Tensor]


def coarser(tensor: Tensor) -> Iterator[Binning]:
    """Time is merged by itself, and numbers such as latitude and longitude together."""
    for kind in ("time", "number"):
        for count in (FACTOR, FACTOR**2):
            modes = [m for m in binned_modes(tensor) if m.kind == kind]
            if modes := [mode for mode in modes if mode.size >= FEWEST_BINS * count]:
                title = f"{' and '.join(mode.name for mode in modes)}, {count} bins merged into one"
                yield Binning(title, partial(with_merged_bins, tensor, modes, count))


def finer(tensor: Tensor, recipe: Recipe, build: Callable[[Recipe], Tensor]) -> Iterator[Binning]:
    """These need the source: `build` makes the tensor of it that a recipe describes."""

    def rebuilt(specs: tuple[str, ...]) -> Tensor:
        built = build(replace(recipe, modes=specs))
        return apply_steps(built, [s for s in preparation_of(tensor) if s not in built.steps])

    seen = {recipe.modes}
    for kind in {mode.kind: None for mode in binned_modes(tensor)}:
        for count in (FACTOR, FACTOR**2):
            pairs = zip(recipe.modes, tensor.modes, strict=False)
            specs = tuple(_finer(s, mode, count) if mode.kind == kind else s for s, mode in pairs)
            if specs not in seen:
                seen.add(specs)
                changed = (spec.rpartition(":") for spec in specs if spec not in recipe.modes)
                names = [
                    f"{name} in {bins} bins" if bins.isdecimal() else f"{name} by {bins}"
                    for name, _, bins in changed
                ]
                yield Binning(" and ".join(names), partial(rebuilt, specs))


def _finer(spec: str, mode: Mode, count: int) -> str:
    column, colon, binning = spec.rpartition(":")
    if not colon or spec == mode.name or mode.size < 2:
        return spec
    if binning.isdecimal():
        return f"{column}:{int(binning) * count}"
    positions = np.asarray(mode.positions)
    if positions.dtype.kind != "M":
        return f"{column}:{FINER_CYCLE.get(binning, binning)}"
    days = np.median(np.diff(positions) / np.timedelta64(1, "D"))
    nearest = min(DAYS_PER_BIN, key=lambda name: abs(np.log(DAYS_PER_BIN[name] * count / days)))
    return f"{column}:{nearest}" if DAYS_PER_BIN[nearest] < days else spec


def has_structure(binning: Binning) -> bool | None:
    """Whether quick sweeps all find structure in these bins; None if they cannot be made."""
    try:
        tensor = binning.make()
        sweeps = (autoten(tensor, QUICK_RANK, methods="apr", seed=s, workers=1) for s in SEEDS)
        return all(result.verdict != "none" for result in sweeps)
    except InputError:
        return None
