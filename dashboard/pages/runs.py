"""The Runs page: open, name, download and delete stored runs, and take in a downloaded one."""

from __future__ import annotations

from pathlib import Path

import streamlit as st

from autoten_core import runs
from autoten_core.data.errors import InputError
from autoten_core.runs import Run, folders
from dashboard import navigation, state
from dashboard.pages.answer import outcome
from dashboard.pages.open_model import forget_models
from dashboard.pages.run_details import distinguishing
from dashboard.text import file_stem, md, shape_text

PER_PAGE = 10
STATE_COLOURS = {
    "queued": "blue",
    "running": "blue",
    "done": "green",
    "stopped": "gray",
    "interrupted": "orange",
    "failed": "red",
}


def page() -> None:
    state.require_editor()
    stored, unopened = state.stored_runs(), runs.unopened(state.runs_folder())
    with st.container(key="title", horizontal=True, vertical_alignment="center"):
        st.header("Your runs" if stored or unopened else "There are no runs yet", anchor=False)
        with st.popover("Open a run file", icon=":material/upload_file:"):
            upload = st.file_uploader("A run that was downloaded from this page, on any machine")
    if upload is not None:
        try:
            with st.spinner("Opening the run…"):
                run = runs.unpack(upload, state.runs_folder())
        except InputError as error:
            st.error(md(error), icon=":material/error:")
        else:
            state.open_run(run)
    for folder, cause in unopened.items():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(md(cause), icon=":material/warning:")
            if st.button("Delete", key=f"delete-{folder.name}"):
                _confirm_delete(folder, folder.name)
    if not stored:
        st.write("Every sweep is kept here, with its data, until you delete it.")
        navigation.link("data", "Choose data", ":material/table_view:")
        return
    cards, details = st.container(gap="xsmall"), distinguishing(stored)
    pages = -(-len(stored) // PER_PAGE)
    first = (st.pagination(pages) - 1) * PER_PAGE if pages > 1 else 0
    with cards:
        for run in stored[first : first + PER_PAGE]:
            _card(run, details[run.id])
    if state.is_local():
        st.caption(f"Runs are kept in {md(state.runs_folder())}")


def _card(run: Run, details: str) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(_description(run, details), width="stretch")
        if st.button("Open", key=f"open-{run.id}", type="primary"):
            state.open_run(run)
        if st.button("Rename", key=f"rename-{run.id}"):
            _rename(run)
        st.download_button(
            "Download",
            run.pack,
            file_name=f"{file_stem(run.name)}-run.zip",
            mime="application/zip",
            key=f"download-{run.id}",
            on_click="ignore",
        )
        if st.button("Delete", key=f"delete-{run.id}"):
            _confirm_delete(run.folder, run.name)


def _description(run: Run, details: str) -> str:
    status, choice = run.status(), state.current_choice(run, run.last_choice())
    title = f"**{md(run.name)}** :{STATE_COLOURS[status.state]}-badge[{status.state}]"
    if choice is not None:
        title += f" {choice.model_name if choice.strategy == 'manual' else outcome(choice)}"
        title += f" {state.origin_badge(choice)}" if run.last_choice() else ""
    facts = [shape_text(run.summary), f"up to rank {max(run.settings.ranks)}", details]
    return f"{title}  \n:gray[{md(' · '.join(facts))}]"


@st.dialog("Rename this run")
def _rename(run: Run) -> None:
    with st.form("rename", border=False):
        name = st.text_input("Name", run.name, max_chars=200)
        if st.form_submit_button("Save", type="primary"):
            run.rename(name)
            st.rerun()


@st.dialog("Delete this run?")
def _confirm_delete(folder: Path, name: str) -> None:
    st.write(
        f"**{md(name)}** will be removed for good, with its models, names and notes. "
        "Your original data file is not touched."
    )
    with st.container(horizontal=True):
        if st.button("Keep it"):
            st.rerun()
        if st.button("Delete for good", type="primary"):
            state.require_editor()
            folders.remove(folder)
            forget_models()
            if st.query_params.get("run") == folder.name:
                st.query_params.clear()
            st.rerun()
