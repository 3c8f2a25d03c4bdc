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
from autoten_core.selection import Choice
from dashboard import navigation, state
from dashboard.pages.grading import grade_button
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
    """The buttons that suit the sweep's state, beside the place that is returned for `watch`."""
    with st.container(key="progress", horizontal=True, vertical_alignment="center"):
        place = st.container()
        grade_button(run, status, choice)
        if state.can_edit():
            _buttons(run, status, choice is not None and choice.range_too_short)
    return place


def _buttons(run: Run, status: Status, range_too_short: bool) -> None:
    if status.live:
        st.button("Stop", icon=":material/stop:", on_click=state.action(state.stop, run))
        return
    top, highest = max(run.settings.ranks), highest_rank(len(run.summary["shape"]))
    further = min(2 * top, top + 20, highest)
    if status.state != "done":
        resume = state.action(state.start, run)
        st.button("Continue", type="primary", icon=":material/resume:", on_click=resume)
    elif range_too_short and top < highest:
        more = state.action(extend, run, further)
        st.button(f"Extend to rank {further}", icon=":material/add:", on_click=more)
    with st.popover("Options" if status.state == "failed" else "More ranks"):
        if top < highest:
            key = f"extend-{top}"
            st.number_input("New maximum rank", value=further, key=key)
            st.button("Extend", on_click=state.action(lambda: extend(run, st.session_state[key])))
        else:
            st.caption(f"Rank {highest} is the limit for data with this many modes.")
        scheduler_field()


def extend(run: Run, max_rank: int | None = None, bayesian: bool = False) -> None:
    state.require_editor()
    top = max(run.settings.ranks)
    if max_rank is not None and max_rank <= top:
        raise InputError(f"The sweep already reaches rank {top}; give a higher maximum rank.")
    run.extend(max_rank=max_rank, bayesian=bayesian)
    state.start(run)


def progress_text(status: Status, stored: Collection[tuple[str, int]] = ()) -> str:
    """Work on a model that is `stored` already can only be its grading."""
    words = [f"{status.done} of {status.total} models"]
    fits = [f"{method_title(m)} rank {rank} ({part:.0%})" for m, rank, part in status.active[:2]]
    if others := len(status.active[2:]):
        fits.append(f"{others} more")
    if fits:
        words.append(
            f"{'grading' if status.active[0][:2] in stored else 'fitting'} {', '.join(fits)}"
        )
    if status.seconds_left is not None:
        words.append(f"about {duration(status.seconds_left)} left")
    return " · ".join(filter(None, [*words, md(status.message)]))


def _crowding() -> str:
    """A sweep uses no more than the cores, so a longer queue for them is other programs' work."""
    crowded = hasattr(os, "getloadavg") and os.getloadavg()[0] > 1.5 * (os.cpu_count() or 1)
    return " · Waiting in turn with other programs: this computer is busy." * crowded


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
    count = f"{status.done} of {status.total} models"
    if status.state == "running":
        done = status.done + sum(part for _, _, part in status.active)
        words = progress_text(status, run.stored()) + _crowding()
        st.progress(min(done / max(status.total, 1), 1.0), words)
    elif status.state == "queued":
        st.progress(status.done / max(status.total, 1), f"Queued at {count}. {md(status.message)}")
    elif status.state == "done":
        st.markdown(f":gray[:material/check_circle: Finished: {count}. {md(status.message)}]")
    else:
        show, icon, what = UNFINISHED[status.state]
        cause = md(status.message.removeprefix("The sweep failed: "))
        kept = ", which are kept" if status.done else ""
        show(f"**{what}** after {count}{kept}. {cause}", icon=icon)
