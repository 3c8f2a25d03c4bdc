"""Overriding the choice. These only change the address; nothing is refitted."""

from __future__ import annotations

from typing import Any

import streamlit as st

from autoten_core.selection import RULES
from dashboard import state


def rule_field() -> None:
    st.session_state["rule-field"] = state.current_rule()
    st.selectbox(
        "Rule for each curve's pick",
        list(RULES),
        key="rule-field",
        on_change=lambda: state.choose(rule=st.session_state["rule-field"]),
        help="\n\n".join(f"**{name}**: {words}" for name, words in RULES.items()),
    )


def choose_clicked(clicked: Any) -> None:
    """Take a chart's `customdata`: a method and rank, or a strategy."""
    match clicked:
        case [method, rank]:
            state.choose(method=method, rank=rank)
        case [strategy]:
            state.choose(strategy=strategy)
