"""Sums over shards, against dense sums, and fits on any number of shards and threads."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import tensorly as tl
from tensorly.tenalg import multi_mode_dot, unfolding_dot_khatri_rao

from autoten_core.fitting import Problem, fit_model, shards
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.registers import aligned_zeros, padded
from autoten_core.fitting.shards import Shards
from tests import naive
from tests.fitting.test_fits import METHODS, counts, model
from tests.sweeps import counts as events

SHAPES = [(9, 7, 12), (12, 7, 9), (4, 11, 3, 5)]


@pytest.fixture
def small_shards(monkeypatch):
    monkeypatch.setattr(shards, "SHARD_CELLS", 150)
    monkeypatch.setattr(shards, "SINGLE_SHARD_CELLS", 150)
    monkeypatch.setattr(shards, "_CELLS_PER_ROW", 1)


def stack_of(factors, dtype):
    stack = aligned_zeros(sum(map(len, factors)), padded(3, dtype), dtype)
    stack[:, :3] = np.concatenate(factors)
    return stack


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dtype", "tolerance"), [("d", 1e-12), ("f", 1e-5)])
def test_every_sum_equals_the_dense_one(small_shards, shape, dtype, tolerance):
    data, cp = counts(shape, 2), model(shape, 3, seed=1)
    cells = Shards.of(*naive.sparse(data).entries(), shape).astype(dtype)
    stack, full = stack_of(cp.factors, dtype), tl.cp_to_tensor(cp)
    parts = np.zeros_like(stack)
    likelihood = cells.divide(stack, parts)
    assert len(cells.spans) > 2
    assert likelihood == pytest.approx((data * np.log(full)).sum(), rel=tolerance)
    for mode, rows in enumerate(np.split(parts, np.cumsum(shape)[:-1])):
        found = cells.mttkrp(stack, mode), cells.mttkrp(stack, mode, of_model=True), rows
        expected = [
            unfolding_dot_khatri_rao(array, cp, mode)
            for array in (data, full * (data > 0), data / full)
        ]
        expected[2] *= cp.factors[mode]
        np.testing.assert_allclose(np.array(found)[:, :, :3], expected, rtol=tolerance)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_projection_equals_the_dense_one(small_shards, shape):
    data, factors = counts(shape, 2), model(shape, 3, seed=1).factors
    cells = Shards.of(*naive.sparse(data).entries(), shape)
    core = np.random.default_rng(0).random((3,) * len(shape))
    for given, array in ((None, data), (core, data / multi_mode_dot(core, factors))):
        expected = multi_mode_dot(array, factors, transpose=True)
        np.testing.assert_allclose(cells.project(factors, given), expected, rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_is_the_same_to_the_bit_on_any_number_of_threads(small_shards, monkeypatch, method):
    data = counts((9, 7, 12), 3)
    data[np.random.default_rng(0).random(data.shape) < 0.3] = np.nan
    tensor = naive.sparse(data)
    problems = [Problem.of(tensor, threads=threads) for threads in (1, 3)]
    problems.append(pickle.loads(pickle.dumps(problems[0])))
    one, *others = (fit_model(problem, 3, method, max_iter=8, tol=0) for problem in problems)
    assert len(problems[0].nonzeros.spans) > 1 and len(problems[0].missing.spans) > 1
    for other in others:
        np.testing.assert_equal(other.cp.factors, one.cp.factors)
    monkeypatch.setattr(shards, "SHARD_CELLS", 10**6)
    whole = fit_model(Problem.of(tensor), 3, method, max_iter=8, tol=0)
    assert one.loss == pytest.approx(whole.loss, rel=1e-9)


def test_the_spans_hold_every_entry_once_even_when_one_slice_is_most_of_the_data(small_shards):
    for sizes in ([5000, 1, 1, 1], [1, 1, 1, 5000], [0, 700, 0, 700, 0], [3000]):
        spans = shards.spans_of(np.array(sizes), (2, 2, len(sizes)), np.float64)
        assert [entry for span in spans for entry in span] == list(range(len(sizes)))
        assert all(spans)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gaps", [False, True])
def test_single_precision_follows_double(method, gaps):
    data = events(4, 60_000, (40, 35, 30)).astype(float)
    if gaps:
        data[np.random.default_rng(0).random(data.shape) < 0.05] = np.nan
    problem, start = Problem.of(naive.sparse(data), compact=False), model(data.shape, 4)
    assert problem.single().nonzeros.dtype == np.float32
    single, double = (Fit(p, method, start).advance(15, 0) for p in (problem.single(), problem))
    assert single.loss == pytest.approx(double.loss, rel=1e-4)
    found = single.model()
    assert found.loss == pytest.approx(naive.loss(data, found.cp, method), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_extreme_units_stay_in_double(unit):
    tensor = naive.sparse(events(4, 60_000, (40, 35, 30)))
    problem = Problem.of(replace(tensor, values=tensor.values * unit))
    assert problem.single() is problem


def test_in_single_precision_a_cell_that_no_component_reaches_is_taken_up():
    data = np.zeros((3,) * 4)
    data[:2, :2, :2, :2], data[2, 2, 2, 2] = 1, 5
    start = np.ones(2), [np.array([[1.0, 2], [2, 1], [0, 0]])] * 4
    fit = Fit(Problem.of(naive.sparse(data)).rounded(), "apr", start).advance(100, 1e-8)
    np.testing.assert_allclose(fit.cp.weights, [16, 5], rtol=1e-3)
