"""Splitting a component on its own cells, against planted groups."""

import numpy as np
import pytest
from tensorly.cp_tensor import CPTensor

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model
from autoten_core.fitting.splitting import best_splits
from autoten_core.models.congruence import congruence
from autoten_core.validation.folds import Fold, Split


@pytest.mark.parametrize("held_out", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_component_that_holds_two_groups_is_the_one_that_is_split(seed, held_out):
    rng = np.random.default_rng(seed)
    members = np.eye(6)[rng.permutation(72) % 6]
    truth = [members, members, rng.gamma(4, 0.25, (20, 6))]
    # The merged groups are the faintest, so neither weight nor misfit points to them.
    rates = np.einsum("r,ir,jr,kr->ijk", [2, 2, 2, 2, 0.2, 0.2], *truth)
    counts = rng.poisson(rates)
    problem = Problem.of(Tensor.from_coords(np.nonzero(counts), counts[counts > 0], counts.shape))
    if held_out:
        problem = Fold.of(problem, Split((0, 1), 0)).training
    merged = [np.column_stack([f[:, :4], f[:, 4] + f[:, 5]]) + 1e-6 for f in truth]
    cp = fit_model(problem, 5, "apr", init=CPTensor((np.ones(5), merged))).cp
    assert congruence(truth, cp.factors).max(axis=1).min() < 0.7

    split = best_splits(problem, cp, rng)[0]
    assert congruence(truth, split.factors).max(axis=1).min() > 0.9
    assert split.weights.sum() == pytest.approx(cp.weights.sum())
