"""The Data page holds one set-up per source: what it shows is run, and nothing leaks or is lost."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import autoten_core as at
from autoten_core import runs
from dashboard import hosting, state
from dashboard.hosting import Hosting
from dashboard.pages import data
from tests import raw_data
from tests.reading.tables.helpers import text


def script():
    from dashboard.pages import data

    data.page()


class Page:
    def __init__(self, query=None):
        self.app = AppTest.from_function(script, default_timeout=60)
        self.app.query_params.update(query or {})
        self.run()

    def run(self):
        assert not self.app.run().exception
        return self

    def widget(self, label):
        kinds = [
            "text_input",
            "text_area",
            "number_input",
            "selectbox",
            "multiselect",
            "checkbox",
            "button",
        ]
        return next(w for kind in kinds for w in getattr(self.app, kind) if w.label == label)

    def set(self, label, value):
        self.widget(label).set_value(value)
        return self.run()

    def press(self, label):
        self.widget(label).click()
        return self.run()

    def open(self, path):
        return self.set("Or open a file or folder by path", str(path))

    @property
    def words(self):
        parts = (*self.app.subheader, *self.app.markdown, *self.app.error, *self.app.warning)
        shown = " ".join(part.value for part in (*parts, *self.app.info, *self.app.toast))
        return shown.replace("\\", "").replace(":gray[]", "")


@pytest.fixture(autouse=True)
def without_sweeps(monkeypatch, tmp_path):
    monkeypatch.setattr(hosting, "current", Hosting(tmp_path / "runs"))
    monkeypatch.setattr(state, "start", lambda run: None)
    monkeypatch.setattr(state, "open_run", lambda run: None)
    for name in ("load_ahead", "_sample", "_totals", "preparation_picture"):
        monkeypatch.setattr(data, name, lambda *_, **__: None)


@pytest.fixture
def bursts(tmp_path):
    """A table of counts for which a logarithm is recommended."""
    counts = raw_data.contacts(0, 3)
    who, where, when = np.nonzero(counts)
    table = (
        pd.DataFrame({"who": who, "where": where, "when": when}).astype(str).radd(["a", "b", "c"])
    )
    table.assign(count=counts[who, where, when]).to_csv(tmp_path / "bursts.csv", index=False)
    return tmp_path / "bursts.csv"


def test_a_run_is_what_the_page_showed_and_the_next_file_starts_afresh(bursts, tmp_path):
    page = Page().open(bursts)
    assert page.widget("Preparation").value == ["log"]
    page.set("Preparation", []).set("Name of mode 2", "room").set("Seed", 5)
    page.widget("Busiest").set_value(20)
    page.press("Start")
    (run,) = runs.list_runs(tmp_path / "runs")
    assert run.tensor.digest == at.load(bursts, busiest="who=20", names=",room,").digest

    page.open(bursts.rename(tmp_path / "other.csv"))
    assert (page.widget("Preparation").value, page.widget("Seed").value) == (["log"], 0)


def test_an_error_and_a_reload_lose_nothing(tmp_path):
    (tmp_path / "till.csv").write_text(text())
    page = Page().open(tmp_path / "till.csv").set("Bins of mode 3", "weekday")
    page.set("Maximum rank", 4).set("Seed", 7).set("Delimiter", ";")
    assert "Each row was read as one cell" in page.words
    page.set("Delimiter", "").set("Encoding", "nonsense")
    assert "no encoding" in page.words
    page.set("Encoding", "")
    for shown in (page, Page(page.app.query_params)):
        assert "time (7)" in shown.words
        assert (shown.widget("Maximum rank").value, shown.widget("Seed").value) == (4, 7)


def test_a_field_can_be_emptied_after_a_remedy(tmp_path):
    (tmp_path / "till.csv").write_text(text().replace("tea", "TEA", 6))
    page = Page().open(tmp_path / "till.csv").set("Busiest", 2).press("Merge them")
    assert "shop (2) × product (5)" in page.words
    assert "shop (4) × product (5)" in page.set("Busiest", None).words


def test_an_unclear_table_waits_for_a_choice(tmp_path):
    draw = np.random.default_rng(0)
    labels = {name: draw.choice([f"{name}{n}" for n in range(5)], 300) for name in "abcdefgh"}
    pd.DataFrame(labels).to_csv(tmp_path / "survey.csv", index=False)
    page = Page().open(tmp_path / "survey.csv")
    assert "a × b × d, counting the rows (5 × 5 × 5)" in page.words
    assert "Start" not in [button.label for button in page.app.button]
    page.app.button("reading-2").click()
    assert "a (5) × b (5) × d (5)" in page.run().words


def test_a_remedy_writes_its_query_into_the_field(tmp_path):
    (tmp_path / "till.csv").write_text(text().replace(":00,", ":07,") * 2)
    page = Page().open(tmp_path / "till.csv").set("Value", "").press("Drop the repeated rows")
    assert page.widget("SQL").value == "select distinct * from data"
    assert "sum **60**" in page.words


def test_an_outlying_entry_can_be_left_out(tmp_path):
    array = np.random.default_rng(0).gamma(2, 1, (12, 5, 4))
    array[4] *= 1000
    np.save(tmp_path / "junk.npy", array)
    page = Page().open(tmp_path / "junk.npy")
    assert "Entry 5 of axis 1" in page.words
    page.set("Leave it out", True).press("Start")
    assert runs.list_runs(tmp_path / "runs")[0].tensor.shape == (11, 5, 4)


def test_an_earlier_run_of_the_same_data_is_named_and_runs_are_told_apart(bursts, tmp_path):
    page = Page().open(bursts).press("Start").set("Preparation", []).press("Start").run()
    listed = page.widget("Or reopen an earlier run").options
    assert sorted("took log" in option for option in listed) == [False, True]
    page.open(bursts.rename(tmp_path / "copy.csv")).press("Start")
    assert "swept before, as “bursts.csv”" in page.words
