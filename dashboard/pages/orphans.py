"""Pointing the analyst to names and notes that the model in view has not inherited."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.data.text import shortened
from autoten_core.runs import Run
from autoten_core.selection import Choice
from dashboard import navigation, state
from dashboard.text import md


def point_to_orphans(run: Run, choice: Choice) -> None:
    """A name at another level of detail is within reach already, and is not listed."""
    if not state.can_edit():
        return
    models = [(choice.method, choice.rank)]
    levels = [(level.method, level.rank) for level in selection.levels(run.points())]
    orphans = run.orphans(levels if models[0] in levels else models)
    if not orphans:
        return
    count = (
        "1 name or note belongs" if len(orphans) == 1 else f"{len(orphans)} names or notes belong"
    )
    with st.expander(f"{count} to another model", icon=":material/label:", key="orphans"):
        st.caption("In this model, each of these patterns is split, merged with others, or absent.")
        for method, rank, component, name in orphans:
            what = f"“{md(shortened(name, 80))}”" if name else "A note"
            label = f"{what}: pattern {component + 1} of {selection.model_name(method, rank)}"
            navigation.link_to_pattern(label, method, rank, component)
