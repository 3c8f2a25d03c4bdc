import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
import tensorly as tl
from hypothesis import given, settings
from hypothesis import strategies as st
from tlviz.outliers import compute_leverage, compute_slabwise_sse

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings import cells, peaks
from autoten_core.findings.misses import ROUNDING, entry_fits, leave_out, leverage, misses
from autoten_core.fitting import Problem, fit_model
from autoten_core.models.losses import LOSSES
from autoten_core.models.methods import method_loss
from tests.findings import naive

any_case = given(
    seed=st.integers(0, 10**6),
    shape=st.lists(st.integers(1, 6), min_size=3, max_size=4).map(tuple),
    rank=st.integers(1, 4),
    kind=st.sampled_from([("kl", False), ("frobenius", False), ("frobenius", True)]),
    sparse=st.booleans(),
    missing=st.sampled_from([0, 0.3]),
    block=st.sampled_from([5, 600, 2**18]),
)
quickly = settings(derandomize=True, deadline=None, max_examples=150)


def random_case(seed, shape, rank, signed, missing):
    rng = np.random.default_rng(seed)
    cp = naive.random_model(rng, shape, rank, signed)
    return cp, naive.random_data(rng, cp, missing)


@quickly
@any_case
def test_misses_equal_a_search_of_the_dense_array(seed, shape, rank, kind, sparse, missing, block):
    loss, signed = kind
    cp, data = random_case(seed, shape, rank, signed, missing)
    with patch.object(cells, "BLOCK", block):
        found = misses(naive.as_tensor(data, sparse), cp, LOSSES[loss], k=5)

    scores = naive.residuals(data, cp, loss)
    rounding = ROUNDING * np.nanmax(np.abs(data)) ** (0.5 if loss == "kl" else 1)
    expected = [*np.sort(scores[scores > rounding])[-5:], *np.sort(scores[scores < -rounding])[:5]]
    where = naive.cells_of(found.table, len(shape))
    assert found.complete
    np.testing.assert_array_equal(found.cells, where)
    np.testing.assert_allclose(found.table["residual"], sorted(expected, key=abs, reverse=True))
    np.testing.assert_allclose(found.table["residual"], scores[where])
    np.testing.assert_allclose(found.table["observed"], data[where])
    np.testing.assert_allclose(found.table["modelled"], tl.cp_to_tensor(cp)[where])


@quickly
@any_case
def test_entry_residuals_equal_sums_over_dense_slices(
    seed, shape, rank, kind, sparse, missing, block
):
    loss, signed = kind
    cp, data = random_case(seed, shape, rank, signed, missing)
    with patch.object(cells, "BLOCK", block):
        fits = entry_fits(naive.as_tensor(data, sparse), cp, LOSSES[loss])

    squares = naive.residuals(data, cp, loss) ** 2
    for axis, fit in enumerate(fits):
        others = tuple(set(range(len(shape))) - {axis})
        np.testing.assert_allclose(fit["misfit"], np.nansum(squares, others), atol=1e-8)
        amounts = data if loss == "kl" else data**2
        np.testing.assert_allclose(fit["data"], np.nansum(amounts, others))


@pytest.mark.parametrize("sparse", [False, True])
def test_leverage_and_residual_equal_tlviz(sparse):
    rng = np.random.default_rng(2)
    cp = naive.random_model(rng, (9, 8, 7), 3)
    data = naive.random_data(rng, cp)
    for axis, fit in enumerate(entry_fits(naive.as_tensor(data, sparse), cp, LOSSES["frobenius"])):
        errors = compute_slabwise_sse(tl.cp_to_tensor(cp), data, normalise=False, mode=axis)
        np.testing.assert_allclose(fit["misfit"], errors)
        np.testing.assert_allclose(fit["leverage"], compute_leverage(cp.factors[axis]))


def test_leverage_ignores_scale_and_empty_or_repeated_components():
    factor = np.random.default_rng(3).random((10, 2))
    awkward = np.hstack([factor * [1e-9, 1e9], factor[:, :1], np.zeros((10, 1))])
    np.testing.assert_allclose(leverage(awkward), compute_leverage(factor))


@pytest.mark.parametrize("method", ["nmu", "apr"])
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_planted_anomalies_lead_the_list_of_a_fitted_model(method, sparse, seed):
    rng = np.random.default_rng(seed)
    factors = [rng.uniform(1, 2, (n, 3)) * (rng.random((n, 3)) < 0.4) for n in (30, 25, 20)]
    rates = tl.cp_to_tensor((np.full(3, 10.0), factors))
    data = rng.poisson(rates).astype(float)
    busy = np.flatnonzero(rates > 50)
    holes, gaps = np.split(rng.choice(busy, 6, replace=False), 2)
    bursts = rng.choice(np.flatnonzero((rates > 0) & (rates < 30)), 3, replace=False)
    data.flat[holes], data.flat[gaps], data.flat[bursts] = 0, np.nan, 130
    tensor = naive.as_tensor(data, sparse)
    fits = [fit_model(Problem.of(tensor), 3, method, seed=start) for start in range(3)]
    weights, fitted = min(fits, key=lambda fit: fit.loss).cp

    table = misses(tensor, (weights, tensor.expand(fitted)), method_loss(method)).table

    listed = np.ravel_multi_index(naive.cells_of(table, 3), data.shape)
    assert set(listed[:6]) == {*holes, *bursts}
    assert not set(listed) & set(gaps)


@pytest.mark.parametrize("loss", ["frobenius", "kl"])
@pytest.mark.parametrize("sparse", [False, True])
def test_an_exact_model_has_no_misses(loss, sparse):
    cp = naive.random_model(np.random.default_rng(5), (4, 5, 6), 2)
    assert misses(naive.as_tensor(tl.cp_to_tensor(cp), sparse), cp, LOSSES[loss]).table.empty


def test_poisson_misses_are_finite_where_nothing_is_expected_and_negatives_count_as_zero():
    cp = (np.full(1, 8.0), [np.array([[1.0], [0.0]]), np.ones((1, 1)), np.ones((1, 1))])
    table = misses(Tensor.from_dense([[[-0.1]], [[3.0]]]), cp, LOSSES["kl"]).table
    assert table["observed"].tolist() == [3, -0.1]
    assert 10 < table["residual"][0] < 20
    assert table["residual"][1] == pytest.approx(-4)


def test_an_empty_cell_is_found_in_a_shape_beyond_64_bits_in_little_memory():
    shape, rng = (70_000,) * 4, np.random.default_rng(6)
    members = [np.sort(rng.choice(size, 4, replace=False)) for size in shape]
    factors = [np.full((size, 2), 1e-6) for size in shape]
    for factor, entries in zip(factors, members, strict=True):
        factor[entries, 0] = 1
    coords = np.array(np.meshgrid(*members, indexing="ij")).reshape(4, -1)
    values = np.full(coords.shape[1], 9.0)
    values[100], values[200] = 0, np.nan
    tensor = Tensor.from_coords(coords, values, shape)

    tracemalloc.start()
    found = misses(tensor, (np.array([9.0, 1.0]), factors), LOSSES["kl"], k=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert found.complete
    assert np.array(naive.cells_of(found.table, 4))[:, 0].tolist() == coords[:, 100].tolist()
    assert found.table["modelled"].tolist() == pytest.approx([9, 9e-6, 9e-6])
    assert peak < 2**27


def test_a_search_that_gives_up_says_so(monkeypatch):
    monkeypatch.setattr(peaks, "MAX_BOUNDS", 50)
    rng = np.random.default_rng(7)
    cp = naive.random_model(rng, (20, 20, 20), 4)
    found = misses(naive.as_tensor(naive.random_data(rng, cp), True), cp, LOSSES["kl"])
    assert not found.complete
    assert len(found.table) == 40


@pytest.mark.parametrize("sparse", [False, True])
def test_leaving_out_keeps_the_rest_lined_up_and_names_what_went(sparse):
    data = np.arange(24.0).reshape(4, 3, 2)
    data[3, 1, 0] = np.nan
    modes = [Mode("who", 4, np.array(list("abcd"), dtype=object)), Mode("what", 3), Mode("day", 2)]

    rest = leave_out(naive.as_tensor(data, sparse, modes), {0: [2, 0], 1: [0], 2: []})

    assert [mode.names() for mode in rest.modes] == [["b", "d"], ["2", "3"], ["1", "2"]]
    assert rest.totals(1).tolist() == np.nansum(data[[1, 3], 1:], axis=(0, 2)).tolist()
    assert rest.modes[2] is modes[2]
    assert rest.missing.T.tolist() == [[1, 0, 0]]
    assert rest.notes == ("Left out of who: “a”, “c”.", "Left out of what: “1”.")


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({}, "No entry is chosen"),
        ({1: [0, 1]}, "every entry of axis 2"),
        ({0: [0]}, "No data is left"),
        ({0: [2]}, "no such entry"),
    ],
)
def test_leaving_out_nothing_or_too_much_is_refused(entries, message):
    with pytest.raises(InputError, match=message):
        leave_out(Tensor.from_coords([[0], [0], [0]], [1.0], (2, 2, 2)), entries)
