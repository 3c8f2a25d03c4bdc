"""Warnings that the cells hold something else than was meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import in_words
from autoten_core.inference.checks.built import Built
from autoten_core.inference.roles import FEW_ENTRIES, amounts, profile
from autoten_core.reading.tables.query import sql_name, sql_source
from autoten_core.shaping.building.entries import MOST_CHECKED

# A counter falls in under this share of its steps, as when it is reset.
RESETS = 0.01


def unused_amounts(built: Built) -> Iterator[Note]:
    """A table with one row per cell has been summed up already, so counting tells nothing."""
    table, spec, tensor = built.table, built.spec, built.tensor
    if spec.value_columns or spec.amounts == "presence":
        return
    even = tensor.density == 1 and np.ptp(tensor.values) == 0
    if tensor.values.sum() > 1.01 * tensor.nonzeros and not even:
        return
    used = {*(mode.column for mode in spec.modes), *spec.place, table.origin}
    used.update(*tensor.attributes.values())
    unused = [profile(c) for c in (*table.columns[:200], *table.heads) if c.name not in used]
    for found in [p for p in amounts(unused) if p.role != "blank"][:1]:
        cells = "every" if np.ptp(tensor.values) == 0 else "nearly every"
        problem = (
            f"The rows are counted, so {cells} filled cell holds {tensor.values.min():,.0f}, and "
            f"the numbers in {found.name} are not used"
        )
        yield built.warning(problem, f"sum {found.name}", replace(spec, value=found.name))


def counters(built: Built) -> Iterator[Note]:
    """Whole numbers that only rise with time are running totals, whose steps are the data."""
    records, spec = built.records, built.spec
    timed = [n for n, mode in records.modes.items() if mode.kind in ("time", "number")]
    timed += [n for n, (c, _) in enumerate(records.specs) if n not in timed and c.holds_dates]
    things = [n for n in range(len(records.specs)) if n not in timed]
    if not timed or not 0 < len(records.values) <= 20 or len(records.keep) > 10 * MOST_CHECKED:
        return
    columns = [records.specs[n][0] for n in timed]
    times = [records.of(c.dates[0] if c.holds_dates else c.numbers) for c in columns]
    ranks = np.argsort(
        [not c.holds_dates or not c.dates[1].has_days for c in columns], kind="stable"
    )
    owners = [records.of(records.places[n]) for n in things]
    order = np.lexsort([*(times[n] for n in ranks[::-1]), *owners])
    same = np.all([np.diff(own[order]) == 0 for own in owners or [np.zeros(len(order))]], axis=0)
    rising = []
    for name, values in zip(spec.value_columns, records.values, strict=True):
        steps = np.diff(records.of(values)[order])[same]
        steps = steps[np.isfinite(steps) & (steps != 0)]
        if len(steps) >= FEW_ENTRIES and (steps < 0).mean() < RESETS and np.ptp(steps) > 0:
            rising.append(name)
    if len(rising) < len(spec.value_columns):
        return
    by = [spec.modes[n].column for n in things]
    partition = f"partition by {', '.join(map(sql_name, by))} " if by else ""
    window = f"{partition}order by {', '.join(sql_name(columns[n].name) for n in ranks)}"
    rises = ", ".join(
        f"case when {c} >= lag({c}) over w then {c} - lag({c}) over w end as {c}"
        for c in map(sql_name, rising)
    )
    sql = f"select * replace ({rises}) from {sql_source(built.table)} window w as ({window})"
    each = f" for each {in_words(by)}" if by else ""
    cause = f"{in_words(rising)} only rises{each}, as a running total does"
    if not spec.joins and not spec.place:
        yield Note(cause, Remedy("take the rise between readings", {"query": sql}), warning=True)


def absent(built: Built, sound: bool) -> Iterator[Note]:
    """Values that fill most of the cells: measurements with gaps, or counts with visits missed."""
    records, spec, tensor = built.records, built.spec, built.tensor
    if len(records.values) != 1 or spec.absent or spec.together or tensor.density < 0.5:
        return
    zeros = int((records.of(records.values[0]) == 0).sum())
    count = math.prod(tensor.shape) - tensor.nonzeros - tensor.missing.shape[1] - zeros
    if spec.unmeasured or count <= 0:
        return
    if (tensor.values % 1 != 0).any():
        problem = f"Cells that have no row ({count:,}) count as 0, which is wrong if unmeasured"
        yield built.warning(problem, "treat them as missing", replace(spec, absent="missing"))
    elif sound and spec.links == "apart":  # Other faults leave such gaps too.
        yield from _missed_visits(built)


def _missed_visits(built: Built) -> Iterator[Note]:
    """Where a whole mode has no row, far more often than its single entries' absence explains."""
    modes, coords = built.records.axes()
    empty = np.ones([mode.size for mode in modes], dtype=bool)
    empty[tuple(coords)] = False
    for axis in reversed([n for n, mode in enumerate(modes) if mode.kind == "category"]):
        missed, size = empty.all(axis), modes[axis].size
        count = int(missed.sum())
        if size < 3 or not count:
            continue
        chance = (empty.sum() - count * size + 1) / (empty.size - count * size + 1)
        if missed.size * chance**size < 0.05 * count:
            others = modes[:axis] + modes[axis + 1 :]
            visits = [
                ", ".join(f"{m.name} {m.names([n])[0]}" for m, n in zip(others, cell, strict=True))
                for cell in np.argwhere(missed)[:3]
            ]
            more = f" and {count - 3:,} more" if count > 3 else ""
            problem = (
                f"No {modes[axis].name} has a row for {' or for '.join(visits)}{more}. Those "
                "cells count as 0, which is wrong if nothing was recorded then"
            )
            fixed = replace(built.spec, together=modes[axis].name)
            yield built.warning(problem, "treat them as missing", fixed)
            return
