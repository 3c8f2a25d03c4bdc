"""Why a model got its score: a folded section that computes the core when it is opened."""

from __future__ import annotations

import streamlit as st

from autoten_core.data.arrays import Floats
from autoten_core.figures.core import square_figure, unfolded_figure
from autoten_core.findings.mixing import Mixing, mixing
from autoten_core.models.methods import method_loss
from autoten_core.models.point import Point
from autoten_core.runs import Run
from autoten_core.selection import curve_notes, model_name
from dashboard.charts import chart

MOST_COLUMNS = 400


@st.fragment
def why_this_score(run: Run, method: str, rank: int) -> None:
    """The core of this model, or of any other point that the reader picks."""
    section = st.expander("Why this score", icon=":material/grid_on:", key="why", on_change="rerun")
    if not section.open:
        return
    points = {(point.method, point.rank): point for point in run.points()}
    models = sorted(points)
    side, main = section.columns(2, gap="large")
    shown = side.selectbox(
        "Model",
        models,
        models.index((method, rank)),
        format_func=lambda model: model_name(*model),
        key=f"why-{method}-{rank}",
    )
    with main, st.spinner("Computing the core…", show_time=True):
        core = _core(run, str(run.folder), run.digest, points[shown])
    found = mixing(core)
    side.markdown(f"**{explanation(found)}**")
    side.caption(
        "CORCONDIA lets each component mix with the others, and measures how much it does. Those "
        "amounts are the *core*, and separate patterns give 1 on its diagonal and 0 elsewhere. "
        "Off the diagonal, the chart shows the strongest mixing of each two components."
    )
    for note in curve_notes(run.summary["shape"], [len(core)]):
        side.caption(note)
    if 1 < core[0].size <= MOST_COLUMNS and side.toggle("Show every cell of the core"):
        with section:
            chart(unfolded_figure(core), "core-cells")
    with main:
        chart(square_figure(found.square), "core")


def explanation(found: Mixing) -> str:
    """The score and its main cause, in one sentence."""
    if len(found.square) == 1:
        return "A single component has nothing to mix with, so its score of 100 says nothing."
    score = 100 - found.off_diagonal - found.on_diagonal
    if score >= 99.5:
        return "The score is 100 because each component stands on its own, with next to no mixing."
    if found.off_diagonal >= found.on_diagonal:
        first, second = found.strongest
        cause = f"components {first + 1} and {second + 1} mix most"
    else:
        value = found.square[found.weakest, found.weakest]
        cause = f"component {found.weakest + 1} departs most, at {value:.2g} where 1 is ideal"
    if score >= 90:
        why = "the components are almost separate patterns"
    elif score >= 50:
        why = "the components are mostly separate patterns, but not wholly"
    else:
        why = "these components are not separate patterns"
    return f"The score is {max(score, 0):.0f} because {why}; {cause}."


@st.cache_data(max_entries=4, show_spinner=False)
def _core(_run: Run, folder: str, digest: str, point: Point) -> Floats:
    # Only this section computes in the page's process, so only it loads the compiled kernels.
    from autoten_core.api import core

    cp = _run.model(point.method, point.rank)
    return core(
        _run.tensor, cp, method_loss(point.method).name, _run.settings.kl_form, point.weighted_axis
    )
