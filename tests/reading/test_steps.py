"""A tensor's steps say how it was made, repeat it, and treat new data alike."""

import shlex

import numpy as np
import pandas as pd
import pytest

import autoten_core as at
from autoten_core.findings.misses import leave_out
from autoten_core.loading.history import options_of
from autoten_core.models.settings import Settings
from autoten_core.reading import replay
from autoten_core.runs import Run
from dashboard.cli import execute
from dashboard.repeating import reading_command
from tests.reading.tables.helpers import cells


def trips(seed, year=2024, rows=600):
    draw = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "from": draw.choice(list("abcdef"), rows),
            "to": draw.choice(list("abcdeg"), rows),
            "time": pd.Timestamp(year, 1, 1) + pd.to_timedelta(draw.integers(0, 300, rows), "D"),
            "km": draw.uniform(0, 10, rows).round(3),
            "fare": draw.integers(1, 9, rows),
        }
    )


RECIPES = [
    {"modes": "from,to,time:month", "ranges": {"time": ("2024-02", "2024-06")}, "amounts": "log"},
    {"modes": "from,to,km:7", "value": "fare", "busiest": {"from": 3, "km": 4}, "drop": "to=g"},
    {"modes": "from,to,time:5", "symmetric": True, "names": "a,b,", "amounts": "presence"},
    {
        "modes": "from,time:weekday,time:month",
        "value": "km",
        "repeats": "mean",
        "absent": "missing",
    },
    {"modes": "from,to", "measures": "km,fare", "shared": True, "prepare": ["scale:measure"]},
    {"modes": "from,to,time:quarter", "labels": "from=towns.csv", "prepare": ["log", "centre:to"]},
    {},
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trips(0).to_csv("trips.csv", index=False)
    (tmp_path / "towns.csv").write_text("id,name\n" + "".join(f"{c},{c * 3}\n" for c in "abcdef"))


@pytest.mark.parametrize("options", RECIPES)
def test_stored_steps_repeat_the_tensor(options, capsys):
    tensor = at.load("trips.csv", **options)
    steps = Run.create(tensor, Settings(ranks=(2,)), folder="run").tensor.steps
    assert steps == tensor.steps
    for source in ("trips.csv", trips(0).sample(frac=1, random_state=0), tensor):
        assert cells(replay(steps, source)) == pytest.approx(cells(tensor))
    again = at.load("trips.csv", **options_of(steps))
    assert (again.steps, again.digest) == (steps, tensor.digest)
    assert (
        execute(["inspect", *shlex.split(reading_command(["trips.csv"], steps))[2:], "--json"]) == 0
    )
    assert f'"sum": {tensor.values.sum()}' in capsys.readouterr().out


def test_new_data_gets_the_old_bins_and_entries():
    tensor = at.load(trips(0), modes="from,to,km:5", ranges="km=0..", busiest={"from": 2})
    later = trips(1).assign(km=lambda table: table.km * 2)
    new = replay(tensor.steps, later)
    assert [mode.names() for mode in new.modes] == [mode.names() for mode in tensor.modes]
    kept = later[later["from"].isin(tensor.modes[0].names()) & (later.km <= trips(0).km.max())]
    counts = np.histogram(kept.km, 5, (0, trips(0).km.max()))[0]
    assert new.totals(2).tolist() == counts.tolist()
    assert replay(tensor.steps, later, new="km").modes[2].names()[:5] == tensor.modes[2].names()
    assert replay(tensor.steps, later, new="from").shape[0] == 6


def test_a_new_mode_is_free_of_the_steps_that_chose_its_entries():
    options = {
        "ranges": {"time": (None, "2024-06")},
        "names": ",,month",
        "labels": "from=towns.csv",
    }
    tensor = at.load(trips(0), modes="from,to,time:month", **options)
    tensor = leave_out(tensor, {0: [0], 2: [1]})
    later = pd.concat([trips(0), trips(1, 2025)]).query("`from` != 'b'")
    new = replay(tensor.steps, later, new="month")
    assert new.modes[0].names() == ["ccc", "ddd", "eee", "fff"]
    assert (new.shape[2], new.values.sum()) == (22, (later["from"] != "a").sum())
    assert replay(tensor.steps, later).modes[2].names() == tensor.modes[2].names()
    assert replay(tensor.steps, later[-1:].assign(**{"from": "c"}), new="month").shape == (1, 1, 1)
    assert "--prepare drop:from=aaa,drop:month" in reading_command(["x"], tensor.steps)


def test_a_wide_table_and_an_array_are_replayed():
    rows = pd.MultiIndex.from_product([list("ab"), list("xy")], names=["shop", "item"])
    wide = pd.DataFrame(np.arange(20).reshape(4, 5), rows, range(2020, 2025)).reset_index()
    steps = at.load(wide.iloc[:, :5], amounts="log").steps
    new = replay(steps, wide.drop(columns=[2020, 2021, 2022]), new="Year")
    assert cells(new)["b", "y", "2024"] == np.log1p(19)
    array = np.arange(8.0).reshape(2, 2, 2)
    steps = at.load(array, amounts="log", names="a,b,c", labels={"a": ["p", "q"]}).steps
    assert replay(steps, array).modes[0].names() == ["p", "q"]
    new = replay(steps, 2 * array, new="a")
    assert (new.modes[0].names(), new.values.max()) == (["1", "2"], np.log1p(14))


def test_a_run_keeps_no_folder_of_a_label_file(tmp_path):
    tensor = at.load("trips.csv", modes="from,to,fare", labels={"from": tmp_path / "towns.csv"})
    run = Run.create(tensor, Settings(ranks=(2,)), folder="run")
    assert options_of(run.tensor.steps)["labels"] == ["from=towns.csv"]
    assert not any(tmp_path.name in path.read_text() for path in run.folder.rglob("*.json"))
