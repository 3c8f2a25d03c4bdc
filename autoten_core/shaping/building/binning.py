"""Modes from binned dates and numbers. Their axes have no gaps, so empty bins are kept."""

from __future__ import annotations

import math
import re

import numpy as np

from autoten_core.data import limits
from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.reading.axes import WEEKDAYS, distinct, geographic_unit
from autoten_core.reading.parsing.dates import iso_text
from autoten_core.reading.parsing.spellings import DAY

MAX_BINS = 5_000_000
WEEK = 7 * DAY
# The width of a bin in seconds, and the number of bins before the rhythm repeats.
RHYTHMS = {"hour-of-day": (3600, 24), "weekday": (DAY, 7), "hour-of-week": (3600, 168)}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": WEEK}
_SHORT = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "d": DAY, "w": WEEK}
_FIRST_MONDAY = 4 * DAY


def bins_time(binning: str) -> bool:
    """Whether this binning is one of dates, and not a number of equal bins."""
    if binning.isdecimal() and int(binning) > 0:
        return False
    if binning not in RHYTHMS and binning not in _MONTHS and not _width(binning):
        raise InputError(
            f"There is no binning {binning!r}; choose from {', '.join([*_SECONDS, *_MONTHS])}, a "
            f"width such as 6h or 15min, {', '.join(RHYTHMS)}, or a number of equal bins."
        )
    return True


def time_axis(
    name: str, seconds: Floats, binning: str, ends: tuple[float, float] | None = None
) -> tuple[Mode, Indices]:
    """The mode for these times, and each one's place in it. Weeks start on Monday.

    A number of equal bins divides the time between `ends`, and goes on beyond them as needed.
    """
    whole = seconds.astype(np.int64)
    if binning in RHYTHMS:
        width, size = RHYTHMS[binning]
        hours, days = [f"{h:02}:00" for h in range(24)], [day.title() for day in WEEKDAYS]
        names = {24: hours, 7: days, 168: [f"{d[:3]} {h}" for d in days for h in hours]}[size]
        positions = np.arange(size, dtype=float)
        mode = Mode(name, size, np.array(names, dtype=object), "time", positions, binning)
        return mode, ((whole - _FIRST_MONDAY) // width % size).astype(np.int32)
    if binning in _MONTHS:
        # Calendar arithmetic is slow, so it is done once per day and looked up per row.
        step, day = _MONTHS[binning], whole // DAY
        span = np.arange(day.min(), day.max() + 1)
        bins = span.astype("M8[D]").astype("M8[M]").view(np.int64) // step
        places = (bins - bins[0]).astype(np.int32)[day - span[0]]
        starts = (np.arange(bins[0], bins[-1] + 1) * step).astype("M8[M]").astype("M8[s]")
        names = iso_text(starts.view(np.int64), "Y" if binning == "year" else "M")
        if binning == "quarter":
            names = [f"{month[:4]} Q{int(month[5:]) // 3 + 1}" for month in names]
    else:
        start, end = map(int, ends or (whole.min(), whole.max()))
        width = _width(binning) or math.ceil((end - start + 1) / int(binning))
        origin = start if binning.isdecimal() else 0 if width % WEEK else _FIRST_MONDAY
        first = origin + (whole.min() - origin) // width * width
        _check_bins(name, size := int((whole.max() - first) // width + 1))
        places = ((whole - first) // width).astype(np.int32)
        starts = (first + width * np.arange(size)).astype("M8[s]")
        grain = math.gcd(width, int(first))
        names = iso_text(starts.view(np.int64), "s" if grain % 60 else "m" if grain % DAY else "D")
        binning = f"{width}s" if binning.isdecimal() else binning
    return Mode(name, len(names), np.array(names, dtype=object), "time", starts, binning), places


def number_axis(
    name: str, numbers: Floats, count: int, low: float, high: float
) -> tuple[Mode, Indices]:
    """Equal bins from `low` to `high`, named by their centres."""
    _check_bins(name, count)
    if low == high:
        count, low, high = 1, low - 0.5, high + 0.5
    if not 0 < (width := (high - low) / count) < math.inf:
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


def _width(binning: str) -> int:
    """The seconds in a binning such as day or 6h, or 0."""
    found = re.fullmatch(r"([0-9]{0,6}) ?([a-z]+?)s?", binning)
    return int(found[1] or 1) * (_SECONDS | _SHORT).get(found[2], 0) if found else 0


def _check_bins(name: str, size: int) -> None:
    remedy = "use wider bins, or keep only a range of the rows"
    limits.require_at_most(size, MAX_BINS, f"The number of bins of {name}", remedy)
