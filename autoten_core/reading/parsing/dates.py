"""Dates as people write them, as seconds since 1970 on one clock, with NaN where unreadable."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.errors import InputError
from autoten_core.reading.axes import WEEKDAYS
from autoten_core.reading.parsing.numbers import matches, parse_numbers
from autoten_core.reading.recipe import AS_WRITTEN
from autoten_core.tensor import Floats

DAY = 86_400
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_MONTH_NUMBERS = {month[:k]: n for n, month in enumerate(MONTHS, 1) for k in (3, 4, None)}
_FILLERS = {day[:k] for day in WEEKDAYS for k in (3, 4, None)} | {
    "st",
    "nd",
    "rd",
    "th",
    "of",
    "at",
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "cst": -6}
_ZONES |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "eet": 2, "eest": 3, "jst": 9}
_PARTS = (
    r"^(?P<day>.*?)(?:(?:^|[ Tt,_]+|:)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?"
    r"(?P<half> ?[AaPp]\.?[Mm]\.?)?(?P<zone>.*?)(?P<year> \d{4})?)?$"
)
_COMPACT = r"^((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)([0-5]\d)([0-5]\d)?($|[Z+-].*)"
_EXCEL_1970 = 25_569
_EARLIEST, _LATEST = -30_610_224_000, 32_503_680_000  # The years 1000 and 3000.


@dataclass
class DateReader:
    """Reads the dates of one column, and keeps notes on what it had to assume."""

    column: str
    order: str | None = None
    timezone: str | None = None
    notes: list[str] = field(default_factory=list)
    has_days: bool = True

    def read(self, values: pa.ChunkedArray) -> Floats:
        """Timestamps, dates, Unix or Excel numbers, or text in any mix of spellings."""
        if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
            return self._stamps(values)
        if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
            numbers = values.cast(pa.float64(), safe=False).to_numpy()
            if not ((numbers > 1.9e13) & (numbers < 2.1e13)).any():  # Else 20240131235959.
                return self._numbers(numbers)
            values = values.cast(pa.int64(), safe=False)
        values = values.cast(pa.string())
        # ISO dates are cast block by block; of other blocks, only the distinct texts are parsed.
        seconds, unread, rest, start = np.empty(len(values)), np.zeros(len(values), bool), [], 0
        for chunk in values.chunks:
            rows = slice(start, start := start + len(chunk))
            if (stamps := self._iso(chunk)) is None:
                unread[rows] = True
                rest.append(chunk)
            else:
                seconds[rows] = self._stamps(stamps)
        if rest:
            texts = pa.chunked_array(rest).fill_null("").dictionary_encode().combine_chunks()
            seconds[unread] = self._texts(texts.dictionary)[texts.indices.to_numpy()]
        return seconds

    def _iso(self, texts: pa.Array) -> pa.Array | None:
        for zone in [None] if self.timezone == AS_WRITTEN else [None, "UTC"]:
            try:
                texts[:8].cast(pa.timestamp("us", zone))  # A failing cast is slow, so try a few.
                return texts.cast(pa.timestamp("us", zone))
            except pa.ArrowInvalid:
                continue
        return None

    def _stamps(self, stamps: pa.Array | pa.ChunkedArray) -> Floats:
        if (zoned := getattr(stamps.type, "tz", None)) and self.timezone == AS_WRITTEN:
            stamps, zoned = pc.local_timestamp(stamps), None
        times = stamps.to_numpy(zero_copy_only=False).astype("M8[s]")
        seconds = _possible(times.view(np.int64).astype(float))
        return self._local(seconds) if zoned else seconds

    def _local(self, seconds: Floats) -> Floats:
        """Instants in UTC, on the chosen clock."""
        if self.timezone in (None, AS_WRITTEN):
            self._note(
                f"Times in {self.column} that name their zone are shown in UTC; for a local "
                "clock, give a zone such as --timezone Europe/Oslo."
            )
            return seconds
        stamps = pa.array(np.nan_to_num(seconds).astype(np.int64), pa.timestamp("s", self.timezone))
        local = pc.local_timestamp(stamps).cast(pa.int64()).to_numpy()
        return np.where(np.isnan(seconds), np.nan, local)

    def _numbers(self, numbers: Floats) -> Floats:
        """Years, 20240131, Excel's days and Unix time in any unit, told apart by their size."""
        seconds, size = np.full(len(numbers), np.nan), np.abs(numbers)
        known = np.isfinite(numbers)
        unix = known & (size >= 1e8)
        small = numbers[known & ~unix]
        if ((small >= 1000) & (small < 3000) & (small % 1 == 0)).all():
            seconds[known & ~unix] = (small - 1970).astype("M8[Y]").astype("M8[s]").view(np.int64)
        elif ((small > 1e7) & (small < 3e7) & (small % 1 == 0)).mean() > 0.9:
            days = pa.array(small.astype(np.int64)).cast(pa.string())
            seconds[known & ~unix] = _each(days, lambda text: _day(text)[0])
        elif (excel := (numbers >= 3000) & (numbers < 80_000)).sum() > 0.9 * len(small):
            seconds[excel] = np.round((numbers[excel] - _EXCEL_1970) * DAY)
            self._note(f"Numbers in {self.column} were read as Excel dates.")
        elif size[known].max() >= 80_000:
            unix = known
        if unix.any():
            unit = np.array([1, 1e3, 1e6, 1e9])[np.searchsorted([3e10, 3e13, 3e16], size[unix])]
            instants = _possible(np.floor(numbers[unix] / unit))
            named = self.timezone not in (None, AS_WRITTEN)
            seconds[unix] = self._local(instants) if named else instants
            self._note(f"Numbers in {self.column} were read as Unix times, counted from 1970 UTC.")
        return seconds

    def _texts(self, texts: pa.Array) -> Floats:
        texts = pc.utf8_trim_whitespace(texts)
        if not pc.all(pc.string_is_ascii(texts)).as_py():
            texts = pc.utf8_normalize(texts, "NFKC")
        if matches(texts[:100], _COMPACT).any():
            texts = pc.replace_substring_regex(texts, _COMPACT, r"\1 \2:\3:\4\5")
            texts = pc.replace_substring_regex(texts, r":($|[Z+-])", r"\1")
        seconds = np.full(len(texts), np.nan)
        numeric = matches(texts, r"^-?\d+([.,]\d+)?([eE]\+?\d+)?$") & ~matches(texts, r"^0\d")
        seconds[numeric] = self._numbers(parse_numbers(texts.filter(numeric), fallback="point"))
        parts = pc.extract_regex(texts.filter(~numeric), _PARTS).flatten()
        day, clock, half, zone, year = (part.fill_null("?") for part in parts)
        timed = matches(clock, ":")
        days = self._days(pc.binary_join_element_wise(day, year, pa.scalar("", day.type)))
        if timed.any() and not matches(day.filter(timed), ".").any():
            self.has_days, days = False, np.where(timed, 0, np.nan)
        written = days + _each(
            pc.binary_join_element_wise(clock, half, pa.scalar("", day.type)), _clock
        )
        if (zoned := matches(zone, r"\w")).any() and self.timezone != AS_WRITTEN:
            written[zoned] = self._local(written[zoned] - _each(zone.filter(zoned), _offset))
        seconds[~numeric] = written
        return seconds

    def _days(self, texts: pa.Array) -> Floats:
        """Days in which the month may come first or second, settled per separator by the rest."""
        encoded = texts.dictionary_encode()
        spellings = encoded.dictionary.to_pylist()
        day_first, month_first = np.array([_day(text) for text in spellings]).reshape(-1, 2).T
        days = np.where(np.isnan(day_first), month_first, day_first)
        unsure = ~np.isnan(day_first + month_first) & (day_first != month_first)
        proofs = {
            "day-first": np.isnan(month_first) & ~np.isnan(day_first),
            "month-first": np.isnan(day_first) & ~np.isnan(month_first),
        }
        for mark in "/-. ":
            style = matches(encoded.dictionary, rf"\d[{mark}] ?\d\d?[{mark}]")
            if not (open_days := unsure & style).any():
                continue
            proved = [order for order, proof in proofs.items() if (proof & style).any()]
            proved = proved or (["day-first"] if mark == "." else [])
            if not self.order and len(proved) != 1:
                raise InputError(
                    f"The date {spellings[open_days.argmax()]!r} in {self.column} may have the day "
                    "or the month first; say which with --dates day-first or --dates month-first."
                )
            if (self.order or proved[0]) == "month-first":
                days[open_days] = month_first[open_days]
        for order, proof in proofs.items():
            if self.order not in (None, order) and proof.any():
                example = spellings[proof.argmax()]
                self._note(f"Dates in {self.column} such as {example!r} could only be {order}.")
        short = matches(encoded.dictionary, r"^\d\d?\D\d\d?\D\d\d$") & np.isfinite(days)
        if short.any():
            example, day = spellings[short.argmax()], iso_text(days[short.argmax()], "D")
            self._note(f"Years in {self.column} have two digits: {example!r} was read as {day}.")
        return days[encoded.indices.to_numpy()]

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def iso_text(seconds: Any, unit: str = "s") -> Any:
    """Seconds since 1970 as text, down to one of NumPy's calendar units."""
    times = np.asarray(seconds).astype(np.int64).astype("M8[s]").astype(f"M8[{unit}]")
    return np.char.replace(times.astype(str), "T", " ").tolist()


def _possible(seconds: Floats) -> Floats:
    seconds[(seconds < _EARLIEST) | (seconds >= _LATEST)] = np.nan
    return seconds


def _each(texts: pa.Array, parse: Callable[[str], float]) -> Floats:
    encoded = texts.dictionary_encode()
    parsed = np.array([parse(text) for text in encoded.dictionary.to_pylist()], dtype=float)
    return parsed[encoded.indices.to_numpy()]


def _day(text: str) -> tuple[float, float]:
    """The day that this names if the day comes first, and if the month does."""
    words = [word for word in re.findall(r"[a-z]+|[0-9]+", text.lower()) if word not in _FILLERS]
    digits = [word for word in words if word.isdigit()]
    named = [_MONTH_NUMBERS.get(word, 0) for word in words if not word.isdigit()]
    lengths = [len(word) for word in digits]
    if len(named) == 1 and lengths in ([4], [4, 1], [4, 2]):
        both = _midnight(digits[0], named[0], *digits[1:])
    elif len(named) == 1 and len(digits) == 2:
        both = _midnight(digits[1], named[0], digits[0])
    elif named or not 1 <= len(digits) <= 3:
        both = np.nan
    elif lengths == [8]:
        both = _midnight(digits[0][:4], digits[0][4:6], digits[0][6:])
    elif lengths[0] == 4 and len(digits) > 1:
        both = _midnight(*digits)
    elif lengths[1:] == [4]:
        both = _midnight(digits[1], digits[0])
    elif len(digits) == 3:
        first, second, year = digits
        return _midnight(year, second, first), _midnight(year, first, second)
    else:
        both = np.nan
    return both, both


def _midnight(year: str, month: str | int, day: str = "1") -> float:
    if len(year) == 2:  # As spreadsheets do, with a later turn.
        year = ("20" if year < "50" else "19") + year
    try:
        date = datetime.date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    return (date - datetime.date(1970, 1, 1)).days * DAY if 1000 <= date.year < 3000 else np.nan


def _clock(text: str) -> float:
    hour, minute, second = [*map(int, re.findall(r"[0-9]+", text)), 0, 0, 0][:3]
    if half := re.search("[ap]", text.lower()):
        hour = hour % 12 + 12 * (half[0] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if seconds <= DAY and minute < 60 and second <= 60 else np.nan


def _offset(text: str) -> float:
    text = text.strip().lower()
    if shift := re.match(r"(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?(?!\d)", text):
        return (1 if shift[1] == "+" else -1) * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    return 3600 * _ZONES.get(text, np.nan)
