"""When a log shows no structure: a button that tries other bins, while the page stays usable."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import datetime
from threading import Thread

import streamlit as st

from autoten_core.api.other_bins import (
    OTHER_MODES,
    SEEDS,
    Binning,
    advice,
    coarser,
    finer,
    has_structure,
)
from autoten_core.data.tensor import Tensor
from autoten_core.runs import Run
from autoten_core.shaping.merging import binned_modes
from autoten_core.shaping.specification import TensorSpec
from dashboard import state
from dashboard.polling import poll
from dashboard.text import md

OUTCOMES = {True: "**has structure**", False: "no good structure", None: "cannot be made"}


@dataclass
class Search:
    """Its thread tries the binnings in order, and never touches the page."""

    binnings: list[Binning] = field(default_factory=list)
    outcomes: list[bool | None] = field(default_factory=list)
    ended: Future[None] = field(default_factory=Future)

    def work(self) -> None:
        try:
            for binning in self.binnings:
                self.outcomes.append(has_structure(binning))
            self.ended.set_result(None)
        except Exception as error:
            self.ended.set_exception(error)


def other_bins(run: Run) -> None:
    """What to try next. For a log in bins: the button, then the progress, then what was found."""
    if not state.can_edit():
        return
    source = _finer_from_source(run) if binned_modes(run.tensor) else []
    binnings = [*coarser(run.tensor), *(source or [])]
    search = _search(str(run.folder), run.created)
    if not binnings and not search.binnings:
        st.write(advice(run.tensor))
        return
    with st.container(border=True, key="other-bins", gap="xsmall"):
        if not search.binnings:
            st.write("Patterns in a log can be hidden by bins that are too fine or too coarse.")
            if st.button("Try other bins", icon=":material/search:"):
                search.binnings = binnings
                Thread(target=search.work, daemon=True).start()
                st.rerun()
        elif search.ended.done():
            _outcomes(run, search)
        else:
            poll(1, _progress, search)
        if source is None and len(search.binnings) <= len(binnings):
            st.caption(
                "Only coarser bins can be tried here. Finer ones need the log's own rows, which a "
                "run does not keep: open the log on the Data page, and choose them there."
            )


@st.cache_resource(max_entries=8, show_spinner=False)
def _search(folder: str, created: datetime) -> Search:
    """A run's search. The server keeps it, so that it outlasts a reload."""
    return Search()


def keep_source(tensor: Tensor, spec: TensorSpec, build: Callable[[TensorSpec], Tensor]) -> None:
    """Note how the Data page made its tensor: a run holds the tensor, but not its source."""
    st.session_state["source of the tensor"] = tensor, spec, build


def forget_source() -> None:
    st.session_state.pop("source of the tensor", None)


def _finer_from_source(run: Run) -> list[Binning] | None:
    """None unless the Data page still holds the table that this run was made of."""
    tensor, spec, build = st.session_state.get("source of the tensor", (None, None, None))
    return (
        list(finer(tensor, spec, build)) if tensor and tensor.digest == run.tensor.digest else None
    )


def _progress(search: Search) -> None:
    if search.ended.done():
        st.rerun()
    done, total = len(search.outcomes), len(search.binnings)
    title = md(search.binnings[min(done, total - 1)].title)
    st.progress(done / total, f"Trying {title} ({min(done + 1, total)} of {total})…")


def _outcomes(run: Run, search: Search) -> None:
    if error := search.ended.exception():
        st.error(md(f"Trying other bins failed ({error}); choose them on the Data page instead."))
    elif any(search.outcomes):
        st.write(f"**Other bins show structure**, under each of {len(SEEDS)} seeds.")
    else:
        st.write(f"**No good structure was found in other bins either.** {OTHER_MODES}")
    for number, (binning, found) in enumerate(zip(search.binnings, search.outcomes, strict=False)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"{md(binning.title)}: {OUTCOMES[found]}", width="content")
            if found and st.button("Sweep with these bins", f"other-bins-{number}"):
                _sweep(run, binning)


def _sweep(run: Run, binning: Binning) -> None:
    state.require_editor()
    settings = replace(run.settings, ranks=()) if run.settings.automatic else run.settings
    with st.spinner("Storing the data with the new run…"):
        again = Run.create(
            binning.make(),
            settings,
            runs_folder=state.runs_folder(),
            name=f"{run.name}, {binning.title}",
            source=run.source,
        )
        state.start(again)
    state.open_run(again)
