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
from autoten_core.shaping.merging import binned_modes, with_merged_bins
from autoten_core.shaping.preparation import preparation_of
from autoten_core.shaping.specification import Bins, ModeSpec, TensorSpec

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
OTHER_MODES = "Other modes, more data or another preparation may still show patterns."


@dataclass(frozen=True)
class Binning:
    """Other bins for the same log: their name, and how to make the tensor."""

    title: str
    make: Callable[[], Tensor]


def advice(tensor: Tensor) -> str:
    """What to try when this data shows no structure. Only a log in bins can have other ones."""
    if not binned_modes(tensor):
        return OTHER_MODES
    other = "coarser or finer" if any(coarser(tensor)) else "finer"
    return f"The bins of a log can hide its patterns; try {other} ones."


def coarser(tensor: Tensor) -> Iterator[Binning]:
    """Time is merged by itself, and numbers such as latitude and longitude together."""
    for kind in ("time", "number"):
        for count in (FACTOR, FACTOR**2):
            modes = [m for m in binned_modes(tensor) if m.kind == kind]
            if modes := [mode for mode in modes if mode.size >= FEWEST_BINS * count]:
                title = f"{' and '.join(mode.name for mode in modes)}, {count} bins merged into one"
                yield Binning(title, partial(with_merged_bins, tensor, modes, count))


def finer(
    tensor: Tensor, spec: TensorSpec, build: Callable[[TensorSpec], Tensor]
) -> Iterator[Binning]:
    """These need the source: `build` makes the tensor of it that a specification describes."""

    def rebuilt(modes: tuple[ModeSpec, ...]) -> Tensor:
        built = build(replace(spec, modes=modes))
        return apply_steps(built, [s for s in preparation_of(tensor) if s not in built.steps])

    seen = {spec.modes}
    for kind in {mode.kind: None for mode in binned_modes(tensor)}:
        for count in (FACTOR, FACTOR**2):
            modes = tuple(
                replace(old, bins=_finer(old.bins, mode, count)) if mode.kind == kind else old
                for old, mode in zip(spec.modes, tensor.modes, strict=False)
            )
            if modes not in seen:
                seen.add(modes)
                names = [mode.in_words() for mode in modes if mode not in spec.modes]
                yield Binning(" and ".join(names), partial(rebuilt, modes))


def _finer(bins: Bins, mode: Mode, count: int) -> Bins:
    if not bins or mode.size < 2:
        return bins
    if not bins.unit:
        return Bins(count=bins.count * count, width=bins.width / count)
    if bins.cyclic:
        return Bins("hour-of-week")
    days = np.median(np.diff(np.asarray(mode.positions)) / np.timedelta64(1, "D"))
    nearest = min(DAYS_PER_BIN, key=lambda name: abs(np.log(DAYS_PER_BIN[name] * count / days)))
    return Bins(nearest) if DAYS_PER_BIN[nearest] < days else bins


def has_structure(binning: Binning) -> bool | None:
    """Whether quick sweeps all find structure in these bins; None if they cannot be made."""
    try:
        tensor = binning.make()
        sweeps = (autoten(tensor, QUICK_RANK, methods="apr", seed=s, workers=1) for s in SEEDS)
        return all(result.verdict != "none" for result in sweeps)
    except InputError:
        return None
