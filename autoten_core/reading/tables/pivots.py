"""A table laid out for the eye, as a pivot table is, turned into one record per row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from autoten_core.errors import InputError
from autoten_core.reading.parsing.numbers import is_missing, parse_numbers
from autoten_core.reading.recipe import Recipe
from autoten_core.reading.tables.columns import may_be_wide
from autoten_core.reading.tables.series import UNNAMED, Series, find_series
from autoten_core.reading.tables.table import TOTAL, Column, Table, free_name, joined, listed


def reshaped(table: Table, recipe: Recipe) -> Table:
    """The table with its names filled down, and with one row per cell if it is wide."""
    if recipe.fill_down and len(table):
        table = _filled_down(table, [table[key] for key in recipe.fill_down])
    if not len(table) or not may_be_wide(table.names, recipe):
        return table
    series = find_series(table.names)
    if recipe.layout:
        return _unpivoted(table, series or _last_numbers(table))
    if series and len(series.labels) < len(table.names):
        cells = joined([table.columns[n] for n in series.labels])
        return _unpivoted(table, series) if _holds_numbers(cells) else table
    return table


def _filled_down(table: Table, columns: list[Column]) -> Table:
    """A row of totals belongs to no name above it, so it is not filled."""
    totals = np.logical_or.reduce([column.reads(TOTAL) for column in columns])
    rows, filled, notes = np.arange(len(table)), {}, []
    for column in columns:
        empty = column.labels[0] < 0
        above = np.where(totals, rows, np.maximum.accumulate(np.where(empty, 0, rows)))
        filled[column.name] = replace(column, values=column.values.take(above))
        count = int((empty & ~empty[above]).sum())
        notes.append(f"Empty cells of {column.name} ({count:,}) were filled from above.")
    columns = [filled.get(column.name, column) for column in table.columns]
    return replace(table, columns=columns, notes=(*table.notes, *notes))


def _last_numbers(table: Table) -> Series:
    """The last run of columns of numbers, for a wide table whose headings are plain names."""
    labels: dict[int, str] = {}
    for n, column in reversed(list(enumerate(table.columns))[1:]):
        if not _holds_numbers(column):
            if labels:
                break
        elif not re.search(TOTAL, column.name):
            labels[n] = column.name
    if len(labels) < 2:
        raise InputError(
            "A wide table has columns of names and then two or more of numbers, and this one has "
            f"{listed(table.names)}; read it with --layout table."
        )
    return Series(UNNAMED, dict(reversed(labels.items())))


def _unpivoted(table: Table, series: Series) -> Table:
    """Other numbers among or after the series, such as totals and means, are no entries of it."""
    spread = [table.columns[n] for n in series.labels]
    others = {n: column for n, column in enumerate(table.columns) if n not in series.labels}
    margins = [
        column.name
        for n, column in others.items()
        if (n > min(series.labels) or re.search(TOTAL, column.name)) and _holds_numbers(column)
    ]
    mode, value = free_name(series.name, table.names), free_name("Value", table.names)
    headings = pa.chunked_array([pa.repeat(text, len(table)) for text in series.labels.values()])
    columns = [joined([c] * len(spread)) for c in others.values() if c.name not in margins]
    columns.append(Column(mode, headings, replace(spread[0].recipe, decimal=None), "point"))
    columns.append(replace(joined(spread), name=value))
    notes = [
        f"The table is wide: its {len(spread):,} columns {spread[0].name} to {spread[-1].name} "
        f"became {mode}, and each of their cells a row with its {value}. With --layout table, "
        "the columns stay as they are."
    ]
    if margins:
        notes.append(f"Columns that are no part of {mode} were left out: {listed(margins)}.")
    names = [column.name for column in columns]
    lost = table.lost * len(spread)
    return Table(names, columns, notes=(*table.notes, *notes), lost=lost, wide=(mode, value))


def _holds_numbers(column: Column) -> bool:
    sample = column.sample(500)
    places, texts = sample.labels
    known = np.append(~is_missing(texts), False)[places]
    numbers = np.append(parse_numbers(texts, "point"), np.nan)[places]
    return bool(known.any() and (sample.unit or np.isfinite(numbers[known]).mean() > 0.8))
