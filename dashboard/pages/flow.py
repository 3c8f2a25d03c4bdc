"""The Compare page's section on how components split as the rank grows."""

from __future__ import annotations

import streamlit as st

from autoten_core.figures.flow import Stage, flow_figure
from autoten_core.findings.matching import Pair, lineage
from autoten_core.findings.model import Findings
from autoten_core.models.methods import METHODS, method_title
from autoten_core.models.point import Point
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording.titles import HIDDEN, automatic_title
from dashboard import state
from dashboard.charts import chart
from dashboard.navigation import in_address

SHOWN_AT_FIRST = 10


def flow_section(run: Run, choice: Choice) -> None:
    st.subheader("How the patterns split as the rank grows", anchor=False)
    points = run.points()
    curves = {m: {point.rank: point for point in points if point.method == m} for m in METHODS}
    methods = [method for method, curve in curves.items() if len(curve) > 1]
    if not methods:
        st.write("This chart appears when the sweep has fitted two ranks.")
        return
    wishes = (st.query_params.get("flow"), choice.method, methods[0])
    method = next(wish for wish in wishes if wish in methods)
    ranks = sorted(curves[method])
    st.session_state["flow-method"] = method
    window = _window(ranks, choice.rank)
    key = f"flow-ranks-{method}-{len(ranks)}-{choice.rank}"
    with st.container(horizontal=True, gap="large"):
        st.segmented_control(
            "Method",
            methods,
            format_func=method_title,
            required=True,
            key="flow-method",
            on_change=lambda: st.query_params.update(flow=st.session_state["flow-method"]),
        )
        low, high = st.select_slider(
            "Ranks", ranks, window, key=key, on_change=_keep, args=(key,), width=600
        )
    shown = tuple(curves[method][rank] for rank in ranks if low <= rank <= high)
    stages = _stages((str(run.folder), run.digest), shown, run)
    chart(flow_figure([_with_names(run, method, stage) for stage in stages]), "flow")
    st.caption(
        "A thick line is the same pattern again, a thin one a changed pattern, and a dotted one a "
        "part that splits off or merges. A dot with no line to its left is new. Larger dots hold "
        "more of the data."
    )


def _window(ranks: list[int], chosen: int) -> tuple[int, int]:
    """The ranks that the address names, or else those that lead up to just past the choice."""
    low, high = in_address("from", ranks[-1]), in_address("to", ranks[-1])
    if low in ranks and high in ranks and low <= high:
        return low, high
    window = ranks[: max(SHOWN_AT_FIRST, sum(rank <= chosen for rank in ranks) + 2)]
    return window[-SHOWN_AT_FIRST:][0], window[-1]


def _keep(key: str) -> None:
    low, high = st.session_state[key]
    st.query_params.update({"from": str(low), "to": str(high)})


def _with_names(run: Run, method: str, stage: Stage) -> Stage:
    names = {
        c: HIDDEN if said.hidden and not state.can_edit() else said.name
        for c, said in run.annotations(method, stage.rank).items()
    }
    return stage._replace(titles=[names.get(c) or title for c, title in enumerate(stage.titles)])


@st.cache_data(max_entries=16, show_spinner="Following the patterns across ranks…", show_time=True)
def _stages(identity: tuple[str, str], points: tuple[Point, ...], _run: Run) -> list[Stage]:
    """Only two models are held at a time, however many ranks are shown."""
    stages, before = [], None
    for point in points:
        model = Findings.of(_run, point.method, point.rank)
        titles = [automatic_title(model, component) for component in range(model.rank)]
        links: list[Pair] = [] if before is None else lineage(before, model.cp)
        shares = [pattern.share for pattern in model.patterns]
        stages.append(Stage(point.rank, titles, shares, links))
        before = model.cp
    return stages
