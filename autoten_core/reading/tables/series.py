"""Headings that are the entries of one mode, such as Jan to Dec, as a wide table has them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from autoten_core.reading.axes import WEEKDAY_NUMBERS, is_monotonic
from autoten_core.reading.months import MONTH_NUMBERS
from autoten_core.reading.parsing.dates import DateReader

_NUMBERED = re.compile(r"([a-z]*)[ _]?(-?[0-9]+(?:[.,][0-9]+)?) ?([a-z]*)")
# What a word before or after the number says that the headings are.
_WORDS = {word: word.title() for word in ("year", "quarter", "month", "week", "day", "hour")}
_WORDS |= {"fy": "Year", "q": "Quarter", "wk": "Week", "w": "Week", "h": "Hour", "nm": "Wavelength"}
# What may follow a heading, as in 2018 [YR2018], 2019 (p) or 2020*, and what may precede a year.
_REMARK = re.compile(r"(?<=.) ?(\[[^\[]*\]|\([^(]*\)|[*†]+)$|(?<=\d{4}) ?[bepr]$")
_BEFORE_YEARS = ("", "x", "y", "yr", "f", "jahr")
UNNAMED = "Column"


@dataclass(frozen=True)
class Series:
    """`labels` gives, by a column's index, the entry that it stands for."""

    name: str
    labels: dict[int, str]


def find_series(headings: list[str]) -> Series | None:
    """The longest series of three or more headings."""
    found = (series for series in _candidates(headings) if len(series.labels) > 2)
    return max(found, key=lambda series: len(series.labels), default=None)


def _candidates(headings: list[str]) -> Iterator[Series]:
    plain = [_REMARK.sub("", heading[:100]).lower() for heading in headings]
    for name, known in (("Month", MONTH_NUMBERS), ("Weekday", WEEKDAY_NUMBERS)):
        yield Series(name, {n: headings[n] for n, text in enumerate(plain) if text in known})
    families: dict[str, dict[int, str]] = {}
    for n, text in enumerate(plain):
        if parts := _NUMBERED.fullmatch(text):
            families.setdefault(parts[1] + parts[3], {})[n] = parts[2].replace(",", ".")
    for word, labels in families.items():
        if name := _scale_name(word, np.array([*labels.values()], dtype=float)):
            yield Series(name, {n: headings[n] for n in labels} if name == "Quarter" else labels)
    rest = [n for n, text in enumerate(plain) if re.search("[0-9]", text)]
    rest = [n for n in rest if n not in families.get("", ())]
    reader = DateReader("", "day-first")
    some = [headings[n] for n in rest[:: len(rest) // 50 + 1]]
    if len(rest) > 2 and np.isfinite(reader.read(pa.chunked_array([some]))).any():
        dated = np.isfinite(reader.read(pa.chunked_array([[headings[n] for n in rest]])))
        labels = {n: headings[n] for n, is_date in zip(rest, dated, strict=True) if is_date}
        yield Series("Date" if reader.has_days else "Time", labels)


def _scale_name(word: str, numbers: np.ndarray) -> str:
    """What these numbered headings are, or "" if they may be mere field names or data."""
    if not is_monotonic(numbers) or (word == "q" and numbers.max() > 4):
        return ""
    if word in ("h", "w") and len(numbers) < 7:  # Heights and weights, more likely.
        return ""
    if word in _BEFORE_YEARS and np.isin(numbers, range(1900, 2101)).all():
        return "Year"
    if word:
        return _WORDS.get(word, "")
    if np.array_equal(numbers, range(len(numbers))):  # As pandas heads columns without names.
        return "Hour" if len(numbers) == 24 else ""
    even = len(numbers) > 4 and np.allclose(np.diff(numbers, 2), 0)
    return UNNAMED if even or len(numbers) > 9 else ""
