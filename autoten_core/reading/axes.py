"""From an array's coordinates to a mode: its labels, and whether it is names, numbers or time."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from autoten_core.data.mode import Mode
from autoten_core.reading.months import MONTH_NUMBERS

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKDAY_NUMBERS = {name: n for n, day in enumerate(WEEKDAYS) for name in (day, day[:3])}
_WAVELENGTH = re.compile(r"(?i)(?<![a-z])(nm|e[xm]|exc\w*|emi\w*|wave\w*|λ)(?![a-z])|^x\d{3}")
_CALENDAR_UNITS = {"Y": "year", "M": "month", "D": "day", "h": "hour", "m": "minute", "s": ""}


def text_of(value: Any) -> str:
    """One coordinate as a label: 250 for 250.0, and bytes decoded."""
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, np.float32 | np.float16):
        value = float(str(value))
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def distinct(names: Iterable[str]) -> NDArray[np.object_]:
    """The names, with (2), (3), ... after repeats, and its number in place of an empty one."""
    result = [name or str(number) for number, name in enumerate(names, start=1)]
    taken = set(result)
    if len(taken) < len(result):
        seen: Counter[str] = Counter()
        for index, name in enumerate(result):
            seen[name] += 1
            if seen[name] > 1:
                while f"{name} ({seen[name]})" in taken:
                    seen[name] += 1
                result[index] = f"{name} ({seen[name]})"
                taken.add(result[index])
    return np.array(result, dtype=object)


def is_monotonic(values: NDArray[Any]) -> bool:
    """Whether these numbers or dates are finite, and only rise or only fall."""
    if values.dtype.kind not in "iufM" or not np.isfinite(values).all():
        return False
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def geographic_unit(name: str) -> str:
    """Whether a column or coordinate of this name is "latitude", "longitude" or neither ("")."""
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
    if words & {"lat", "latitude"}:
        return "latitude"
    return "longitude" if words & {"lon", "lng", "longitude"} or words == {"long"} else ""


def mode_from(name: str, coordinates: ArrayLike) -> Mode:
    """A mode with one entry per coordinate. Ordered numbers and dates keep their positions."""
    values = np.asarray(coordinates).ravel()
    if values.dtype.kind == "M":
        return _time_mode(name, values)
    mode = Mode(name, len(values), distinct(map(text_of, values)))
    if not is_monotonic(values):
        days = [WEEKDAY_NUMBERS.get(label.lower(), np.nan) for label in mode.names()]
        if len(days) > 1 and is_monotonic(positions := np.array(days, dtype=float)):
            return replace(mode, kind="time", positions=positions, unit="weekday")
        # Months may stand in another order, as in a financial year.
        months = [MONTH_NUMBERS.get(label.lower(), 0) for label in mode.names()[:13]]
        if all(months) and len(set(months)) == mode.size > 2:
            positions = np.array(months, dtype=float)
            return replace(mode, kind="time", positions=positions, unit="month-of-year")
        return mode
    if re.search(r"(\b|_)id$", name, re.IGNORECASE):
        return mode
    if re.fullmatch(r"hour([ _-]of[ _-]day)?", name.lower()) and np.isin(values, range(24)).all():
        hours = distinct(f"{hour:02.0f}:00" for hour in values)
        return Mode(name, len(values), hours, "time", values.astype(float), "hour-of-day")
    return replace(mode, kind="number", positions=values.astype(float), unit=geographic_unit(name))


def mode_from_texts(name: str, texts: Sequence[str], numbers: NDArray[np.float64]) -> Mode:
    """A mode from labels as typed, given what each is as a number. Codes like 007 stay names."""
    if is_monotonic(numbers) and not any(re.match(r"0\d", text) for text in texts):
        return mode_from(name, numbers)
    if all(re.fullmatch(r"\d{4}-\d\d(-\d\d([ T]\d\d:[\d:]+)?)?", text) for text in texts):
        with suppress(ValueError):
            dated = mode_from(name, np.array(texts, dtype="M8[s]"))
            return replace(dated, labels=distinct(texts))
    return mode_from(name, np.array(texts, dtype=object))


def varying_number(texts: Sequence[str]) -> NDArray[np.float64] | None:
    """The last number that runs in order through these texts, as in a_EX_250 and a_EX_260."""
    found = [re.findall(r"\d{1,15}(?:[.,]\d+)?", text) for text in texts]
    for column in zip(*map(reversed, found), strict=False):
        numbers = np.array([text.replace(",", ".") for text in column], dtype=float)
        if len(numbers) > 1 and is_monotonic(numbers):
            return numbers
    return None


def wavelengths_in(texts: Sequence[str]) -> NDArray[np.float64] | None:
    """The numbers in labels such as 250 nm, Ex250, or X250 as R renames a column."""
    if not all(_WAVELENGTH.search(text) for text in texts):
        return None
    alike = len({re.sub(r"[\d.,]+", "", text) for text in texts}) == 1
    numbers = varying_number(texts) if alike else None
    return numbers if numbers is not None and numbers.min() >= 100 else None


def placed(mode: Mode, latitude: ArrayLike, longitude: ArrayLike) -> Mode:
    """The mode with a place for each entry. Impossible coordinates count as unknown."""
    north, east = np.asarray(latitude, dtype=float), np.asarray(longitude, dtype=float)
    known = (np.abs(north) <= 90) & (east >= -180) & (east <= 360)
    if not known.any():
        return mode
    positions = np.column_stack([north, np.where(east > 180, east - 360, east)])
    positions[~known] = np.nan
    return replace(mode, kind="place", positions=positions, unit="")


def _time_mode(name: str, times: NDArray[np.datetime64]) -> Mode:
    known = times[~np.isnat(times)]
    exact = (code for code in _CALENDAR_UNITS if (known.astype(f"M8[{code}]") == known).all())
    code = next(exact, None)
    shown = times.astype(f"M8[{code.replace('h', 'm')}]") if code else times
    labels = distinct(re.sub(r"(?<=\d)T", " ", str(time)) for time in shown)
    seconds = times.astype("M8[s]")
    if not is_monotonic(seconds):
        return Mode(name, len(times), labels)
    return Mode(name, len(times), labels, "time", seconds, _CALENDAR_UNITS[code or "s"])
