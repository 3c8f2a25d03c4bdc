"""A sweep's process and workers wait for Start, and do not wait for ever."""

import psutil
import pytest

from autoten_core import runs
from autoten_core.runs import Run, control
from benchmarks.faults import gone, workers_of
from tests.runs.support import ENDLESS, sparse, sweeper, until

pytestmark = pytest.mark.slow


@pytest.fixture
def waiting(monkeypatch):
    monkeypatch.setattr(control, "_compile_in_background", lambda: None)
    until(lambda: not control._started)
    runs.keep_warm(1)
    runs.keep_warm(1)
    [process] = [psutil.Process(each.pid) for each in control._waiting]
    return process, until(lambda: workers_of(process))


def test_start_uses_the_waiting_process_and_its_worker(waiting, tmp_path):
    runs.start(run := Run.create(sparse(), ENDLESS, folder=tmp_path), workers=1)
    until(lambda: run.status().active)
    assert (sweeper(run), workers_of(sweeper(run))) == waiting
    runs.keep_warm(1)
    assert not control._waiting


def test_a_waiting_process_that_has_died_is_replaced(waiting, tmp_path):
    process, workers = waiting
    process.kill()
    until(lambda: gone([process, *workers]))
    runs.start(run := Run.create(sparse(), ENDLESS, folder=tmp_path), workers=1)
    assert until(lambda: run.status().active)


def test_unused_processes_end(waiting, monkeypatch):
    monkeypatch.setattr(control, "WARM_SECONDS", 0)
    runs.keep_warm(1)
    assert until(lambda: gone([waiting[0], *waiting[1]]))
