import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import kl_div
from tensorly import cp_to_tensor
from tensorly.cp_tensor import CPTensor

from autoten_core.cp import normalised
from autoten_core.fitting import Problem, fit_model
from autoten_core.losses import LOSSES
from autoten_core.quality import evaluate as evaluation
from autoten_core.quality import heldout
from autoten_core.quality.evaluate import Workload, evaluate
from autoten_core.quality.stability import agreement, degeneracy, redrawn
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor
from tests.sweeps import as_sparse, counts, measurements, sweep

DATA = {
    "thinned": lambda: counts(3, 500).astype(float),
    "non-zeros": lambda: counts(3, 5000).astype(float),
    "cells": lambda: counts(3, 500_000).astype(float),
}


def dense(tensor):
    array = np.zeros(tensor.shape)
    coords, values = tensor.entries()
    array[tuple(coords)] = values
    array[tuple(tensor.missing)] = np.nan
    return array


def with_gaps(name):
    array = DATA[name]()
    array[np.random.default_rng(0).random(array.shape) < 0.1] = np.nan
    return as_sparse(array).compact()


@pytest.mark.parametrize("name", DATA)
def test_the_two_parts_make_up_the_data(name):
    tensor = with_gaps(name)
    split = heldout.split(tensor, 0)
    whole, cells = dense(split.training), tuple(split.cells)
    assert np.isnan(whole[cells]).all() == (name != "thinned")
    assert (split.values == 0).any() == (name == "cells")
    assert len(split.values) <= tensor.nonzeros
    whole[cells] = np.nan_to_num(whole[cells]) + split.values
    np.testing.assert_array_equal(whole, dense(tensor))


@pytest.mark.parametrize("method", ["nmu", "apr"])
@pytest.mark.parametrize("name", DATA)
def test_held_out_loss_matches_a_dense_sum(name, method, monkeypatch):
    monkeypatch.setattr(heldout, "DISCOUNT", 0)
    tensor = with_gaps(name)
    split = heldout.split(tensor, 0)
    cp = fit_model(Problem.of(split.training), 2, method).cp
    model = split.scale * cp_to_tensor((cp.weights, split.training.expand(cp.factors)))
    data, cells = dense(tensor), tuple(split.cells)
    target = np.zeros(data.shape)
    target[cells] = split.values
    share = len(split.values) / tensor.nonzeros
    weight = {
        "thinned": 1.0 * ~np.isnan(data),
        "non-zeros": share * (data == 0),
        "cells": 0 * model,
    }
    weight[name][cells] = 1
    model[cells] = model[cells].clip(max=split.training.values.max())
    if method == "apr":
        model[cells] = np.maximum(model[cells], split.floor)
    each = kl_div(target, model) if method == "apr" else (target - model) ** 2
    loss = split.losses(cp, LOSSES["kl"] if method == "apr" else LOSSES["frobenius"]).sum()
    assert loss == pytest.approx((weight[name] * each).sum(), rel=1e-9)


def test_held_out_values_do_not_reach_the_model_that_predicts_them(monkeypatch):
    array, scored = measurements(3)[0], []
    losses = heldout.Split.losses
    monkeypatch.setattr(heldout.Split, "losses", lambda *a: scored.append(a[1]) or losses(*a))
    other = array.copy()
    other[tuple(heldout.split(Tensor.from_dense(array), 0).cells)] = 0.5
    for data in (array, other):
        evaluate(Workload.of(Tensor.from_dense(data), Settings(methods=("nmu",))), "nmu", 3)
    assert len(scored) == 4
    np.testing.assert_array_equal(cp_to_tensor(scored[1]), cp_to_tensor(scored[3]))


def test_explained_variance_and_deviance():
    array = counts(3, 500_000, (8, 7, 6)) + 1.0
    points, models = sweep(array, 2)
    for point in points:
        model = cp_to_tensor(models[point.method, point.rank])
        loss = kl_div if point.method == "apr" else lambda x, m: (x - m) ** 2
        expected = 1 - loss(array, model).sum() / loss(array, array.mean()).sum()
        assert point.explained == pytest.approx(expected, abs=1e-6)
        assert (point.heldout == 0) == (point.rank == 1)


def test_the_best_start_is_kept(monkeypatch):
    models = []
    monkeypatch.setattr(
        evaluation, "fit_model", lambda *a, **k: models.append(fit_model(*a, **k)) or models[-1]
    )
    workload = Workload.of(as_sparse(counts(6, 2000)), Settings(restarts=5, evidence=False))
    point = evaluate(workload, "apr", 4)[0]
    losses = [model.loss for model in models]
    assert len(set(losses)) == 5 and point.loss == pytest.approx(min(losses), abs=1e-7)
    assert point.heldout is None and point.agreement == ()


def test_a_point_depends_on_its_seed_and_not_on_other_tasks():
    tensor, fractions = as_sparse(counts(3, 2000)), []
    workload = Workload.of(tensor, Settings(seed=1))
    first = replace(evaluate(workload, "apr", 4, fractions.append)[0], seconds=0)
    assert fractions == sorted(fractions) and 0 < fractions[0] < fractions[-1] <= 1
    copy = pickle.loads(pickle.dumps(Workload.of(tensor, Settings((4,), ("apr",), seed=1))))
    evaluate(copy, "apr", 2)
    assert replace(evaluate(copy, "apr", 4)[0], seconds=0) == first
    assert evaluate(Workload.of(tensor, Settings(seed=2)), "apr", 4)[0].heldout != first.heldout


def test_agreement_and_degeneracy():
    def model(columns):
        return CPTensor((np.ones(len(columns)), [np.eye(4)[:, columns]] * 3))

    assert agreement(model([0, 1, 2]), [model([2, 0, 1]), model([1, 3, 0])]) == (1, 1, 0.5)
    assert degeneracy(model([0, 1])) == 0
    twins = model([0, 0])
    assert (
        degeneracy(CPTensor((twins.weights, [twins.factors[0] * [1, -1], *twins.factors[1:]])))
        == -1
    )


def test_a_redrawn_component_frees_a_stalled_fit():
    blocks = np.repeat(np.eye(3), 4, axis=0)
    problem = Problem.of(Tensor.from_dense(cp_to_tensor((np.ones(3), [blocks] * 3))))
    twice_and_merged = blocks @ [[1, 1, 0], [0, 0, 1], [0, 0, 1]]
    stalled = normalised((np.ones(3), [twice_and_merged] * 3), LOSSES["kl"])
    assert fit_model(problem, 3, "apr", init=stalled).loss > 0.5
    assert fit_model(problem, 3, "apr", init=redrawn(stalled, [0])).loss < 1e-4
