"""The model that a page shows, kept in memory between clicks."""

import streamlit as st

from autoten_core.findings.model import Findings
from autoten_core.findings.views import Numbered
from autoten_core.models.point import Point
from autoten_core.runs import Run
from autoten_core.selection import point_of


def findings_of(run: Run, method: str, rank: int) -> Findings:
    point = point_of(run.points(), method, rank)
    return _findings(str(run.folder), run.digest, point, run).refreshed(run)


@st.cache_resource(max_entries=4, show_spinner="Opening the model…")
def _findings(folder: str, digest: str, point: Point, _run: Run) -> Findings:
    """The arguments before `_run` are the key, so a point that is computed anew is read anew."""
    return Findings.of(_run, point.method, point.rank)


def numbered_as() -> Numbered:
    """How the visitor wants entries without names drawn."""
    return st.session_state.get("numbered", "auto")
