"""The top of the Answer and Strategies pages: the run, the answer, and the reason for it."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.runs import Run, Status
from autoten_core.selection import STRATEGIES, Choice, doubt
from autoten_core.selection.choice import counted
from dashboard import navigation, state
from dashboard.pages.levels import level_control
from dashboard.text import md, shape_text


def show_answer(run: Run, status: Status, choice: Choice | None) -> None:
    navigation.name_subject(f"**{md(run.name)}** · :gray[{md(shape_text(run.summary))}]")
    with st.container(key="answer", gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.header(_headline(status, choice), anchor=False)
            if choice is not None:
                level_control(run, choice)
        warning = doubt(run.points(), choice) if choice else ""
        st.markdown(_grounds(run, status, choice) + (warning and f" :orange[**{warning}**]"))


def outcome(choice: Choice | None) -> str:
    if choice is None:
        return "…"
    return "no finding" if _is_empty(choice) else choice.model_name


def _is_empty(choice: Choice) -> bool:
    return choice.verdict == "none" and not choice.one_pattern


def _headline(status: Status, choice: Choice | None) -> str:
    if choice is None:
        active = status.live
        return "Fitting the first models…" if active else "There is no model to choose yet."
    if choice.strategy == "manual":
        patterns = counted(choice.grades) if choice.grades else f"{choice.rank} ungraded patterns"
        return f"You chose a model with {patterns if choice.rank > 1 else 'one pattern'}."
    if status.state != "done" and _is_empty(choice):
        return "No good structure has been found so far."
    if status.state != "done":
        return f"So far, {choice.answer[0].lower()}{choice.answer[1:]}"
    return f":orange[{choice.answer}]" if _is_empty(choice) else choice.answer


def _grounds(run: Run, status: Status, choice: Choice | None) -> str:
    if choice is None:
        return "Each point of the curves is one model, and appears as soon as it is fitted."
    badge, strategy = state.origin_badge(choice), state.current_strategy()
    title = STRATEGIES[strategy].title
    if choice.strategy == "manual":
        automatic = selection.select(run.points(), strategy, state.current_rule())
        named = automatic and (automatic.rank > 1 or automatic.one_pattern)
        found = automatic.model_name if automatic and named else "nothing"
        other = f" {title} would choose {found}." if automatic else ""
        return f"{badge} Every page now shows {choice.model_name}.{other}"
    if "rank" in st.query_params:
        return f"{badge} The address names a model that this run does not have. {choice.reason}"
    if choice.strategy != strategy:
        return f"{badge} {title} has no choice to make in this run yet. {choice.reason}"
    if choice.range_too_short and choice.rank < max(run.settings.ranks) and status.state != "done":
        return f"{badge} This may change: higher ranks are still to be fitted."
    return f"{badge} {choice.reason}"
