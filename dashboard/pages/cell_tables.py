"""Tables of cells in the page: their headings, and room for long labels."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from autoten_core.data.mode import Mode
from autoten_core.wording.labels import mode_title


def with_mode_titles(cells: pd.DataFrame, modes: Sequence[Mode]) -> pd.DataFrame:
    """A table of cells whose headings say when a date stands for a longer bin."""
    titles = {mode.name: mode_title(mode) for mode in modes}
    return cells.rename(columns={old: new for old, new in titles.items() if new not in cells})


def label_room(table: pd.DataFrame, count: int) -> list[int]:
    """The pixels that each of a table's first columns needs to show its texts on one line."""
    longest = (max(map(len, map(str, [name, *table[name]]))) for name in table.columns[:count])
    return [24 + 7 * letters for letters in longest]


def fitted_labels(table: pd.DataFrame, count: int, room: int) -> dict[str, Any]:
    """Options for `st.dataframe` that wrap long labels within `room` pixels."""
    needed = label_room(table, count)
    if sum(needed) <= room:
        return {"column_config": {}, "row_height": 35}
    fair = room // count
    long = [width for width in needed if width > fair]
    scale = (room - sum(needed) + sum(long)) / sum(long)
    widths = [int(width * scale) if width > fair else width for width in needed]
    columns = {
        name: st.column_config.TextColumn(width=width)
        for name, width in zip(table.columns, widths, strict=False)
    }
    return {"column_config": columns, "row_height": 66}  # Text wraps only in rows this high.
