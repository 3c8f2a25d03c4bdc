"""Sweeps of data that is held as shards alone, at a scale where that takes no time."""

from dataclasses import replace

import numpy as np
import pytest

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, shards
from autoten_core.fitting.canonical import canonical
from autoten_core.models import tuning
from autoten_core.models.settings import Settings
from autoten_core.validation import sizes
from autoten_core.validation.folds import Split
from autoten_core.validation.workload import Workload
from tests import naive
from tests.sweeps import counts, sweep

# The constants under which a small tensor is sampled, as lines of a program.
SMALL_SAMPLES = ["tuning.FOLD_CELLS = 4500", "tuning.SAMPLE_PER_ENTRY = 1"]


def sharded(monkeypatch, order=(0, 1, 2)):
    """Counts with empty slices and missing cells, which a sweep now cuts into four shards."""
    monkeypatch.setattr(tuning, "FOLD_CELLS", 4500)
    monkeypatch.setattr(tuning, "SAMPLE_PER_ENTRY", 1)
    monkeypatch.setattr(sizes, "SHARDED_FROM", 5000)
    monkeypatch.setattr(shards, "SHARD_CELLS", 5000)
    array = counts(3, 90_000, (50, 40, 30)).astype(float)
    array[3] = array[:, 7] = 0
    array[3, 0, 0] = array[5, 5, 5] = np.nan
    array = array.transpose(order)
    return Tensor.from_coords(np.nonzero(array), array[np.nonzero(array)], array.shape)


@pytest.mark.parametrize("deferred", [False, True])
def test_the_shards_are_those_of_the_canonical_tensor(monkeypatch, deferred):
    tensor = sharded(monkeypatch)
    problem = Workload.of(tensor, Settings().resolved(tensor), "apr", 2, deferred).problem
    expected = Problem.of(canonical(tensor.compact(), dense_from=1)[0], compact=False)
    parts = list(problem.nonzeros.map(lambda shard, _: shard, problem.nonzeros.spans))
    assert problem.is_excerpt and len(parts) == 4
    np.testing.assert_equal(parts, expected.nonzeros.parts)
    np.testing.assert_equal(problem.tensor.missing, expected.tensor.missing)
    assert problem.totals == pytest.approx(expected.totals)
    cells = dict(zip(map(tuple, expected.tensor.coords.T), expected.tensor.values, strict=True))
    assert [cells[tuple(cell)] for cell in problem.tensor.coords.T] == list(problem.tensor.values)


def test_a_sharded_sweep_ignores_the_order_of_modes_and_agrees_with_a_whole_one(monkeypatch):
    tensor = sharded(monkeypatch)
    (points, models), (turned, _) = sweep(tensor, 3), sweep(sharded(monkeypatch, (2, 0, 1)), 3)
    for ours, theirs in zip(points, turned, strict=True):
        assert replace(ours, seconds=0, weighted_axis=0) == replace(
            theirs, seconds=0, weighted_axis=0
        )
    compact = tensor.compact()
    array = np.zeros(compact.shape)
    array[tuple(compact.coords)], array[tuple(compact.missing)] = compact.values, np.nan
    for (method, _), model in models.items():
        assert model.loss == pytest.approx(naive.loss(array, model.cp, method))
    monkeypatch.setattr(sizes, "SHARDED_FROM", 10**7)
    ours, whole = models["apr", 3].point, sweep(tensor, 3, methods=("apr",))[0][-1]
    assert (ours.loss, ours.explained) == pytest.approx((whole.loss, whole.explained), rel=1e-3)
    assert ours.raw == pytest.approx(whole.raw, abs=0.1)


def test_the_held_out_cells_of_an_excerpt_stand_for_those_of_the_whole(monkeypatch):
    tensor, split = sharded(monkeypatch), Split((0, 2), 1)
    heldout = Workload.of(tensor, Settings().resolved(tensor), "apr").fold(split).heldout
    whole = canonical(tensor.compact(), dense_from=1)[0]
    expected = split.held(whole.shape).at(whole.coords).sum()
    assert heldout.stands_for * len(heldout.values) == pytest.approx(expected, rel=0.1)
