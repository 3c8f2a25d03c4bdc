"""Grading a model on request. The sweep's process does it, so the page stays free."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.runs import Run, Status
from autoten_core.selection import Choice
from autoten_core.selection.choice import VALIDATED
from dashboard import state
from dashboard.polling import poll
from dashboard.text import md


def grade_button(run: Run, status: Status, choice: Choice | None) -> None:
    """Nothing for a model that has grades, or is about to get them."""
    if choice is None or choice.grades or choice.method not in run.settings.methods:
        return
    if not state.can_edit() or _under_way(run, status, choice):
        return
    if choice.strategy != VALIDATED:
        label, effect = "Grade this model", "The models and your choice stay as they are."
    elif status.state == "done":
        label = "Add the new evidence" if run.settings.evidence else "Grade the patterns"
        effect = "The number of patterns may then change; names and notes stay with their model."
    else:
        return
    st.button(
        label,
        icon=":material/verified:",
        on_click=state.action(_grade, run, choice),
        help=f"Tests which patterns hold when parts of the data are left out. {effect}",
    )


def await_grades(run: Run, status: Status, choice: Choice) -> None:
    """Say how far the grading is, and redraw the page when it has reached this model."""
    if not choice.grades and _under_way(run, status, choice):
        poll(1, _tick, run, choice)


def _under_way(run: Run, status: Status, choice: Choice) -> bool:
    return status.live and choice.method in run.settings.graded


def _grade(run: Run, choice: Choice) -> None:
    """The default strategy needs the suited method's grades as soon as any method has some."""
    state.require_editor()
    own = [] if choice.strategy == VALIDATED else [choice.method]
    run.grade(run.settings.primary_method(run.tensor), *own)
    state.start(run)


def _tick(run: Run, choice: Choice) -> None:
    status = run.status()
    if not status.live or selection.point_of(run.points(), choice.method, choice.rank).grades:
        st.rerun()
    left = f"Grading, smallest model first: {status.total - status.done} to go."
    st.caption(f":material/hourglass_top: {left} {md(status.message)}")
