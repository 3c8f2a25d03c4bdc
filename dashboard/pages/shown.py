"""The model on show, kept in memory between clicks, and the parts that its pages share."""

from __future__ import annotations

import re
from collections.abc import Callable

import streamlit as st

from autoten_core.point import Point
from autoten_core.runs import Run
from autoten_core.selection import Choice
from dashboard.figures.views import Findings, Numbered
from dashboard.text import file_stem


def findings_of(run: Run, method: str, rank: int) -> Findings:
    point = next(point for point in run.points() if (point.method, point.rank) == (method, rank))
    return _findings(str(run.folder), run.digest, point, run)


@st.cache_resource(max_entries=4, show_spinner="Opening the model…")
def _findings(folder: str, digest: str, point: Point, _run: Run) -> Findings:
    """The arguments before `_run` are the key, so a point that is computed anew is read anew."""
    return Findings.of(_run, point.method, point.rank)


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
