"""The order of a sweep, its time left, and its memory."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from autoten_core import InputError, runs
from autoten_core.data.limits import GIB
from autoten_core.data.tensor import Tensor
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Run, memory_budget, plan
from autoten_core.runs.plan import Task
from autoten_core.runs.schedule import workload_of
from tests.runs.support import QUICK, sparse


def test_low_ranks_come_first():
    settings = Settings(ranks=tuple(range(2, 13)), methods=("apr",), bayesian=True)
    assert [task.rank for task in plan.tasks(settings)] == [*range(1, 13), 12]
    assert plan.tasks(settings)[-1].method == "bayesian"


def test_the_time_left_follows_each_methods_own_pace():
    pace = {"nmu": 1, "apr": 10}
    finished = [Point(m, r, 0, 0, True, 1, pace[m] * r) for m in pace for r in (1, 2, 3)]
    left = [Task(method, rank) for method in pace for rank in (4, 5)]
    assert plan.seconds_left(left, finished, {}, 1) == 4 + 5 + 40 + 50
    assert plan.seconds_left(left, finished, {Task("apr", 4): (0.5, 20)}, 1) == 4 + 5 + 20 + 50
    assert plan.seconds_left(left, finished, {}, 100) == 50
    assert plan.seconds_left(left, [], {}, 1) is None
    assert plan.seconds_left(left[:1], [], {left[0]: (0.25, 10)}, 1) == 30


def large(kind):
    rng = np.random.default_rng(0)
    if kind.startswith("dense"):
        array = rng.poisson(5, (40, 40, 40))
        return Tensor.from_dense(array if "counts" in kind else array + rng.random(array.shape))
    values = rng.poisson(2, 40_000) + 1 if "counts" in kind else rng.random(40_000)
    return Tensor.from_coords(rng.integers(100, size=(4, 40_000)), values, [100] * 4)


@pytest.mark.parametrize("kind", ["sparse counts", "sparse", "dense counts", "dense"])
def test_the_estimate_is_near_the_size_of_what_workers_share(kind):
    tensor = large(kind)
    settings = replace(QUICK, max_iter=2).resolved(tensor)
    actual = len(pickle.dumps(workload_of(tensor, settings, settings.primary_method(tensor)), 5))
    assert (
        0.9
        < (memory_budget.estimate(tensor, settings)[0] - memory_budget.PROCESS_BYTES) / actual
        < 1.6
    )


def test_short_memory_means_fewer_workers_and_then_a_refusal(tmp_path, monkeypatch):
    tensor, settings = sparse(), QUICK.resolved(sparse())
    run = Run.create(tensor, settings, folder=tmp_path / "run")
    shared, each = memory_budget.estimate(tensor, settings)
    monkeypatch.setattr(memory_budget, "machine_memory", lambda: shared + 2 * each)
    assert memory_budget.affordable_workers(tensor, settings, 8) == 2
    assert memory_budget.affordable_workers(tensor, settings, 1) == 1

    monkeypatch.setattr(memory_budget, "machine_memory", lambda: 0.3 * GIB)
    for begin in (
        lambda: runs.start(run),
        lambda: run.extend(9),
        lambda: Run.create(tensor, settings, folder=tmp_path / "new"),
    ):
        with pytest.raises(InputError, match=r"about 0\.5 GiB .* 0\.3 GiB"):
            begin()
    assert (run.settings, run.status().state) == (settings, "stopped")
    assert not (tmp_path / "new").exists()
