"""Where a pattern lies along time or a scale, in a few words."""

from __future__ import annotations

import re

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH
from autoten_core.findings.stretches import HOURS, MONTHS, Stretch, main_stretch
from autoten_core.findings.unusual_times import PEERS
from autoten_core.wording.labels import DATE, bin_days, entry_title, lead_in, moment, period

# Loadings are flat if their standard deviation is under this share of their mean, and none is
# twice the mean. Within a stretch of a scale they must be closer, or a bell would pass for flat.
FLAT, PLATEAU = 0.25, 0.12
THROUGHOUT = "throughout"


def scale_words(mode: Mode, column: Floats) -> tuple[str, int | None]:
    """A stretch, a season or a peak; and the entry, if the words name a single one."""
    peak = int(np.abs(column).argmax())
    loadings = column / column[peak]
    if mode.kind == "time" and (stretch := main_stretch(mode, loadings)):
        single = stretch.first == stretch.last and not stretch.names
        words = _stretch_title(mode, stretch)
        if _is_only_a_peak(mode, stretch, loadings):
            if single and mode.size >= PEERS:  # One time that stands out is an unusual time.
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
    first, last, names = stretch
    if mode.unit == "hour-of-day" and not names:
        first, last = (int(np.asarray(mode.positions)[entry]) % 24 for entry in (first, last))
        names = HOURS
    if not names and _is_within_days(mode):
        return period(mode, first, last).partition(" ")[2]
    if first == last and mode.unit == "month" and not names:
        return moment(mode, first)
    if first == last:
        return names[first] if names else entry_title(mode, first)
    if names:
        return f"{names[first]}–{names[last]}"
    ends = mode.names([first, last])
    if mode.kind == "time" and (mode.unit == "month" or all(map(DATE.match, ends))):
        start, end = np.asarray(mode.positions)[[first, last]].astype("M8[D]")
        if mode.unit == "month" or end - start >= np.timedelta64(56, "D"):
            middle = np.timedelta64(bin_days(mode) // 2, "D")
            since, until = (start + middle).item(), (end + middle).item()
            year = f" {since.year}" if since.year != until.year else ""
            return f"{MONTHS[since.month - 1]}{year}–{MONTHS[until.month - 1]} {until.year}"
        if (days := bin_days(mode)) > 1:
            return f"{start} to {end + np.timedelta64(days - 1, 'D')}"
    joint = " to " if re.search("[- ]", "".join(ends)) else "–"
    closing = entry_title(mode, last).removeprefix(lead_in(mode, ends[1], LABEL_LENGTH))
    return f"{entry_title(mode, first)}{joint}{closing}"


def _is_within_days(mode: Mode) -> bool:
    """Whether a mode's bins are dated, and shorter than a day."""
    times = np.asarray(mode.positions)
    return times.dtype.kind == "M" and np.median(np.diff(np.sort(times))) < np.timedelta64(1, "D")


def _is_only_a_peak(mode: Mode, stretch: Stretch, loadings: Floats) -> bool:
    """Whether much of a pattern lies outside a stretch of dates, which then does not bound it."""
    times = np.asarray(mode.positions)
    if stretch.names or times.dtype.kind != "M":
        return False
    inside = (times >= times[stretch.first]) & (times <= times[stretch.last])
    return bool(np.abs(loadings[inside]).sum() < 0.6 * np.abs(loadings).sum())
