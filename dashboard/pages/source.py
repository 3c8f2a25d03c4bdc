"""Choosing data: a sample, uploaded files, a path or an earlier run."""

from __future__ import annotations

import streamlit as st

from autoten_core import runs
from autoten_core.data.errors import InputError
from autoten_core.runs.archive import is_packed_run
from dashboard import state
from dashboard.pages.run_details import distinguishing
from dashboard.pages.setup import OwnData, remember, remembered
from dashboard.text import md
from sample_data import DEMO, SAMPLES, Sample


def choose_source() -> Sample | OwnData:
    """Draw the ways to choose data, and give the one that was used last."""
    own: OwnData | None = st.session_state.setdefault("own data", remembered())
    if own is None and st.session_state.get("sample") is None:
        st.session_state["sample"] = DEMO
    stored = {run.id: run for run in state.stored_runs()}
    samples, uploads, paths, *earlier = st.columns([3, 4, 2.4, 2.4] if stored else [4, 4, 3])
    key = samples.selectbox(
        "Try a sample",
        sorted(SAMPLES, key=lambda key: key != DEMO),
        index=None,
        format_func=lambda key: SAMPLES[key].title,
        key="sample",
        persist_state="session",
        placeholder="Choose a sample",
        on_change=_use_sample,
    )
    uploads.file_uploader(
        "Or upload your data",
        accept_multiple_files=True,
        key=_upload_key(),
        on_change=_use_uploads,
        help="A table (CSV, Excel, Parquet, JSON Lines, R, Stata, SPSS, BIOM), an array (MATLAB, "
        "NumPy, R, netCDF, HDF5, .tns), or one matrix per file. Files may be zipped.",
    )
    paths.text_input(
        "Or open a file or folder by path",
        key="path",
        persist_state="session",
        placeholder="~/data/events.csv",
        on_change=_use_path,
        help="For data too large to upload. Type the path and press Enter.",
    )
    for column in earlier:
        details = distinguishing(list(stored.values()))
        titles = {key: f"{run.name}, {details[key]}" for key, run in stored.items()}
        run_id = column.selectbox(
            "Or reopen an earlier run",
            list(stored),
            None,
            titles.__getitem__,
            placeholder="Choose a run",
        )
        if run_id is not None:
            state.open_run(stored[run_id])
    if own is not None and not own.paths:
        own.paths = [state.checked_path(own.given[0])]
    if own is not None and own.given[1:]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"These {len(own.given):,} files are read as one data set.", width="content")
            st.button(f"Use only {md(own.given[-1])}", on_click=_use_last, args=(own,))
    elif own is not None and is_packed_run(own.paths[0]):
        _use(None, keep_path=True)
        with st.spinner("Opening the run…"):
            run = runs.unpack(own.paths[0], state.runs_folder())
        state.open_run(run)
    if own is not None:
        remember(own)
    return own or SAMPLES[key or DEMO]


def _upload_key() -> str:
    return f"upload-{st.session_state.get('uploads cleared', 0)}"


def _use(own: OwnData | None, *, keep_uploads: bool = False, keep_path: bool = False) -> None:
    """Make this the data, and clear the other ways of choosing, so that only one shows."""
    st.session_state["own data"] = own
    st.query_params.pop("data", None)
    if own is not None:
        st.session_state["sample"] = None
    if not keep_uploads:
        st.session_state["uploads cleared"] = st.session_state.get("uploads cleared", 0) + 1
    if not keep_path:
        st.session_state["path"] = ""


def _use_sample() -> None:
    _use(None)


def _use_path() -> None:
    text = st.session_state["path"].strip().strip("\"'")
    _use(OwnData([text]) if text else None, keep_path=True)


def _use_last(own: OwnData) -> None:
    """An upload joins the earlier ones, which is not what someone trying another file wants."""
    _use(OwnData(own.given[-1:], own.paths[-1:], scratch=own.scratch))


def _use_uploads() -> None:
    state.require_editor()
    uploads, own = st.session_state[_upload_key()], st.session_state.get("own data")
    names = [upload.name for upload in uploads]
    if own is not None and {path.parent.name for path in own.paths} & {u.file_id for u in uploads}:
        own.given = names  # A file was added or taken away, and the choices stay.
    else:
        own = OwnData(names)
    try:
        own.paths = [own.store(upload) for upload in uploads]
    except OSError as error:
        raise InputError(
            f"The upload could not be stored ({error.strerror}); open the file by path instead."
        ) from None
    _use(own if uploads else None, keep_uploads=True)
