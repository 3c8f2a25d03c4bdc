"""Other bins for a log: they are the same events, and only real structure is reported."""

import numpy as np
import pytest

import autoten_core as at
from autoten_core.api.other_bins import coarser, finer, has_structure
from autoten_core.reading import Recipe, load, read
from autoten_core.shaping.grid import to_grid
from tests import raw_data

MODES = ("shop", "item", "time:week")


def binnings(log, steps=()):
    recipe = Recipe.from_dict({"modes": MODES})
    tensor = at.prepare(read(log, recipe), steps)
    found = [
        *coarser(tensor),
        *finer(tensor, recipe.specification(), lambda other: load(log, **other.options())),
    ]
    return tensor, {binning.title: binning for binning in found}


def test_other_bins_hold_the_same_events_prepared_alike():
    log = raw_data.sales(0, weeks=14)
    tensor, found = binnings(log, ["log"])
    assert list(found) == ["time, 4 bins merged into one", "time by day", "time by 6h"]
    merged = found["time, 4 bins merged into one"].make()
    weekly = np.expm1(to_grid(tensor))
    np.testing.assert_allclose(to_grid(merged), np.log1p(np.add.reduceat(weekly, [0, 4, 8, 12], 2)))
    assert merged.modes[2].names([0]) == ["2024-01-01 to 2024-01-22"]
    assert merged.steps[-1] == tensor.steps[-1] and "merged every 4" in str(merged.steps[-2])
    daily = at.load(log, modes=["shop", "item", "time:day"], amounts="log")
    assert found["time by day"].make().digest == daily.digest


def test_measurements_have_no_bins_to_merge():
    assert not list(coarser(at.as_tensor(raw_data.spectra(0, 2))))
    assert not list(coarser(at.load(raw_data.sales(0), modes=[*MODES[:2], "till"])))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_noise_has_no_structure_in_any_bins(seed):
    found = binnings(raw_data.sales(seed, weeks=12))[1]
    assert [has_structure(binning) for binning in found.values()] == [False] * 3


@pytest.mark.slow
def test_finer_bins_show_what_weeks_hide():
    tensor, found = binnings(raw_data.sales(0, weekends=True))
    result = at.autoten(tensor, 3, workers=1)
    assert result.verdict == "none" and "finer" in result.advice
    assert has_structure(found["time by day"])
