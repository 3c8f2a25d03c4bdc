"""Overriding the choice. These only change the address; nothing is refitted."""

from __future__ import annotations

import math
from typing import Any

import streamlit as st

from autoten_core import selection
from autoten_core.selection import RULES
from dashboard import state
from dashboard.pages.levels import choose_level

# Markers whose scores are this close cover each other.
OVERLAP = 3


def rule_field() -> None:
    st.session_state["rule-field"] = state.current_rule()
    st.selectbox(
        "Rule for each curve's pick",
        list(RULES),
        key="rule-field",
        on_change=lambda: state.choose_rule(st.session_state["rule-field"]),
        help="\n\n".join(f"**{name}**: {words}" for name, words in RULES.items()),
    )


def choose_clicked(clicked: Any) -> None:
    """Take a chart's `customdata`: a method and rank, or a strategy."""
    match clicked:
        case [method, rank]:
            _choose_model(method, rank)
        case [strategy]:
            state.choose({"strategy": strategy})


def _choose_model(method: str, rank: int) -> None:
    """A second click takes the point beneath. One of several levels is chosen as a level."""
    run = state.require_run()
    levels = [(level.method, level.rank) for level in selection.levels(run.points())]
    shown = state.current_choice(run)
    is_shown = shown is not None and (shown.method, shown.rank) == (method, rank)
    if is_shown and ("rank" in st.query_params or len(levels) > 1):
        method = _beneath(method, rank)
    if len(levels) > 1 and (method, rank) in levels:
        choose_level(run, rank)
    else:
        state.choose({"method": method, "rank": rank})


def _beneath(method: str, rank: int) -> str:
    """The method of a point that this one hides; if it hides none, its own."""
    scores = {p.method: p.corcondia for p in state.require_run().points() if p.rank == rank}
    own = scores.pop(method, math.inf)
    return next((other for other, score in scores.items() if abs(score - own) < OVERLAP), method)
