import numpy as np
import pytest
import tensorly as tl
from hypothesis import given, settings
from hypothesis import strategies as st
from tlviz.model_evaluation import core_consistency

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from autoten_core.models.losses import LOSSES
from autoten_core.validation.corcondia import core, score
from tests import naive
from tests.fitting.test_fits import counts, forms, model


def ours(tensor, cp, loss, kl_form="paper"):
    return score(core(Problem.of(tensor, compact=False), cp, LOSSES[loss], kl_form))


@forms
@pytest.mark.parametrize("shape", [(9, 7, 8), (6, 4, 7, 5)])
@pytest.mark.parametrize(("method", "loss"), [("nmu", "frobenius"), ("apr", "kl")])
@pytest.mark.parametrize("rank", [2, 4])
def test_scores_of_fitted_models_match_the_naive_ones(form, shape, method, loss, rank):
    data = counts(shape, 3)
    cp = fit_model(Problem.of(form(data)), rank, method).cp
    expected = naive.corcondia(data, cp, loss)
    assert ours(form(data), cp, loss) == pytest.approx(expected, abs=1e-6, rel=1e-9)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    shape=st.lists(st.integers(1, 5), min_size=3, max_size=5),
    rank=st.integers(1, 3),
    loss=st.sampled_from(["frobenius", "kl"]),
    form=st.sampled_from([Tensor.from_dense, naive.sparse]),
    gaps=st.booleans(),
    seed=st.integers(0, 99),
)
def test_any_model_matches_the_naive_score(shape, rank, loss, form, gaps, seed):
    rng = np.random.default_rng(seed)
    data = rng.normal(2, 1.5, shape)
    if gaps:
        data[tuple(n - 1 for n in shape)] = np.nan
    else:
        data *= rng.random(shape) < 0.3
    data.flat[0] = 1
    cp = model(shape, rank, seed)
    expected = naive.corcondia(data, cp, loss)
    assert ours(form(data), cp, loss) == pytest.approx(expected, abs=1e-6, rel=1e-6)


@forms
def test_the_frobenius_score_matches_tlviz(form):
    data = counts((9, 7, 8), 3)
    cp = fit_model(Problem.of(form(data)), 3, "nmu").cp
    expected = core_consistency((None, naive.scaled(cp, 2)), data)
    assert ours(form(data), cp, "frobenius") == pytest.approx(expected, abs=1e-6)


@forms
def test_the_converged_kl_form_matches_the_naive_one(form):
    data = counts((9, 7, 8), 3)
    cp = fit_model(Problem.of(form(data)), 3, "apr").cp
    expected = naive.corcondia(data, cp, "kl", converged=True)
    assert ours(form(data), cp, "kl", "converged") == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("shape", [(9, 7, 8), (5, 4, 6, 7)])
def test_skipping_negligible_loadings_changes_no_score(shape):
    data, cp, rng = counts(shape, 2), model(shape, 4), np.random.default_rng(0)
    for factor in cp.factors:
        factor *= 10.0 ** rng.choice([0, -3, -9, -14, -24], factor.shape)
        factor[np.arange(len(factor)), np.arange(len(factor)) % 4] += 1
    assert ours(naive.sparse(data), cp, "kl") == pytest.approx(naive.corcondia(data, cp, "kl"))


def test_an_exact_model_scores_100():
    cp = model((6, 7, 8), 4)
    assert ours(Tensor.from_dense(tl.cp_to_tensor(cp)), cp, "frobenius") == pytest.approx(100)


@forms
@pytest.mark.parametrize("rank", [9, 16, 17])
def test_higher_ranks_match_tlviz(form, rank):
    cp = model((19, 21, 23), rank)
    data = tl.cp_to_tensor(cp) + np.random.default_rng(0).random(cp.shape)
    expected = core_consistency((None, naive.scaled(cp, 2)), data)
    assert ours(form(data), cp, "frobenius") == pytest.approx(expected, rel=1e-8)
