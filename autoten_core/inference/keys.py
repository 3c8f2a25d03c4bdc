"""Whether a table has one row for each combination of a few columns, as measurements have."""

from __future__ import annotations

import math
from itertools import combinations, permutations, product

import numpy as np

from autoten_core.inference.roles import FEW_ENTRIES, SAMPLE_ROWS, TIME_WORDS, Profile
from autoten_core.reading.tables.pivots import holds_numbers
from autoten_core.reading.tables.table import Table, name_words
from autoten_core.shaping.building.attributes import constant_per_entry
from autoten_core.shaping.building.entries import ID_WORDS, SCALE_WORDS
from autoten_core.shaping.building.summing import summed

# Rows in random cells cannot meet both: when half the cells are filled, 28% of them are repeats.
LEAST_FILLED = 0.5
LEAST_DISTINCT = 0.8
# So many rows must repeat an entry before a column that never differs there counts as constant.
LEAST_REPEATS = 8
_CALENDAR_WORDS = {"year", "quarter", "month", "week", "day", "weekday", "hour", "index"}
_KEY_WORDS = ID_WORDS | _CALENDAR_WORDS


def attribute_names(table: Table, profiles: list[Profile], of: list[Profile]) -> set[str]:
    """The columns that are constant for each entry of one of `of`. Of two that name the same
    things, such as a country and its code, the later in `of` is the attribute."""
    places = {p.name: table[p.name].sample(SAMPLE_ROWS).labels[0] for p in profiles}
    found: set[str] = set()
    for owner, other in permutations([*of, *(p for p in profiles if p not in of)], 2):
        if owner not in of or owner.name in found or len(other.entries) > len(owner.entries):
            continue
        entries, values = places[owner.name], places[other.name]
        enough = len(entries) - len(owner.entries) >= LEAST_REPEATS
        if enough and constant_per_entry(entries, values) is not None:
            found.add(other.name)
    return found


def key_columns(table: Table, profiles: list[Profile]) -> tuple[Profile, ...]:
    """The fewest columns, from two to four, whose combinations the rows fill about once each.

    Numbers that may be measured are tried last: a population tells states and years apart too.
    """
    names = [p for p in profiles if p.role in ("label", "date", "id", "latitude", "longitude")]
    plain = [p for p in names if not _may_be_measured(p)]
    for among, size in product((plain, names), (2, 3, 4)):
        tried = [p for p in among if p in names[:10] or name_words(p.name) & _KEY_WORDS][:12]
        tried.sort(key=lambda p: bool(name_words(p.name) & ID_WORDS))
        fits = {key: _fit(table, key) for key in combinations(tried, size)}
        if any(fits.values()):
            return tuple(sorted(max(fits, key=fits.__getitem__), key=profiles.index))
    return ()


def _may_be_measured(p: Profile) -> bool:
    """Whether a column holds many different numbers, under a name that is no code's or scale's."""
    named = name_words(p.name) & (_KEY_WORDS | SCALE_WORDS | TIME_WORDS)
    return p.numeric and p.role != "date" and len(p.entries) > FEW_ENTRIES and not named


def measure_names(table: Table, profiles: list[Profile], key: tuple[Profile, ...]) -> list[str]:
    """The columns of numbers beside the key that are no attributes, codes or row numbers."""
    others = [p for p in profiles if p not in key and p.numeric and len(p.entries) > 1]
    constant = attribute_names(table, [*key, *others], list(key))
    found = []
    for p in others:
        if p.name in constant or p.role in ("date", "latitude", "longitude"):
            continue
        first = np.array([text or "x" for text in table[p.name].head(100).texts()])
        if p.whole and name_words(p.name) & (ID_WORDS | _CALENDAR_WORDS):
            continue
        if not any((first == np.arange(n, n + len(first)).astype(str)).all() for n in (0, 1)):
            found.append(p.name)
    return found + [column.name for column in table.columns[200:] if holds_numbers(column)]


def _fit(table: Table, key: tuple[Profile, ...]) -> float:
    """1 when each combination has exactly one row; 0 when the columns are no key."""
    if (
        not LEAST_FILLED
        <= len(table) / math.prod(len(p.entries) for p in key)
        <= 1 / LEAST_DISTINCT
    ):
        return 0
    if any(2 * len(table) < 3 * len(p.entries) for p in key):
        return 0
    labels = [table[p.name].labels for p in key]
    shape = tuple(len(texts) + 1 for _, texts in labels)
    cells = len(summed([places + 1 for places, _ in labels], None, shape)[1])
    filled, distinct = cells / math.prod(size - 1 for size in shape), cells / len(table)
    return min(filled, 1) * distinct * (filled >= LEAST_FILLED and distinct >= LEAST_DISTINCT)
