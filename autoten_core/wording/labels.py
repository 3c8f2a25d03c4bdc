"""Entries, cells and amounts as short texts."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH, shortened
from autoten_core.findings.stretches import DAYS, MONTHS

DATE = re.compile(r"\d{4}-\d\d-\d\d")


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
    return lead_in(mode, label, length) + label


def lead_in(mode: Mode, label: str, length: int) -> str:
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
    days = bin_days(mode)
    return "" if days < 2 else "week of " if days == 7 else f"{days} days from "


def bin_days(mode: Mode) -> int:
    """The days in a bin that is labelled with a bare date; otherwise 0."""
    binned = mode.kind == "time" and mode.unit not in ("", "day", "month", "quarter", "year")
    if not binned or not DATE.fullmatch(mode.names([0])[0]):
        return 0
    steps = np.diff(np.asarray(mode.positions)[:20].astype("M8[D]")).astype(int)
    return 7 if mode.unit == "week" else int(min(abs(steps), default=0))


def amount(value: float) -> str:
    """A value in few digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def contrast(observed: float, modelled: float) -> tuple[str, str]:
    """Two different values in words, with enough digits to tell them apart."""
    if abs(modelled) < min(0.01, abs(observed) / 1000):
        return amount(observed), "almost nothing"
    if amount(observed) == amount(modelled):
        return f"{observed:,.9g}", f"{modelled:,.9g}"
    return amount(observed), amount(modelled)


def percent(share: float) -> str:
    """A share in whole percents, which never rounds to all or nothing."""
    if 0 < share < 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def listed(texts: Sequence[str], more: int = 0) -> str:
    """As in "Ann, Bo and Cy", or with some that go unnamed, "Ann, Bo and 6 more"."""
    *most, last = [*texts, f"{more:,} more"] if more else texts
    return f"{', '.join(most)} and {last}" if most else last


def pattern_numbers(numbers: Iterable[int], most: int = 6) -> str:
    """As in "pattern 3" or "patterns 1, 2 and 4"."""
    texts = [str(number) for number in sorted(numbers)]
    if len(texts) > most:
        return f"{len(texts)} patterns"
    return f"patterns {listed(texts)}" if len(texts) > 1 else f"pattern {texts[0]}"


def entry_names(mode: Mode, entries: ArrayLike, length: int = 28) -> list[str]:
    """Several entries for one list. Only the first has what a bare number needs before it."""
    others = mode.names(range(0, mode.size, 1 + mode.size // 20))
    names = [shortened(label, length, others) for label in mode.names(entries)]
    return [lead_in(mode, names[0], length) + names[0], *names[1:]]


def period(mode: Mode, first: int, last: int, whole_days: bool = False) -> str:
    """A stretch of a mode of dates, with its preposition: "on Mon 28 May 2018", "in Mar 2001"."""
    times = np.asarray(mode.positions, dtype="M8[s]")
    step = pd.Timedelta(np.median(np.diff(np.sort(times))))
    start, end = pd.Timestamp(times[first]), pd.Timestamp(times[last])
    day = pd.Timedelta(days=1)
    midnights = start == start.normalize() and end + step == (end + step).normalize()
    if step < day and not (midnights or whole_days):
        until = f"{end + step:%H:%M}"
        if end.normalize() == start.normalize():
            return f"on {_day(start)}, {start:%H:%M}–{until}"
        return f"from {_day(start)} {start:%H:%M} to {_day(end + step)} {until}"
    if step >= 28 * day:
        ends = [moment(mode, entry) for entry in (first, last)]
        return f"in {ends[0]}" if first == last else f"from {ends[0]} to {ends[1]}"
    if first == last and step == 7 * day:
        return f"in the week of {_day(start)}"
    end = (end + step - pd.Timedelta(seconds=1)).normalize()
    return f"on {_day(start)}" if end == start.normalize() else f"from {_day(start)} to {_day(end)}"


def moment(mode: Mode, entry: int) -> str:
    """One entry of a mode of dates, no more exactly than its bin: "Mar 2001", "Mon 28 May 2018"."""
    times = np.asarray(mode.positions, dtype="M8[s]")
    days = np.median(np.diff(np.sort(times))) / np.timedelta64(1, "D")
    start = pd.Timestamp(times[entry])
    if days > 31:
        return mode.names([entry])[0]
    return f"{MONTHS[start.month - 1]} {start.year}" if days >= 28 else _day(start)


def _day(time: pd.Timestamp) -> str:
    return f"{DAYS[time.weekday()]} {time.day} {MONTHS[time.month - 1]} {time.year}"
