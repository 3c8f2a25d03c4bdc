"""Small sweeps, and ways to watch the processes that compute them."""

import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import psutil

from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.runs import Run, status
from autoten_core.runs.sweep import sweep

QUICK = Settings(ranks=(2, 3), restarts=2, max_iter=20)
# Each fit lasts long enough to be caught in the middle.
STEADY = Settings(ranks=(2, 3, 4, 5), restarts=1, max_iter=400, tol=0, evidence=False)
ENDLESS = replace(STEADY, max_iter=10**9)


def counts(seed=0, shape=(12, 10, 8)):
    """Poisson counts from three components, with an empty slice."""
    rng = np.random.default_rng(seed)
    factors = [rng.gamma(0.4, 2, (size, 3)) for size in shape]
    array = rng.poisson(np.einsum("ir,jr,kr->ijk", *factors)).astype(float)
    array[1] = 0
    return array


def sparse(seed=0):
    array = counts(seed)
    return Tensor.from_coords(np.nonzero(array), array[np.nonzero(array)], array.shape)


def finished(folder, settings=QUICK, tensor=None, **options):
    run = Run.create(tensor or sparse(), settings, folder=folder, **options)
    assert sweep(run, 1, isolated=False).state == "done"
    return run


def contents(run):
    """All that a sweep computed, to the last bit, but for how long it took."""
    return [
        (replace(p, seconds=0), [f.tobytes() for f in run.model(p.method, p.rank).factors])
        for p in filter(None, run.stored().values())
    ]


def snapshot(folder):
    return {p: p.is_file() and (p.read_bytes(), p.stat().st_mtime_ns) for p in folder.rglob("*")}


def until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return found


def ended(run):
    return until(lambda: not (now := run.status()).live and now)


def sweeper(run):
    return status.process_of(status.read(run.folder))


def command(*arguments, **options):
    line = [sys.executable, "-P", "-m", "dashboard.cli", *map(str, arguments)]
    pipe = subprocess.PIPE
    return psutil.Popen(line, stdout=pipe, stderr=pipe, text=True, **options)
