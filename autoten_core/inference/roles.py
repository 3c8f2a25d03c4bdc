"""What each column of a table holds, judged from a sample of its rows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.reading.axes import geographic_unit
from autoten_core.reading.parsing.cells import Says
from autoten_core.reading.parsing.spellings import DAY
from autoten_core.reading.tables.table import Column, Table, name_words
from autoten_core.shaping.building.binning import time_axis
from autoten_core.shaping.building.entries import ID_WORDS, SCALE_WORDS

SAMPLE_ROWS = 20_000
# So many different entries are labels, however seldom they repeat.
FEW_ENTRIES = 30
# The usual binnings of time, finest first, with their width in seconds.
CALENDAR = {"minute": 60, "hour": 3600, "day": DAY, "week": 7 * DAY, "month": 31 * DAY}
CALENDAR |= {"quarter": 92 * DAY, "year": 365 * DAY}
TIME_WORDS = {"date", "time", "timestamp", "ts", "datetime", "at", "created"}
VALUE_WORDS = {
    *("value", "val", "count", "counts", "n", "amount", "total", "sum", "quantity", "qty"),
    *("weight", "intensity", "sales", "revenue", "units", "trips", "bytes", "rating", "signal"),
}


@dataclass(frozen=True)
class Profile:
    """What a sample of a column holds.

    `role` is "date", "latitude", "longitude", "measure" (numbers that rarely repeat), "id" (names
    that rarely repeat), "label", or "blank" (constant or mostly empty). `binning` suits it.
    `daily` dates tell the days of a week apart, and `whole` numbers have no fractions. An
    `unnamed` column has no heading.
    """

    name: str
    role: str
    numeric: bool
    entries: frozenset[str]
    binning: str = ""
    daily: bool = False
    whole: bool = False
    unnamed: bool = False

    @property
    def mode(self) -> str:
        return f"{self.name}:{self.binning}" if self.binning else self.name


def profile(column: Column, typed_once: bool = False) -> Profile:
    """`typed_once` says that empty cells may stand for the name above them."""
    sample = column.sample(SAMPLE_ROWS)
    places, texts = sample.labels
    entries, words = frozenset(texts.to_pylist()), name_words(column.name)
    numbers = sample.guessed.numbers[np.isfinite(sample.guessed.numbers)]
    numeric = bool(len(numbers)) and _is_numeric(sample)
    found = Profile(column.name, "label", numeric, entries, whole=not (numbers % 1).any())
    found = replace(found, unnamed=column.unnamed)
    if len(entries) < 2 or ((places < 0).mean() > 0.5 and not typed_once):
        return replace(found, role="blank")
    if column.holds_dates or (numeric and _are_stamps(column, numbers)):
        binning = _time_binning(sample)
        coarse = binning in ("week", "month", "year")
        daily = not coarse or CALENDAR[calendar_unit(sample.dates[0], 10**9)] <= DAY
        return replace(found, role="date", binning=binning, daily=daily and binning in CALENDAR)
    rare = len(entries) > max(FEW_ENTRIES, 0.5 * len(places))
    if numeric and (unit := geographic_unit(column.name)):
        count = min(60, max(5, 5 * round(math.sqrt(len(column.values)) / 25)))
        return replace(found, role=unit, binning=str(count) if len(entries) > count else "")
    fractions = numeric and (numbers % 1 != 0).any() and not words & ID_WORDS
    if fractions and (rare or len(entries) > 500):
        return replace(found, role="measure", binning="20")
    return replace(found, role="id") if rare else found


def profiles_of(table: Table) -> list[Profile]:
    """Only the first columns can hold names that are typed once, as a pivot table's do."""
    profiles, leading = [], True
    for column in table.columns[:200]:
        top = column.head(SAMPLE_ROWS).labels[0] if leading else None
        leading = top is not None and top[0] >= 0 > top.min()
        profiles.append(profile(column, leading))
    return profiles


def amounts(profiles: list[Profile]) -> list[Profile]:
    """The columns that could be summed, those named like an amount first."""
    numeric = [p for p in profiles if p.numeric and p.role in ("measure", "label", "id", "blank")]
    numeric = [p for p in numeric if not name_words(p.name) & (ID_WORDS | SCALE_WORDS)]
    return sorted(numeric, key=lambda p: not name_words(p.name) & VALUE_WORDS)


def calendar_unit(seconds: Floats, bins: int) -> str:
    """The finest usual binning that cuts the bulk of these times into at most so many bins."""
    low, high = np.nanquantile(seconds, [0.01, 0.99])
    grain = _grain(np.unique(seconds[np.isfinite(seconds)]))
    least = max(CALENDAR[grain], (high - low) / bins)
    usual = (unit for unit in CALENDAR if unit != "quarter" or unit == grain)
    return next((unit for unit in usual if CALENDAR[unit] >= least), "year")


def _grain(times: Floats) -> str:
    """How finely distinct times were recorded; finer bins than that would lie empty."""
    for unit in ("year", "quarter", "month", "week"):
        if np.diff(time_axis("", times, unit)[1]).all():
            return unit
    return next((unit for unit in ("day", "hour") if not (times % CALENDAR[unit]).any()), "minute")


def _is_numeric(sample: Column) -> bool:
    """A short suffix, as in seat 12A, is no unit unless all have it. One odd word is a mark."""
    says, unit = sample.guessed.says, sample.guessed.unit
    known = (says != Says.GAP) & (says != Says.BELOW_LIMIT)
    if unit and not pc.all(pc.ends_with(sample.labels[1].filter(known), unit)).as_py():
        return False
    words = (says == Says.WORD).sum()
    return bool(10 * words < known.sum() or (words == 1 and known.sum() > 5))


def _are_stamps(column: Column, numbers: Floats) -> bool:
    """Numbers named like a time. Without a name, they must all be Unix times of 1990 to 2040."""
    if name_words(column.name) & TIME_WORDS:
        return bool(np.median(numbers) > 20_000)
    low, high = numbers.min(), numbers.max()
    unnamed = column.unnamed or name_words(column.name) & {"unix", "unixtime", "epoch"}
    return bool(unnamed) and any(6.3e8 * k < low <= high < 2.2e9 * k for k in (1, 1e3, 1e6, 1e9))


def _time_binning(sample: Column) -> str:
    try:
        seconds, reader = sample.dates
    except InputError:  # The order of day and month is asked for when the tensor is built.
        return "day"
    if not reader.has_days:
        return "hour-of-day"
    if reader.has_periods or not np.isfinite(seconds).any():
        return ""
    return calendar_unit(seconds, 120)
