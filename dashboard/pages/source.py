"""Choosing data: a sample, uploaded files, a path or an earlier run. The choice lasts a session."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

from autoten_core import runs
from autoten_core.data.errors import InputError
from autoten_core.reading import Recipe
from autoten_core.reading.parsing.files import unpack
from autoten_core.reading.recipe import data_name
from autoten_core.runs.archive import is_packed_run
from dashboard import state
from dashboard.text import md
from sample_data import SAMPLES, Sample

T = TypeVar("T")


@dataclass
class OwnData:
    """The user's files, with what has been chosen for them and worked out from them so far.

    `given` is what a command line would name. Widgets carry `version` in their keys, so that
    raising it draws them afresh from `recipe`. The scratch folder goes when this object does.
    """

    given: list[str]
    paths: list[Path] = field(default_factory=list)
    recipe: Recipe = field(default_factory=Recipe)
    columns: list[str] = field(default_factory=list)
    labels: dict[int, tuple[Path, str]] = field(default_factory=dict)
    version: int = 0
    scratch: tempfile.TemporaryDirectory[str] = field(
        default_factory=lambda: tempfile.TemporaryDirectory(prefix="autoten-")
    )
    _kept: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return data_name(self.given)

    def files(self) -> list[Path]:
        """The plain files. All is read again when one has changed on disk."""
        stamps = tuple(_stamp(path) for path in self.paths)
        if self._kept.get("files", (stamps,))[0] != stamps:
            self._kept.clear()
        return self.kept("files", stamps, lambda: unpack(self.paths, Path(self.scratch.name)))

    def kept(self, step: str, inputs: Hashable, compute: Callable[[], T]) -> T:
        """The last result of a step, computed again only when its inputs differ."""
        if step not in self._kept or self._kept[step][0] != inputs:
            self._kept.pop(step, None)
            self._kept[step] = inputs, compute()
        return self._kept[step][1]

    def key(self, widget: str) -> str:
        return f"{widget}-{Path(self.scratch.name).name}-{self.version}"

    def adopt(self, recipe: Recipe) -> None:
        self.recipe, self.version = recipe, self.version + 1

    def store(self, upload: Any) -> Path:
        """Write an upload to disk under its own name, once."""
        name = Path(upload.name.replace("\\", "/")).name.strip(". ") or "upload"
        path = Path(self.scratch.name, Path(upload.file_id).name, name)
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(upload.getbuffer())
        return path


def choose_source() -> Sample | OwnData:
    """Draw the ways to choose data, and give the one that was used last."""
    own: OwnData | None = st.session_state.get("own data")
    if own is None and st.session_state.get("sample") is None:
        st.session_state["sample"] = next(iter(SAMPLES))
    samples, uploads, paths, earlier = st.columns([3, 4, 2.4, 2.4])
    key = samples.selectbox(
        "Try a sample",
        list(SAMPLES),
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
    stored = {run.id: run for run in state.stored_runs()}
    run_id = earlier.selectbox(
        "Or reopen an earlier run",
        list(stored),
        index=None,
        format_func=lambda key: f"{stored[key].name}, {stored[key].created:%d %b %H:%M:%S}",
        placeholder="Choose a run" if stored else "None yet",
        disabled=not stored,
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
    return own or SAMPLES[key or next(iter(SAMPLES))]


def _upload_key() -> str:
    return f"upload-{st.session_state.get('uploads cleared', 0)}"


def _use(own: OwnData | None, *, keep_uploads: bool = False, keep_path: bool = False) -> None:
    """Make this the data, and clear the other ways of choosing, so that only one shows."""
    st.session_state["own data"] = own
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
    _use(OwnData(own.given[-1:], own.paths[-1:], scratch=own.scratch, version=own.version + 1))


def _use_uploads() -> None:
    state.require_editor()
    uploads = st.session_state[_upload_key()]
    own = OwnData([upload.name for upload in uploads])
    try:
        own.paths = [own.store(upload) for upload in uploads]
    except OSError as error:
        raise InputError(
            f"The upload could not be stored ({error.strerror}); open the file by path instead."
        ) from None
    _use(own if uploads else None, keep_uploads=True)


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        return path.stat().st_mtime_ns, path.stat().st_size
    except OSError:
        return None
