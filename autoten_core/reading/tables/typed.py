"""A file that describes a mode's entries, as a DataFrame of numbers, dates and text."""

from __future__ import annotations

import os

import numpy as np
import pandas as pd

from autoten_core.reading.parsing.cells import is_missing
from autoten_core.reading.parsing.files import unpacked
from autoten_core.reading.recipe import Recipe
from autoten_core.reading.tables.formats import read_table
from autoten_core.reading.tables.table import Column

# A column holds numbers if at least this share of its filled cells do.
MOSTLY = 0.8


def read_metadata(path: str | os.PathLike[str]) -> tuple[pd.DataFrame, list[str]]:
    """The table, whose first row names its columns, and notes on cells that were set aside."""
    with unpacked(os.path.expanduser(path)) as files:  # noqa: PTH111
        table = read_table(files, Recipe(layout="table"))
        if not table.has_header:
            table = read_table(files, Recipe(layout="table", header=1))
    notes: list[str] = []
    return pd.DataFrame({column.name: _typed(column, notes) for column in table.columns}), notes


def _typed(column: Column, notes: list[str]) -> pd.Series:
    places, labels = column.labels
    texts = pd.Series(np.array([*labels.to_pylist(), None], dtype=object)[places], dtype=object)
    filled = np.append(~is_missing(labels), False)[places]
    if column.reads(r"^0\d+$").any() or not filled.any():  # Codes such as 007 are names.
        return texts
    dated = column.holds_dates
    values = column.dates[0] if dated else column.numbers
    unread = filled & np.isnan(values)
    if unread.sum() > (1 - MOSTLY) * filled.sum():
        return texts
    if unread.any():
        notes.append(
            f"In {column.name}, cells such as “{texts[unread].iloc[0]}” ({unread.sum():,}) hold no "
            f"{'date' if dated else 'number'}, and count as unknown."
        )
    return pd.Series(pd.to_datetime(values, unit="s") if dated else values)
