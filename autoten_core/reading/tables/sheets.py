"""Tables from a workbook: one sheet, or all that have the same columns."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import listed
from autoten_core.reading.column_names import free_name
from autoten_core.reading.options import ALL_SHEETS, ReadOptions
from autoten_core.reading.parsing.grids import HEAD_ROWS
from autoten_core.reading.parsing.workbooks import sheet_heads, sheet_rows
from autoten_core.reading.tables.columns import column_names, table_of
from autoten_core.reading.tables.headers import Rows, find_header
from autoten_core.reading.tables.pivots import reshaped
from autoten_core.reading.tables.reshaping import with_origin
from autoten_core.reading.tables.series import find_series
from autoten_core.reading.tables.table import Table
from autoten_core.reading.tables.trimming import trimmed_table


def read_sheets(path: Path, options: ReadOptions) -> dict[str, Table]:
    """The chosen sheet, or else the fullest, or it and its like with a column of their names."""
    every = options.sheet == ALL_SHEETS
    if every:  # The modes may name the new column.
        options = replace(options, sheet=None, wanted=replace(options.wanted, modes=()))
    sheet, rows = sheet_rows(path, options.sheet, options.decimal)
    table = _table(rows, options)
    if options.sheet is not None:
        return {sheet: table}
    heads = sheet_heads(path, sheet, HEAD_ROWS + (options.header or 0))
    own = _headings(rows, options)
    alike = [
        n for n, head in heads.items() if n == sheet or _headings(head, options) == own != set()
    ]
    if not every:
        others = [name for name in heads if name != sheet]
        note = Note(
            f"Only the largest sheet, {sheet}, was read, and not {listed(others)}",
            Remedy("to read another, choose it", {"sheet": None}),
        )
        twins = tuple(name for name in alike if name != sheet)
        return {sheet: replace(table, notes=(*table.notes, note), twins=twins) if others else table}
    column = free_name("Sheet", table.names)
    notes = [f"The sheets {listed(alike)} were read as one table; {column} holds their names."]
    if others := [name for name in heads if name not in alike]:
        notes.append(f"Sheets with other columns were left out: {listed(others)}.")
    tables = {}
    for name in alike:
        part = (
            table if name == sheet else _table(sheet_rows(path, name, options.decimal)[1], options)
        )
        if name != sheet and not len(part):
            continue
        tables[name] = with_origin(replace(part, notes=(*notes, *part.notes)), column, name)
    return tables


def _table(rows: Rows, options: ReadOptions) -> Table:
    header = find_header(rows[: HEAD_ROWS + (options.header or 0)], options)
    body = [row for row in rows[header.start :] if any(row)]
    used = [n for n, name in enumerate(header.names) if name or any(row[n] for row in body)]
    names = column_names([header.names[n] for n in used])

    def cells(n: int, count: int | None = HEAD_ROWS) -> pa.Array:
        return pa.array([row[used[n]] or None for row in body[:count]], pa.string())

    arrays = {n: cells(n, None) for n in range(len(names))}
    table = table_of(names, arrays, cells, options, header.notes)
    return reshaped(trimmed_table(replace(table, has_header=any(header.names))), options)


def _headings(rows: Rows, options: ReadOptions) -> set[str]:
    """What a sheet is known by. A wide table's dates may differ from sheet to sheet."""
    try:
        names = find_header(rows[: HEAD_ROWS + (options.header or 0)], options).names
    except InputError:
        return set()
    if options.layout != "table" and (series := find_series(names)):
        names = [series.name if n in series.labels else name for n, name in enumerate(names)]
    return {name.casefold() for name in names if name}
