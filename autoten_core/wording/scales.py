"""Where a pattern lies along time or a scale, in a few words."""

from __future__ import annotations

import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH
from autoten_core.findings.stretches import CONTRAST, HOURS, MONTHS, Stretch, main_stretch
from autoten_core.findings.unusual_times import PEERS
from autoten_core.wording.labels import DATE, bin_days, entry_title, lead_in, moment, period

# Loadings are flat if their standard deviation is under this share of their mean, and none is
# twice the mean. Within a stretch of a scale they must be closer, or a bell would pass for flat.
FLAT, PLATEAU = 0.25, 0.12
THROUGHOUT = "throughout"
# A stretch of time bounds a pattern if it holds this share of it, and a stretch of dates must also
# be this many times as high as the other dates. Otherwise it is only the pattern's peak.
BOUNDS, TOWERS = 0.6, 3


def scale_words(
    mode: Mode, column: Floats, busy: NDArray[np.bool_] | bool = True
) -> tuple[str, int | None]:
    """A stretch, a season or a peak; and the entry, if the words name a single one.

    Only `busy` dates, at which the data holds anything, can set a pattern's own dates apart.
    """
    peak = int(np.abs(column).argmax())
    loadings = column / column[peak]
    if mode.kind == "time" and (stretch := main_stretch(mode, loadings)):
        single = stretch.first == stretch.last and not stretch.names
        words, height = _stretch_title(mode, stretch), _height(mode, stretch, loadings, busy)
        if height < CONTRAST:
            return "", None
        if stretch.share < BOUNDS or height < TOWERS:
            # One date that stands out is an unusual time.
            if single and mode.size >= PEERS and _is_dated(mode):
                return "", None
            words = f"peak {words}"
        return words, stretch.first if single else None
    if is_flat(loadings, FLAT):
        return THROUGHOUT if mode.kind == "time" else "", None
    if mode.kind == "time":
        return "", None
    if mode.kind == "number" and (stretch := main_stretch(mode, loadings)):
        low, high = sorted(stretch[:2])
        if high - low > 1 and is_flat(loadings[low : high + 1], PLATEAU):
            return _stretch_title(mode, stretch), None
    return entry_title(mode, peak), peak


def is_flat(loadings: Floats, spread: float) -> bool:
    mean = loadings.mean()
    return bool(loadings.max() < 2 * mean and loadings.std() < spread * mean)


def _stretch_title(mode: Mode, stretch: Stretch) -> str:
    first, last, names, _ = stretch
    if mode.unit == "hour-of-day" and not names:
        first, last = (int(np.asarray(mode.positions)[entry]) % 24 for entry in (first, last))
        names = HOURS
    if names == HOURS:  # The last hour counts in full.
        last = (last + 1) % 24
    if not names and _is_within_days(mode):
        return period(mode, first, last).partition(" ")[2]
    if names:
        return names[first] if first == last else f"{names[first]}–{names[last]}"
    if first == last:
        return moment(mode, first) if mode.unit == "month" else entry_title(mode, first)
    ends = mode.names([first, last])
    if mode.kind == "time" and (mode.unit == "month" or all(map(DATE.match, ends))):
        start, end = np.asarray(mode.positions)[[first, last]].astype("M8[D]")
        if mode.unit == "month" or end - start >= np.timedelta64(56, "D"):
            middle = np.timedelta64(bin_days(mode) // 2, "D")
            return _span((start + middle).item(), (end + middle).item(), with_days=False)
        end += np.timedelta64(max(bin_days(mode) - 1, 0), "D")
        return _span(start.item(), end.item(), with_days=True)
    joint = " to " if re.search("[- ]", "".join(ends)) else "–"
    closing = entry_title(mode, last).removeprefix(lead_in(mode, ends[1], LABEL_LENGTH))
    return f"{entry_title(mode, first)}{joint}{closing}"


def _span(since: date, until: date, with_days: bool) -> str:
    """As in "19–23 Nov 2012" or "Jun–Aug 2024": what the two ends share is said once."""
    first, last = (
        [str(day.day), MONTHS[day.month - 1], str(day.year)][not with_days :]
        for day in (since, until)
    )
    shared = 0 if since.year != until.year else 1 if since.month != until.month else 2
    return f"{' '.join(first[: max(len(first) - shared, 1)])}–{' '.join(last)}"


def _is_dated(mode: Mode) -> bool:
    return np.asarray(mode.positions).dtype.kind == "M"


def _is_within_days(mode: Mode) -> bool:
    """Whether a mode's bins are dated, and shorter than a day."""
    times = np.asarray(mode.positions)
    return _is_dated(mode) and np.median(np.diff(np.sort(times))) < np.timedelta64(1, "D")


def _height(mode: Mode, stretch: Stretch, line: Floats, busy: NDArray[np.bool_] | bool) -> float:
    """How many times as high a stretch of dates is as the other dates; infinite in a cycle."""
    if stretch.names or not _is_dated(mode):
        return np.inf
    times = np.asarray(mode.positions)
    inside = (times >= times[stretch.first]) & (times <= times[stretch.last])
    others = line[~inside & busy]
    return line[inside & busy].mean() / others.mean() if others.sum() > 0 else np.inf
