"""What a page is looking at, and what its visitor may do. The address holds run and choice."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import NoReturn

import streamlit as st

from autoten_core import runs, selection
from autoten_core.data.errors import InputError
from autoten_core.runs import Run
from autoten_core.selection import Choice, doubt
from dashboard import hosting, navigation
from dashboard.polling import poll
from dashboard.text import md

# The parts of the address that name a model without a strategy.
MODEL_KEYS = {"level", "method", "rank", "model"}


def runs_folder() -> Path:
    return hosting.current.runs_folder


def is_local() -> bool:
    """Whether the visitor sits at the server. Behind a proxy, no address can tell."""
    return hosting.current.keys is None


def can_edit() -> bool:
    """False on a view-only address, also for an owner who is trying that address out."""
    keys = hosting.current.keys
    return keys is None or (keys.is_owner(st.context.cookies) and "view" not in st.query_params)


def require_editor() -> None:
    if not can_edit():
        raise InputError("This address is view-only; ask the run's owner to make the change.")


def checked_path(text: str) -> Path:
    """A path on the server that this visitor may open. A relative one starts in the data folder."""
    require_editor()
    folder = hosting.current.data_folder
    if folder is None and not is_local():
        raise InputError(
            "Files on a shared server cannot be opened by path; upload the file, or start "
            "AutoTen with --data-folder."
        )
    root, typed = Path(folder or "").resolve(), Path(text.strip().strip("\"'"))
    try:
        path = (root / (typed.expanduser() if is_local() else typed)).resolve()
        inner = path.rglob("*") if path.is_dir() else ()
        allowed = is_local() or all(f.resolve().is_relative_to(root) for f in chain([path], inner))
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            "That is not a path that can be opened; check it and try again."
        ) from error
    if not allowed:
        raise InputError(
            "That path leads outside the server's data folder; name a file inside it, or upload."
        )
    return path


def find_run(run_id: str) -> Run:
    served = hosting.current.run
    if served is not None and served.id == run_id:
        return Run.open(served.folder)
    return runs.find_run(runs_folder(), run_id)


def stored_runs() -> list[Run]:
    """The runs folder, after the run named on the command line if that lies elsewhere."""
    stored, served = runs.list_runs(runs_folder()), hosting.current.run
    if served is not None:
        with suppress(InputError):  # It may have been deleted since.
            return [find_run(served.id), *(run for run in stored if run.id != served.id)]
    return stored


def current_run() -> Run | None:
    """The run in the address. A view-only visitor gets the run of their key, and no other."""
    run_id, keys = st.query_params.get("run"), hosting.current.keys
    if keys is not None and not can_edit():
        run_id = keys.run_in_address(st.query_params) or keys.run_in_cookie(st.context.cookies)
    return find_run(run_id) if run_id else None


def current_rule(query: Mapping[str, str] | None = None) -> str:
    rule = (st.query_params if query is None else query).get("rule", "")
    return rule if rule in selection.RULES else selection.DEFAULT_RULE


def current_strategy(query: Mapping[str, str] | None = None) -> str:
    strategy = (st.query_params if query is None else query).get("strategy", "")
    return strategy if strategy in selection.STRATEGIES else selection.DEFAULT_STRATEGY


def current_choice(run: Run, query: Mapping[str, str] | None = None) -> Choice | None:
    """The model that the address, or `query`, names: by hand, as a level, or by its strategy."""
    query = st.query_params if query is None else query
    points, rule = run.points(), current_rule(query)
    with suppress(KeyError, ValueError):
        return selection.manual(points, query["method"], int(query["rank"]))
    with suppress(KeyError, ValueError):
        wanted = int(query["level"])  # A longer sweep may have moved the level to another rank.
        return min(selection.levels(points), key=lambda level: abs(level.rank - wanted))
    by_strategy = selection.select(points, current_strategy(query), rule)
    return by_strategy or selection.select(points, rule=rule)


def choose(choice: Mapping[str, str | int]) -> None:
    """Put a strategy, a level, or a method and rank in the address, in place of the last choice.

    A model that is picked by hand keeps the strategy, which it is compared with.
    """
    replaced = MODEL_KEYS if "rank" in choice else {*MODEL_KEYS, "strategy"}
    kept = {key: value for key, value in st.query_params.items() if key not in replaced}
    _set_address(kept | {key: str(value) for key, value in choice.items()})


def choose_rule(rule: str) -> None:
    _set_address(st.query_params.to_dict() | {"rule": rule})


def _set_address(query: dict[str, str]) -> None:
    st.query_params.from_dict(query)
    with suppress(InputError):  # A read-only run can still be explored.
        if can_edit() and (run := current_run()):
            run.remember(query)


def open_run(run: Run) -> NoReturn:
    """Show a run at rest with the model that was last chosen."""
    navigation.go("sweep", {"run": run.id} | ({} if run.status().live else run.last_choice()))


def start(run: Run, grading: tuple[str, int] | None = None) -> None:
    """Sweep, or grade one model, on the scheduler that a local visitor gave, or the server's."""
    require_editor()
    scheduler = hosting.current.scheduler
    if is_local():
        scheduler = st.session_state.get("scheduler", scheduler or "").strip() or None
    runs.start(run, workers=hosting.current.workers, scheduler=scheduler, grading=grading)


def stop(run: Run) -> None:
    require_editor()
    runs.stop(run)


def action(function: Callable[..., None], *arguments: object) -> Callable[[], None]:
    """A widget's callback, whose refusal is shown above the page and not in place of it."""

    def callback() -> None:
        try:
            function(*arguments)
        except InputError as error:
            st.session_state["refusal"] = error

    return callback


def require_run() -> Run:
    """The run in the address; without one, say what to do and stop the page."""
    run = current_run()
    if run is None:
        st.header("No run is open yet", anchor=False)
        st.write("Choose a sample or your own data and start a sweep, or open an earlier run.")
        if can_edit():
            navigation.link("data", "Choose data", ":material/table_view:")
            navigation.link("runs", "Open an earlier run", ":material/history:")
        st.stop()
    return run


def require_model() -> tuple[Run, Choice]:
    """The run and its chosen model, named at the top of the page; without one, stop the page."""
    run = require_run()
    choice, active = current_choice(run), run.status().live
    if choice is None:
        st.header("No model is ready yet", anchor=False)
        if active:
            st.write("This page will fill in when the sweep has fitted its first models.")
        else:
            st.write("The sweep ended before it had fitted a model to choose.")
        navigation.link("sweep", "Go to the sweep", ":material/show_chart:")
        if active:
            poll(1, _await_model, run)
        st.stop()
    badge = origin_badge(choice)
    if visited := _visited_model(run, choice):
        st.info(
            f"You are looking at {visited.model_name}. Every other page still shows "
            f"{choice.model_name}.",
            icon=":material/visibility:",
        )
        choice, badge = visited, ":gray-badge[Not the chosen model]"
    words = [f"**{md(run.name)}**", f":gray[{choice.model_name}]", badge]
    if active:
        words.append("from the models fitted so far")  # True also if the sweep then ends.
    navigation.name_subject(" · ".join(words))
    if warning := doubt(run.points(), choice):
        st.markdown(f":orange[**{warning}**]")
    elif not choice.is_finding:
        st.badge("No reliable structure: read with care", color="red")
    return run, choice


def _visited_model(run: Run, choice: Choice) -> Choice | None:
    """The model that `navigation.link_to_pattern` leads to, unless it is the chosen one."""
    method, _, rank = st.query_params.get("model", "").partition("-")
    with suppress(ValueError):
        if (method, int(rank)) != (choice.method, choice.rank):
            return selection.manual(run.points(), method, int(rank))
    return None


def origin_badge(choice: Choice) -> str:
    if choice.strategy == "manual":
        return ":orange-badge[:material/touch_app: Manual choice]"
    title = selection.STRATEGIES[choice.fallback or choice.strategy].title
    return f":blue-badge[Strategy: {title}]"


def _await_model(run: Run) -> None:
    status = run.status()
    if current_choice(run) is not None or not status.live:
        st.rerun()
    st.caption(md(f"{status.done} of {status.total} models. {status.message}"))
