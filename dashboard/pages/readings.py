"""A table's first specification: inferred where one reading is clear, and else asked for."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import pandas as pd
import streamlit as st

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note
from autoten_core.data.steps import apply_steps
from autoten_core.inference.proposal import Proposal, offered, propose
from autoten_core.inference.survey import Survey
from autoten_core.loading.recipe import Recipe
from autoten_core.loading.sources import specified
from autoten_core.reading.tables.reshaping import Join
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.specification import ModeSpec, TensorSpec
from dashboard.pages.file_options import remedies
from dashboard.pages.setup import OwnData
from dashboard.text import md

PREVIEW_ROWS, PREVIEW_COLUMNS = 50, 60


def preview(table: Table) -> None:
    first = {c.name: c.head(PREVIEW_ROWS).texts() for c in table.columns[:PREVIEW_COLUMNS]}
    st.dataframe(pd.DataFrame(first), hide_index=True, height=142, row_height=26)


def settle(own: OwnData, table: Table) -> None:
    """Give `own` a specification for this table, unless only the user can choose one."""
    asked, before, columns = own.asked, own.spec, tuple(table.names)
    own.asked, changed = None, own.columns != columns
    same_table = set(columns) <= set(own.columns)
    own.columns = columns
    if asked is not None and (same_table or asked.modes != tuple(map(str, before.modes))):
        with suppress(InputError):  # Its options may have changed the columns that it names.
            own.adopt(specified(table, asked))
    elif changed:
        own.version += 1
    if not own.spec.modes:
        proposal = _proposal(own, table)
        if not proposal.doubt:
            own.adopt(proposal.specs[0])
    if own.spec.modes and table.origin and own.reading.by_file and changed:
        own.adopt(own.spec.including(table.origin))


def survey_of(own: OwnData, table: Table) -> Survey:
    """What the controls need to know of the columns, with those that are joined."""
    joins = [Join(parts) for parts in own.spec.joins]
    return own.kept(
        "survey", (table, *joins), lambda: Survey(apply_steps(table, joins), TensorSpec())
    )


def question(own: OwnData, table: Table) -> None:
    """The doubt about a table, and a button for each of its best readings."""
    proposal = _proposal(own, table)
    readings = own.kept("readings", proposal, lambda: offered(table, proposal))
    with st.container(key="question"):
        st.subheader("How should this table be read?", anchor=False)
        st.write(md(f"{proposal.doubt}."))
        _buttons(own, readings)
        remedies(own, Note(proposal.doubt, *proposal.remedies))
        if not readings and not proposal.remedies:
            st.write(
                "Check the delimiter under **File options**, or choose the file or sheet that "
                "holds the data."
                if len(table.names) == 1
                else "Upload a sample sheet or further files with it, or choose the modes yourself."
            )
        first = tuple(ModeSpec(name) for name in table.names[:3])
        start = replace(specified(table, Recipe()), modes=first)
        st.button(
            "Choose the modes myself",
            type="tertiary",
            icon=":material/tune:",
            on_click=own.adopt,
            args=(readings[0][0] if readings else start,),
        )


def other_readings(own: OwnData, table: Table) -> None:
    """The readings that were ranked beside the present one, folded away."""
    folded = st.expander("Other readings", key=own.key("others"), on_change="rerun")
    if folded.open:
        proposal = _proposal(own, table)
        readings = own.kept("readings", proposal, lambda: offered(table, proposal))
        with folded:
            others = [(spec, words) for spec, words in readings if spec.modes != own.spec.modes]
            _buttons(own, others)
            if not others:
                st.caption("No other reading suggests itself.")


def _buttons(own: OwnData, readings: list[tuple[TensorSpec, str]]) -> None:
    for number, (spec, words) in enumerate(readings, start=1):
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(md(words), width="stretch")
            st.button("Use this", key=f"reading-{number}", on_click=own.adopt, args=(spec,))


def _proposal(own: OwnData, table: Table) -> Proposal:
    with st.spinner("Looking at the columns…"):
        return own.kept("proposal", table, lambda: propose(table, specified(table, Recipe())))
