"""The Compare page's section on how patterns last and split as the rank grows."""

from __future__ import annotations

from collections.abc import Sequence

import streamlit as st

from autoten_core import selection
from autoten_core.figures.flow import Stage, flow_figure, stages_of
from autoten_core.models.methods import METHODS, method_title
from autoten_core.models.point import Point
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.selection.choice import curve
from autoten_core.wording.titles import pattern_title
from dashboard.charts import wide_chart
from dashboard.navigation import in_address
from dashboard.pages.open_model import findings_of

SHOWN_AT_FIRST = 10


def flow_section(run: Run, choice: Choice) -> None:
    st.subheader("How the patterns split as the rank grows", anchor=False)
    points = run.points()
    methods = [method for method in METHODS if len(curve(points, method, 1)) > 1]
    if not methods:
        st.write("This chart appears when the sweep has fitted two ranks.")
        return
    wishes = (st.query_params.get("flow"), choice.method, methods[0])
    method = next(wish for wish in wishes if wish in methods)
    own = curve(points, method, 1)
    ranks = [point.rank for point in own]
    levels = [level.rank for level in selection.levels(points) if level.method == method]
    low, high = _controls(methods, method, ranks, _window(ranks, choice.rank, levels))

    stages = _stages(str(run.folder), run.digest, tuple(p for p in own if p.rank <= high), run)
    last = findings_of(run, method, high)
    titles = [pattern_title(last, component) for component in range(high)]
    names = dict(zip(levels, selection.level_names(len(levels)), strict=False))
    figure = flow_figure(stages[ranks.index(low) :], titles, names if len(levels) > 1 else {})
    wide_chart(figure, "flow")
    st.caption(
        "A thick line of one colour is one pattern, for as long as it lasts. A thin line leads "
        "from a pattern to one that it splits or changes into. Larger dots hold more of the data."
    )


def _controls(
    methods: Sequence[str], method: str, ranks: Sequence[int], window: tuple[int, int]
) -> tuple[int, int]:
    """Both controls show what the address says, so that Back restores them."""
    key = f"flow-ranks-{method}-{len(ranks)}-{window}"
    st.session_state["flow-method"] = method

    def keep_ranks() -> None:
        low, high = st.session_state[key]
        st.query_params.update({"from": str(low), "to": str(high)})

    with st.container(horizontal=True, gap="large"):
        st.segmented_control(
            "Method",
            methods,
            format_func=method_title,
            required=True,
            key="flow-method",
            on_change=lambda: st.query_params.update(flow=st.session_state["flow-method"]),
        )
        st.select_slider("Ranks", ranks, window, key=key, on_change=keep_ranks, width=600)
    return window


def _window(ranks: Sequence[int], chosen: int, levels: Sequence[int]) -> tuple[int, int]:
    """The ranks that the address names, or the levels' span, or those to just past the choice."""
    low, high = in_address("from", ranks[-1]), in_address("to", ranks[-1])
    if low in ranks and high in ranks and low <= high:
        return low, high
    if len(levels) > 1 and chosen in levels:
        return levels[0], levels[-1]
    window = ranks[: max(SHOWN_AT_FIRST, sum(rank <= chosen for rank in ranks) + 2)]
    return window[-SHOWN_AT_FIRST:][0], window[-1]


@st.cache_data(max_entries=16, show_spinner="Following the patterns across ranks…", show_time=True)
def _stages(folder: str, digest: str, points: tuple[Point, ...], _run: Run) -> list[Stage]:
    """The arguments before `_run` are the key."""
    return stages_of(_run.tensor, (_run.require(point.method, point.rank) for point in points))
