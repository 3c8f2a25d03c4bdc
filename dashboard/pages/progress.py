"""Where a sweep stands, the buttons that stop, continue and extend it, and keeping a page live."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from autoten_core.data.errors import InputError
from autoten_core.data.limits import highest_rank
from autoten_core.models.methods import method_title
from autoten_core.runs import Run, Status
from autoten_core.selection import Choice, model_name
from autoten_core.selection.automatic_range import highest_automatic_rank
from dashboard import navigation, state
from dashboard.pages.grading import grade_button
from dashboard.pages.levels import level_control
from dashboard.pages.start import scheduler_field
from dashboard.polling import poll
from dashboard.text import duration, md

# Seconds between looks at the run folder. A run at rest may be continued from elsewhere.
AT_FIRST, WHILE_ACTIVE, AT_REST = 0.25, 1.0, 3.0
UNFINISHED = {
    "stopped": (st.info, ":material/pause_circle:", "The sweep was stopped"),
    "interrupted": (st.warning, ":material/warning:", "The sweep was interrupted"),
    "failed": (st.error, ":material/error:", "The sweep failed"),
}


def watch(run: Run, status: Status) -> None:
    """Show the progress, and redraw the page when it no longer shows `status`.

    Call this last, so that a quick sweep cannot keep the page from being drawn.
    """
    every = WHILE_ACTIVE if status.live else AT_REST
    if status.state == "running" and all(rank == 1 for _, rank in run.stored()):
        every = AT_FIRST
    poll(every, _tick, run, _signature(status), iter([status]))


def row(run: Run, status: Status, choice: Choice | None) -> DeltaGenerator:
    """The levels and the sweep's buttons, around the place that is returned for `watch`."""
    with st.container(key="progress", horizontal=True, vertical_alignment="center"):
        with st.container(width="content"):  # It keeps its place while there is only one level.
            if choice is not None:
                level_control(run, choice)
        place = st.container()
        grade_button(run, status, choice)
        if state.can_edit():
            _buttons(run, status, choice is not None and choice.wants_more_ranks)
    return place


def is_settled(run: Run, choice: Choice | None) -> bool:
    """Whether the choice can no longer change: every model is fitted, and its method's graded."""
    awaited = {task.method for task in run.lacking()}
    return choice is not None and _is_fitted(run) and choice.method not in awaited


def _is_fitted(run: Run) -> bool:
    """Whether every model of the sweep is there, although some may still lack their grades."""
    stored = run.stored()
    return all(stored.get(task) for task in run.tasks())


def _buttons(run: Run, status: Status, wants_more_ranks: bool) -> None:
    if status.live:
        st.button("Stop", icon=":material/stop:", on_click=state.action(state.stop, run))
        return
    top, highest = max(run.settings.ranks), highest_rank(len(run.summary["shape"]))
    further = min(2 * top, top + 20, highest)
    if status.state != "done":
        label = "Grade the rest" if _is_fitted(run) else "Continue"
        resume = state.action(state.start, run)
        st.button(label, type="primary", icon=":material/resume:", on_click=resume)
    elif wants_more_ranks and top < highest:
        more = state.action(extend, run, further)
        st.button(f"Extend to rank {further}", icon=":material/add:", on_click=more)
    with st.popover("Options" if status.state == "failed" else "More ranks"):
        if top < highest:
            _extension_form(run, status, further)
        else:
            st.caption(f"Rank {highest} is the limit for data with this many modes.")
        scheduler_field()


def _extension_form(run: Run, status: Status, suggested: int) -> None:
    top = max(run.settings.ranks)
    if _may_grow(run) and status.state == "done":
        st.caption(f"The sweep has ended at rank {top}. You can still fit larger models.")
    key = f"extend-{top}"
    st.number_input(
        "New maximum rank", value=None, step=1, placeholder=f"Such as {suggested}", key=key
    )

    def extend_as_typed() -> None:
        if st.session_state[key] is None:
            raise InputError(f"The new maximum rank is empty; type one above {top}.")
        extend(run, st.session_state[key])

    st.button("Extend", on_click=state.action(extend_as_typed))


def _may_grow(run: Run) -> bool:
    """Whether the sweep adds ranks by itself if its last ones improve, which takes evidence."""
    settings, limit = run.settings, highest_automatic_rank(len(run.summary["shape"]))
    has_evidence = settings.evidence or bool(settings.graded)
    return settings.automatic and has_evidence and settings.ranks[-1] < limit


def extend(run: Run, max_rank: int | None = None, bayesian: bool = False) -> None:
    state.require_editor()
    top = max(run.settings.ranks)
    if max_rank is not None and max_rank <= top:
        raise InputError(f"The sweep already reaches rank {top}; give a higher maximum rank.")
    run.extend(max_rank=max_rank, bayesian=bayesian)
    state.start(run)


def progress_text(
    status: Status, stored: Collection[tuple[str, int]] = (), growing_from: int | None = None
) -> str:
    """Work on a model that is `stored` already can only be its grading.

    `growing_from` is the last rank planned, if more may follow. Nobody knows how long those take.
    """
    words = [f"{status.done} of {status.total} models"]
    if growing_from:
        words[0] += f" up to rank {growing_from}, then more if they still improve"
    if status.active:
        method, rank, part = status.active[0]
        work = "grading" if (method, rank) in stored else "fitting"
        words.append(f"{work} {method_title(method)} rank {rank} ({part:.0%})")
    if len(status.active) > 1:
        words[-1] += f" and {len(status.active) - 1} more"
    if status.seconds_left is not None:
        until = f"to rank {growing_from}" if growing_from else "left"
        words.append(f"about {duration(status.seconds_left)} {until}")
    return " · ".join(filter(None, [*words, md(status.message)]))


def _is_crowded() -> bool:
    """A sweep uses no more than the cores, so a longer queue for them is other programs' work."""
    return hasattr(os, "getloadavg") and os.getloadavg()[0] > 1.5 * (os.cpu_count() or 1)


def _signature(status: Status) -> tuple[object, ...]:
    return status.state, status.done, status.total, navigation.address()


def _tick(run: Run, drawn: tuple[object, ...], first: Iterator[Status]) -> None:
    status = next(first, None) or run.status()
    # A tick that crosses a click brings the address from before it, and would undo the click.
    # So another address is believed only when it comes twice.
    moved, again = navigation.address() != drawn[-1], st.session_state.get("moved")
    st.session_state["moved"] = moved
    if _signature(status) != drawn and (again or not moved):
        st.rerun()
    _show_status(run, status)


def _show_status(run: Run, status: Status) -> None:
    count = f"{status.done} of {status.total} models"
    if status.grading:
        work = f"Grading {model_name(*status.grading)}… {md(status.message)}"
        st.markdown(f":gray[:material/hourglass_top: {work}]")
    elif status.state == "running":
        done = status.done + sum(part for _, _, part in status.active)
        growing_from = run.settings.ranks[-1] if _may_grow(run) else None
        words = progress_text(status, run.stored(), growing_from)
        if _is_crowded():
            words += " · Waiting in turn with other programs: this computer is busy."
        st.progress(min(done / max(status.total, 1), 1.0), words)
    elif status.state == "queued":
        st.progress(status.done / max(status.total, 1), f"Queued at {count}. {md(status.message)}")
    elif status.state == "done":
        st.markdown(f":gray[:material/check_circle: Finished: {count}. {md(status.message)}]")
    elif status.state == "stopped" and _is_fitted(run):
        ungraded = f"{status.total} models, {status.total - status.done} of them not graded"
        st.markdown(f":gray[:material/check_circle: Finished: {ungraded}.]")
    else:
        show, icon, what = UNFINISHED[status.state]
        cause = md(status.message.removeprefix("The sweep failed: "))
        kept = ", which are kept" if status.done else ""
        show(f"**{what}** after {count}{kept}. {cause}", icon=icon)
