"""The top of the Answer and Strategies pages: the run, the answer, and the reason for it."""

from __future__ import annotations

import streamlit as st

from autoten_core import selection
from autoten_core.runs import Run, Status
from autoten_core.selection import STRATEGIES, Choice
from dashboard import navigation, state
from dashboard.pages.orphans import point_to_orphans
from dashboard.pages.progress import is_settled
from dashboard.text import md, shape_text


def show_answer(run: Run, status: Status, choice: Choice | None) -> None:
    navigation.name_subject(f"**{md(run.name)}** · :gray[{md(shape_text(run.summary))}]")
    with st.container(key="answer", gap="xsmall"):
        if choice is None:
            waiting = "Fitting the first models…"
            st.header(waiting if status.live else "There is no model to choose yet.", anchor=False)
            st.markdown(
                "Each point of the curves is one model, and appears as soon as it is fitted."
            )
            return
        is_final = is_settled(run, choice)
        st.header(_headline(choice, is_final), anchor=False)
        words = [state.origin_badge(choice), _grounds(run, choice, is_final)]
        if warning := selection.doubt(run.points(), choice):
            words.append(f":orange[**{warning}**]")
        st.markdown(" ".join(words))
        point_to_orphans(run, choice)


def outcome(choice: Choice | None) -> str:
    if choice is None:
        return "…"
    if choice.fallback:
        return "not tested"
    return choice.model_name if choice.is_finding else "no finding"


def _headline(choice: Choice, is_final: bool) -> str:
    if choice.strategy == "manual" and not (choice.splits and choice.grades):
        if choice.rank > 1 and not choice.grades:
            return f"You chose a model with {choice.rank} ungraded patterns."
        return f"You chose a model with {choice.contents}."
    if is_final:
        return choice.answer if choice.is_finding else f":orange[{choice.answer}]"
    return answer_so_far(choice)


def answer_so_far(choice: Choice) -> str:
    if not choice.is_finding:
        return "No good structure has been found so far."
    return f"So far, {choice.answer[0].lower()}{choice.answer[1:]}"


def _grounds(run: Run, choice: Choice, is_final: bool) -> str:
    strategy = state.current_strategy()
    title = STRATEGIES[strategy].title
    if choice.strategy == "manual":
        shown = f"Every page now shows {choice.model_name}."
        automatic = selection.select(run.points(), strategy, state.current_rule())
        if automatic is None:
            return shown
        found = automatic.model_name if automatic.rank > 1 or automatic.is_finding else "nothing"
        return f"{shown} {title} would choose {found}."
    if "rank" in st.query_params:
        return f"The address names a model that this run does not have. {choice.reason}"
    if choice.strategy != strategy:
        return f"{title} has no choice to make in this run yet. {choice.reason}"
    if not is_final:
        pending = "This may change: the sweep has not finished."
        return pending if choice.range_too_short else f"{choice.reason} {pending}"
    cause = selection.cut_short_by(choice, run.settings, len(run.summary["shape"]))
    return f"{choice.reason} **{cause}**" if cause else choice.reason
