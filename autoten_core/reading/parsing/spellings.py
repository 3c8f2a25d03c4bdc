"""One day, time of day or zone as text, in seconds; NaN where it is none."""

import datetime
import re

import numpy as np

from autoten_core.reading.axes import WEEKDAYS
from autoten_core.reading.months import ENGLISH_MONTHS, MONTH_NUMBERS

DAY = 86_400
_FILLERS = {day[:k] for day in WEEKDAYS for k in (3, 4, None)}
_FILLERS |= {"st", "nd", "rd", "th", "of", "at", "de", "del", "er"}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4, "cst": -6}
_ZONES |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "eet": 2, "eest": 3, "jst": 9}
# A week, month or quarter with its year, as in 2024-W05, 2024M01 or Q1 2024.
PERIOD = re.compile(
    r"(?P<year>\d{4})[ /-]?(?P<part>[wm]\d\d?|q[1-4])|(?P<early>w\d\d?|q[1-4])[ /-](?P<late>\d{4})",
    re.IGNORECASE | re.ASCII,
)
_WORDS = re.compile(r"[a-zà-öø-ž]+|[0-9]+")
_MONTH_AND_TWO_DIGITS = re.compile(r"([^\W\d_]+)\.?(?:-| ?')([0-9]{2})")


def months_with_short_years(texts: list[str]) -> dict[str, float]:
    """Where texts such as Jan-24 start, unless they look more like days of one year."""
    found = {
        text: (MONTH_NUMBERS[parts[1].lower()], parts[2])
        for text in texts
        if (parts := _MONTH_AND_TWO_DIGITS.fullmatch(text)) and parts[1].lower() in MONTH_NUMBERS
    }
    if len({month for month, _ in found.values()}) < 2:  # Gen-35 and Set-40 are labels.
        found = {text: pair for text, pair in found.items() if text[:3].lower() in ENGLISH_MONTHS}
    months, numbers = np.array([*found.values()], dtype=int).reshape(-1, 2).T
    may_be_days = found and numbers.min() >= 1 and numbers.max() <= 31
    if may_be_days and np.ptp(31 * months + numbers) <= np.ptp(12 * numbers + months):
        return {}
    if may_be_days and np.ptp(numbers) >= 27:  # A whole year of days lies no closer.
        return {}
    return {text: _midnight(year, month) for text, (month, year) in found.items()}


def day_of(text: str) -> tuple[float, float]:
    """The day that this names if the day comes first, and if the month does."""
    words = [word for word in _WORDS.findall(text.lower()) if word not in _FILLERS]
    digits = [word for word in words if word.isdigit()]
    named = [MONTH_NUMBERS.get(word, 0) for word in words if not word.isdigit()]
    if named and "_" in text and not ENGLISH_MONTHS.intersection(words):  # As in set_1_10.
        return np.nan, np.nan
    lengths = [len(word) for word in digits]
    if period := PERIOD.fullmatch(text):
        both = _period_start(period["year"] or period["late"], period["part"] or period["early"])
    elif len(named) == 1 and lengths in ([4], [4, 1], [4, 2]):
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


def _period_start(year: str, part: str) -> float:
    """Weeks are ISO's, which start on Monday."""
    number = int(part[1:])
    if part[0] not in "wW":
        return _midnight(year, 3 * number - 2 if part[0] in "qQ" else number)
    try:
        return _midnight(
            *datetime.date.fromisocalendar(int(year), number, 1).isoformat().split("-")
        )
    except ValueError:
        return np.nan


def _midnight(year: str, month: str | int, day: str = "1") -> float:
    if len(str(month)) > 2:  # A day of the year, as in 2024-011.
        return np.nan
    if len(year) == 2:  # As spreadsheets do, with a later turn.
        year = ("20" if year < "50" else "19") + year
    try:
        date = datetime.date(int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return np.nan
    return (date - datetime.date(1970, 1, 1)).days * DAY if 1000 <= date.year < 3000 else np.nan


def clock_of(text: str) -> float:
    hour, minute, second = [*map(int, re.findall(r"[0-9]+", text)), 0, 0, 0][:3]
    if half := re.search("[ap]", text.lower()):
        hour = hour % 12 + (12 if half[0] == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    # A timetable counts on past midnight, so that 25:10 is 01:10 of the next day.
    return seconds if hour < 30 and minute < 60 and second <= 60 else np.nan


def offset_of(text: str) -> float:
    text = text.strip().lower()
    if shift := re.match(r"(?:utc|gmt)? ?([+-])(\d\d?):?(\d\d)?(?!\d)", text):
        return (1 if shift[1] == "+" else -1) * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    return 3600 * _ZONES.get(text, np.nan)
