"""The buttons that open, name, hide and download patterns."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from autoten_core.export.tables import model_bytes
from autoten_core.findings.model import Findings
from autoten_core.runs import Annotation, Run
from autoten_core.selection import Choice
from autoten_core.wording.titles import automatic_title
from dashboard import state
from dashboard.navigation import put_in_address
from dashboard.pages.downloads import download


def download_loadings(run: Run, choice: Choice) -> None:
    build = partial(model_bytes, run, choice, ".csv", not state.can_edit())
    download("Loadings (CSV)", run, choice, ".csv", build)


def open_button(label: str, component: int, key: str) -> None:
    st.button(
        label,
        key,
        on_click=put_in_address,
        args=("component", component + 1),
        type="tertiary",
        icon=":material/open_in_full:",
    )


def edit_buttons(run: Run, choice: Choice, findings: Findings, component: int) -> None:
    if not state.can_edit():
        return
    # The keys name the model, so that a click never lands on one that a live sweep chose since.
    key = f"{choice.method}-{choice.rank}-{component}"
    annotation = findings.patterns[component].annotation
    if st.button("Name or note", f"edit-{key}", type="tertiary", icon=":material/edit:"):
        _edit(run, choice, component, annotation, automatic_title(findings, component))
    st.button(
        "Show" if annotation.hidden else "Hide",
        f"hide-{key}",
        on_click=_save,
        args=(run, choice, component),
        kwargs={"hidden": not annotation.hidden},
        type="tertiary",
        icon=":material/visibility:" if annotation.hidden else ":material/visibility_off:",
    )


@st.dialog("Name this pattern")
def _edit(run: Run, choice: Choice, component: int, annotation: Annotation, title: str) -> None:
    with st.form(f"name-{choice.method}-{choice.rank}-{component}", border=False):
        name = st.text_input("Name", annotation.name, max_chars=200, placeholder=title)
        text = st.text_area("Note", annotation.note, max_chars=5000)
        st.caption("Both are kept with the run, and appear in the presentation and the report.")
        if st.form_submit_button("Save", type="primary"):
            _save(run, choice, component, name=name.strip(), note=text.strip())
            st.rerun()


def _save(run: Run, choice: Choice, component: int, **changes: Any) -> None:
    state.require_editor()
    stored = run.annotations(choice.method, choice.rank).get(component, Annotation())
    run.annotate(choice.method, choice.rank, component, replace(stored, **changes))
