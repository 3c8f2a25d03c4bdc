"""Likeness between components, and merging them, against dense arrays."""

import itertools

import numpy as np
import pytest
from tensorly.cp_tensor import CPTensor
from tensorly.decomposition import parafac

from autoten_core.data.tensor import Tensor
from autoten_core.models.likeness import Comparison, Probe, ancestry
from autoten_core.models.losses import FROBENIUS, POISSON

SHAPE = (7, 6, 5)


def random_model(rng, rank):
    return CPTensor((rng.random(rank) + 1, [rng.gamma(0.5, 1, (n, rank)) for n in SHAPE]))


def dense_components(cp):
    return np.einsum("r,ir,jr,kr->rijk", cp.weights, *cp.factors).reshape(cp.rank, -1)


@pytest.mark.parametrize("loss", [FROBENIUS, POISSON], ids=lambda loss: loss.name)
@pytest.mark.parametrize("seed", range(3))
def test_likeness_is_dices_coefficient(loss, seed):
    rng = np.random.default_rng(seed)
    data, models = rng.poisson(2, SHAPE), [random_model(rng, 3), random_model(rng, 4)]
    ours, theirs = map(dense_components, models)
    if loss is POISSON:
        ours, theirs = (parts / parts.sum(axis=0) * data.ravel() ** 0.5 for parts in (ours, theirs))

    def dice(a, b):
        return 2 * a @ b / (a @ a + b @ b)

    compared = Comparison.of(*models, loss, Probe.of(Tensor.from_dense(data)))
    expected = [[dice(a, b) for b in theirs] for a in ours]
    np.testing.assert_allclose(compared.likeness, expected, rtol=1e-4)
    subsets = np.array(list(itertools.product([0, 1], repeat=4))) @ theirs
    best = np.array([max(dice(a, b) for b in subsets) for a in ours])
    assert (compared.likeness_to_several >= compared.likeness.max(axis=1) - 1e-6).all()
    np.testing.assert_allclose(compared.likeness_to_several, best, atol=0.02)


def test_a_split_group_is_found_in_its_parts_which_descend_from_it():
    blocks = [np.eye(count)[np.arange(16) * count // 16] for count in (2, 4, 8)]
    levels = [CPTensor((np.ones(b.shape[1]), [b, b, np.ones((3, b.shape[1]))])) for b in blocks]
    tensor = Tensor.from_dense(levels[-1].to_tensor())
    compared = Comparison.of(levels[0], levels[2], POISSON, Probe.of(tensor))
    assert compared.likeness.max() == pytest.approx(0.4)
    np.testing.assert_allclose(compared.likeness_to_several, 1, rtol=1e-5)
    parents, ancestors = ancestry(tensor, levels, POISSON)
    assert parents.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
    assert ancestors.tolist() == [0, 0, 0, 0, 1, 1, 1, 1]
    assert ancestry(tensor, levels[:1], POISSON)[0] is None


@pytest.mark.parametrize("loss", [FROBENIUS, POISSON], ids=lambda loss: loss.name)
def test_merging_two_components_gives_the_best_single_one(loss):
    rng = np.random.default_rng(0)
    factors = [rng.random((size, 2)) for size in SHAPE]
    factors[1:] = [factor / np.linalg.norm(factor, loss.norm, axis=0) for factor in factors[1:]]
    both = CPTensor((None, factors)).to_tensor()
    merged = [factor[:, 1] for factor in loss.merged(factors, np.array([0, 0]))]
    if loss is POISSON:
        margins = both.sum(axis=(1, 2)), both.sum(axis=(0, 2)), both.sum(axis=(0, 1))
        expected = np.einsum("i,j,k->ijk", *margins) / both.sum() ** 2
    else:
        expected = parafac(both, 1, tol=1e-12).to_tensor()
    np.testing.assert_allclose(np.einsum("i,j,k->ijk", *merged), expected, rtol=1e-3)
