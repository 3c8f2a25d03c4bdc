"""Small runs for the tests of the dashboard."""

import time

import numpy as np

from autoten_core import runs
from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.runs.sweep import sweep


def planted_counts(seed, size=24):
    """Three blocks of busy cells on the diagonal, over faint noise."""
    block = np.arange(size) * 3 // size
    inside = (block[:, None, None] == block[:, None]) & (block[:, None] == block)
    return np.random.default_rng(seed).poisson(inside * (3.0 + block) + 0.002)


def new_run(runs_folder, name, top=4, seed=0, counts=None, **settings):
    tensor = Tensor.from_dense(planted_counts(seed) if counts is None else counts)
    chosen = Settings(ranks=tuple(range(2, top + 1)), **settings)
    return runs.Run.create(tensor, chosen, runs_folder=runs_folder, name=name)


def finished_run(runs_folder, name, **options):
    run = new_run(runs_folder, name, **options)
    assert sweep(run, workers=1, isolated=False).state == "done"
    return run


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return result


def nested_counts():
    """Three groups of three subgroups, each busy within itself and less so within its group."""
    subgroup = np.arange(45) // 5

    def together(label):
        return (label[:, None, None] == label[:, None]) & (label[:, None] == label)

    rates = together(subgroup) * (2 + 0.1 * subgroup) + 0.15 * together(subgroup // 3) + 0.001
    return np.random.default_rng(0).poisson(rates)
