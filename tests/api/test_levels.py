"""With no options: how far the sweep goes, its levels of detail, and what it refuses to believe."""

import json

import numpy as np
import pytest
import tensorly as tl

import autoten_core as at
from autoten_core.models.congruence import congruence
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.runs.sweep import sweep
from autoten_core.study.cases import Trial
from autoten_core.validation.workload import Workload
from dashboard.cli import execute
from tests.runs.support import contents
from tests.sweeps import counts, measurements

pytestmark = pytest.mark.slow
ALONE = {"methods": "apr", "workers": 1}
SUBGROUP = np.arange(72) // 6


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    """Three broad groups of four, swept into a folder."""
    rng = np.random.default_rng(0)
    members, broad = np.eye(12)[SUBGROUP], np.eye(3)[SUBGROUP // 4]
    rates = tl.cp_to_tensor((None, [members, members, rng.gamma(3, 0.2, (12, 12))]))
    rates += 0.05 * (broad @ broad.T)[:, :, None]
    folder = tmp_path_factory.mktemp("nested")
    return at.autoten(rng.poisson(rates), out=folder, **ALONE), folder


def test_the_sweep_climbs_past_ten_and_gives_both_levels(nested, capsys):
    result, folder = nested
    assert result.settings.ranks[-1] == 18 and not result.choice.range_too_short
    assert result.levels.to_numpy().tolist() == [[3, 3, 0, 0], [12, 12, 0, 0]]
    assert result.answer == "The data holds 12 solid patterns, in 3 broad groups."
    coarse = result.select(method="apr", rank=3)
    assert coarse.patterns.parent.isna().all()
    subgroups = SUBGROUP[result.cp.factors[0].argmax(axis=0)]
    groups = SUBGROUP[coarse.cp.factors[0].argmax(axis=0)] // 4
    assert sorted(subgroups) == list(range(12))
    assert groups[result.patterns.parent.to_numpy(int) - 1].tolist() == (subgroups // 4).tolist()

    assert execute(["show", str(folder), "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert shown["levels"] == result.levels.to_dict("records")
    assert [one["parent"] for one in shown["components"]] == result.patterns.parent.tolist()


def test_a_sweep_that_ended_between_two_stretches_goes_on_to_the_same_result(nested, tmp_path):
    result, folder = nested
    run = Run.open(result.save(tmp_path / "cut"))
    manifest = json.loads((folder / "run.json").read_text("utf-8"))
    (run.folder / "run.json").write_text(json.dumps(manifest), "utf-8")
    for rank in range(15, 19):
        (run.folder / "points" / f"apr-{rank:03}.npz").unlink()
    assert (run.status().state, run.status().total) == ("stopped", 18)
    assert sweep(run, 1, isolated=False).state == "done"
    assert contents(run)[14:] == contents(Run.open(folder))[14:]


def test_a_given_range_is_kept_and_the_answer_says_that_it_is_short(nested):
    result, folder = nested
    short = at.autoten(result.tensor, 6, out=folder, **ALONE)
    assert short.curves["rank"].max() == 6
    assert short.choice.range_too_short and "extend" in short.reason


def test_the_seed_moves_the_folds():
    tensor = at.as_tensor(counts(3, 3000))
    orders = [Workload.of(tensor, Settings(seed=seed), "apr").order for seed in (0, 0, 1)]
    classes = [np.argsort(order.entries[-1]) % 4 for order in orders]
    assert (classes[0] == classes[1]).all() and (classes[0] != classes[2]).mean() > 0.4


def test_a_model_does_not_depend_on_the_folds_that_grade_it():
    array = counts(3, 3000)
    graded, bare = (at.autoten(array, 4, evidence=on, **ALONE) for on in (True, False))
    assert graded.curves.loss.tolist() == bare.curves.loss.tolist()


def test_pieces_of_a_true_component_are_not_each_solid():
    result = at.autoten(measurements(2)[0], 5, methods="nmu", workers=1)
    assert result.rank == 2
    assert result.select(method="nmu", rank=5).choice.grades.count("solid") <= 2


@pytest.mark.parametrize("scale", [3, 20], ids=["6,000 events", "40,000 events"])
def test_tiles_of_a_matrix_are_not_each_solid(scale):
    rng, place = np.random.default_rng(0), np.linspace(-1, 1, 20)
    city = np.exp(-4 * (place[:, None] - place) ** 2)
    result = at.autoten(rng.poisson(scale * city[:, :, None] * rng.random(12)), 4, **ALONE)
    assert result.select(method="apr", rank=4).choice.grades.count("solid") <= 2


@pytest.mark.parametrize("number", range(2))
def test_no_component_runs_away_in_missed_visits(number):
    array, truth, _ = Trial("missed-visits", 1, number, 7).planted()
    result = at.autoten(array, 4, workers=1)
    assert (result.rank, result.verdict, *result.patterns.grade) == (1, "good", "solid")
    assert abs(congruence(truth[1:], result.cp.factors[1:])) > 0.95
    observed = ~np.isnan(array)
    weights, factors = result.select(method="als", rank=4).cp
    squares = np.einsum("ir,jr,kr->rijk", *factors) ** 2
    assert (squares[:, observed].sum(axis=1) > observed.mean() / 4).all()
    assert weights.max() < np.linalg.norm(array[observed])
