import numpy as np
import pytest
import pyttb
import tensorly as tl
from hypothesis import given, settings
from hypothesis import strategies as st
from tensorly.decomposition import non_negative_parafac, parafac
from tensorly.metrics import congruence_coefficient

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from tests import naive

METHODS = ["nmu", "apr", "als"]
forms = pytest.mark.parametrize("form", [Tensor.from_dense, naive.sparse], ids=["dense", "sparse"])


def model(shape, rank, seed=0):
    rng = np.random.default_rng(seed)
    return tl.cp_tensor.CPTensor((np.ones(rank), [rng.gamma(1, 1, (n, rank)) for n in shape]))


def counts(shape, rank, seed=0):
    mean = tl.cp_to_tensor(model(shape, rank, seed)) + 0.3
    return np.random.default_rng(seed).poisson(mean).astype(float)


def assert_same_model(found, expected, tolerance=1e-7):
    found, expected = tl.cp_to_tensor(found), tl.cp_to_tensor(expected)
    np.testing.assert_allclose(found, expected, atol=tolerance * np.abs(expected).max())


@forms
@pytest.mark.parametrize("shape", [(9, 7, 8), (5, 4, 6, 3)])
@pytest.mark.parametrize(("method", "peer"), [("nmu", non_negative_parafac), ("als", parafac)])
def test_plain_updates_follow_tensorly(form, shape, method, peer):
    data, start = counts(shape, 3), model(shape, 3, seed=1)
    ours = fit_model(Problem.of(form(data)), 3, method, init=start, max_iter=12, tol=0, plain=True)
    assert_same_model(ours.cp, peer(data, 3, n_iter_max=12, init=start.cp_copy(), tol=0))
    assert (ours.iterations, ours.converged) == (12, False)


@forms
@pytest.mark.parametrize("plain", [True, False])
def test_apr_reaches_the_likelihood_of_pyttb(form, plain):
    data, start = counts((12, 9, 10), 3), model((12, 9, 10), 3, seed=1)
    guess = pyttb.ktensor([factor.copy() for factor in start.factors])
    peer, *_ = pyttb.cp_apr(pyttb.tensor(data), 3, init=guess, maxiters=300, printitn=0)
    ours = fit_model(Problem.of(form(data)), 3, "apr", init=start, max_iter=300, plain=plain)
    theirs = naive.loss(data, (peer.weights, peer.factor_matrices), "apr")
    assert naive.loss(data, ours.cp, "apr") == pytest.approx(theirs, rel=1e-4)
    assert ours.converged


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(2, 5), min_size=3, max_size=5),
    rank=st.sampled_from([1, 2, 3, 9, 50]),
    method=st.sampled_from(METHODS),
    gaps=st.booleans(),
    seed=st.integers(0, 99),
)
def test_sparse_and_dense_twins_agree_and_report_their_true_loss(shape, rank, method, gaps, seed):
    rng = np.random.default_rng(seed)
    data = counts(shape, 2, seed) + rng.normal(0, 0.2, shape) * (rng.random(shape) < 0.5)
    data[rng.random(shape) < 0.1 * gaps] = np.nan
    tensors = [Tensor.from_dense(data), naive.sparse(data)]
    dense, sparse = (fit_model(Problem.of(t), rank, method, max_iter=7, tol=0) for t in tensors)
    assert sparse.loss == pytest.approx(dense.loss, abs=1e-6)
    whole = (sparse.cp.weights, tensors[1].expand(sparse.cp.factors))
    assert sparse.loss == pytest.approx(naive.loss(data, whole, method), abs=1e-6)
    assert (np.diff(sparse.cp.weights) <= 0).all()


@forms
@pytest.mark.parametrize("method", METHODS)
def test_a_fit_started_at_the_solution_stays_there(form, method):
    truth = model((8, 7, 6), 3)
    assert_same_model(
        fit_model(Problem.of(form(tl.cp_to_tensor(truth))), 3, method, init=truth).cp, truth, 1e-6
    )


@forms
@pytest.mark.parametrize("method", METHODS)
def test_planted_factors_are_found_behind_missing_cells(form, method):
    truth = model((15, 14, 13), 3)
    data = tl.cp_to_tensor(truth)
    data[np.random.default_rng(0).random(data.shape) < 0.3] = np.nan
    found = fit_model(Problem.of(form(data)), 3, method, max_iter=500)
    assert congruence_coefficient(found.cp.factors, truth.factors)[0] > 0.999


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-30, 0.37, 1e30])
def test_units_change_only_the_weights(method, unit):
    data = counts((9, 8, 7), 3)
    one, other = (fit_model(Problem.of(naive.sparse(data * u)), 3, method) for u in (1, unit))
    assert other.loss == pytest.approx(one.loss, rel=1e-8)
    np.testing.assert_allclose(other.cp.weights, one.cp.weights * unit, rtol=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(4, 4, 4), (1, 5, 6), (1, 1, 1)])
def test_more_components_than_the_data_has_still_fit(method, shape):
    assert fit_model(Problem.of(Tensor.from_dense(np.ones(shape))), 6, method).loss < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_cells_beyond_64_bits_cost_nothing(method):
    cells = np.tile([0, 5, 999_999], (5, 1))
    tensor = Tensor.from_coords(cells, [3, 2, 1], (10**6,) * 5)
    fits = [fit_model(Problem.of(tensor), 3, method, seed=seed) for seed in range(8)]
    np.testing.assert_allclose(min(fits, key=lambda f: f.loss).cp.weights, [3, 2, 1], atol=1e-3)


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_fit_that_overflows_says_so():
    with pytest.raises(FloatingPointError, match="rescale"):
        fit_model(Problem.of(Tensor.from_dense(counts((4, 4, 4), 2) * 1e200)), 2, "nmu")
