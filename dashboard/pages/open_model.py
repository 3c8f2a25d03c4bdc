"""The model that a page shows, kept in memory between clicks."""

import gc

import streamlit as st

from autoten_core.findings.model import Findings
from autoten_core.findings.views import Numbered
from autoten_core.runs import Run
from autoten_core.selection import broader_levels, point_of
from dashboard import state


def findings_of(run: Run, method: str, rank: int) -> Findings:
    """A view-only visitor gets the model without its hidden patterns."""
    points = run.points()
    point = point_of(points, method, rank)
    above = [level.rank for level in broader_levels(points, point)]
    version = (point.loss, point.grades, point.found_again, above)
    findings = _findings(str(run.folder), run.digest, method, rank, version, run)
    return findings.refreshed(run, for_audience=not state.can_edit())


def forget_models() -> None:
    """Let go of every open model, and so of its run's mapped data, which frees a deleted run's."""
    _findings.clear()
    gc.collect()


@st.cache_resource(max_entries=4, show_spinner="Opening the model…")
def _findings(
    folder: str, digest: str, method: str, rank: int, version: object, _run: Run
) -> Findings:
    """The arguments before `_run` are the key, so a model that has changed is read anew."""
    return Findings.of(_run, method, rank)


def numbered_as() -> Numbered:
    """How the visitor wants entries without names drawn."""
    return st.session_state.get("numbered", "auto")
