"""A table with each column in a type of its own: numbers, dates or text."""

from __future__ import annotations

import os
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.errors import InputError
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.cells import is_missing
from autoten_core.reading.parsing.files import unpacked
from autoten_core.reading.tables.formats import read_table
from autoten_core.reading.tables.table import Column, Table, parse_together

# A column of metadata holds numbers if at least this share of its filled cells do.
MOSTLY = 0.8
# Codes such as 007, and those too long for a float, are names.
_CODE = r"^\s*(0\d+|\d{16,})\s*$"


def read_metadata(path: str | os.PathLike[str]) -> tuple[pd.DataFrame, list[str]]:
    """The table, and notes on cells that were set aside.

    Its first row names the columns, unless it holds numbers like the rows below.
    """
    with unpacked(os.path.expanduser(path)) as files:  # noqa: PTH111
        table = read_table(files, ReadOptions(layout="table"))
        if not table.has_header and all(
            np.isnan(c.guessed.numbers[:1]).all() for c in table.columns
        ):
            table = read_table(files, ReadOptions(layout="table", header=1))
    notes: list[str] = []
    columns = {c.name: _typed(c, MOSTLY, notes).to_pandas() for c in table.columns}
    return pd.DataFrame(columns), notes


def as_arrow(table: Table) -> pa.Table:
    """For a query. A column is text unless every filled cell is a number, or every one a date."""
    parse_together(table.columns)
    arrays = []
    for column in table.columns:
        array = column.values
        if pa.types.is_string(array.type):
            with suppress(InputError):  # An unsure date or number stays text, to be asked about.
                array = _typed(column, 1, [])
            if pa.types.is_floating(array.type):
                with suppress(pa.ArrowInvalid):
                    array = array.cast(pa.int64())
        arrays.append(array)
    return pa.table(arrays, [column.name for column in table.columns])


def _typed(column: Column, share: float, notes: list[str]) -> pa.Array:
    """Numbers or dates, if this share of the filled cells are such; else the trimmed texts."""
    text = pa.types.is_string(column.values.type)
    coded = text and pc.any(pc.match_substring_regex(column.values, _CODE)).as_py()
    if not coded and column.says is None:
        return pa.array(column.numbers, from_pandas=True)
    places, labels = column.labels
    filled = np.append(~is_missing(labels), False)[places]
    if not coded and filled.any():
        dated = column.holds_dates
        values = column.dates[0] if dated else column.numbers
        unread = filled & np.isnan(values)
        if unread.sum() <= (1 - share) * filled.sum():
            if unread.any():
                notes.append(
                    f"In {column.name}, cells such as “{labels[places[unread.argmax()]]}” "
                    f"({unread.sum():,}) hold no {'date' if dated else 'number'}, and count as "
                    "unknown."
                )
            return _times(column) if dated else pa.array(values, from_pandas=True)
    return labels.take(pa.array(places, mask=places < 0))


def _times(column: Column) -> pa.Array:
    seconds, reader = column.dates
    whole = pa.array(np.nan_to_num(seconds).astype(np.int64), mask=np.isnan(seconds))
    if reader.has_days:
        return whole.cast(pa.timestamp("s"))
    return pa.array(
        np.nan_to_num(seconds % 86_400).astype(np.int32), pa.time32("s"), np.isnan(seconds)
    )
