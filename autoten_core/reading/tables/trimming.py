"""What stands below and beside a table in a text file or a sheet, and is no part of it."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.wording import counted, quoted
from autoten_core.reading.parsing.grids import HEAD_ROWS
from autoten_core.reading.tables.headers import COMMENT
from autoten_core.reading.tables.table import Column, Table

# A footer is looked for in so many columns.
_LEADING = 30


def trimmed_table(table: Table) -> Table:
    """The table without stray cells to its right, empty rows, and footers or a log below it."""
    if len(table.columns) < 3:
        return table
    return _without_footer(_without_empty_rows(_without_stray_columns(table)))


def _without_stray_columns(table: Table) -> Table:
    """Last columns that have no heading, and a cell in few rows."""
    columns, notes = list(table.columns), list(table.notes)
    while table.has_header and columns[3:] and columns[-1].unnamed:
        places, texts = columns[-1].labels
        if (places >= 0).sum() > max(1, len(table) // 10):
            break
        columns.pop()
        for text in texts[:1].to_pylist():
            notes.append(f"Stray cells beside the table were left out, such as {quoted(text)}.")
    gone = {column.name for column in table.columns[len(columns) :]}
    names = [name for name in table.names if name not in gone]
    return replace(table, names=names, columns=columns, notes=tuple(notes))


def _without_empty_rows(table: Table) -> Table:
    if table.names[len(table.columns) :] or not all(c.values.null_count for c in table.columns):
        return table
    filled = np.array(reduce(pc.or_, (column.values.is_valid() for column in table.columns)))
    return (
        replace(table, columns=[c.take(filled) for c in table.columns]) if filled.any() else table
    )


def _without_footer(table: Table) -> Table:
    """Last rows that are comments, or have a cell or two and start with something new."""
    start = max(0, len(table) - HEAD_ROWS)
    tails = (column.values[start:].to_pylist() for column in table.columns[:_LEADING])
    rows = [[(cell or "").strip() for cell in row] for row in zip(*tails, strict=True)]
    beyond = [column.values[start:] for column in table.columns[_LEADING:]]
    end = len(rows)
    while end and _is_remark(rows[end - 1]) and not any(c[end - 1].as_py() for c in beyond):
        end -= 1
    if not beyond:
        end = min(end, _start_of_log(rows))
    if end == len(rows) or not start + end:
        return table
    known = _known(table.columns[0].head(start + end), [row[0] for row in rows[end:]])
    end = max((n + 1 for n in range(end, len(rows)) if rows[n][0] in known), default=end)
    if not (footer := [row for row in rows[end:] if any(row)]):
        return table
    note = (
        f"{counted(len(footer), 'row')} taken as a footer and left out, from "
        f"{quoted(' '.join(footer[0]))}."
    )
    columns = [column.head(start + end) for column in table.columns]
    return replace(table, columns=columns, notes=(*table.notes, note))


def _start_of_log(rows: list[list[str]]) -> int:
    """A title, below which no row reaches the last column or holds more than one number."""
    start = len(rows)
    for n, row in reversed(list(enumerate(rows))):
        numbers = sum(bool(re.fullmatch(r"[\d.,-]*\d", cell)) for cell in row[1:])
        if row[-1] or numbers > 1:
            return start if row[-1] else len(rows)
        if row[0] and not any(row[1:]):
            start = n
    return len(rows)


def _is_remark(row: list[str]) -> bool:
    if COMMENT.match(row[0]) or not any(row[1:]):
        return True
    # Beside one name, a number under a heading further right is data.
    return bool(re.search(r"[^\d\s.,-]", row[0])) and not any(row[2:])


def _known(column: Column, texts: list[str]) -> set[str]:
    found = pc.is_in(column.values, pa.array([text for text in texts if text], pa.string()))
    return set(column.values.filter(found).unique().to_pylist())
