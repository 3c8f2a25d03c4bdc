"""Folds and their held-out loss, against dense sums."""

import numpy as np
import pytest
from scipy.special import kl_div
from tensorly import cp_to_tensor

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from autoten_core.models import tuning
from autoten_core.models.methods import method_loss
from autoten_core.models.settings import Settings
from autoten_core.validation.fold_fits import fit_fold
from autoten_core.validation.folds import Fold, Split, splits
from autoten_core.validation.sampling import sample
from autoten_core.validation.workload import Workload
from tests.sweeps import as_sparse, counts, measurements, sweep


def test_in_each_direction_the_folds_hold_out_every_fibre_once():
    tensor = Tensor.from_dense(np.ones((9, 6, 3)))
    every = splits(tensor, method_loss("nmu"), None)
    for modes in ((0, 1), (0, 2), (1, 2)):
        held = [
            split.held(tensor.shape).spread(tensor.shape) for split in every if split.modes == modes
        ]
        assert len(held) == 4 and (sum(held) == 1).all()
        assert all(one.shape[3 - sum(modes)] == 1 for one in held)


@pytest.mark.parametrize("method", ["nmu", "apr"])
@pytest.mark.parametrize("form", [Tensor.from_dense, as_sparse])
def test_held_out_loss_matches_a_dense_sum(form, method, monkeypatch):
    monkeypatch.setattr(tuning, "DISCOUNT", 0)
    array = counts(3, 20_000, (12, 10, 8)).astype(float)
    array[np.random.default_rng(0).random(array.shape) < 0.1] = np.nan
    array /= np.nanmax(array)
    split, problem = Split((0, 2), 1), Problem.of(form(array), compact=False)
    cp, first = (fit_model(problem, rank, method).cp for rank in (2, 1))
    parts = Fold.of(problem, split).heldout.score(cp, first, method_loss(method))[0]

    model = cp_to_tensor(cp)
    if method == "apr":
        model += tuning.BACKGROUND * (cp_to_tensor(first) - model)
    each = 2 * kl_div(array, model) if method == "apr" else (array - model) ** 2
    expected = np.nansum(each * split.held(array.shape).spread(array.shape))
    assert parts.sum() == pytest.approx(expected, rel=1e-6)


def test_held_out_values_do_not_reach_the_model_that_predicts_them():
    array, split, models = measurements(3)[0], Split((0, 1), 0), []
    array[0, 1, 0] = 10
    other = np.where(split.held(array.shape).spread(array.shape), 0.5, array)
    for data in (array, other):
        workload = Workload.of(Tensor.from_dense(data), Settings(plain=True), "nmu")
        models.append(fit_fold(workload, "nmu", 3, split, None, lambda _: None))
    np.testing.assert_array_equal(*(cp_to_tensor(fold.model.cp) for fold in models))
    assert models[1].parts.sum() > 2 * models[0].parts.sum()


def test_a_sample_is_on_average_the_data(monkeypatch):
    monkeypatch.setattr(tuning, "FOLD_CELLS", 3000)
    monkeypatch.setattr(tuning, "SAMPLE_PER_ENTRY", 1)
    tensor = as_sparse(counts(3, 60_000))
    samples = [
        sample(Problem.of(tensor, compact=False), np.random.default_rng(seed))[0]
        for seed in range(40)
    ]
    assert np.mean([part.nonzeros for part in samples]) == pytest.approx(1000, rel=0.05)
    totals = np.mean([part.totals(0) for part in samples], axis=0)
    np.testing.assert_allclose(totals, tensor.totals(0), rtol=0.05, atol=20)


def test_a_log_that_is_searched_in_a_sample_gives_the_same_model(monkeypatch):
    tensor = as_sparse(counts(3, 60_000))
    whole = sweep(tensor, 3, methods=("apr",))[0][-1]
    monkeypatch.setattr(tuning, "FOLD_CELLS", 3000)
    monkeypatch.setattr(tuning, "SAMPLE_PER_ENTRY", 1)
    sampled = sweep(tensor, 3, methods=("apr",))[0][-1]
    assert sampled.loss == pytest.approx(whole.loss, rel=1e-4)
    assert sampled.grades == whole.grades == ("solid",) * 3


def test_explained_variance_and_deviance():
    array = counts(3, 500_000, (8, 7, 6)) + 1.0
    for fitted in sweep(array, 2)[1].values():
        model = cp_to_tensor((fitted.weights, fitted.factors))
        loss = kl_div if fitted.point.method == "apr" else lambda x, m: (x - m) ** 2
        expected = 1 - loss(array, model).sum() / loss(array, array.mean()).sum()
        assert fitted.point.explained == pytest.approx(expected, abs=1e-6)
