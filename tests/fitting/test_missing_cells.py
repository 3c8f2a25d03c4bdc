"""Missing fibres in closed form against their cells listed, and the weight of missing cells."""

from dataclasses import replace

import numpy as np
import pytest
import tensorly as tl
from scipy.special import kl_div

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.missing_fibres import MissingFibres
from autoten_core.models.weights import Weights
from tests import naive
from tests.fitting.test_fits import METHODS, counts, model


def network(shape):
    """Counts without the diagonal of the two modes of size 6."""
    data = counts(shape, 2)
    first, second = np.indices(shape)[np.equal(shape, 6)]
    data[first == second] = np.nan
    return data


@pytest.mark.parametrize("shape", [(6, 6, 9), (5, 6, 6), (6, 9, 6)])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("plain", "fold"), [(False, False), (False, True), (True, False)])
def test_a_missing_diagonal_is_fitted_like_its_cells(monkeypatch, shape, method, plain, fold):
    table = 1 - np.eye(4)[[0, 2, 3, 1], None, :] if fold else np.ones((1, 1, 1))
    data, weights = network(shape), Weights(table)
    data[(data > 0) & (weights.spread(shape) == 0)] = 0
    fibres = Problem.weighted(naive.sparse(data), weights)
    assert isinstance(fibres.missing, MissingFibres)
    monkeypatch.setattr(MissingFibres, "of", lambda *_: None)
    listed = Problem.weighted(naive.sparse(data), weights)
    ours, theirs = (
        fit_model(problem, 3, method, max_iter=6, tol=0, plain=plain)
        for problem in (fibres, listed)
    )
    assert ours.loss == pytest.approx(theirs.loss, rel=1e-8)
    np.testing.assert_allclose(ours.cp.weights, theirs.cp.weights, rtol=1e-6)


def test_cells_that_only_number_as_many_as_whole_fibres_are_listed():
    cells = np.array([[0, 0, 1], [0, 0, 1], [0, 1, 2]], dtype=np.int32)
    assert MissingFibres.of(cells, (2, 2, 3), Weights.even(3)) is None


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [Tensor.from_dense, naive.sparse])
@pytest.mark.parametrize("stray", [False, True])
@pytest.mark.parametrize("single", [False, True])
def test_missing_cells_count_as_zeros_of_their_weight(method, form, stray, single):
    data = network((6, 6, 9))
    if stray:
        data[0, 1, 2] = np.nan
    problem = Problem.of(form(data))
    problem = replace(problem.rounded() if single else problem, missing_weight=0.3)
    fit = Fit(problem, method, model(data.shape, 2)).advance(400, 1e-10)
    full, zeros = tl.cp_to_tensor(fit.cp), np.nan_to_num(data)
    weights = np.where(np.isnan(data), 0.3, 1)
    if method == "apr":
        expected = (weights * kl_div(zeros, full)).sum() / zeros.sum()
        scale_gradient = (weights * (full - zeros)).sum() / zeros.sum()
    else:
        expected = np.sqrt((weights * (full - zeros) ** 2).sum() / (zeros**2).sum())
        scale_gradient = (weights * (full - zeros) * full).sum() / (zeros**2).sum()
    assert fit.loss == pytest.approx(expected, rel=1e-4)
    assert abs(scale_gradient) < 1e-3
    assert fit.model().loss == pytest.approx(naive.loss(data, fit.cp, method), rel=1e-4)
