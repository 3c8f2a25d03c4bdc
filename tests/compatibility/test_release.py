"""What was written against releases 0.1 and 0.2, and what they stored, goes on working."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import autoten_core as at
from autoten_core.runs import Run
from tests.compatibility import client, client_0_2
from tests.compatibility.client import autoten

FIRST, SECOND = "stored.zip", "stored_0_2.zip"
NAMES = ("log", "wide", "dense", "unfinished")
RUNS = [(FIRST, name) for name in NAMES] + [(SECOND, name) for name in (*NAMES, "clinic", "mail")]


@pytest.fixture
def shown(archive, tmp_path, monkeypatch):
    """The release's `show --json` of each stored run. The runs are in the working folder."""
    shutil.unpack_archive(Path(__file__).with_name(archive), tmp_path)
    monkeypatch.chdir(tmp_path)
    return json.loads(Path("shown.json").read_text())


def holds(new, old):
    """Later versions may add keys and reword sentences."""
    if isinstance(old, dict):
        return all(holds(new[key], old[key]) for key in old.keys() - {"answer", "reason"})
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


@pytest.mark.slow
@pytest.mark.parametrize("part", [*client.PARTS, *client_0_2.PARTS])
def test_a_client_of_the_release(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    part()


@pytest.mark.parametrize(("archive", "name"), RUNS)
def test_a_stored_run_opens_with_the_choice_that_it_had(shown, name):
    then, now = shown[name], autoten(f"show {name} --json")
    for key in ("state", "tensor", "curves", "choice", "choices", "components"):
        assert holds(now[key], then[key]), key
    result = at.Result.open(name)
    assert (result.method, result.rank) == (then["choice"]["method"], then["choice"]["rank"])


@pytest.mark.slow
@pytest.mark.parametrize(("archive", "name"), RUNS)
def test_the_same_command_extends_a_stored_run_and_leaves_its_models(shown, name):
    def models():
        run = Run.open(name)
        fits = {task: run.fitted(task) for task in run.stored()}
        return {task: (f.point.raw, f.point.loss, f.weights, f.factors) for task, f in fits.items()}

    before = models()
    now = autoten(f"run {shown[name]['reading']} --max-rank 4 --workers 1 --out {name} --json")
    assert now["state"] == "done"
    after = models()
    np.testing.assert_equal({task: after[task] for task in before}, before)
    assert all(component["grade"] for component in now["components"])
    assert [[p["rank"] for p in curve] for curve in now["curves"].values()] == [[2, 3, 4]] * len(
        shown[name]["curves"]
    )
    for suffix in ("html", "xlsx", "csv", "npz", "mat", "zip"):
        autoten(f"export {name} {name}-model.{suffix}")
    assert autoten(f"show {name}-model.zip --json")["choice"] == now["choice"]


@pytest.mark.parametrize("archive", [FIRST, SECOND])
@pytest.mark.parametrize("run", ["log", "export.zip"])
def test_exports_equal_the_stored_ones_with_names_and_notes(shown, run):
    for suffix in ("npz", "csv"):
        autoten(f"export {run} new.{suffix} --method apr --rank 2")
    with np.load("export.npz") as old, np.load("new.npz") as new:
        assert (new["names"][0], new["hidden"].tolist()) == ("Breakfast", [False, True])
        for key in old.keys() - {"names", "shares"}:  # Automatic titles and shares are derived.
            np.testing.assert_array_equal(new[key], old[key], key)
    old = pd.read_csv("export.csv").drop(columns=["name", "share"])
    pd.testing.assert_frame_equal(pd.read_csv("new.csv")[old.columns], old)


@pytest.mark.slow
@pytest.mark.parametrize("archive", [SECOND])
@pytest.mark.parametrize("name", ["log", "wide", "clinic", "mail"])
def test_stored_steps_score_new_data_as_they_did(shown, name):
    then, now = shown[name]["scored"], autoten(f"project {name} {shown[name]['later']} --json")
    assert [entry["label"] for entry in now["entries"]] == [entry["label"] for entry in then]
    scores = [[entry["scores"] for entry in entries] for entries in (now["entries"], then)]
    np.testing.assert_allclose(*scores, rtol=1e-4, atol=1e-7)


@pytest.mark.parametrize(("archive", "name"), RUNS)
def test_looking_at_a_stored_run_leaves_its_folder_alone(shown, name):
    def contents():
        return {path: path.read_bytes() for path in Path(name).rglob("*") if path.is_file()}

    before = contents()
    autoten(f"show {name}")
    autoten(f"export {name} model.csv")
    assert at.Result.open(name).cp.rank > 0
    assert contents() == before


@pytest.mark.parametrize("archive", [FIRST, SECOND])
def test_a_stored_recipe_still_says_how_the_data_was_made(shown):
    autoten("export log report.html")
    assert "log(1 + " in Path("report.html").read_text(encoding="utf-8")
    assert Run.open("log").last_choice() == {"method": "apr", "rank": "2"}


def test_classes_still_import_from_the_modules_that_the_releases_had():
    from autoten_core.settings import Settings
    from autoten_core.tensor import Tensor

    assert Tensor is at.Tensor and Settings(seed=3).seed == 3
    with pytest.raises(ModuleNotFoundError):
        import autoten_core.never_there  # noqa: F401
