"""An answer that holds: grades, intervals, and no dependence on order, units or the range."""

import numpy as np
import pytest
import tensorly as tl
from tensorly import datasets

import autoten_core as at
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.loadings import dominant_entry
from autoten_core.models.congruence import congruence
from autoten_core.study.cases import Trial
from autoten_core.study.trial import measure
from sample_data import SAMPLES
from tests.sweeps import counts, measurements

ALONE = {"workers": 1}


@pytest.mark.parametrize("case", ["habits", "runs", "drift"])
def test_dependent_noise_has_no_solid_pattern_and_groups_on_top_are_the_solid_ones(case):
    noise, groups = (
        measure(Trial(name, 3, 0, 7), stability=False, rivals=False)
        for name in (case, f"{case}-groups")
    )
    assert noise["solid_right"] and noise["chosen"]["validated"] == 1
    assert groups["solid_right"] and groups["chosen"]["validated"] == 3


@pytest.mark.parametrize("case", ["small-3", "small-4"])
@pytest.mark.parametrize("number", range(2))
def test_small_exact_tensors_get_their_rank(case, number):
    assert at.autoten(Trial(case, 3, number, 7).tensor(), 4, methods="nmu", **ALONE).rank == 3


def test_order_and_units_change_nothing():
    rng, array = np.random.default_rng(0), counts(3, 1500, (16, 16, 12))
    axes = (2, 1, 0)
    rows = [rng.permutation(array.shape[axis]) for axis in axes]
    first = at.autoten(array, 4, **ALONE)
    other = at.autoten(1e200 * array.transpose(axes)[np.ix_(*rows)], 4, **ALONE)
    assert (other.answer, other.verdict) == (first.answer, first.verdict)
    np.testing.assert_allclose(other.curves.corcondia, first.curves.corcondia, atol=1e-3)
    np.testing.assert_allclose(other.cp.weights, 1e200 * first.cp.weights, rtol=1e-6)
    np.testing.assert_allclose(other.patterns.share, first.patterns.share, rtol=1e-6)
    for axis, order, factor in zip(axes, rows, other.cp.factors, strict=True):
        np.testing.assert_allclose(factor, first.cp.factors[axis][order], atol=1e-6)
    assert at.fit(1e200 * array, 3).loss == pytest.approx(at.fit(array, 3).loss)


def test_a_longer_sweep_leaves_a_shorter_ones_points_alone():
    short, long = (at.autoten(counts(3, 1500), top, **ALONE).curves for top in (3, 4))
    assert short.equals(long[long["rank"] <= 3].reset_index(drop=True))


def test_one_plain_start_is_the_fit_from_that_start():
    array = measurements(2)[0]
    result = at.autoten(array, 2, methods="nmu", restarts=1, plain=True, evidence=False, **ALONE)
    rng = np.random.default_rng([0, int.from_bytes(b"nmu"), 2, 0])
    start = (None, [rng.random((size, 2)) for size in array.shape])
    assert result.curves.loss[0] == pytest.approx(at.fit(array, 2, init=start, plain=True).loss)
    assert result.corcondia == pytest.approx(at.corcondia(array, result.cp))


def test_intervals_cover_planted_loadings_and_a_model_picked_by_hand_is_graded():
    array, factors = measurements(3, (30, 25, 20), noise=0.2)
    result = at.autoten(array, 4, **ALONE)
    assert result.patterns.grade.tolist() == ["solid"] * 3
    order = congruence(result.cp.factors, factors).argmax(axis=1)
    inside = []
    for mode, factor in enumerate(factors, start=1):
        table, truth = result.loadings(mode), (factor / np.linalg.norm(factor, axis=0))[:, order]
        np.testing.assert_array_equal(table.loading, result.cp.factors[mode - 1].T.ravel())
        inside += [*((table.low <= truth.T.ravel()) & (truth.T.ravel() <= table.high))]
    assert 0.8 <= np.mean(inside) <= 0.98
    by_hand = result.select(method="apr", rank=4).patterns
    assert list(by_hand) == ["component", "title", "share", "grade", "found_again", "parent"]
    assert "tentative" in set(by_hand.grade) and by_hand.found_again.between(0, 1).all()


def test_a_pattern_of_one_entry_is_local():
    rng = np.random.default_rng(0)
    factors = [rng.gamma(2, 1, (size, 2)) for size in (20, 16, 12)]
    factors[0][:, 1] = 8 * (np.arange(20) == 5)
    factors[1][:, 1] = rng.gamma(0.5, 4, 16)
    result = at.autoten(rng.poisson(tl.cp_to_tensor(([0.3, 0.3], factors))), 3, **ALONE)
    assert result.patterns.grade.tolist() == ["solid", "local"]
    assert "1 solid pattern and 1 local one" in result.answer
    assert dominant_entry(result._findings, 1) == (0, 5)


def test_halves_of_the_samples_find_the_same_spectra():
    array = measurements(2)[0]
    axes = [
        Mode(n, s, None, "number", np.arange(s, dtype=float)) for n, s in (("a", 18), ("b", 16))
    ]
    tensor = Tensor.from_dense(array, [Mode("sample", 20), *axes])
    fitted = at.autoten(tensor, 2, methods="nmu", **ALONE)._findings.fitted
    assert fitted.point.sample_axis == 0
    first, second = zip(*(np.hsplit(both, 2) for both in fitted.halves), strict=True)
    assert congruence(first[1:], second[1:]).diagonal().min() > 0.99
    assert (first[0] * second[0]).max() < 1e-6


def test_nonnegative_modes_under_als():
    array = measurements(2, signed=True)[0]
    result = at.autoten(array, 2, nonnegative=["axis 2"], evidence=False, **ALONE)
    assert result.cp.factors[1].min() >= 0 > result.cp.factors[0].min()
    assert at.fit(array, 2, nonnegative=[3]).cp.factors[2].min() >= 0
    with pytest.raises(at.InputError, match="no mode 'depth'"):
        at.autoten(array, 2, nonnegative="depth")
    with pytest.raises(at.InputError, match="use CP-ALS"):
        at.fit(np.abs(array), 2, "nmu", nonnegative=[1])


def test_overlapping_real_patterns_are_not_vetoed_by_corcondia():
    result = at.autoten(datasets.load_IL2data().tensor, 3, methods="nmu", **ALONE)
    assert result.rank >= 2 and result.corcondia < 20 and result.verdict == "fair"


def test_another_seed_finds_the_demos_patterns_again():
    demo = SAMPLES["flights"]
    one, other = (at.autoten(demo.load(), methods="apr", seed=n, **ALONE).cp for n in (1, 2))
    smaller, larger = sorted((one, other), key=lambda cp: cp.rank)
    assert 6 < smaller.rank >= larger.rank - 1
    assert (congruence(smaller.factors, larger.factors).max(axis=1) < 0.9).sum() <= 1


def test_the_spectra_give_their_compounds_with_and_without_scatter(reference):
    amino, dorrit = (at.load(reference / "real" / f"{name}.mat") for name in ("amino", "dorrit"))
    tensors = amino, at.prepare(amino, ["scatter"]), at.prepare(dorrit)
    assert [at.autoten(t, 5, methods="nmu", **ALONE).rank for t in tensors] == [3, 3, 4]
