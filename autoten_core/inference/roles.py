"""The role of each column of a table, judged from a sample of its rows."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.inference.timescales import CALENDAR, calendar_bins, elapsed_bins, grain
from autoten_core.inference.vocabulary import (
    AMOUNT_WORDS,
    CALENDAR_WORDS,
    ELAPSED_WORDS,
    MODE_WORDS,
    NUMBERED_WORDS,
    ORDER_WORDS,
    STAMP_WORDS,
)
from autoten_core.reading.axes import geographic_unit
from autoten_core.reading.column_names import name_words
from autoten_core.reading.parsing.cells import Says
from autoten_core.reading.tables.table import Column, Table, parse_together
from autoten_core.shaping.building.attributes import constant_per_entry
from autoten_core.shaping.building.entries import ID_WORDS, SCALE_WORDS
from autoten_core.shaping.specification import DAY, Bins, ModeSpec

SAMPLE_ROWS = 20_000
# In a table of up to so many rows, entries are counted in full where the sample would miss some.
MOST_COUNTED = 5_000_000
# So many different entries are labels, however seldom they repeat.
FEW_ENTRIES = 30
# Of a table with more columns than this, the plain numbers in the middle are not looked at singly.
MOST_PROFILED = 200
# So many rows must repeat an entry before a column that never differs there counts as constant.
LEAST_REPEATS = 8
# How likely a column of numbers is to name things: by its heading, by values that go round or
# stand in blocks as a design's do, or merely by being few and whole.
NAMED, DESIGNED, DOUBTFUL = 1.0, 0.8, 0.5

Role = Literal["label", "time", "latitude", "longitude", "measurement", "identifier", "blank"]


@dataclass(frozen=True, eq=False)
class Profile:
    """What a sample of a column holds.

    A label repeats, an identifier seldom does, and a blank column is constant or mostly empty.
    `as_mode`, from 0 to 1, says how likely the column is to make a mode, and `bins` are those that
    suit it in a log. `codes` numbers each sampled row's entry, with -1 for a gap. `step` is the
    least time between dates, in seconds. `even` numbers each occur about equally often, and a
    `rare` measurement seldom has the same value twice. `size` counts the different entries.
    """

    name: str
    role: Role
    numeric: bool = False
    whole: bool = False
    as_mode: float = 1.0
    bins: Bins = field(default_factory=Bins)
    dated: bool = False
    step: float = math.inf
    unnamed: bool = False
    even: bool = False
    rare: bool = False
    size: int = 0
    entries: frozenset[str] = field(default=frozenset(), repr=False)
    codes: Indices = field(default_factory=lambda: np.zeros(0, np.int32), repr=False)

    @property
    def words(self) -> frozenset[str]:
        words = name_words(self.name)
        return words | {word.removesuffix("s") for word in words - AMOUNT_WORDS}

    @property
    def mode(self) -> ModeSpec:
        return ModeSpec(self.name, self.bins)

    @property
    def is_amount(self) -> bool:
        """Whether it is named as something that adds up."""
        words = name_words(self.name)
        return self.numeric and bool(words & AMOUNT_WORDS or words == {"bytes"})

    def determines(self, other: Profile) -> bool:
        """Whether the other column is constant for each of this one's entries."""
        rows = (self.codes >= 0).sum()
        if rows - len(self.entries) < LEAST_REPEATS or rows < 0.8 * (other.codes >= 0).sum():
            return False
        if not 0 < other.size <= self.size:
            return False
        return constant_per_entry(self.codes, other.codes) is not None

    def shares_entries(self, other: Profile) -> bool:
        """Whether two columns name the same things, as sender and recipient do."""
        shared, sizes = len(self.entries & other.entries), (len(self.entries), len(other.entries))
        return self.numeric == other.numeric and min(sizes) > 3 and shared > 0.5 * max(sizes)


def profiles_of(table: Table) -> list[Profile]:
    """A profile of each column, in order. Those of plain numbers in a vast table hold no sample."""
    skipped: set[str] = set()
    if len(table.columns) > MOST_PROFILED:
        middle = table.columns[20:-5]
        parse_together(middle)
        odd = [c.name for c in middle if c.says is not None or name_words(c.name) & MODE_WORDS]
        skipped = {column.name for column in middle} - set(odd[:MOST_PROFILED])
    profiles, leading = [], True
    for column in table.columns:
        if column.name in skipped:
            profiles.append(Profile(column.name, "measurement", numeric=True, as_mode=0))
            continue
        # Only the first columns can hold names that are typed once, as a pivot table's do.
        if leading:
            top = column.head(SAMPLE_ROWS).labels[0]
            leading = top[0] >= 0 > top.min()
        profiles.append(profile(column, typed_once=leading))
    return profiles


def profile(column: Column, typed_once: bool = False) -> Profile:
    """`typed_once` says that empty cells may stand for the name above them."""
    sample = column.sample(SAMPLE_ROWS)
    codes, texts = sample.labels
    numbers = sample.guessed.numbers
    known = np.isfinite(numbers)
    numeric = bool(known.any()) and _is_numeric(sample)
    if column.codes:  # Numbers that all have a value label only stand for those labels.
        numeric = not set(texts.to_pylist()) <= dict(column.codes).keys()
    if numeric:
        codes, texts = np.where(np.append(known, False)[codes], codes, -1), texts.filter(known)
    found = Profile(
        column.name,
        "label",
        numeric,
        whole=not (numbers[known] % 1).any(),
        unnamed=column.unnamed,
        entries=frozenset(texts.to_pylist()),
        codes=codes,
        size=len(texts),
    )
    rows = len(codes)
    if _may_be_undercounted(found, column):
        found, rows = replace(found, size=len(column.labels[1])), len(column.values)
    if found.size < 2 or ((codes < 0).mean() > 0.5 and not typed_once):
        return replace(found, role="blank", as_mode=0)
    if column.holds_dates or (numeric and _are_stamps(found, numbers[known])):
        return _as_dates(found, sample)
    rare = found.size > max(FEW_ENTRIES, 0.5 * rows)
    if numeric:
        return _as_numbers(found, numbers[codes[codes >= 0]], rare, len(column.values))
    return replace(found, role="identifier") if rare else found


def amounts(profiles: list[Profile]) -> list[Profile]:
    """The columns that could be summed: first those named like an amount, and the fullest."""
    numeric = [p for p in profiles if p.numeric and not p.dated and not geographic_unit(p.name)]
    numeric = [p for p in numeric if p.role != "identifier" or p.as_mode]
    names = ID_WORDS | (SCALE_WORDS - AMOUNT_WORDS)
    numeric = [p for p in numeric if not name_words(p.name) & names]
    return sorted(numeric, key=lambda p: (not p.is_amount, 5 * (p.codes < 0).sum() > len(p.codes)))


def _may_be_undercounted(found: Profile, column: Column) -> bool:
    """Whether a column has so many repeating entries, as of genes, that its sample misses some."""
    many = found.size > len(found.codes) / 10 and found.whole
    if not many or not len(found.codes) < len(column.values) <= MOST_COUNTED:
        return False
    first = len(column.head(SAMPLE_ROWS).labels[1])
    return min(found.size / len(found.codes), first / SAMPLE_ROWS) < 0.9 or _cycles(column)


def _cycles(column: Column) -> bool:
    """Whether the first row's entry comes again."""
    return bool(pc.sum(pc.equal(column.values, column.values[0]), min_count=0).as_py() > 1)


def _as_dates(found: Profile, sample: Column) -> Profile:
    found = replace(found, role="time", dated=True)
    try:
        seconds, reader = sample.dates
    except InputError:  # The order of day and month is asked for when the tensor is built.
        return replace(found, bins=Bins("day"), step=DAY)
    if not reader.has_days:
        return replace(found, bins=Bins("hour-of-day"))
    if reader.has_periods or not np.isfinite(seconds).any():
        return found
    return replace(found, bins=calendar_bins(seconds), step=CALENDAR[grain(seconds)])


def _as_numbers(found: Profile, numbers: Floats, rare: bool, rows: int) -> Profile:
    """`numbers` are those of the sampled rows, in their order."""
    if unit := geographic_unit(found.name):
        count = min(60, max(5, 5 * round(math.sqrt(rows) / 25)))
        bins = Bins(count=count) if found.size > count else Bins()
        return replace(found, role="latitude" if unit == "latitude" else "longitude", bins=bins)
    steps, (values, counts) = np.diff(numbers), np.unique(numbers, return_counts=True)
    if _numbers_the_rows(found, numbers, rows if found.size > len(found.entries) else len(numbers)):
        return replace(found, role="identifier", as_mode=0)
    many = rare or found.size > 500
    even = counts.min() > 1 and counts.std() < 0.1 * counts.mean()
    blocks = np.count_nonzero(steps) < min(1.5 * found.size, 0.75 * len(numbers))
    # Many fractions are the settings of a design only if they go in equal steps.
    settings = found.whole or found.size <= FEW_ENTRIES or np.ptp(np.diff(values)) < 1e-6
    nominal = found.whole and np.ptp(numbers) < 1.25 * found.size and _nominal(counts)
    # Under a heading such as time or depth, numbers without any order may be what was measured.
    ordered = (
        even or blocks or nominal or (steps >= 0).mean() > 0.7 or (found.whole and found.size <= 12)
    )
    ticking = found.unnamed and steps.min() == 0
    if many and (ticking or (found.words & ELAPSED_WORDS and not found.is_amount)):
        seconds = found.unnamed or bool(found.words & {"t", "time", "second", "sec"})
        bins = elapsed_bins(numbers, seconds)
        return replace(found, role="time", bins=bins, as_mode=NAMED if ordered else DOUBTFUL)
    if found.is_amount and not (even and found.words & MODE_WORDS):
        as_mode = 0.0
    elif (found.whole and found.words & (NUMBERED_WORDS | CALENDAR_WORDS)) or (
        found.words & MODE_WORDS and (ordered or found.words & ID_WORDS)
    ):
        as_mode = NAMED
    elif (even and settings) or (found.whole and (blocks or found.unnamed or nominal)):
        as_mode = DESIGNED
    else:
        as_mode = DOUBTFUL if (found.whole or found.words & MODE_WORDS) and not rare else 0.0
    if found.words & ORDER_WORDS and not found.words & ID_WORDS:
        as_mode = min(as_mode, DOUBTFUL)
    if not as_mode:
        bins = Bins(count=20) if found.size > 20 else Bins()
        return replace(found, role="measurement", as_mode=0, bins=bins, rare=many)
    return replace(found, role="identifier" if rare else "label", as_mode=as_mode, even=even)


def _nominal(counts: NDArray[np.intp]) -> bool:
    """Whether neighbouring numbers are unrelated in frequency, as codes are and levels are not."""
    if len(counts) < 10 or counts.mean() < 10:
        return False
    ranks = np.argsort(np.argsort(counts, kind="stable"))
    return bool(counts.var() < 2 * counts.mean() or np.corrcoef(ranks[1:], ranks[:-1])[0, 1] < 0.1)


def _numbers_the_rows(found: Profile, numbers: Floats, rows: int) -> bool:
    """Whether whole numbers never repeat, and rise with the rows or leave few gaps."""
    if found.words & {"rownames", "unnamed", "index", "row", "obs"} and found.size > rows / 2:
        return True
    if not found.whole or found.size < rows or found.size < 10 or found.is_amount:
        return False
    steps = np.diff(numbers)
    plain = not found.unnamed and not found.words & ELAPSED_WORDS
    return bool(
        np.ptp(numbers) < 1.2 * found.size or np.ptp(steps) == 0 or (plain and steps.min() > 0)
    )


def _is_numeric(sample: Column) -> bool:
    """A short suffix, as in seat 12A, is no unit unless all have it. One odd word is a mark."""
    says, unit = sample.guessed.says, sample.guessed.unit
    known = (says != Says.GAP) & (says != Says.BELOW_LIMIT)
    if unit and not pc.all(pc.ends_with(sample.labels[1].filter(known), unit)).as_py():
        return False
    words = (says == Says.WORD).sum()
    return bool(10 * words < known.sum() or (words == 1 and known.sum() > 5))


def _are_stamps(found: Profile, numbers: Floats) -> bool:
    """Dates as numbers, under a heading that says so. Without one, Unix times of 1990 to 2040."""
    low, high = np.quantile(numbers, [0.05, 0.95])
    unix = any(6.3e8 * unit < low <= high < 2.2e9 * unit for unit in (1, 1e3, 1e6, 1e9))
    if found.words & STAMP_WORDS:
        packed = any(1.9 * 10**n < low <= high < 2.1 * 10**n for n in (5, 7, 9, 11, 13))
        return bool(unix or packed or 20_000 < low <= high < 80_000)
    return unix and (found.unnamed or bool(found.words & {"unix", "unixtime", "epoch"}))
