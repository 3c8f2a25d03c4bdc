"""Modes from binned dates and numbers. Their axes have no gaps, so empty bins are kept."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from autoten_core.data import limits
from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.reading.axes import WEEKDAYS, distinct, geographic_unit
from autoten_core.reading.parsing.dates import iso_text
from autoten_core.shaping.specification import DAY, MONTHS, RHYTHMS, WEEK, Bins

MAX_BINS = 5_000_000
_FIRST_MONDAY = 4 * DAY


def time_axis(
    name: str, seconds: Floats, bins: Bins, ends: tuple[float, float] | None = None
) -> tuple[Mode, Indices]:
    """The mode for these times, and each one's place in it. Weeks start on Monday.

    A number of equal bins divides the time between `ends`, and goes on beyond them as needed.
    """
    whole, unit = seconds.astype(np.int64), bins.unit
    if bins.cyclic:
        width, size = RHYTHMS[unit]
        hours, days = [f"{h:02}:00" for h in range(24)], [day.title() for day in WEEKDAYS]
        names = {24: hours, 7: days, 168: [f"{d[:3]} {h}" for d in days for h in hours]}[size]
        positions = np.arange(size, dtype=float)
        mode = Mode(name, size, np.array(names, dtype=object), "time", positions, unit)
        return mode, ((whole - _FIRST_MONDAY) // width % size).astype(np.int32)
    if unit in MONTHS:
        # Calendar arithmetic is slow, so it is done once per day and looked up per row.
        step, day = MONTHS[unit], whole // DAY
        span = np.arange(day.min(), day.max() + 1)
        periods = span.astype("M8[D]").astype("M8[M]").view(np.int64) // step
        places = (periods - periods[0]).astype(np.int32)[day - span[0]]
        starts = (np.arange(periods[0], periods[-1] + 1) * step).astype("M8[M]").astype("M8[s]")
        names = iso_text(starts.view(np.int64), "Y" if unit == "year" else "M")
        if unit == "quarter":
            names = [f"{month[:4]} Q{int(month[5:]) // 3 + 1}" for month in names]
    else:
        start, end = map(int, ends or (whole.min(), whole.max()))
        width = bins.seconds or math.ceil((end - start + 1) / bins.count)
        origin = start if bins.count else 0 if width % WEEK else _FIRST_MONDAY
        first = origin + (whole.min() - origin) // width * width
        size = int((whole.max() - first) // width + 1)
        _check_bins(name, size)
        places = ((whole - first) // width).astype(np.int32)
        starts = (first + width * np.arange(size)).astype("M8[s]")
        grain = math.gcd(width, int(first))
        names = iso_text(starts.view(np.int64), "s" if grain % 60 else "m" if grain % DAY else "D")
        unit = unit or f"{width}s"
    return Mode(name, len(names), np.array(names, dtype=object), "time", starts, unit), places


def number_axis(
    name: str, numbers: Floats, count: int, low: float, high: float
) -> tuple[Mode, Indices]:
    """Equal bins from `low` to `high`, named by their centres."""
    _check_bins(name, count)
    if low == high:
        count, low, high = 1, low - 0.5, high + 0.5
    width = (high - low) / count
    if not 0 < width < math.inf:
        raise InputError(
            f"The numbers in {name} span too far to be binned",
            Remedy("keep a range of them", {"ranges": None}),
        )
    # The allowance keeps a value that lies on an edge, such as 0.3 of 0..1, in the upper bin.
    places = np.minimum((numbers - low) / width + 1e-9, count - 1).astype(np.int32)
    centres = low + width * (np.arange(count) + 0.5)
    digits = max(0, 1 - math.floor(math.log10(width)))
    names = distinct(f"{centre:.{digits}f}" for centre in centres)
    return Mode(name, count, names, "number", centres, geographic_unit(name)), places


def width_axis(name: str, numbers: Floats, width: float) -> tuple[Mode, Indices]:
    """Bins of this width that start at its multiples, named by their two edges."""
    steps = np.floor(numbers / width + 1e-9)
    first = steps.min()
    size = int(min(np.nan_to_num(steps.max() - first, nan=np.inf), 1e18)) + 1
    _check_bins(name, size)
    edges = width * (first + np.arange(size + 1))
    names = distinct(f"{low:.12g} to {high:.12g}" for low, high in pairwise(edges))
    mode = Mode(name, size, names, "number", edges[:-1] + width / 2, geographic_unit(name))
    return mode, (steps - first).astype(np.int32)


def _check_bins(name: str, size: int) -> None:
    remedy = "use wider bins, or keep only a range of the rows"
    limits.require_at_most(size, MAX_BINS, f"The number of bins of {name}", remedy)
