"""A query sees only the user's tables, ends in time, and is replayed like any other step."""

import pandas as pd
import pytest

import autoten_core as at
from autoten_core.models.settings import Settings
from autoten_core.reading import replay
from autoten_core.reading.tables import query
from autoten_core.runs import Run
from tests.reading.tables.helpers import EXPECTED, OPTIONS, cells, frame, load_text, text


def test_a_query_sees_numbers_dates_and_codes_as_what_they_are(tmp_path):
    content = text(";", lambda t: f"{t:%d.%m.%Y %H:%M}", lambda a: str(a).replace(".", ","))
    assert cells(load_text(tmp_path, content, query="from log", **OPTIONS)) == EXPECTED
    sql = "select * from data where amount > 2500 and month(time) = 3"
    kept = frame().query("amount > 2500 and time.dt.month == 3")
    assert cells(load_text(tmp_path, content, query=sql, **OPTIONS)) == cells(
        at.load(kept, **OPTIONS)
    )


def test_files_are_joined_by_their_names(tmp_path):
    frame().to_csv(tmp_path / "sales.csv", index=False)
    (tmp_path / "shops.csv").write_text("shop,region\nNorth End,N\nZürich,S\n007,S\n")
    sql = "select region, product, time, amount from sales join shops using (shop)"
    tensor = at.load([tmp_path / "sales.csv", tmp_path / "shops.csv"], query=sql)
    assert tensor.totals(0)[0] == frame().query("shop == 'North End'").amount.sum()


def test_a_stored_query_is_replayed_on_new_data(tmp_path):
    tensor = at.load(pd.concat([frame()] * 2), query="select distinct * from data", **OPTIONS)
    stored = Run.create(tensor, Settings(ranks=(2,)), folder=tmp_path / "run").tensor
    assert cells(replay(stored.steps, pd.concat([frame()] * 3))) == EXPECTED


@pytest.mark.parametrize(
    "sql",
    [
        "select * from read_csv('{other}')",
        "select * from '{other}'",
        "select * from read_text('{other}')",
        "select * from glob('{folder}/*')",
        "copy data to '{new}'",
        "copy data to '{new}'; select * from data",
        "attach '{new}' as other",
        "set enable_external_access = true; select * from '{other}'",
    ],
)
def test_a_query_reads_and_writes_no_other_file(tmp_path, sql):
    (tmp_path / "other.csv").write_text(text())
    sql = sql.format(other=tmp_path / "other.csv", new=tmp_path / "new.csv", folder=tmp_path)
    with pytest.raises(at.InputError, match=r"sees only the tables|must be a SELECT"):
        at.load(frame(), query=sql, **OPTIONS)
    assert [path.name for path in tmp_path.iterdir()] == ["other.csv"]


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("select sum(hash(range)) from range(10000000000000)", "ended after 1 s"),
        ("select repeat('x', 1000) || range from range(1000000000)", "needs more than"),
        ("select * from data where false", "no rows"),
        ("select shops from data", "shops"),
        ("selec", "fails"),
    ],
)
def test_a_query_that_fails_or_runs_away_ends_with_its_cause(monkeypatch, sql, words):
    at.load(frame(), query="from data", **OPTIONS)  # Loading DuckDB may itself take a second.
    monkeypatch.setattr(query, "SECONDS", 1 if "after" in words else 30)
    monkeypatch.setattr(query, "MEMORY", 2**28)
    with pytest.raises(at.InputError, match=words):
        at.load(frame(), query=sql)


def test_memory_that_duckdb_does_not_count_is_limited_too(monkeypatch):
    monkeypatch.setattr(query, "MEMORY", 2**27)
    sql = "select max(md5(repeat('x', 500000) || range)) from range(2048)"
    with pytest.raises(at.InputError, match=r"needs more than|too much time or memory"):
        at.load(frame(), query=sql)


def test_a_pivot_is_a_query_too():
    sql = "pivot data on product using sum(amount) group by shop, time"
    tensor = at.load(frame(), query=sql, modes="shop,time:month", measures="*", repeats="sum")
    assert tensor.values.sum() == frame().amount.sum()
