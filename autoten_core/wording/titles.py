"""A pattern's title, which claims no more than its loadings show."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH
from autoten_core.findings.components import NOTABLE, strongest
from autoten_core.findings.contrasts import centred_axis, upward
from autoten_core.findings.model import Findings
from autoten_core.findings.stretches import MONTHS, Stretch, main_stretch
from autoten_core.wording.labels import DATE, bin_days, entry_title, lead_in

# Loadings are flat if their standard deviation is under this share of their mean, and none is
# twice the mean. Within a stretch of a scale they must be closer, or a bell would pass for flat.
FLAT, PLATEAU = 0.25, 0.12
THROUGHOUT = "throughout"
# A title also names a second entry whose loading is at least this share of the first's.
COMPANION = 0.6


def pattern_title(findings: Findings, component: int) -> str:
    """The analyst's name for a component, or else one made of what stands out in it."""
    return findings.patterns[component].annotation.name or automatic_title(findings, component)


def automatic_title(findings: Findings, component: int) -> str:
    columns, axis = findings.patterns[component].loadings, centred_axis(findings.tensor)
    if axis is None or not all(column.any() for column in columns):
        return component_title(findings.tensor.modes, columns)
    return contrast_title(findings.tensor.modes, columns, axis)


def component_title(modes: Sequence[Mode], columns: Sequence[Floats]) -> str:
    """What stands out in each mode, given the component's loadings in each."""
    if not all(column.any() for column in columns):
        return "Empty component"
    parts: list[str] = []
    for mode, column in zip(modes, columns, strict=True):
        if mode.size > 1:
            parts += [name for name in standing_out(mode, column) if name not in parts][:1]
    return "Evenly spread" if parts in ([], [THROUGHOUT]) else " · ".join(parts)


def standing_out(mode: Mode, column: Floats) -> list[str]:
    """Words for one mode, best first: a second leader serves if another mode names the first."""
    leaders = strongest(column, 2)
    loadings = column / column[leaders[0]]
    if mode.kind == "time" and (stretch := main_stretch(mode, loadings)):
        return [_stretch_title(mode, stretch)]
    flat = _is_flat(loadings, FLAT)
    if flat or mode.kind == "time":
        return [THROUGHOUT] if flat and mode.kind == "time" else []
    if mode.kind == "number" and (stretch := main_stretch(mode, loadings)):
        low, high = sorted(stretch[:2])
        if high - low > 1 and _is_flat(loadings[low : high + 1], PLATEAU):
            return [_stretch_title(mode, stretch)]
    return [entry_title(mode, n) for n in leaders if abs(loadings[n]) >= NOTABLE]


def _is_flat(loadings: Floats, spread: float) -> bool:
    mean = loadings.mean()
    return bool(loadings.max() < 2 * mean and loadings.std() < spread * mean)


def _stretch_title(mode: Mode, stretch: Stretch) -> str:
    first, last, names = stretch
    if first == last:
        return names[first] if names else entry_title(mode, first)
    if names:
        return f"{names[first]}–{names[last]}"
    ends = mode.names([first, last])
    if mode.kind == "time" and all(map(DATE.match, ends)):
        start, end = np.asarray(mode.positions)[[first, last]].astype("M8[D]")
        if end - start >= np.timedelta64(56, "D"):
            middle = np.timedelta64(bin_days(mode) // 2, "D")
            since, until = (start + middle).item(), (end + middle).item()
            year = f" {since.year}" if since.year != until.year else ""
            return f"{MONTHS[since.month - 1]}{year}–{MONTHS[until.month - 1]} {until.year}"
        if (days := bin_days(mode)) > 1:
            return f"{start} to {end + np.timedelta64(days - 1, 'D')}"
    joint = " to " if re.search("[- ]", "".join(ends)) else "–"
    closing = entry_title(mode, last).removeprefix(lead_in(mode, ends[1], LABEL_LENGTH))
    return f"{entry_title(mode, first)}{joint}{closing}"


def contrast_title(modes: Sequence[Mode], columns: Sequence[Floats], axis: int) -> str:
    """As in "Sodium against Urea · week 3–6: Ann above the average, Bob below"."""
    where = [
        words
        for n, (mode, column) in enumerate(zip(modes, columns, strict=True))
        if n != axis and mode.size > 1 and (words := _both_signs(mode, column))
    ]
    column = columns[axis] * upward(columns, axis)
    high, low = (entry_title(modes[axis], int(n)) for n in (column.argmax(), column.argmin()))
    if column.min() >= 0 or column.max() <= 0:
        ends = f"{high} above the average" if column.max() > 0 else f"{low} below the average"
    else:
        ends = f"{high} above the average, {low} below"
    return f"{' · '.join(where)}: {ends}" if where else ends


def _both_signs(mode: Mode, column: Floats) -> str:
    """What stands out in a mode; among names, with what goes with it or runs against it."""
    words = "".join(standing_out(mode, column)[:1])
    if mode.kind not in ("category", "place"):
        return words
    first, *others = strongest(column, 3)
    ratios = {n: column[n] / column[first] for n in others}
    if not words:
        return f"every {mode.name}" if mode.labels is not None else ""
    along = [entry_title(mode, n) for n, ratio in ratios.items() if ratio >= COMPANION]
    against = [entry_title(mode, n) for n, ratio in ratios.items() if ratio <= -COMPANION]
    return " against ".join([" and ".join([words, *along[:1]]), *against[:1]])
