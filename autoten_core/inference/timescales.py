"""Bins that suit a column of times: dates, or numbers that count from a start."""

from __future__ import annotations

import math

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.shaping.building.binning import time_axis
from autoten_core.shaping.specification import DAY, WEEK, Bins

# The usual bins of dates, finest first, with their width in seconds.
CALENDAR = {"minute": 60, "hour": 3600, "day": DAY, "week": WEEK, "month": 31 * DAY}
CALENDAR |= {"quarter": 92 * DAY, "year": 365 * DAY}
# A time axis is given at most about this many bins.
MOST_BINS = 120


def calendar_bins(seconds: Floats, most: int = MOST_BINS) -> Bins:
    """The finest usual bins that cut the bulk of these dates into at most so many."""
    low, high = np.nanquantile(seconds, [0.01, 0.99])
    finest = grain(seconds)
    least = max(CALENDAR[finest], (high - low) / most)
    usual = (unit for unit in CALENDAR if unit != "quarter" or unit == finest)
    return Bins(next((unit for unit in usual if CALENDAR[unit] >= least), "year"))


def grain(seconds: Floats) -> str:
    """How finely these dates were recorded; finer bins than that would lie empty."""
    times = np.unique(seconds[np.isfinite(seconds)])
    for unit in ("year", "quarter", "month", "week"):
        if np.diff(time_axis("", times, Bins(unit))[1]).all():
            return unit
    return next((unit for unit in ("day", "hour") if not (times % CALENDAR[unit]).any()), "minute")


def elapsed_bins(numbers: Floats, seconds: bool) -> Bins:
    """Bins of a round width for whole numbers. `seconds` are cut into minutes, hours or days."""
    if (numbers % 1).any():
        return Bins(count=20)
    least = max(np.ptp(np.quantile(numbers, [0.01, 0.99])) / MOST_BINS, 1)
    widths = [60, 3600, DAY, WEEK] if seconds and 10 < least <= WEEK else _round_widths(least)
    return Bins(width=float(min(width for width in widths if width >= least)))


def visit_bins(subjects: Indices, times: Floats, dated: bool) -> Bins:
    """Bins about as wide as the usual time between one subject's visits."""
    order = np.lexsort((times, subjects))
    gaps = np.diff(times[order])[np.diff(subjects[order]) == 0]
    if not (gaps > 0).any():
        return Bins()
    gap = float(np.median(gaps[gaps > 0]))
    if dated:
        return Bins(min(CALENDAR, key=lambda unit: abs(math.log(CALENDAR[unit] / gap))))
    widths = [*_round_widths(gap, (1, 2, 3, 5, 10)), 7, 14, 90, 180, 365]
    return Bins(width=float(min(widths, key=lambda width: abs(math.log(width / gap)))))


def has_daily_rhythm(seconds: Floats) -> bool:
    """Whether the hours of the day differ in their events by clearly more than chance."""
    known = seconds[np.isfinite(seconds)]
    counts = np.bincount((known % DAY // 3600).astype(int), minlength=24)
    return bool((counts > 0).sum() > 6 and counts.var() > 3 * counts.mean())


def _round_widths(size: float, steps: tuple[int, ...] = (1, 2, 5, 10)) -> list[float]:
    return [float(f"{step}e{math.floor(math.log10(size))}") for step in steps]
