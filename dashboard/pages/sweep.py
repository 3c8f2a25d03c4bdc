"""The Answer page: the answer, the quality curves as they grow, and the ways to override."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import streamlit as st

from autoten_core import selection
from autoten_core.data.notes import Note
from autoten_core.figures.evidence import answer_figure, rings_caption
from autoten_core.figures.grade_bars import why_caption
from autoten_core.models.losses import POISSON
from autoten_core.models.methods import METHODS, method_title
from autoten_core.models.point import Point
from autoten_core.runs import Run
from autoten_core.selection import STRATEGIES, Choice
from dashboard import navigation, state
from dashboard.charts import live_chart
from dashboard.pages import progress
from dashboard.pages.answer import outcome, show_answer
from dashboard.pages.other_bins import other_bins
from dashboard.pages.override import choose_clicked, rule_field
from dashboard.pages.start import KL_TITLES
from dashboard.pages.why import why_this_score
from dashboard.text import md

CURVES = (
    "Each point is a model, fitted by the method that the legend names. CORCONDIA says how cleanly "
    "its patterns separate."
)
CLICKS = "Click a point to choose its model; where two overlap, click again for the other."


def page() -> None:
    run = state.require_run()
    status, points, choice = run.status(), run.points(), state.current_choice(run)
    show_answer(run, status, choice)
    bar = progress.row(run, status, choice)
    with st.container():
        if status.state == "done" and choice and _has_no_structure(points, choice):
            other_bins(run)
    left, right = st.columns([3, 1], gap="medium")
    rule = state.current_rule()
    with left:
        figure = answer_figure(points, choice, rule, max(run.settings.ranks))
        live_chart(figure, "curves", choose_clicked, "The quality of each model against its rank")
        st.caption(why_caption(points, choice, final=progress.is_settled(run, choice)))
    with right:
        with st.container():
            if choice is not None:
                _onward(status.state == "done" and not selection.nothing_found(points))
        _strategies(points, choice)
        notes = selection.curve_notes(run.summary["shape"], run.settings.ranks)
        st.caption(" ".join([CURVES, rings_caption(points, choice, rule), CLICKS, *notes]))
    with st.container():
        if choice is not None:
            why_this_score(run, choice.method, choice.rank)
    noted = "Notes on the data, what ran" if run.summary["notes"] else "What ran"
    with st.expander(f"{noted}, and every score", icon=":material/info:", key="what-ran"):
        _what_ran(run, points)
    with bar:
        progress.watch(run, status)


def _has_no_structure(points: Sequence[Point], choice: Choice) -> bool:
    """Whether the data is to blame, and neither this choice nor too short a range."""
    return not (choice.is_finding or choice.wants_more_ranks) and selection.nothing_found(points)


def _strategies(points: Sequence[Point], shown: Choice | None) -> None:
    choices = selection.choices(points, state.current_rule())
    with st.container(key="strategies", gap="xsmall"):
        st.markdown("**What each strategy chooses**")
        for name, strategy in STRATEGIES.items():
            if strategy.baseline:
                continue
            choice = choices.get(name)
            in_use = shown is not None and (shown.fallback or shown.strategy) == name
            st.button(
                f"**{strategy.title}** {outcome(choice)}",
                key=f"strategy-{name}",
                type="primary" if in_use else "secondary",
                width="stretch",
                on_click=state.choose,
                args=({"strategy": name},),
            )
        navigation.link("strategies", "Reasons and baselines", ":material/compare_arrows:")
        rule_field()


def _onward(misses: bool) -> None:
    with st.container(key="onward", horizontal=True, gap="xsmall"):
        navigation.link("components", "See the patterns", ":material/arrow_forward:")
        if misses:
            navigation.link("misses", "What they miss")


def _what_ran(run: Run, points: Sequence[Point]) -> None:
    settings = run.settings
    lines = [
        f"**{method_title(method)}**: {METHODS[method].algorithm(settings.plain).description}."
        for method in settings.methods
    ]
    lines.append(
        f"Starts per rank: {settings.restarts}, from seed {settings.seed}, each of at most "
        f"{settings.max_iter:,} iterations."
    )
    if any(METHODS[method].loss is POISSON for method in settings.methods):
        lines.append(f"KL score: {KL_TITLES[settings.kl_form].lower()}.")
    lines += [md(Note.of(note).sentence(None)) for note in run.summary["notes"]]
    st.markdown("\n".join(f"- {line}" for line in lines))

    st.selectbox(
        "Choose a model by hand",
        sorted((point.method, point.rank) for point in points),
        index=None,
        format_func=lambda model: selection.model_name(*model),
        placeholder="Method and rank",
        key="by-hand",
        on_change=_choose_listed,
        width=280,
    )
    table = selection.curves(points)
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "method": "Method",
        "rank": "Rank",
        "corcondia": number("CORCONDIA", format="%.1f"),
        "raw": number("Raw score", format="%.4g"),
        "loss": number("Loss", format="%.4g"),
        "explained": number("Explained", format="percent"),
        "converged": "Converged",
    }
    table["method"] = table["method"].map(method_title)
    st.dataframe(table[list(columns)], column_config=columns, hide_index=True)


def _choose_listed() -> None:
    if model := st.session_state["by-hand"]:
        state.choose({"method": model[0], "rank": model[1]})
    st.session_state["by-hand"] = None
