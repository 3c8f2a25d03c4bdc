"""A table laid out for the eye, as a pivot table is, turned into one record per row."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import apply_steps
from autoten_core.data.wording import in_words, listed
from autoten_core.reading.column_names import free_name
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.cells import Says
from autoten_core.reading.tables.columns import may_be_wide
from autoten_core.reading.tables.reshaping import TableStep, column_steps
from autoten_core.reading.tables.series import UNNAMED, Series, find_series
from autoten_core.reading.tables.table import TOTAL, Column, Table, joined

_AS_TABLE = Remedy("read it as a plain table", {"layout": "table"})


def reshaped(table: Table, options: ReadOptions) -> Table:
    """The table after the steps that are asked for, and unpivoted if it is wide."""
    if not len(table):
        return table
    if options.fill_down:
        table = apply_steps(table, [FillDown(options.fill_down)])
    table = apply_steps(table, column_steps(table, options))
    if not may_be_wide(table.names, options):
        return table
    if not options.layout:
        series = find_series(table.names)
        if not series or len(series.labels) == len(table.names):
            return table
        if not holds_numbers(joined([table.columns[n] for n in series.labels])):
            return table
    return apply_steps(table, [Unpivot()])


@dataclass(frozen=True)
class FillDown(TableStep, kind="fill down"):
    """A row of totals belongs to no name above it, so it is not filled."""

    columns: tuple[str, ...]

    def apply(self, data: Table) -> Table:
        columns = [data[key] for key in self.columns]
        totals = np.logical_or.reduce([column.reads(TOTAL) for column in columns])
        rows, filled, notes = np.arange(len(data)), {}, []
        for column in columns:
            empty = column.labels[0] < 0
            above = np.where(totals, rows, np.maximum.accumulate(np.where(empty, 0, rows)))
            filled[column.name] = replace(column, values=column.values.take(above))
            count = int((empty & ~empty[above]).sum())
            notes.append(f"Empty cells of {column.name} ({count:,}) were filled from above.")
        columns = [filled.get(column.name, column) for column in data.columns]
        return replace(data, columns=columns, notes=(*data.notes, *notes))

    @property
    def options(self) -> dict[str, Any]:
        return {"fill_down": list(self.columns)}

    def __str__(self) -> str:
        return f"filled the empty cells of {in_words(self.columns)} from above"


@dataclass(frozen=True)
class Unpivot(TableStep, kind="unpivot"):
    """The headings of a wide table become the column `mode`, and its cells the column `value`."""

    mode: str = ""
    value: str = ""

    def learn(self, data: Table) -> Self:
        name = (find_series(data.names) or _last_numbers(data)).name
        return replace(self, mode=free_name(name, data.names), value=free_name("Value", data.names))

    def apply(self, data: Table) -> Table:
        return _unpivoted(
            data, find_series(data.names) or _last_numbers(data), self.mode, self.value
        )

    def named(self, table: Table) -> Table:
        """Another unpivoted table, with the names that this step gave its two columns."""
        names = dict(zip(table.wide, (self.mode, self.value), strict=False))
        columns = [replace(c, name=names.get(c.name, c.name)) for c in table.columns]
        return replace(table, names=[c.name for c in columns], columns=columns)

    def __str__(self) -> str:
        return f"made its headings the column {self.mode}, and its cells the column {self.value}"


def _last_numbers(table: Table) -> Series:
    """The last run of columns of numbers, for a wide table whose headings are plain names."""
    labels: dict[int, str] = {}
    for n, column in reversed(list(enumerate(table.columns))[1:]):
        if not holds_numbers(column):
            if labels:
                break
        elif not re.search(TOTAL, column.name):
            labels[n] = column.name
    if len(labels) < 2:
        raise InputError(
            "A wide table has columns of names and then two or more of numbers, and this one has "
            f"{listed(table.names)}",
            _AS_TABLE,
        )
    return Series(UNNAMED, dict(reversed(labels.items())))


def _unpivoted(table: Table, series: Series, mode: str, value: str) -> Table:
    """Other numbers among or after the series, such as totals and means, are no entries of it."""
    spread = [table.columns[n] for n in series.labels]
    others = {n: column for n, column in enumerate(table.columns) if n not in series.labels}
    first = min(series.labels)
    summaries = [
        column.name
        for n, column in others.items()
        if (n > first or re.search(TOTAL, column.name)) and holds_numbers(column)
    ]
    places = np.repeat(np.arange(len(spread)), len(table))
    headings = pa.chunked_array([pa.array(list(series.labels.values())).take(places)])
    columns = [joined([c] * len(spread)) for c in others.values() if c.name not in summaries]
    columns.append(Column(mode, headings, replace(spread[0].options, decimal=None), "point"))
    columns.append(replace(joined(spread), name=value))
    notes: list[str] = [
        Note(
            f"The table is wide: its {len(spread):,} columns {spread[0].name} to {spread[-1].name} "
            f"became {mode}, and each of their cells a row with its {value}",
            _AS_TABLE,
        )
    ]
    if summaries:
        notes.append(f"Columns that are no part of {mode} were left out: {listed(summaries)}.")
    names = [column.name for column in columns]
    lost = table.lost * len(spread)
    return Table(names, columns, notes=(*table.notes, *notes), lost=lost, wide=(mode, value))


def holds_numbers(column: Column) -> bool:
    sample = column.sample(500)
    if sample.says is None:
        return not np.isnan(sample.numbers).all()
    counts = np.bincount(np.append(sample.guessed.says, Says.GAP)[sample.labels[0]], minlength=5)
    return bool(5 * counts[Says.WORD] < counts.sum() - counts[Says.GAP])
