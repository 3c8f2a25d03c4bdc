"""Warnings that a table's rows were lost, or counted twice."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import listed, quoted
from autoten_core.inference.checks.built import Built
from autoten_core.inference.roles import SAMPLE_ROWS
from autoten_core.reading.options import ALL_SHEETS
from autoten_core.reading.tables.query import sql_source
from autoten_core.reading.tables.table import TOTAL, Column, Table
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.summing import summed

LARGE_SHARE = 0.2


def lost(built: Built) -> Iterator[Note]:
    """Many rows left out although nobody asked. Rows of totals, which lack a name, are no loss."""
    table, records = built.table, built.records
    faults = records.faults | {"they have more cells than the table has columns": table.lost}
    gone, count = sum(faults.values()), len(table) + table.lost
    if gone < LARGE_SHARE * count:
        return
    totals = np.zeros(len(table), dtype=bool)
    for column in (column for column, bins in records.specs if not bins):
        totals |= column.reads(TOTAL)
    if gone - np.count_nonzero(totals & ~records.keep) < LARGE_SHARE * count:
        return
    reason = max(faults, key=faults.__getitem__)
    why = "mostly because" if faults[reason] < gone else "because"
    problem = f"{gone:,} of {count:,} rows were left out, {why} {reason}"
    modes = [c for c in table.columns if any(c is column for column, _ in records.specs)]
    names = [c.name for c in modes if _stands_for_above(table, c, totals, last=c is modes[-1])]
    remedy = Remedy("correct those rows, or choose other columns")
    if names and not table.query:
        problem += ". An empty cell there may stand for the one above it"
        filled = list(dict.fromkeys([*modes[0].options.fill_down, *names]))
        remedy = Remedy(f"fill {' and '.join(names)} down", {"fill_down": filled})
    yield Note(problem, remedy, warning=True)


def _stands_for_above(table: Table, column: Column, totals: np.ndarray, last: bool) -> bool:
    """Whether names are typed only where they change, or only on the first line of a record."""
    rows = ~totals[:SAMPLE_ROWS]
    places = column.head(SAMPLE_ROWS).labels[0][rows]
    typed = places[places >= 0]
    if not 0 < len(typed) < len(places) or places[0] < 0:
        return False
    for other in (other for other in table.columns[:10] if other is not column):
        goes_on = np.diff(other.head(SAMPLE_ROWS).labels[0][rows]) == 0
        if (goes_on == (places[1:] < 0)).mean() > 0.98:
            return True
    return not last and bool((np.diff(typed) == 0).sum() <= 0.02 * len(typed))


def unread_sheets(built: Built) -> Iterator[Note]:
    if twins := built.table.twins:
        remedy = Remedy("read them as one table", {"sheet": ALL_SHEETS})
        yield Note(
            f"Sheets with the same columns were not read: {listed(twins)}", remedy, warning=True
        )


def repeated(built: Built) -> Iterator[Note]:
    """Rows that are alike in every column, down to a time of day, as when exports overlap."""
    table = built.table
    timed = [c for c, bins in built.records.specs if bins.unit and (c.dates[0][:1000] % 60).any()]
    if not timed or len(table) > MOST_CHECKED or not len(table.names) == len(table.columns) <= 50:
        return
    rows = np.zeros(len(table), dtype=np.int64)
    for codes, texts in (column.labels for column in table.columns):
        rows = np.unique(rows * (len(texts) + 1) + codes + 1, return_inverse=True)[1]
    count = len(table) - rows.max() - 1
    if count > len(table) / 100:
        cause = f"Rows that repeat another in every column ({count:,}) are counted again"
        sql = f"select distinct * from {sql_source(table)}"
        yield Note(cause, Remedy("drop the repeated rows", {"query": sql}))


def totals(built: Built) -> Iterator[Note]:
    """Entries that sum up the others."""
    spec, tensor = built.spec, built.tensor
    if not spec.value_columns:
        return
    found, drops = [], []
    for axis, (column, bins) in enumerate(built.records.specs):
        mode = tensor.modes[axis]
        if bins or mode.kind != "category" or (spec.links == "symmetric" and axis < 2):
            continue
        labels = mode.names(_summing_entries(tensor, axis))
        if labels := [label for label in labels if column.labels[1].index(label).as_py() >= 0]:
            drops += [(column.name, label) for label in labels]
            more = f" and {len(labels) - 1} more" if labels[1:] else ""
            found.append(f"{quoted(labels[0])}{more} in {column.name}")
    if found:
        problem = (
            f"{' and '.join(found)} {'sum' if drops[1:] else 'sums'} up the other entries, so the "
            "same amounts count more than once"
        )
        yield built.warning(
            problem, "leave the totals out", replace(spec, drops=(*spec.drops, *drops))
        )


def _summing_entries(tensor: Tensor, axis: int) -> list[int]:
    """Entries named like totals must add up overall or cell by cell, and any other in both ways."""
    sums = tensor.totals(axis)
    largest = np.argsort(-np.abs(sums))[:200].tolist()
    labels = tensor.modes[axis].names(largest)
    named = [n for n, label in zip(largest, labels, strict=True) if re.search(TOTAL, label)]
    suspects = named or largest[:1]
    if len(sums) - len(suspects) < 2:
        return []

    def adds_up(entries: list[int]) -> bool:
        overall = np.isclose(sums[entries].sum(), sums.sum() - sums[suspects].sum(), 0.01, 0)
        if overall == bool(named):
            return bool(overall)
        return _cell_by_cell(tensor, axis, entries, suspects)

    found = [n for n in suspects[:3] if adds_up([n])]
    subtotals = [n for n in named if n not in found]
    return found + (subtotals if subtotals[1:] and adds_up(subtotals) else [])


def _cell_by_cell(tensor: Tensor, axis: int, entries: list[int], suspects: list[int]) -> bool:
    """Whether these entries equal the sum of the unsuspected ones, nearly wherever both occur."""
    coords, values = tensor.entries()
    others = [n for n in range(tensor.ndim) if n != axis]
    if (step := len(values) // MOST_CHECKED) > 1:
        some = coords[max(others, key=tensor.shape.__getitem__)] % step == 0
        coords, values = coords[:, some], values[some]
    if not len(values):
        return False
    shape = tuple(tensor.shape[n] for n in others)
    whole, parts = (
        summed(list(coords[others]), values * chosen, shape)[1]
        for chosen in (np.isin(coords[axis], entries), ~np.isin(coords[axis], suspects))
    )
    both = (whole != 0) & (parts != 0)
    varied = len(np.unique(whole[both])) > 2
    return bool(varied and np.isclose(whole[both], parts[both], 0.01, 0).mean() > 0.9)
