"""Dates as people write them, as seconds since 1970 on one clock, with NaN where unreadable."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.reading.options import AS_WRITTEN
from autoten_core.reading.parsing.numbers import matches, parse_numbers
from autoten_core.reading.parsing.spellings import (
    DAY,
    PERIOD,
    clock_of,
    day_of,
    months_with_short_years,
    offset_of,
)

_PARTS = (
    r"^(?P<day>.*?)(?:(?:^|[ Tt,_]+|:)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?"
    r"(?P<half> ?[AaPp]\.?[Mm]\.?)?(?P<zone>.*?)(?P<year> \d{4})?)?$"
)
_PACKED_DAY = r"^((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)"
# Rarer ways to write a time, each looked for in the first texts only.
_RESPELLINGS = (
    (_PACKED_DAY + r"([0-5]\d)([0-5]\d)($|[Z+-].*)", r"\1 \2:\3:\4\5"),
    (_PACKED_DAY + r"([0-5]\d)($|[Z+-].*)", r"\1 \2:\3\4"),
    (r"(\d\d \d\d?)\.(\d\d)\.(\d\d)$", r"\1:\2:\3"),
    (r"(\d\d \d\d?)\.(\d\d)$", r"\1:\2"),
    (r"( \d\d?)( ?[AaPp][Mm])$", r"\1:00\2"),
)
_YEAR_FIRST = r"^\d\d([-/.]\d\d?[-/.]\d\d?($|\D)|\d{4}$)"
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
    has_periods: bool = False

    def read(self, values: pa.ChunkedArray) -> Floats:
        """Timestamps, dates, Unix or Excel numbers, or text in any mix of spellings."""
        if pa.types.is_timestamp(values.type) or pa.types.is_date(values.type):
            return self._stamps(values)
        if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
            numbers = values.cast(pa.float64(), safe=False).to_numpy()
            packed = any(((numbers > 1.9 * k) & (numbers < 2.1 * k)).any() for k in (1e11, 1e13))
            if not packed and self.order != "year-first":  # Else 202401312359, or 240131.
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
            places = texts.indices.to_numpy()
            seconds[unread] = self._texts(texts.dictionary, places, seconds[~unread])[places]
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
        times = stamps.to_numpy(zero_copy_only=False).astype("M8[s]")
        seconds = _possible(times.view(np.int64).astype(float))
        if not (zone := getattr(stamps.type, "tz", None)):
            return seconds
        return _on_clock(seconds, zone) if self.timezone == AS_WRITTEN else self._local(seconds)

    def _local(self, seconds: Floats) -> Floats:
        """Instants in UTC, on the chosen clock."""
        if self.timezone in (None, AS_WRITTEN):
            self._note(
                Note(
                    f"Times in {self.column} that name their zone are shown in UTC",
                    Remedy(
                        "for a local clock, give a zone such as Europe/Oslo", {"timezone": None}
                    ),
                )
            )
            return seconds
        return _on_clock(seconds, str(self.timezone))

    def _numbers(self, numbers: Floats) -> Floats:
        """Years, 20240131, Excel's days and Unix time in any unit, told apart by their size."""
        seconds, size = np.full(len(numbers), np.nan), np.abs(numbers)
        known = np.isfinite(numbers)
        if known.any() and (packed := _months_or_hours(numbers[known])) is not None:
            seconds[known] = packed
            return seconds
        unix = known & (size >= 1e8)
        small = numbers[known & ~unix]
        if ((small >= 1000) & (small < 3000) & (small % 1 == 0)).all():
            seconds[known & ~unix] = (small - 1970).astype("M8[Y]").astype("M8[s]").view(np.int64)
        elif ((small > 1e7) & (small < 3e7) & (small % 1 == 0)).mean() > 0.9:
            seconds[known & ~unix] = _packed_days(small)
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

    def _texts(self, texts: pa.Array, places: Any, others: Floats) -> Floats:
        """The distinct `texts` stand in the rows by `places`; `others` are the remaining rows."""
        texts = pc.utf8_trim_whitespace(texts)
        if not pc.all(pc.string_is_ascii(texts)).as_py():
            texts = pc.utf8_normalize(texts, "NFKC")
        if self.order == "year-first":
            short = matches(texts, _YEAR_FIRST)
            century = np.where(short, np.where(matches(texts, "^[0-4]"), "20", "19"), "")
            texts = pc.binary_join_element_wise(pa.array(century, pa.string()), texts, "")
        for pattern, replacement in _RESPELLINGS:
            if matches(texts[:100], pattern).any():
                texts = pc.replace_substring_regex(texts, pattern, replacement)
        seconds = np.full(len(texts), np.nan)
        numeric = matches(texts, r"^-?\d+([.,]\d+)?([eE]\+?\d+)?$") & ~matches(texts, r"^0\d")
        parts = pc.extract_regex(texts.filter(~numeric), _PARTS).flatten()
        day, clock, half, zone, year = (part.fill_null("?") for part in parts)
        timed = matches(clock, ":")
        days = self._days(pc.binary_join_element_wise(day, year, pa.scalar("", day.type)))
        if timed.any() and not matches(day.filter(timed), ".").any():
            self.has_days, days = False, np.where(timed, 0, np.nan)
        written = days + _each(
            pc.binary_join_element_wise(clock, half, pa.scalar("", day.type)), clock_of
        )
        if (zoned := matches(zone, r"\w")).any() and self.timezone != AS_WRITTEN:
            written[zoned] = self._local(written[zoned] - _each(zone.filter(zoned), offset_of))
        seconds[~numeric] = written
        numbers = parse_numbers(texts.filter(numeric), fallback="point")
        if len(numbers) and _are_days_since_1970(numbers, np.append(others, written)):
            seconds[numeric] = _possible(np.round(numbers * DAY))
            cause = (
                f"In some rows ({numeric[places].sum():,}), {self.column} is a number such as "
                f"{numbers[0]:g}. It was read as days since 1970, like the other dates"
            )
            self._note(Note(cause, Remedy("check those rows"), warning=True))
        else:
            seconds[numeric] = self._numbers(numbers)
        return seconds

    def _days(self, texts: pa.Array) -> Floats:
        """Days in which the month may come first or second, settled per separator by the rest."""
        encoded = texts.dictionary_encode()
        spellings = [unicodedata.normalize("NFC", text) for text in encoded.dictionary.to_pylist()]
        months = months_with_short_years(spellings)
        for example, start in list(months.items())[:1]:
            self._note(
                f"In {self.column}, {example!r} was read as the month {iso_text(start, 'M')}."
            )
        self.has_periods = bool(months) or any(map(PERIOD.fullmatch, spellings[:100]))
        readings = [(months[text],) * 2 if text in months else day_of(text) for text in spellings]
        day_first, month_first = np.array(readings).reshape(-1, 2).T
        days: Any = np.where(np.isnan(day_first), month_first, day_first)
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
            if self.order not in proofs and len(proved) != 1:
                raise InputError(
                    f"The date {spellings[open_days.argmax()]!r} in {self.column} may have the day "
                    "or the month first",
                    Remedy("read the day first", {"dates": "day-first"}),
                    Remedy("read the month first", {"dates": "month-first"}),
                )
            if (self.order if self.order in proofs else proved[0]) == "month-first":
                days[open_days] = month_first[open_days]
        for order, proof in proofs.items():
            if self.order not in (None, order) and proof.any():
                example = spellings[proof.argmax()]
                self._note(f"Dates in {self.column} such as {example!r} could only be {order}.")
        short = matches(encoded.dictionary, r"^\d\d?\D\d\d?\D\d\d$") & np.isfinite(days)
        if short.any():
            example, day = spellings[short.argmax()], iso_text(days[short.argmax()], "D")
            self._note(
                Note(
                    f"Years in {self.column} have two digits: {example!r} was read as {day}",
                    Remedy("read the year first instead", {"dates": "year-first"}),
                )
            )
        return days[encoded.indices.to_numpy()]

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def iso_text(seconds: Any, unit: str = "s") -> Any:
    """Seconds since 1970 as text, down to one of NumPy's calendar units."""
    times = np.asarray(seconds).astype(np.int64).astype("M8[s]").astype(f"M8[{unit}]")
    return np.char.replace(times.astype(str), "T", " ").tolist()


def _are_days_since_1970(numbers: Floats, dates: Floats) -> bool:
    """Whether numbers among written dates fall among them as R counts days, not Excel."""
    dates, day = dates[np.isfinite(dates)], np.median(numbers)
    if not len(dates) or not 3000 <= day < 80_000:
        return False
    return bool(abs(day - np.median(dates) / DAY) < _EXCEL_1970 / 4)


def _on_clock(seconds: Floats, zone: str) -> Floats:
    """Through pandas, which brings the zones' rules along; Arrow may find none on Windows."""
    instants = pd.DatetimeIndex(np.nan_to_num(seconds).astype(np.int64).view("M8[s]"), tz="UTC")
    local = instants.tz_convert(zone).tz_localize(None).to_numpy().view(np.int64)
    return np.where(np.isnan(seconds), np.nan, local)


def _possible(seconds: Floats) -> Floats:
    seconds[(seconds < _EARLIEST) | (seconds >= _LATEST)] = np.nan
    return seconds


def _months_or_hours(numbers: Floats) -> Floats | None:
    """The seconds, if nearly all of these are like 202401, or nearly all like 2024013123."""
    some = numbers[:: max(1, len(numbers) // 1000)]
    if ((some // 10_000 >= 19) & (some // 10_000 <= 20)).mean() > 0.9:
        days, hours = numbers * 100 + 1, np.zeros(len(numbers))
    elif ((some // 10**8 >= 19) & (some // 10**8 <= 20)).mean() > 0.9:
        days, hours = np.divmod(numbers, 100)
    else:
        return None
    seconds = _packed_days(days) + np.where(hours <= 24, 3600 * hours, np.nan)
    return seconds if np.isfinite(seconds).mean() > 0.9 and (numbers % 1 == 0).all() else None


def _packed_days(numbers: Floats) -> Floats:
    """The midnights of numbers such as 20240131."""
    texts = pa.array(numbers.clip(0, 1e9).astype(np.int64)).cast(pa.string())
    return _each(texts, lambda text: day_of(text)[0])


def _each(texts: pa.Array, parse: Callable[[str], float]) -> Floats:
    encoded = texts.dictionary_encode()
    parsed = np.array([parse(text) for text in encoded.dictionary.to_pylist()], dtype=float)
    return parsed[encoded.indices.to_numpy()]
