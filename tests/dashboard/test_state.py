"""What each kind of visitor may do, whatever a page offers them."""

import os
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from autoten_core.data.errors import InputError
from dashboard import hosting, state
from dashboard.access import Keys
from dashboard.hosting import Hosting
from dashboard.pages import data, pattern_buttons, progress, runs
from tests.dashboard.made import new_run

KEYS = Keys(1)
OWNER = {KEYS.owner_cookie: KEYS.token}


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Stand in for a browser's cookies, address and session."""

    def as_visitor(cookies=None, query=None, session=None, **server):
        page = SimpleNamespace(
            context=SimpleNamespace(cookies=cookies or {}),
            query_params=query or {},
            session_state=session or {},
        )
        monkeypatch.setattr(state, "st", page)
        monkeypatch.setattr(hosting, "current", Hosting(tmp_path / "runs", **server))

    return as_visitor


def test_a_local_visitor_opens_any_path(visit):
    visit()
    assert state.checked_path(' "/data/a b.csv" ') == Path("/data/a b.csv").resolve()


def test_a_remote_visitor_opens_paths_in_the_data_folder_only(visit, tmp_path):
    folder = tmp_path / "data"
    (folder / "slices").mkdir(parents=True)
    (tmp_path / "private.csv").touch()
    (folder / "link.csv").symlink_to(tmp_path / "private.csv")
    (folder / "slices" / "link.csv").symlink_to(tmp_path / "private.csv")

    visit(OWNER, keys=KEYS, data_folder=folder)
    assert state.checked_path("a.csv") == state.checked_path(f"{folder}/a.csv") == folder / "a.csv"
    links = ["link.csv", "slices"] * (folder / "link.csv").is_symlink()  # Wine makes none.
    for text in ("../private.csv", f"{tmp_path}/private.csv", f"{folder}2/a", *links):
        with pytest.raises(InputError, match="outside the server's data folder"):
            state.checked_path(text)

    visit(OWNER, keys=KEYS)
    with pytest.raises(InputError, match="--data-folder"):
        state.checked_path(f"{folder}/a.csv")


# On Windows the last two are merely files that do not exist.
@pytest.mark.parametrize(
    "text", ["a\0b", *["~nobody-of-this-name/a.csv", "a" * 5000] * (os.name != "nt")]
)
def test_an_impossible_path_is_bad_input(visit, tmp_path, text):
    visit()
    with pytest.raises(InputError, match="path"):
        state.checked_path(text)


def test_only_a_local_visitor_chooses_the_scheduler(visit, monkeypatch):
    asked = []
    monkeypatch.setattr(
        state.runs, "start", lambda _, **options: asked.append(options["scheduler"])
    )
    for server in ({}, {"keys": KEYS}):
        visit(OWNER, session={"scheduler": "typed"}, scheduler="the server's", **server)
        state.start(None)
    assert asked == ["typed", "the server's"]


def test_a_viewer_sees_one_run_and_changes_nothing(visit, tmp_path):
    shown, other = (new_run(tmp_path / "runs", name, seed=n) for n, name in enumerate("ab"))
    key = KEYS.view_key(shown.id)
    cookies = {KEYS.viewer_cookie: f"{key}.{shown.id}"}
    for query in ({}, {"run": other.id}, {"run": other.id, "view": key}):
        visit(cookies, query, keys=KEYS, data_folder=tmp_path)
        assert state.current_run().id == shown.id
        extend = partial(progress.extend, max_rank=9)
        annotate = partial(pattern_buttons._save, choice=None, component=0, name="Mine")
        for change in (state.start, state.stop, extend, annotate):
            with pytest.raises(InputError, match="view-only"):
                change(shown)
        with pytest.raises(InputError, match="view-only"):
            state.checked_path("a.csv")
        for page in (data.page, runs.page):
            with pytest.raises(InputError, match="view-only"):
                page()
    assert (shown.status().state, shown.settings.ranks) == ("stopped", (2, 3, 4))


def test_the_served_run_can_be_deleted_beside_other_files(visit, tmp_path):
    served = new_run(tmp_path / "elsewhere", "served")
    (served.folder / "report.html").touch()
    visit(run=served)
    assert [run.id for run in state.stored_runs()] == [served.id]
    served.delete()
    assert state.stored_runs() == []


def test_a_run_in_the_address_cannot_lie_outside_the_runs_folder(visit, tmp_path):
    new_run(tmp_path / "runs", "inside")
    outside = new_run(tmp_path / "elsewhere", "outside")
    for name in (f"../elsewhere/{outside.id}", str(outside.folder), outside.id):
        visit(query={"run": name})
        with pytest.raises(InputError, match="no run"):
            state.current_run()
    visit(query={"run": outside.id}, run=outside)
    assert state.current_run().folder == outside.folder


def test_a_poll_that_crosses_a_click_does_not_undo_it(monkeypatch, tmp_path):
    run, page = new_run(tmp_path, "a"), Mock(session_state={})
    monkeypatch.setattr(progress, "st", page)
    monkeypatch.setattr(progress.navigation, "address", lambda: address)
    address = clicked = {"strategy": "validated"}
    drawn, reruns = progress._signature(run.status()), []
    for address in ({"rank": "9"}, clicked, {"rank": "9"}, {"rank": "9"}):  # noqa: B007
        progress._tick(run, drawn, iter([]))
        reruns.append(page.rerun.call_count)
    assert reruns == [0, 0, 0, 1]
