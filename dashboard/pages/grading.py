"""Grading on request. The sweep's process does it, so the page stays free."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.runs import Run, Status
from autoten_core.runs.migrations import has_old_evidence
from autoten_core.selection import Choice
from autoten_core.selection.choice import VALIDATED
from dashboard import state
from dashboard.polling import poll
from dashboard.text import md

TEST = "Tests which patterns hold when parts of the data are left out."


def grade_button(run: Run, status: Status, choice: Choice | None) -> None:
    """Nothing for a model that has grades, or while a sweep is under way."""
    if choice is None or choice.grades or choice.method not in run.settings.methods:
        return
    if not state.can_edit() or status.live:
        return
    if not _needs_whole_curve(run, choice):
        label, grade = "Grade this model", state.action(_grade_model, run, choice)
        effect = "The other models and your choice stay as they are."
    elif status.state == "done":
        label = "Add the new evidence" if run.settings.evidence else "Grade the patterns"
        grade = state.action(_grade_curves, run, choice)
        effect = "Every rank is tested, so the number of patterns may then change."
    else:
        return
    st.button(label, icon=":material/verified:", on_click=grade, help=f"{TEST} {effect}")


def await_grades(run: Run, status: Status, choice: Choice) -> None:
    """Say that the grading is under way, and redraw the page when it has reached this model."""
    is_wanted = choice.method in run.settings.graded and not status.grading
    is_wanted = is_wanted or status.grading == (choice.method, choice.rank)
    if status.live and is_wanted and not choice.grades:
        poll(1, _tick, run, choice)


def _needs_whole_curve(run: Run, choice: Choice) -> bool:
    """Whether this model's evidence would enter the default choice, which weighs every rank."""
    if choice.strategy == VALIDATED or choice.rank == 1:
        return True
    is_primary = choice.method == run.settings.primary_method(run.tensor)
    return is_primary and has_old_evidence(choice.point)


def _grade_model(run: Run, choice: Choice) -> None:
    state.start(run, grading=(choice.method, choice.rank))


def _grade_curves(run: Run, choice: Choice) -> None:
    state.require_editor()
    own = [] if choice.strategy == VALIDATED else [choice.method]
    run.grade(run.settings.primary_method(run.tensor), *own)
    state.start(run)


def _tick(run: Run, choice: Choice) -> None:
    status = run.status()
    if not status.live or selection.point_of(run.points(), choice.method, choice.rank).grades:
        st.rerun()
    work = f"Grading, smallest model first: {status.total - status.done} to go."
    if status.grading:
        work = "Grading this model…"
    st.caption(f":material/hourglass_top: {work} {md(status.message)}")
