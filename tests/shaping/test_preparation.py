"""Each step against plain NumPy, on random tensors with zeros and gaps, dense and sparse."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
import scipy.stats
import xarray as xr

import autoten_core as at
from autoten_core.data.steps import apply_steps
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.shaping.grid import to_grid
from autoten_core.shaping.preparation import own_units, preparation_of, replay
from tests import raw_data


def others(x, axis):
    return tuple(n for n in range(x.ndim) if n != axis)


def log_ratio(x, axis):
    logs = np.log(np.where(x == 0, x[x > 0].min() / 2, x))
    ratios = logs - np.nanmean(logs, axis, keepdims=True)
    return np.where(np.nansum(x, axis, keepdims=True) > 0, ratios, np.nan)


def log_skewed(x, axis, labels):
    """The entries that the step names must be skewed. Which of those gain is tested elsewhere."""
    assert labels
    x = x.copy()
    for part in (np.moveaxis(x, axis, 0)[int(label) - 1] for label in labels):
        known = part[~np.isnan(part)]
        assert scipy.stats.skew(known) > max(1, abs(scipy.stats.skew(np.log(known))))
        part[:] = np.log(part)
    return x


PLAIN = {
    "log": lambda x, _: np.log1p(x),
    "presence": lambda x, _: np.sign(x),
    "centre:{}": lambda x, axis: x - np.nanmean(x, axis, keepdims=True),
    "scale:{}": lambda x, axis: x / np.sqrt(np.nanmean(x**2, others(x, axis), keepdims=True)),
    "clr:{}": log_ratio,
    "log:{}": log_skewed,
}


def random_case(seed, zeros=True):
    rng = np.random.default_rng(seed)
    x = rng.lognormal(0, 1, rng.integers(4, 8, 3 + seed % 2))
    x[rng.random(x.shape) < 0.3 * zeros] = 0
    x[rng.random(x.shape) < 0.15] = np.nan
    cells = np.nonzero(x)
    sparse = at.Tensor.from_coords(cells, x[cells], x.shape)
    return x, sparse if seed % 3 else at.as_tensor(x), int(rng.integers(x.ndim))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("step", PLAIN)
def test_a_step_is_plain_numpy_and_undoes_and_replays(step, seed):
    x, tensor, axis = random_case(seed, zeros=step != "log:{}")
    ready = at.prepare(tensor, [step.format(axis + 1)])
    chosen = [ready.steps[-1].labels] if step == "log:{}" else []
    with warnings.catch_warnings(action="ignore"):
        np.testing.assert_allclose(to_grid(ready), PLAIN[step](x, axis, *chosen), atol=1e-12)
    np.testing.assert_array_equal(to_grid(tensor), x)
    if step in ("log", "presence", "scale:{}"):
        assert (ready.coords is None) == (tensor.coords is None)

    assert apply_steps(tensor, ready.steps, learn=False).digest == ready.digest
    assert at.prepare(tensor, ready.steps).digest == ready.digest
    cells = np.array(np.nonzero(~np.isnan(to_grid(ready))))
    values, in_force = own_units(ready, to_grid(ready)[tuple(cells)], cells)
    assert bool(in_force) == (step in ("presence", "clr:{}"))
    if not in_force:
        np.testing.assert_allclose(values, x[tuple(cells)])


@pytest.mark.parametrize("seed", range(4))
def test_scatter_is_the_bands_around_the_four_lines(seed):
    spectra = raw_data.spectra(seed, 3)
    ready = at.prepare(spectra, ["scatter"])
    ex, em, expected = spectra.column.values, spectra.row.values[:, None], spectra.values.copy()
    raman = 1e7 / (1e7 / ex - 3400)
    for line, (low, high) in zip(
        [ex, 2 * ex, raman, 2 * raman], ready.steps[-1].bands, strict=True
    ):
        assert -30 < low < -3 and 3 < high < 30
        expected[:, (em >= line + low) & (em <= line + high)] = np.nan
    np.testing.assert_array_equal(to_grid(ready), expected)
    clean = raw_data.spectra(seed, 3, scatter=False).values
    assert np.nanmax(np.abs(expected - clean)) < 0.01 * clean.max()
    assert apply_steps(at.as_tensor(spectra), ready.steps[-1:], learn=False).digest == ready.digest


@pytest.mark.parametrize("seed", range(4))
def test_centring_across_all_comes_close_to_the_mean_without_gaps(seed):
    rng = np.random.default_rng(seed)
    whole = np.einsum("ir,jr,kr->ijk", *(rng.normal(size=(n, 3)) for n in (40, 8, 6))) + 5
    whole += rng.normal(0, 0.05, whole.shape)
    np.testing.assert_allclose(at.prepare(whole, ["centre-all:1"]).values, whole - whole.mean(0))
    gapped = np.where(rng.random((40, 8, 1)) < 0.2, np.nan, whole)
    ready = at.prepare(gapped, ["centre-all:1"])
    np.testing.assert_allclose(to_grid(ready), gapped - ready.steps[-1].means)
    plain_error = np.std(np.nanmean(gapped, 0) - whole.mean(0))
    assert np.std(ready.steps[-1].means - whole.mean(0)) < plain_error / 4


def clinic():
    table = raw_data.table(2, 2, skewed=True)
    return table.assign_coords(
        {dim: [f"{dim} {n}" for n in table[dim].values] for dim in table.dims}
    )


def for_new(ready, mode, data):
    return to_grid(replay(preparation_of(ready), at.as_tensor(data), mode))


def test_a_stored_preparation_treats_new_patients_alike_in_any_order(tmp_path):
    table = clinic()
    ready = at.prepare(table)
    stored = Run.open(Run.create(ready, Settings((2,)), folder=tmp_path / "run").folder).tensor
    assert stored.steps == ready.steps and len(preparation_of(stored)) == 3
    some = table[[5], ::-1, [3, 0, 2]].transpose()
    expected = to_grid(ready)[[5], ::-1][..., [3, 0, 2]].T
    np.testing.assert_allclose(for_new(stored, "patient", some), expected)


def test_constants_of_single_entries_are_learned_anew_under_old_labels():
    table = clinic()
    for step, new in [("scale:patient", 7 * table), ("centre:week", table + 7)]:
        ready = at.prepare(table, [step])
        np.testing.assert_allclose(for_new(ready, "patient", new), to_grid(ready), atol=1e-9)


def test_a_constant_measure_stays_zero_and_huge_values_do_not_overflow():
    x = np.random.default_rng(0).normal(size=(7, 4, 3)) * 1e200
    x[..., 0] = 0.1
    ready = at.prepare(x, "centre:1,scale:3").values
    assert not ready[..., 0].any()
    np.testing.assert_allclose((ready[..., 1:] ** 2).mean(axis=(0, 1)), 1)


def test_sparse_data_is_not_filled_in():
    wide = scipy.sparse.coo_array(([1, 2], ([0, 1], [0, 1], [0, 1])), shape=(1000, 1000, 1000))
    for step in ("centre:1", "clr:2"):
        with pytest.raises(at.InputError, match=r"8\.0 GB of memory"):
            at.prepare(wide, [step])
    assert at.prepare(wide, ["scale:1"]).values.tolist() == pytest.approx([1000, 1000])


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (["centre"], "needs a mode; write centre:a or"),
        (["scale:4"], "no mode '4'; choose one of a, b, c"),
        (["whiten"], "no step 'whiten'"),
        ("", "no step ''"),
        ([3], "no step '3'"),
        (3, "give a list"),
        (["scatter"], "labelled with wavelengths"),
        (["centre:a", "clr:b"], "negative"),
        (["log:a"], "both above 0 throughout and skewed"),
        (["presence", "centre:a"], "nothing but zeros"),
    ],
)
def test_a_step_that_cannot_be_taken_is_refused(steps, words):
    data = xr.DataArray(np.arange(1, 25).reshape(2, 3, 4), dims=[*"abc"])
    with pytest.raises(at.InputError, match=words):
        at.prepare(data, steps)


def test_a_mode_named_like_a_number_is_found_by_its_name():
    tensor = at.as_tensor(np.arange(24).reshape(2, 3, 4))
    modes = (replace(tensor.modes[0], name="3"), *tensor.modes[1:])
    assert not at.prepare(replace(tensor, modes=modes), ["center:3"]).values.sum(axis=0).any()
