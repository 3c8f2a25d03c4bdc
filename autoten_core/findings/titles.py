"""Short names for a component, a cell and an entry, which claim no more than the loadings show."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.findings.components import NOTABLE, shortened, strongest
from autoten_core.findings.stretches import MONTHS, Stretch, main_stretch

LABEL_LENGTH = 44
# Loadings are flat if their standard deviation is under this share of their mean, and none is
# twice the mean. Within a stretch of a scale they must be closer, or a bell would pass for flat.
FLAT, PLATEAU = 0.25, 0.12
THROUGHOUT = "throughout"
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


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
    if mode.kind == "time" and all(map(_DATE.match, ends)):
        start, end = np.asarray(mode.positions)[[first, last]].astype("M8[D]")
        if end - start >= np.timedelta64(56, "D"):
            middle = np.timedelta64(_bin_days(mode) // 2, "D")
            since, until = (start + middle).item(), (end + middle).item()
            year = f" {since.year}" * (since.year != until.year)
            return f"{MONTHS[since.month - 1]}{year}–{MONTHS[until.month - 1]} {until.year}"
        if (days := _bin_days(mode)) > 1:
            return f"{start} to {end + np.timedelta64(days - 1, 'D')}"
    joint = " to " if re.search("[- ]", "".join(ends)) else "–"
    closing = entry_title(mode, last).removeprefix(_lead_in(mode, ends[1], LABEL_LENGTH))
    return f"{entry_title(mode, first)}{joint}{closing}"


def cell_title(modes: Sequence[Mode], cell: ArrayLike, room: int = 200) -> str:
    """The cell's entries, with the longest shortened until all fit into `room` letters."""
    entries = list(zip(modes, np.asarray(cell).tolist(), strict=True))
    for length in range(LABEL_LENGTH, 11, -2):
        title = " · ".join(entry_title(mode, entry, length) for mode, entry in entries)
        if len(title) <= room:
            break
    return title


def entry_title(mode: Mode, entry: int, length: int = LABEL_LENGTH) -> str:
    """An entry's label, after whatever it needs in order to be understood."""
    if mode.unit in ("latitude", "longitude") and mode.positions is not None:
        degrees = mode.positions[entry]
        sides = "SN" if mode.unit == "latitude" else "WE"
        return f"{abs(degrees):.2f}°{sides[int(degrees >= 0)]}"
    label, *others = mode.names([entry, *range(0, mode.size, 1 + mode.size // 20)])
    label = shortened(label, length, others)
    return _lead_in(mode, label, length) + label


def _lead_in(mode: Mode, label: str, length: int) -> str:
    """The mode's name where a bare number would say nothing, or the length of a bin."""
    if any(map(str.isalpha, label)) or (mode.kind == "time" and not label.isdigit()):
        return bin_words(mode)
    joint = " #" if mode.labels is None else ": " if mode.name[-1:].isdigit() else " "
    return shortened(mode.name, length) + joint


def mode_title(mode: Mode) -> str:
    """A mode's name as the heading over its labels, as in "Date (week of)"."""
    return f"{mode.name} ({words.strip()})" if (words := bin_words(mode)) else mode.name


def bin_words(mode: Mode) -> str:
    """What goes before a label that is only the first day of its bin, such as "week of "."""
    days = _bin_days(mode)
    return "" if days < 2 else "week of " if days == 7 else f"{days} days from "


def _bin_days(mode: Mode) -> int:
    """The days in a bin that is labelled with a bare date; otherwise 0."""
    binned = mode.kind == "time" and mode.unit not in ("", "day", "month", "quarter", "year")
    if not binned or not _DATE.fullmatch(mode.names([0])[0]):
        return 0
    steps = np.diff(np.asarray(mode.positions)[:20].astype("M8[D]")).astype(int)
    return 7 if mode.unit == "week" else int(min(abs(steps), default=0))


def amount(value: float) -> str:
    """A value in few digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def roughly(values: Floats) -> list[str]:
    """Estimates to two digits, or to more where they lie close together."""
    closeness = np.abs(values).max() / np.ptp(values) if np.ptp(values) else 1
    digits = 2 + int(np.clip(np.log10(closeness).round(), 0, 8))
    texts = []
    for value in (float(f"{value:.{digits}g}") for value in values):
        millions = 1e6 <= abs(value) < 1e9 and digits < 5
        texts.append(f"{value / 1e6:g} million" if millions else f"{value:,.12g}")
    return texts


def contrast(observed: float, modelled: float) -> tuple[str, str]:
    """Two different values in words, with enough digits to tell them apart."""
    if abs(modelled) < min(0.01, abs(observed) / 1000):
        return amount(observed), "almost nothing"
    if amount(observed) == amount(modelled):
        return f"{observed:,.9g}", f"{modelled:,.9g}"
    return amount(observed), amount(modelled)


def some_of(labels: Sequence[str], most: int = 5) -> str:
    """The first labels in quotation marks, and how many more there are."""
    listed = ", ".join(f"“{shortened(label, LABEL_LENGTH)}”" for label in labels[:most])
    return listed + f" and {len(labels) - most:,} more" * (len(labels) > most)
