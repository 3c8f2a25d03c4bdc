"""Weighted and canonical problems, against dense sums over the cells."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import kl_div
from tensorly import cp_to_tensor

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from autoten_core.fitting.canonical import canonical
from autoten_core.fitting.fit import Fit, random_start
from autoten_core.fitting.kernels import log_sum
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.panels import Panels
from autoten_core.fitting.search import Search
from autoten_core.models.congruence import congruence
from autoten_core.models.weights import Weights
from tests.sweeps import as_sparse, counts, measurements


@pytest.mark.parametrize("periods", [(1, 1, 1), (4, 4, 1), (3, 7, 5), (2, 1, 4, 3)])
def test_weighted_sums_match_sums_over_the_cells(periods):
    rng = np.random.default_rng(0)
    shape = (9, 7, 5, 4)[: len(periods)]
    weights = Weights(rng.random(periods))
    each = np.array([weights.table[tuple(np.mod(cell, periods))] for cell in np.ndindex(shape)])
    ours, theirs = ([rng.normal(size=(size, rank)) for size in shape] for rank in (3, 2))
    a, b = (
        np.array([cp_to_tensor((one, factors)).ravel() for one in np.eye(factors[0].shape[1])])
        for factors in (ours, theirs)
    )
    np.testing.assert_allclose(weights.products(ours, theirs), a * each @ b.T)
    np.testing.assert_allclose(weights.masses(ours), a @ each)
    np.testing.assert_array_equal(weights.at(np.indices(shape).reshape(len(shape), -1)), each)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("method", ["nmu", "apr", "als"])
def test_a_missing_band_is_fitted_like_its_cells_listed_one_by_one(method, plain):
    array = np.abs(measurements(2, (12, 10, 8))[0])
    array[:, np.eye(10, 8, dtype=bool)] = array[3, 4, 6] = np.nan
    tensor = Tensor.from_dense(array)
    banded, listed = Problem.of(tensor), Problem.weighted(tensor, Weights.even(3))
    assert len(banded.missing.parts[0].values) == 1
    found, expected = (
        fit_model(problem, 2, method, max_iter=2000, tol=1e-10, plain=plain)
        for problem in (banded, listed)
    )
    model = cp_to_tensor(found.cp)
    if method == "apr":
        loss = np.nansum(kl_div(array, model)) / np.nansum(array)
    else:
        loss = np.sqrt(np.nansum((array - model) ** 2) / np.nansum(array**2))
    assert found.loss == pytest.approx(loss, rel=1e-6)
    assert found.loss == pytest.approx(expected.loss, rel=1e-3)


@pytest.mark.parametrize("method", ["nmu", "apr", "als"])
def test_single_precision_ends_where_double_does(method, monkeypatch):
    problem = Problem.of(Tensor.from_dense(np.abs(measurements(3, (40, 40, 40))[0])))
    assert problem.single().tensor.values.dtype == np.float32
    quick = fit_model(problem, 3, method)
    monkeypatch.setattr(Problem, "single", lambda self: self)
    assert quick.converged and quick.loss == pytest.approx(
        fit_model(problem, 3, method).loss, abs=1e-6
    )


@pytest.mark.parametrize("method", ["nmu", "als"])
def test_a_component_in_a_missing_band_does_not_grow_on_rounding(method):
    array, factors = measurements(2, (40, 40, 40))
    array[:, 0, 0] = np.nan
    hidden = [np.ones(40), *[np.append(1, np.full(39, 1e-16))] * 2]
    start = np.ones(3), list(map(np.column_stack, zip(factors, hidden, strict=True)))
    problem = Problem.of(Tensor.from_dense(array)).single()
    fit = Fit(problem, method, start).advance(20, 0)
    assert fit.cp.weights.max() < 10 * np.linalg.norm(np.nan_to_num(array))


def test_the_logarithm_matches_numpys_and_keeps_nan():
    model = 10 ** np.random.default_rng(0).uniform(-150, 150, 500)
    ours = [log_sum(frozen(np.ones(1)), model[n : n + 1]) for n in range(len(model))]
    np.testing.assert_allclose(ours, np.log(model), rtol=0, atol=1e-12)
    assert np.isnan(log_sum(frozen(np.ones(9)), np.append(model[:8], np.nan)))


@pytest.mark.parametrize("dense_from", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_the_canonical_form_ignores_order_and_units(seed, dense_from):
    rng = np.random.default_rng(seed)
    array = 1.0 * (rng.random((7, 7, 9)) < 0.3)  # Many entries have equal totals.
    other = array.transpose(rng.permutation(3))
    other = 3.7e5 * other[np.ix_(*map(rng.permutation, other.shape))]
    ours, order = canonical(Tensor.from_dense(array), dense_from)
    theirs = canonical(as_sparse(other), dense_from)[0]
    np.testing.assert_equal(ours.entries(), theirs.entries())
    factors = [rng.random((size, 2)) for size in array.shape]
    model = cp_to_tensor((np.ones(2), order.canonical(factors)))
    cells, values = ours.entries()
    assert model[tuple(cells)] @ values == pytest.approx(
        np.vdot(cp_to_tensor((np.ones(2), factors)), array)
    )
    np.testing.assert_equal(order.given(order.canonical(factors)), factors)


def test_swapping_frees_a_stalled_fit():
    blocks = np.repeat(np.eye(3), 4, axis=0)
    problem = Problem.of(Tensor.from_dense(cp_to_tensor((np.ones(3), [blocks] * 3))))
    search = Search(problem, "apr", np.random.default_rng(0), 200)
    stalled = search.race([(np.ones(3), [blocks @ [[1, 1, 0], [0, 0, 1], [0, 0, 1]]] * 3)])
    assert stalled.loss > 0.5
    assert search.swapped(stalled, 1e-6, 3, below=np.inf).loss < 1e-4


def test_a_start_gives_up_only_if_it_cannot_catch_its_rival():
    rng = np.random.default_rng(0)
    problem = Problem.of(Tensor.from_dense(rng.poisson(2, (12, 11, 10)).astype(float)))
    start = random_start(problem, 3, "apr", rng)
    alone = Fit(problem, "apr", start).advance(200, 1e-6)
    behind = Fit(problem, "apr", start).advance(200, 1e-6, rival=0.8 * alone.loss)
    ahead = Fit(problem, "apr", start).advance(200, 1e-6, rival=1.2 * alone.loss)
    assert behind.passes < alone.passes / 4 and not behind.converged
    assert ahead.loss == alone.loss


def test_als_keeps_chosen_modes_nonnegative():
    rng = np.random.default_rng(0)
    factors = [rng.normal(size=(12, 2)), rng.random((9, 2)), rng.normal(size=(7, 2))]
    tensor = Tensor.from_dense(cp_to_tensor((np.ones(2), factors)))
    problem = replace(Problem.of(tensor), nonnegative=(1,))
    best = min((fit_model(problem, 2, "als", seed=n) for n in range(3)), key=lambda m: m.loss)
    assert best.cp.factors[1].min() >= 0
    assert congruence(factors, best.cp.factors).max(axis=1).min() > 0.999


def test_a_sparse_and_a_dense_poisson_fit_agree_under_a_folds_weights():
    array = counts(2, 4000, (12, 10, 8)).astype(float)
    weights = Weights(1 - 0.9 * np.eye(4)[:, :, None])
    array *= weights.spread(array.shape) == 1
    dense, sparse = (
        fit_model(Problem.weighted(tensor, weights), 2, "apr", max_iter=9, tol=0)
        for tensor in (Tensor.from_dense(array), as_sparse(array))
    )
    model = cp_to_tensor(dense.cp)
    expected = (weights.spread(array.shape) * kl_div(array, model)).sum() / array.sum()
    assert (dense.loss, sparse.loss) == pytest.approx((expected, expected))


@pytest.mark.parametrize("shape", [(1, 1), (5, 32), (300, 77)])
@pytest.mark.parametrize("rank", [1, 4, 9])
def test_products_with_panels_equal_numpys(shape, rank):
    rng = np.random.default_rng(0)
    data = rng.normal(1, 1, shape).astype(np.float32)
    left, right = (rng.random((rank, size)).astype(np.float32) for size in shape)
    panels, model = Panels.of(data), left.T.astype(float) @ right
    np.testing.assert_allclose(panels.product(left), left.astype(float) @ data, atol=1e-4)
    product, likelihood = panels.ratio_product(left, right, with_log=True)
    np.testing.assert_allclose(product, left @ (data.clip(0) / model), rtol=1e-5)
    assert likelihood == pytest.approx((data.clip(0) * np.log(model)).sum(), rel=1e-5, abs=1e-5)
