"""From data to the default choice, against what was planted."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from autoten_core import selection
from autoten_core.data.tensor import Tensor
from autoten_core.models.congruence import congruence
from tests.sweeps import as_sparse, counts, measurements, sweep

PLANTED = {
    "few events": (lambda: counts(3, 1200), "apr"),
    "many events": (lambda: counts(3, 30_000), "apr"),
    "bursts": (lambda: counts(3, 10_000, burst=2), "apr"),
    "measurements": (lambda: measurements(3)[0], "nmu"),
    "exact": (lambda: measurements(3, noise=0)[0], "nmu"),
    "whole-number readings": (lambda: (500 * measurements(3)[0]).round().clip(0), "nmu"),
    "signed": (lambda: measurements(3, signed=True, noise=0.5)[0], "als"),
    "four modes": (lambda: measurements(3, (8, 7, 6, 5))[0], "nmu"),
}
SHAPE = (20, 18, 16)
NOISE = {
    "poisson": lambda rng: rng.poisson(0.1, SHAPE),
    "bursts": lambda rng: rng.negative_binomial(0.05, 0.1, SHAPE),
    "dense bursts": lambda rng: rng.negative_binomial(1, 0.2, SHAPE),
    "gaussian": lambda rng: rng.standard_normal(SHAPE),
    "uneven margins": lambda _: counts(1, 3000),
    "uneven bursts": lambda _: counts(1, 3000, burst=3),
    "amounts": lambda rng: (rng.random(SHAPE) < 0.1) * rng.lognormal(0, 1.5, SHAPE),
}


@pytest.mark.parametrize("name", PLANTED)
def test_planted_rank_and_loss(name):
    make, method = PLANTED[name]
    choice = selection.select(sweep(make(), 5)[0])
    assert (choice.method, choice.rank, choice.verdict) == (method, 3, "good")


@pytest.mark.parametrize("name", NOISE)
def test_noise_is_not_a_finding(name):
    choice = selection.select(sweep(NOISE[name](np.random.default_rng(0)), 4)[0])
    assert (choice.rank, choice.verdict) == (1, "none")
    assert "No good structure" in choice.answer


@pytest.mark.parametrize("signal", [0, 2])
def test_one_strong_contrast_is_named_and_signed_noise_is_not(signal):
    rng = np.random.default_rng(0)
    contrast = np.einsum("i,j,k->ijk", *(rng.choice([-1, 1], size) for size in (20, 8, 6)))
    points = sweep(signal * contrast + rng.standard_normal(contrast.shape), 3)[0]
    choice = selection.select(points)
    assert (choice.rank, choice.verdict) == (1, "good" if signal else "none")
    assert selection.nothing_found(points) == (not signal)
    said = (
        r".* one solid pattern: a contrast that explains (7[89]|8[0-3])%"
        if signal
        else "No good structure"
    )
    assert re.match(said, choice.answer)


def test_all_ones_is_one_pattern():
    choice = selection.select(sweep(np.ones((4, 4, 4)), 5)[0])
    assert choice.rank == 1 and "One pattern explains everything" in choice.answer


@pytest.mark.parametrize("name", ["few events", "many events", "whole-number readings"])
def test_units_and_storage_change_nothing(name):
    array = PLANTED[name][0]().astype(int)
    expected = sweep(array, 4)[0]
    chosen = selection.select(expected)
    for data in (array * 1000, (array * 0.37).astype(np.float32), as_sparse(array * 1e-9)):
        points = sweep(data, 4)[0]
        choice = selection.select(points)
        assert (choice.method, choice.rank) == (chosen.method, chosen.rank)
        # A surplus component fits noise, and the rounding of single precision can move it.
        scores = [[p.corcondia for p in own if p.rank <= chosen.rank] for own in (points, expected)]
        assert scores[0] == pytest.approx(scores[1], abs=0.01)
        for field, within in (("heldout", 1e-4), ("explained", 1e-5)):
            values = [getattr(point, field) for point in expected]
            assert [getattr(point, field) for point in points] == pytest.approx(values, abs=within)


def test_rank_and_factors_with_three_cells_in_ten_missing():
    array, factors = measurements(4)
    array[np.random.default_rng(1).random(array.shape) < 0.3] = np.nan
    points, models = sweep(array, 6)
    choice = selection.select(points)
    assert choice.rank == 4
    assert congruence(factors, models[choice.method, 4].factors).max(axis=1).min() > 0.99


@pytest.mark.parametrize("scale", [1, 7.5])
def test_a_shape_too_large_to_count(scale):
    array = counts(2, 3000, (12, 10, 8, 6)) ** scale
    small = as_sparse(array)
    huge = Tensor.from_coords(small.coords * 3_000_000, small.values, (40_000_000,) * 4)
    timeless = [[replace(p, seconds=0) for p in sweep(t, 3)[0]] for t in (small, huge)]
    assert timeless[0] == timeless[1]


@pytest.mark.parametrize(
    "array",
    [
        np.ones((1, 1, 1)),
        -np.ones((3, 3, 3)),
        np.eye(2)[:, :, None] * np.eye(2),
        np.eye(6)[:, :, None] * np.eye(6),
        np.array([[[5.0, np.nan], [np.nan, np.nan]]]),
        np.array([[[-5.0, 0], [0, -1]]]),
        measurements(2, (1, 9, 8))[0],
    ],
)
@pytest.mark.parametrize("restarts", [1, 3])
def test_tiny_tensors_give_finite_evidence(array, restarts):
    points = sweep(array, 3, restarts=restarts)[0]
    assert np.isfinite(
        [n for p in points for n in (p.raw, p.explained, *sum(p.heldout_losses, ()))]
    ).all()
    assert selection.select(points).rank <= 2


def test_amino_acids(reference):
    file = loadmat(reference / "real" / "amino.mat")
    points, models = sweep(file["X"].reshape(5, 201, 61, order="F"), 5)
    for choice in (selection.select(points), selection.curve_pick(points, "nmu")):
        assert (choice.method, choice.rank) == ("nmu", 3) and choice.corcondia >= 99
    assert max(point.holding for point in points) == 3
    correlations = np.corrcoef(file["y"].T, models["nmu", 3].factors[0].T)[:3, 3:]
    assert sorted(correlations.argmax(axis=1)) == [0, 1, 2]
    assert correlations.max(axis=1).min() > 0.99
