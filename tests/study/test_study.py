import json

import numpy as np
import pytest

from autoten_core import selection, study
from autoten_core.figures.study import study_figure
from autoten_core.study import runner
from autoten_core.study.cases import CASES, Trial
from autoten_core.study.summary import sign_test, summarise
from autoten_core.study.trial import measure
from dashboard.cli import execute

SLICE = [
    *(Trial(case, rank, 0, 7) for case in ("sparse", "events-500") for rank in (2, 3, 4)),
    Trial("sparse-noisy", 3, 0, 7),
    Trial("dense-noisy", 3, 0, 7),
    Trial("noise-poisson", 2, 0, 7),
    Trial("noise-bursts", 2, 0, 7),
]


@pytest.fixture(scope="module")
def records():
    return [measure(trial, stability=False) for trial in SLICE]


def meets_the_targets(records, strategy):
    planted = [record for record in records if record["truth"] > 1]
    error = np.mean([abs(record["chosen"][strategy] - record["truth"]) for record in planted])
    return error <= 0.15 and all((strategy in r["none"]) == (r["truth"] == 1) for r in records)


def test_the_default_meets_the_targets_on_a_slice_where_max_rank_does_not(records):
    assert meets_the_targets(records, selection.DEFAULT_STRATEGY)
    assert not meets_the_targets(records, "max-rank")


def test_summary():
    def record(validated, other, **more):
        chosen = {"validated": validated, "max-rank": other}
        return {"case": "dense", "truth": 3, "chosen": chosen, "none": [], **more}

    summary = summarise([record(3, 5), record(2, 4), record(3, 6, wider=3, reseeded=4)])
    errors = {row["strategy"]: row["error"] for row in summary["errors"]}
    assert errors == {"validated": pytest.approx(1 / 3, abs=1e-4), "max-rank": 2}
    assert [(test["better"], test["worse"]) for test in summary["sign_tests"]] == [(2, 0)]
    assert summary["stability"] == [
        {"case": "dense", "tensors": 1, "same_wider": 1, "same_reseeded": 0}
    ]


def test_sign_test_is_two_sided_and_drops_ties():
    result = sign_test(np.array([0] * 9 + [1, 5]), np.array([1] * 9 + [0, 5]))
    assert result == {"better": 9, "worse": 1, "p": pytest.approx(2 * 11 / 1024, rel=0.01)}


def test_the_papers_cases_are_as_it_describes():
    sparse, dense, noisy = (Trial(c, 4, 0, 0).tensor() for c in ("sparse", "dense", "dense-noisy"))
    assert sparse.shape == (50, 50, 50) and 450 <= sparse.nonzeros <= 500
    for tensor, rank in ((sparse, 4), (dense, 4), (noisy, 50)):
        assert np.linalg.matrix_rank(tensor.values.reshape(50, -1)) == rank
        assert (tensor.values % 1 == 0).all() == (tensor is not noisy)


def test_the_command_continues_from_stored_results(tmp_path, capsys):
    trials = runner.plan(1, 3, ["events-500"])
    folder = runner.results_folder(tmp_path)
    folder.mkdir()
    for trial in trials:
        stored = {"case": trial.case, "truth": trial.rank, "none": []}
        stored["chosen"] = dict.fromkeys(selection.STRATEGIES, 50)
        text = json.dumps(stored) if trial.rank > 2 else '{"cut off'
        (folder / f"events-500-{trial.rank}-0-3.json").write_text(text)
    options = ["--trials", "1", "--seed", "3", "--cases", "events-500", "--workers", "1"]
    assert execute(["study", *options, "--out", str(tmp_path), "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["errors"][0]["error"] == (0 + 47 + 46 + 45) / 4
    assert summary["stability"][0]["tensors"] == 1
    assert execute(["study", *options, "--out", str(tmp_path)]) == 0
    assert "34.50" in capsys.readouterr().out


@pytest.mark.parametrize("options", ["--cases=dence", "--trials=0", "--seed=-1", "--workers=0"])
def test_bad_options_are_refused(options, tmp_path, capsys):
    assert execute(["study", options, "--out", str(tmp_path)]) == 2
    assert "Error" in capsys.readouterr().err


def test_the_shipped_study_is_drawn_whole():
    errors = study.load_results()
    assert set(errors["case"]) == set(CASES)
    assert set(errors["strategy"]) == set(selection.STRATEGIES)
    drawn = np.array(study_figure(errors).data[0].z)
    assert drawn[~np.isnan(drawn)].tolist() == errors["error"].tolist()


def test_the_shipped_study_is_that_of_this_code():
    """If this fails, run the study again: docs/study.md has the command."""
    shipped = json.loads(study.RESULTS.read_text(encoding="utf-8"))
    assert shipped["constants"] == runner.constants()
    for row in shipped["grades"]:
        if row["case"] in ("events-500", "spikes", "small-3", "runs-groups"):
            first = row["first"]
            now = measure(
                Trial(row["case"], first["rank"], first["number"], shipped["seed"]), False
            )
            assert now["grades"] == first["grades"]
            assert now["chosen"]["validated"] == first["chosen"]["validated"]
