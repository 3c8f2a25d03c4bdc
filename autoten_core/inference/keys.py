"""A table's keys: a few columns whose combinations have one row each, as a design's have."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtr

from autoten_core.data.arrays import Floats
from autoten_core.data.limits import MAX_MODES
from autoten_core.inference.roles import Profile
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.summing import summed

# A key's combinations are filled to this share at least, and this share of its rows is distinct.
LEAST_FILLED = 0.05
LEAST_DISTINCT = 0.8
# Rows that fall into cells at random avoid each other so well with at most this probability.
CHANCE = 0.01
MOST_COLUMNS = 12
# A table that is larger than its sample is gone through for at most so many keys.
MOST_FULL_TESTS = 8


@dataclass(frozen=True)
class Key:
    """`filled` is the share of the columns' combinations that have a row."""

    columns: tuple[Profile, ...]
    filled: float


def keys_of(table: Table, pool: Sequence[Profile], required: Sequence[Profile] = ()) -> list[Key]:
    """The keys from which no column can be spared. Each holds the `required` columns."""
    pool = [
        p for p in pool if p not in required and 1.2 * p.size <= len(table) * (p.codes >= 0).mean()
    ]
    pool = [p for p in pool if (p.codes >= 0).mean() > LEAST_DISTINCT]
    # A column that only groups another's entries is in a key only if no row at all repeats.
    grouping = {p for p in pool if any(other.determines(p) for other in pool if other is not p)}
    pool = sorted(pool, key=lambda p: -p.as_mode)[:MOST_COLUMNS]
    found: list[Key] = []
    tests = 0
    for length in range(max(1, 2 - len(required)), MAX_MODES + 1 - len(required)):
        for chosen in combinations(pool, length):
            columns = (*required, *chosen)
            cells = math.prod(p.size for p in columns)
            if not LEAST_FILLED <= len(table) / cells <= 1 / LEAST_DISTINCT:
                continue
            if any(set(key.columns) <= set(columns) for key in found):
                continue
            rows, distinct = count_cells([p.codes for p in columns])
            if rows > distinct and grouping.intersection(chosen):
                continue
            if len(columns[0].codes) < len(table):
                if not _few_repeats(rows, distinct, cells) or tests == MOST_FULL_TESTS:
                    continue
                tests += 1
                labels = [table[p.name].labels for p in columns]
                cells = math.prod(len(texts) for _, texts in labels)
                rows, distinct = count_cells([codes for codes, _ in labels])
            unlikely = pdtr(rows - distinct, _expected_repeats(rows, cells)) < CHANCE
            if _few_repeats(rows, distinct, cells) and (unlikely or rows == distinct == cells):
                found.append(Key(columns, min(1, distinct / cells)))
    return found


def count_cells(codes: Sequence[NDArray[np.integer]]) -> tuple[int, int]:
    """The number of rows without a gap in these columns, and of their distinct combinations."""
    complete = np.min(codes, axis=0) >= 0
    if not complete.any():
        return 0, 0
    kept = [column[complete] for column in codes]
    shape = tuple(int(column.max()) + 1 for column in kept)
    return int(complete.sum()), len(summed(kept, None, shape)[1])


def cell_counts(columns: Sequence[Profile]) -> Floats:
    """The number of sampled rows in each combination that occurs. A gap counts as an entry."""
    codes = [p.codes + 1 for p in columns]
    return summed(codes, None, tuple(int(column.max()) + 1 for column in codes))[1]


def _few_repeats(rows: int, distinct: int, cells: int) -> bool:
    """Whether few rows repeat a combination: under half as many as at random, give or take one."""
    most = min((1 - LEAST_DISTINCT) * rows, _expected_repeats(rows, cells) / 2 + 1)
    return rows > 0 and rows - distinct <= most


def _expected_repeats(rows: int, cells: int) -> float:
    return rows + cells * math.expm1(-rows / cells)
