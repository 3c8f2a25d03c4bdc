import numpy as np
import pytest
from tensorly import cp_to_tensor

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, bayesian
from autoten_core.fitting.bayesian import fit_bayesian
from autoten_core.models.congruence import congruence
from autoten_core.models.weights import Weights
from autoten_core.validation import bayesian_limit
from tests.sweeps import as_sparse, measurements, sweep


@pytest.mark.parametrize("shape", [(20, 18, 16), (12, 11, 10, 9), (4, 30, 30)])
@pytest.mark.parametrize("missing", [0, 0.3])
def test_finds_the_planted_rank_dense_or_sparse(shape, missing):
    array, factors = measurements(3, shape, noise=0.1, signed=True)
    array[np.random.default_rng(1).random(shape) < missing] = np.nan
    model = fit_bayesian(Problem.of(Tensor.from_dense(array)), 7)
    assert len(model.cp.weights) == 3
    assert congruence(factors, model.cp.factors).max(axis=1).min() > 0.99
    error = np.sqrt(np.nansum((array - cp_to_tensor(model.cp)) ** 2) / np.nansum(array**2))
    assert model.loss == pytest.approx(error)
    twin = fit_bayesian(Problem.of(as_sparse(array * 1000)), 7)
    assert twin.cp.weights == pytest.approx(1000 * model.cp.weights, rel=1e-3)


def test_expected_gram_matches_a_sum_over_the_observed_cells():
    rng = np.random.default_rng(0)
    seen = rng.random((5, 4, 6)) < 0.7
    problem = Problem.weighted(Tensor.from_dense(np.where(seen, 1.0, np.nan)), Weights.even(3))
    roots = [rng.standard_normal((size, 5, 5)) for size in seen.shape]
    moments = [root @ root.transpose(0, 2, 1) for root in roots]
    expected = np.einsum("ijk,irs,krs->jrs", seen, moments[0], moments[2])
    np.testing.assert_allclose(bayesian._expected_gram(problem, moments, 1), expected)


@pytest.mark.parametrize(
    "array", [np.ones((4, 4, 4)), np.random.default_rng(0).standard_normal((15, 15, 15))]
)
def test_one_component_is_always_left(array):
    fitted = sweep(array, 5, bayesian=True, evidence=False, max_iter=1)[1]["bayesian", 5]
    assert (fitted.point.method, fitted.point.rank, len(fitted.weights)) == ("bayesian", 1, 1)
    assert fitted.is_finite()


def test_the_size_limit_is_stated(monkeypatch):
    monkeypatch.setattr(bayesian_limit, "MAX_CELLS", 60)
    with pytest.raises(InputError, match="is 64, above the limit of 60"):
        sweep(np.ones((4, 4, 4)), 5, bayesian=True)
