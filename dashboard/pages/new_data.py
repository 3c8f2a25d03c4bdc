"""New data in the page: a drop zone, and what the model says about what was dropped."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from autoten_core.api.projecting import project
from autoten_core.data.errors import InputError
from autoten_core.data.text import shortened
from autoten_core.export.escaping import escaped_csv
from autoten_core.figures.projection import goes_on, misfit_figure, scores_figure
from autoten_core.figures.theme import literal
from autoten_core.findings.model import Findings
from autoten_core.loading.recipe import data_name
from autoten_core.projection.scores import Projection
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording.titles import pattern_title
from dashboard import state
from dashboard.charts import chart
from dashboard.pages.downloads import download
from dashboard.pages.uploads import on_disk
from dashboard.spelling import for_page
from dashboard.text import md

MOST_CHARTS = 12
MOST_ROWS = 5000


@dataclass
class _Dropped:
    """The files last dropped on a run, which outlive the field, and their last outcome."""

    uploads: list[Any] = field(default_factory=list)
    mode: str | None = None
    turn: int = 0
    outcome: tuple[object, Projection | InputError] | None = None


def new_data_section(run: Run, choice: Choice, findings: Findings) -> None:
    if not state.can_edit():
        return
    st.subheader("Score new data", anchor="new-data")
    dropped = _dropped(run)
    if not dropped.uploads:
        st.write(
            "Drop later samples or months here, laid out like the first data. They are prepared in "
            "the same way and scored on these patterns, and the model stays as it is."
        )
    _fields(run, findings, dropped)
    new = _projection(run, findings, dropped)
    if isinstance(new, InputError):
        st.error(for_page(new), icon=":material/error:")
    elif new:
        _outcome(run, choice, findings, new)


def new_scores(run: Run, findings: Findings, component: int) -> None:
    """One pattern's scores in the data that was dropped, if any was."""
    if isinstance(new := _projection(run, findings, _dropped(run)), Projection):
        st.subheader("This pattern in the new data", anchor=False)
        chart(scores_figure(findings, new, component), f"component {component + 1} new data")
        st.caption(_legend(findings, new))


def _dropped(run: Run) -> _Dropped:
    return st.session_state.setdefault(f"new-data-{run.id}", _Dropped())


def _fields(run: Run, findings: Findings, dropped: _Dropped) -> None:
    """Each drop replaces the one before, so the field is emptied after it."""
    modes = [None, *(mode.name for mode in findings.tensor.modes)]
    with st.container(horizontal=True, vertical_alignment="bottom", key="drop-new-data"):
        key = f"new-files-{run.id}-{dropped.turn}"
        uploads = st.file_uploader("New data", accept_multiple_files=True, key=key, width=520)
        if uploads:
            dropped.uploads, dropped.turn = uploads, dropped.turn + 1
            st.rerun()
        if dropped.uploads:
            key = f"new-mode-{run.id}"
            st.selectbox(
                "New entries of",
                range(len(modes)),
                modes.index(dropped.mode),
                lambda n: modes[n] or "Whichever is new",
                key=key,
                on_change=lambda: setattr(dropped, "mode", modes[st.session_state[key]]),
                width=240,
            )
            st.button("Clear", type="tertiary", on_click=dropped.uploads.clear)


def _projection(run: Run, findings: Findings, dropped: _Dropped) -> Projection | InputError | None:
    if not dropped.uploads:
        return None
    asked = dropped.turn, dropped.mode, findings.method, findings.cp[0].tobytes()
    if dropped.outcome is None or dropped.outcome[0] != asked:
        waiting = "Scoring the new data, and refitting without some of the old to compare…"
        try:
            with st.spinner(waiting, show_time=True), on_disk(dropped.uploads) as paths:
                dropped.outcome = asked, project(findings, run.settings, paths, dropped.mode)
        except InputError as error:
            dropped.outcome = asked, error
    return dropped.outcome[1]


def _outcome(run: Run, choice: Choice, findings: Findings, new: Projection) -> None:
    table = new.table(findings.names)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{md(new.answer)}**", width="stretch")
        download("Scores (CSV)", run, choice, "-scores.csv", lambda: escaped_csv(table, 1))
    files = data_name([upload.name for upload in _dropped(run).uploads])
    st.caption(md(" ".join([f"From {files}.", *(note.sentence(None) for note in new.notes)])))
    left, right = st.columns(2, gap="medium")
    if judged := new.misfit.count():
        with left:
            chart(misfit_figure(new), "misfit of the new data")
    listed = table.sort_values("unusual", ascending=False, kind="stable").head(MOST_ROWS)
    listed = listed[[table.columns[0], "unusual", "misfit", *table.columns[1:-2]]]
    numbers = {name: st.column_config.NumberColumn(format="%.3f") for name in listed.columns[2:]}
    height = min(340, 38 + 35 * len(listed))
    place = right if judged else st
    place.dataframe(listed, hide_index=True, height=height, column_config=numbers)
    grid = st.grid(3, min_column_width=340, gap="medium")
    for component in findings.visible[:MOST_CHARTS]:
        title = literal(f"{component + 1}. {shortened(pattern_title(findings, component), 44)}")
        figure = scores_figure(findings, new, component)
        with grid:
            heading = {"text": title, "x": 0, "font_size": 14}
            chart(figure.update_layout(title=heading, margin_t=36), f"new scores {component + 1}")
    more = " Open a later pattern to see its chart." if findings.visible[MOST_CHARTS:] else ""
    st.caption(_legend(findings, new) + more)


def _legend(findings: Findings, new: Projection) -> str:
    shown = "The dotted line is" if goes_on(findings, new) else "The shaded side holds"
    crosses = " A cross marks an entry that the model does not describe, so its score says little."
    return f"{shown} the new data." + (crosses if new.unusual.any() else "")
