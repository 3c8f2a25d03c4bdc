"""A run as release 0.1 saved it. Every later release must open it whole; never save it anew."""

from pathlib import Path

import numpy as np
import pytest
import tensorly as tl

import autoten_core as at
from autoten_core import runs, selection
from autoten_core.loading.history import options_of
from autoten_core.runs import Annotation
from autoten_core.runs.sweep import sweep


@pytest.fixture
def run(tmp_path):
    return runs.unpack(Path(__file__).with_name("format_1.zip"), tmp_path)


def test_its_description_and_notes(run):
    assert (run.name, run.source, run.versions["autoten"]) == (
        "Harbour visits",
        "visits.csv",
        "0.1.0",
    )
    assert options_of(run.tensor.steps) == {
        "modes": ["ship", "port", "day:month"],
        "labels": ["port=ports.csv"],
    }
    assert (run.settings.ranks, run.settings.seed, run.settings.bayesian) == ((2, 3), 4, True)
    assert run.status() == runs.Status("done", 7, 7)
    assert run.annotations("apr", 2) == {
        0: Annotation("Summer ferries", "Ask about <July> & August."),
        1: Annotation(hidden=True),
    }


def test_its_tensor(run):
    ship, port, month = run.tensor.modes
    assert run.tensor.summary() == run.summary
    assert run.tensor.notes == ("2 rows were left out because day is empty.",)
    assert run.tensor.missing.T.tolist() == [[0, 0, 0], [3, 2, 7]]
    assert ship.names() == ["Ærø", "007", "NA", "=Star", "Idle", "海王丸"]
    assert (port.kind, port.names([1]), port.positions[1].tolist()) == (
        "place",
        ["Kiel"],
        [54.3, 10.1],
    )
    assert (month.kind, month.unit, month.positions[11]) == (
        "time",
        "month",
        np.datetime64("2024-12"),
    )


def test_its_models_still_match_their_points(run):
    tensor = run.tensor
    data = np.zeros(tensor.shape)
    data[tuple(tensor.coords)] = tensor.values
    for point in run.points():
        cp = run.model(point.method, point.rank)
        assert (cp.shape, cp.rank) == ((6, 4, 12), point.rank)
        if point.method == "nmu":
            errors = tl.cp_to_tensor(cp) - data
            errors[tuple(tensor.missing)] = 0
            assert np.linalg.norm(errors) / np.linalg.norm(data) == pytest.approx(point.loss, 1e-3)
        if point.method != "bayesian" and point.rank == 2:
            loss = "kl" if point.method == "apr" else "frobenius"
            assert at.corcondia(tensor, cp, loss) == pytest.approx(point.raw, abs=1e-4)
            assert (point.heldout > 0, len(point.agreement)) == (True, 2)
    assert set(selection.choices(run.points())) == set(selection.STRATEGIES)
    assert selection.select(run.points()).rank == 2


def test_it_can_be_extended(run):
    before = {(p.method, p.rank, p.raw, p.loss) for p in run.points() if p.method != "bayesian"}
    run.extend(4)
    assert sweep(run, 1, isolated=False).state == "done"
    assert before < {(p.method, p.rank, p.raw, p.loss) for p in run.points()}


def test_it_takes_the_new_evidence_on_request(run):
    old, before = selection.select(run.points()), run.model("apr", 2)
    assert run.status().state == "done" and not old.grades
    run.grade(old.method)
    assert run.status().state != "done" and selection.select(run.points()) == old
    assert sweep(run, 1, isolated=False).state == "done"
    assert selection.select(run.points()).grades
    np.testing.assert_equal(run.model("apr", 2).factors, before.factors)
