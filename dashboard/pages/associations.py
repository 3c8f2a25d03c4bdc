"""Metadata in the page: adding a table, and what the patterns go with."""

from __future__ import annotations

from typing import Any

import streamlit as st

from autoten_core.api.attaching import add_metadata, metadata_for
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.figures.associations import (
    MOST_VARIABLES,
    coloured_figure,
    effects_figure,
    grouped_figure,
)
from autoten_core.findings.associations import SMALLEST_GROUP
from autoten_core.findings.joining import Matched
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import Metadata, variables
from autoten_core.runs import Run
from autoten_core.wording.associations import CAUTION, link_verdict, overall_sentence, worded_tests
from dashboard import state
from dashboard.charts import chart
from dashboard.pages.setup import Setup
from dashboard.pages.uploads import on_disk
from dashboard.spelling import for_page
from dashboard.text import md

INVITATION = (
    "Add a table of what you know about the entries, such as treatment, site or age: a heading "
    "row, then a row for each, with its label in one column."
)
BARS = 15


def metadata_field(tensor: Tensor, setup: Setup) -> Metadata:
    """Before a sweep: a button that takes a table, for the run that will be started."""
    with st.popover("Metadata", icon=":material/label:"):
        st.caption(f"{INVITATION} You can also do this after the sweep.")
        upload = setup.upload("Metadata table")
        found = _read(tensor, upload)
        for note in found.notes if found else ():
            st.caption(md(note))
    return found.tables if found else {}


def metadata_section(run: Run, findings: Findings) -> None:
    """Every pattern against every variable, and the place to add some."""
    if not (variables(findings) or state.can_edit()):
        return
    st.subheader("What the patterns go with", anchor="metadata")
    if not variables(findings):
        st.write(INVITATION)
    else:
        st.write(md(overall_sentence(worded_tests(findings), findings.visible)))
        if len(tests := worded_tests(findings)) and findings.visible:
            figure = effects_figure(findings)
            chart(figure, "associations", width=figure.layout.width)
            count = tests.variable.nunique()
            caption = (
                "Each figure is the strength of the link, from 0 to 1. Blue ones hold after "
                f"allowing for the number of tests; the others could be chance. {CAUTION}"
            )
            if count > MOST_VARIABLES:
                caption += f" These are the {MOST_VARIABLES} surest of {count:,} variables."
            st.caption(caption)
    if state.can_edit():
        _add_or_remove(run, findings.tensor)


def loadings_by_variable(findings: Findings, component: int, top: int = BARS) -> None:
    """One pattern's loadings, grouped, coloured and sorted by a variable of the reader's choice."""
    if not variables(findings):
        return
    tests = worded_tests(findings)
    tests = tests[tests.component == component + 1].set_index("variable")
    st.subheader("What this pattern goes with", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = list(dict.fromkeys([*tests.index, *variables(findings)]))
        name = st.selectbox("Variable", names, key=f"variable-{component}", width=320)
        order = st.segmented_control(
            "Sort bars by", ["Loading", "Variable"], default="Loading", required=True, key="sorted"
        )
    if name in tests.index:
        test = tests.loc[name]
        verdict = f"**{md(link_verdict(test))}.**"
        figures = f"Strength {abs(test.effect):.2f} of 1 over {test.entries:,} entries"
        st.write(f"{verdict} {figures}, q = {test.q:.2g}.")
    else:
        st.write(f"Not tested: that takes groups of {SMALLEST_GROUP} or more for most entries.")
    variable, (left, right) = variables(findings)[name], st.columns(2, gap="medium")
    with left:
        chart(grouped_figure(findings, component, variable), "loadings by group")
    with right:
        figure = coloured_figure(findings, component, variable, top, order == "Variable")
        chart(figure, "loadings by colour")
    st.caption(f"Left, every entry that has a value; right, the largest loadings. {CAUTION}")


def _add_or_remove(run: Run, tensor: Tensor) -> None:
    """The field is emptied once its table is stored, and what was matched is said in its place."""
    key = f"metadata-{run.id}"
    turn, notes = st.session_state.get(key, (0, ()))
    for note in notes:
        st.info(md(note))
    with st.container(horizontal=True, vertical_alignment="bottom", key="add-metadata"):
        upload = st.file_uploader("Add metadata", key=f"{key}-{turn}", width=520)
        removed = False
        if run.metadata():
            with st.popover("Remove the added metadata", type="tertiary", key=f"{key}-{turn}-ask"):
                st.write("Titles and links that rest on it will go too. Your file is not touched.")
                removed = st.button("Remove it")
    if (found := _read(tensor, upload)) or removed:
        state.require_editor()
        if found:
            add_metadata(run, found.tables)
        else:
            run.keep_metadata({})
        st.session_state[key] = turn + 1, found.notes if found else ()
        st.rerun()


def _read(tensor: Tensor, upload: Any) -> Matched | None:
    if upload is None:
        return None
    try:
        with on_disk([upload]) as paths:
            return metadata_for(tensor, paths[0])
    except InputError as error:
        st.error(for_page(error), icon=":material/error:")
        return None
