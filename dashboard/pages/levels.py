"""The control that moves between the levels of detail."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.runs import Run
from autoten_core.selection import Choice
from dashboard import state

# These parts of the address count a model's patterns, so they mean nothing at another level.
WITHIN_A_MODEL = ("component", "slide", "overview")


def level_control(run: Run, choice: Choice) -> None:
    """A button for each level, unless there is only one. The address keeps the one pressed."""
    ranks = [level.rank for level in selection.levels(run.points())]
    if len(ranks) < 2:
        return
    names = dict(zip(ranks, selection.level_names(len(ranks)), strict=True))
    is_level = choice.strategy == selection.DEFAULT_STRATEGY
    st.session_state["level-control"] = choice.rank if is_level else None
    st.segmented_control(
        "Level of detail",
        ranks,
        format_func=lambda rank: f"{names[rank]}: {rank} patterns",
        required=True,
        key="level-control",
        label_visibility="collapsed",
        on_change=lambda: choose_level(run, st.session_state["level-control"]),
    )


def choose_level(run: Run, rank: int) -> None:
    """The finest level is the default, and so follows a sweep that is still climbing."""
    for key in WITHIN_A_MODEL:
        st.query_params.pop(key, None)
    is_finest = rank == selection.levels(run.points())[-1].rank
    state.choose({} if is_finest else {"level": rank})
