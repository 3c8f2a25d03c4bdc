import numpy as np
import pytest
import tensorly as tl
from hypothesis import given, settings
from hypothesis import strategies as st
from tlviz.factor_tools import factor_match_score

from autoten_core.findings.matching import aligned, match, similarity
from tests.findings import naive


def groups(*members):
    """A model with one component per group of entries, the same in each of three modes."""
    factor = np.array([np.isin(np.arange(12), group) for group in members], dtype=float).T
    return np.ones(len(members)), [factor] * 3


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 7, 50]), st.integers(3, 5), st.booleans())
def test_a_permuted_rescaled_copy_matches_every_component_at_one(seed, rank, n_modes, signed):
    rng = np.random.default_rng(seed)
    cp = naive.random_model(rng, rng.integers(3, 20, n_modes), rank, signed)
    order = rng.permutation(rank)
    scales = 10 ** rng.uniform(-6, 6, (n_modes, rank)) * rng.choice([-1, 1], (n_modes, rank))
    factors = [factor[:, order] * scale for factor, scale in zip(cp.factors, scales, strict=True)]
    copy = (cp.weights[order] / scales.prod(axis=0), factors)

    pairs = match(cp, copy)

    assert [order[pair.second] for pair in pairs] == list(range(rank))
    assert [pair.similarity for pair in pairs] == pytest.approx([1] * rank)
    for one, other in aligned(cp, copy, pairs[0]):
        np.testing.assert_allclose(one, other)


def test_similarity_is_the_cosine_between_the_dense_components():
    rng = np.random.default_rng(1)
    first, second = (naive.random_model(rng, (4, 5, 3, 2), rank, True) for rank in (2, 3))
    a, b = (tl.tenalg.khatri_rao(cp.factors) for cp in (first, second))
    expected = (a / np.linalg.norm(a, axis=0)).T @ (b / np.linalg.norm(b, axis=0))
    np.testing.assert_allclose(similarity(first, second), expected)


def test_matching_equals_tlviz():
    rng = np.random.default_rng(2)
    first, second = (naive.random_model(rng, (6, 7, 8), 9) for _ in range(2))
    score, order = factor_match_score(
        first, second, consider_weights=False, return_permutation=True
    )
    pairs = match(first, second, least=0)
    assert [pair.second for pair in pairs] == list(order)
    assert np.mean([pair.similarity for pair in pairs]) == pytest.approx(score)


def test_unlike_and_empty_components_stay_unmatched():
    first, second = groups([0, 1], [2, 3], []), groups([8, 9], [], [3, 4, 5], [0, 1])
    assert match(first, second) == [(0, 3, pytest.approx(1))]
