"""The model on show, kept in memory between clicks, and the parts that its pages share."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from autoten_core.figures.views import Findings, Numbered
from autoten_core.findings.titles import mode_title
from autoten_core.point import Point
from autoten_core.runs import Run
from autoten_core.selection import Choice, point_of
from autoten_core.tensor import Mode
from dashboard.text import file_stem


def findings_of(run: Run, method: str, rank: int) -> Findings:
    return _findings(str(run.folder), run.digest, point_of(run.points(), method, rank), run)


@st.cache_resource(max_entries=4, show_spinner="Opening the model…")
def _findings(folder: str, digest: str, point: Point, _run: Run) -> Findings:
    """The arguments before `_run` are the key, so a point that is computed anew is read anew."""
    return Findings.of(_run, point)


def numbered_as() -> Numbered:
    """How the visitor wants entries without names drawn."""
    return st.session_state.get("numbered", "auto")


def in_address(key: str, highest: int) -> int:
    """A number from the address, or 0 unless it is one from 1 to `highest`."""
    text = st.query_params.get(key, "")
    return int(text) if re.fullmatch(r"\d{1,4}", text) and int(text) <= highest else 0


def put_in_address(key: str, number: int) -> None:
    if number:
        st.query_params[key] = str(number)
    else:
        st.query_params.pop(key, None)


def headed(cells: pd.DataFrame, modes: Sequence[Mode]) -> pd.DataFrame:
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


def download(
    label: str,
    run: Run,
    choice: Choice,
    suffix: str,
    build: Callable[[], bytes | str],
    primary: bool = False,
) -> None:
    """A button for a file that is only built when it is asked for."""
    st.download_button(
        label,
        build,
        file_name=f"{file_stem(run.name)}-{choice.method}-rank-{choice.rank}{suffix}",
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
