"""The Python functions, as a script or a notebook calls them."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tensorly as tl
from scipy.sparse import coo_array
from tlviz.model_evaluation import core_consistency

import autoten_core as at
from autoten_core.validation import evaluate
from tests.runs.support import counts

BRIEF = {"restarts": 2, "max_iter": 30}


def planted(rank=3, signed=False):
    rng = np.random.default_rng(0)
    draw = rng.standard_normal if signed else lambda shape: rng.gamma(0.5, 1, shape)
    exact = tl.cp_to_tensor((None, [draw((size, rank)) for size in (14, 12, 10)]))
    return exact * (1 + 0.02 * rng.standard_normal(exact.shape))


@pytest.fixture(scope="module")
def result():
    return at.autoten(planted(), max_rank=5, workers=1)


def test_a_sweep_finds_the_planted_model(result):
    assert (result.rank, result.verdict) == (3, "good")
    assert "3 solid patterns" in result.answer
    error = tl.cp_to_tensor(result.cp) - planted()
    assert np.linalg.norm(error) < 0.03 * np.linalg.norm(planted())
    curves = result.curves
    assert list(curves)[:6] == ["method", "rank", "corcondia", "raw", "loss", "converged"]
    assert curves["rank"].tolist() == [2, 3, 4, 5] * 2


def test_another_choice_refits_nothing(result, monkeypatch):
    monkeypatch.delattr(evaluate, "evaluate")
    other = result.select("max-quality")
    assert (other.choice.strategy, result.choice.strategy) == ("max-quality", "validated")
    assert other.select(rule="log-area").choice.strategy == "max-quality"
    by_hand = result.select(method="apr", rank=5)
    assert (by_hand.choice.strategy, by_hand.cp.rank) == ("manual", 5)


def test_a_result_is_saved_and_opened(result, tmp_path):
    again = at.Result.open(result.save(tmp_path / "run"))
    assert (again.choice, again.points) == (result.choice, result.points)
    np.testing.assert_equal(again.cp.factors, result.cp.factors)


def test_out_continues_and_a_shorter_call_answers_as_if_alone(tmp_path):
    alone = at.autoten(counts(), 3, **BRIEF)
    short, long, short_again = (at.autoten(counts(), n, out=tmp_path, **BRIEF) for n in (3, 4, 3))
    pd.testing.assert_frame_equal(short.curves, alone.curves, check_exact=True)
    assert set(short.points) < set(long.points)
    assert short_again.points == short.points


def test_one_worker_starts_no_process_and_arguments_stay_as_they_were(monkeypatch):
    monkeypatch.setattr("autoten_core.runs.executors.Worker", None)
    array, start = counts(), at.fit(counts(), 2, "apr", max_iter=3).cp
    copies = array.copy(), start.weights.copy(), [factor.copy() for factor in start.factors]
    at.autoten(array, 2, workers=1, **BRIEF)
    at.fit(array, 2, "apr", init=start)
    at.corcondia(array, start, loss="kl")
    np.testing.assert_equal((array, start.weights, start.factors), copies)


def test_workers_from_an_unguarded_script_beside_the_users_own_modules(tmp_path):
    (tmp_path / "script").mkdir()
    np.save(tmp_path / "data.npy", counts())
    for name in ("numpy", "autoten_core", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    (script := tmp_path / "script" / "sweep.py").write_text(
        "import numpy as np, psutil, autoten_core as at\n"
        "print('begun')\n"
        f"result = at.autoten(np.load('data.npy'), 3, workers=2, **{BRIEF})\n"
        "left = [c for c in psutil.Process().children() if 'tracker' not in c.cmdline()[-1]]\n"
        "print(result.curves.raw.tolist(), left)\n"
    )
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    alone = at.autoten(counts(), 3, workers=1, **BRIEF)
    assert ran.stdout == f"begun\n{alone.curves.raw.tolist()} []\n", ran.stderr


def test_signed_data_goes_to_als_and_the_bayesian_strategy_brings_its_fit():
    result = at.autoten(planted(2, signed=True), 4, strategy="bayesian", **BRIEF)
    assert (result.method, result.cp.rank) == ("bayesian", result.rank)
    assert set(result.curves.method) == {"als"}
    assert at.fit(planted(2, signed=True), 2).loss < 0.03


def test_a_failed_fit_is_a_warning_and_all_failing_an_error(monkeypatch):
    real, failing = evaluate.evaluate, {("nmu", 3)}

    def faulty(workload, method, rank, *more):
        fitted = real(workload, method, rank, *more)
        broken = replace(fitted, point=replace(fitted.point, loss=np.nan))
        return broken if (method, rank) in failing else fitted

    monkeypatch.setattr(evaluate, "evaluate", faulty)
    with pytest.warns(UserWarning, match="CP-NMU at rank 3 failed"):
        assert len(at.autoten(counts(), 3, **BRIEF).curves) == 3
    failing |= {("nmu", 1), ("nmu", 2)}
    with pytest.raises(RuntimeError, match="non-finite"):
        at.autoten(counts(), 3, methods="nmu", **BRIEF)


@pytest.mark.parametrize("method", ["nmu", "apr", "als"])
def test_a_fit_has_the_full_shape_and_goes_on_from_a_start(method):
    options = {"tol": 0, "plain": True}
    first = at.fit(coo_array(counts()), 3, method, max_iter=4, **options)
    assert (first.cp.shape, first.iterations, first.converged) == ((12, 10, 8), 4, False)
    assert not first.cp.factors[0][1].any()
    resumed = at.fit(counts(), 3, method, init=first.cp, max_iter=4, **options)
    assert resumed.loss == pytest.approx(
        at.fit(counts(), 3, method, max_iter=8, **options).loss, 1e-3
    )


def test_corcondia_scores_a_model_that_loads_on_an_empty_slice():
    rng = np.random.default_rng(1)
    factors = [rng.random((size, 2)) for size in counts().shape]
    factors[1:] = [factor / np.linalg.norm(factor, axis=0) for factor in factors[1:]]
    expected = core_consistency((np.ones(2), factors), counts())
    assert at.corcondia(coo_array(counts()), (None, factors)) == pytest.approx(expected)
    cp = at.fit(counts(), 4, "apr").cp
    assert at.corcondia(counts(), cp, "kl", kl_form="converged") != at.corcondia(counts(), cp, "kl")


ONES = (None, [np.ones((size, 2)) for size in (12, 10, 8)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: at.autoten(x[0]), "three modes"),
        (lambda x: at.autoten(x, max_rank=1), "rank of 1"),
        (lambda x: at.autoten(x, max_rank=2.5), "rank of 2.5"),
        (lambda x: at.autoten(x, 4, ranks=[2]), "one of them"),
        (lambda x: at.autoten(x, ranks=[]), "ranks cannot"),
        (lambda x: at.autoten(x, ranks=5), "ranks cannot"),
        (lambda x: at.autoten(x, ranks="2,3"), "ranks cannot"),
        (lambda x: at.autoten(x, methods=["svd"]), "no method"),
        (lambda x: at.autoten(x, methods=5), "no method"),
        (lambda x: at.fit(x, 2, ["nmu"]), "no method"),
        (lambda x: at.fit(x, 2, tol=None), "tolerance"),
        (lambda x: at.autoten(x, strategy="best"), "no strategy"),
        (lambda x: at.autoten(x, rule="best"), "rule"),
        (lambda x: at.autoten(x, workers=0), "workers"),
        (lambda x: at.autoten(x, seed=-1), "seed"),
        (lambda x: at.fit(x, 0), "rank of 0"),
        (lambda x: at.fit(x, 3, init=ONES), "rank 2, not 3"),
        (lambda x: at.fit(x, 2, max_iter=0), "iterations"),
        (lambda x: at.fit(x - 50, 2, "apr"), "signed"),
        (lambda x: at.corcondia(x[1:], ONES), "shape"),
        (lambda x: at.corcondia(x, "model"), "not a CP model"),
        (lambda x: at.corcondia(x, ONES, loss="l1"), "no loss"),
        (lambda x: at.corcondia(x - 50, ONES, loss="kl"), "signed"),
        (lambda x: at.corcondia(x, ONES, "kl", kl_form="new"), "KL form"),
    ],
)
def test_bad_input_is_refused_before_any_sweep(call, cause, monkeypatch):
    monkeypatch.delattr(evaluate, "Workload")
    with pytest.raises(at.InputError, match=cause):
        call(counts())
