"""The Strategies page: every strategy's and baseline's choice, and the evidence behind them."""

from __future__ import annotations

from functools import cache

import streamlit as st
from plotly.graph_objects import Figure

from autoten_core import selection, study
from autoten_core.figures.evidence import strategies_figure
from autoten_core.figures.grade_bars import why_caption
from autoten_core.figures.study import study_figure
from autoten_core.models.methods import BAYESIAN
from autoten_core.models.point import LOCAL, SOLID, TENTATIVE
from autoten_core.runs import Run, Status
from autoten_core.selection import STRATEGIES, Choice
from autoten_core.validation.bayesian_limit import MAX_CELLS
from dashboard import state
from dashboard.charts import live_chart, wide_chart
from dashboard.pages import progress
from dashboard.pages.answer import show_answer
from dashboard.pages.override import choose_clicked, rule_field

BADGES = {SOLID: "green", LOCAL: "violet", TENTATIVE: "yellow"}
TERMS = (
    "A **strategy** chooses the **rank**, which is the number of patterns; if in doubt, keep "
    "Validated. Names that start with CP are methods of fitting, with a curve each. A **score** "
    "is a curve's height: how cleanly the patterns separate. A **rule**, set under the cards, "
    "**picks** a large rank among each curve's better scores. A **baseline** is an older way to "
    "choose, shown for comparison, and **loss** is how far a model is from the data."
)


def page() -> None:
    run = state.require_run()
    status, points, shown = run.status(), run.points(), state.current_choice(run)
    choices = selection.choices(points, state.current_rule())
    show_answer(run, status, shown)
    bar = progress.row(run, status, shown)
    left, right = st.columns([4, 3], gap="medium")
    with left:
        figure = strategies_figure(points, choices, shown, max(run.settings.ranks))
        alt = "Each strategy's rank, the quality curves and the evidence, against rank"
        live_chart(figure, "evidence", choose_clicked, alt)
        caption = why_caption(points, shown, final=progress.is_settled(run, shown))
        st.caption(caption or "No model of this sweep is graded yet.")
    with right, st.container(gap="xsmall"):
        st.caption(TERMS)
        for name in STRATEGIES:
            _card(run, status, name, choices.get(name), shown)
        rule_field()

    st.subheader("Which strategy to trust on which kind of data", anchor=False)
    st.caption(
        "How far each strategy was from the true rank, on made-up data whose rank is known. "
        "This is the study that comes with AutoTen, and does not depend on your data."
    )
    wide_chart(_study_figure(), "study")
    with bar:
        progress.watch(run, status)


@cache
def _study_figure() -> Figure:
    return study_figure(study.load_results())


def _card(run: Run, status: Status, name: str, choice: Choice | None, shown: Choice | None) -> None:
    strategy = STRATEGIES[name]
    words = f"**{strategy.title}**" + (" :gray[(baseline)]" if strategy.baseline else "")
    if choice is not None:
        words += f" · {choice.model_name} {_badges(choice)}"
    with st.container(key=f"card-{name}", border=True, horizontal=True):
        with st.container(gap=None):
            st.markdown(words, help=strategy.description)
            st.caption(choice.reason if choice else _why_none(run, status, name))
        if choice is not None:
            in_use = shown is not None and shown.strategy == name
            st.button(
                "In use" if in_use else "Adopt",
                key=f"adopt-{name}",
                type="primary" if in_use else "secondary",
                on_click=state.choose,
                args=({"strategy": name},),
            )
        elif name == BAYESIAN and state.can_edit() and not run.settings.bayesian:
            st.button("Fit now", on_click=state.action(progress.extend, run, None, True))


def _badges(choice: Choice) -> str:
    """A high CORCONDIA alone earns no praise: only grades do."""
    if choice.one_pattern and choice.verdict == "none":
        return ":gray-badge[one pattern]"
    if choice.verdict == "none" and (choice.rank == 1 or not choice.point.holding):
        return ":red-badge[no finding]"
    counts = {grade: choice.grades.count(grade) for grade in BADGES}
    badges = [f":{BADGES[grade]}-badge[{n} {grade}]" for grade, n in counts.items() if n]
    return " ".join(badges) or ":gray-badge[not graded]"


def _why_none(run: Run, status: Status, name: str) -> str:
    if name == BAYESIAN and not run.settings.bayesian:
        limit = f"on request, for up to {MAX_CELLS:,} non-zero or missing cells"
        return f"{STRATEGIES[name].description} It runs {limit}."
    if status.state == "done":
        return "This sweep did not fit the method that it needs."
    return "It has no choice until the sweep has fitted the models that it needs."
