"""Jobs that know nothing of tensors, on each kind of executor."""

import multiprocessing
import os
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import pytest

from autoten_core.reading.arrays import isolation
from autoten_core.runs import executors
from autoten_core.runs.executors import InProcess, Stopped, Workers
from autoten_core.system import worker
from autoten_core.system.worker import Worker, WorkerLostError
from benchmarks.faults import gone, workers_of

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def no_kernels(monkeypatch):
    monkeypatch.setattr(executors, "compile_first", int)


def build():
    return {"big": np.arange(100_000.0), "empty": np.zeros((3, 0)), "odd": np.ones(3, "u1")}


@dataclass
class Add:
    start: float

    def run(self, shared, progress):
        progress(0.5)
        return self.start + shared["big"][7] / shared["odd"].sum() * 3


class Where:
    def run(self, shared, progress):
        return os.getpid(), shared["big"].ctypes.data % 64, shared["big"].flags.owndata


class Endless:
    def run(self, shared, progress):
        while True:
            progress(0.25)
            time.sleep(0.01)


@dataclass
class Dies:
    marks: Path
    times: int

    def run(self, shared, progress):
        if (count := len(list(self.marks.iterdir()))) < self.times:
            (self.marks / str(count)).touch()
            psutil.Process().kill()
        return "survived"


@pytest.mark.parametrize("opened", [InProcess, lambda build: Workers(build, 2)])
def test_jobs_build_on_results_report_fail_alone_and_stop(opened):
    heard, total, before = [], 0, set(workers_of(psutil.Process()))
    with opened(build) as executor:
        for _ in range(50):
            total = executor.submit(Add(total), heard.append).result()
        assert (total, heard) == (350, [0.5] * 50)
        with pytest.raises(TypeError):
            executor.submit(Add("text")).result()
        many = [executor.submit(Add(n)) for n in range(20)]
        assert [future.result() for future in many] == list(range(7, 27))
        endless = executor.submit(Endless(), heard.append)
        while heard[-1] != 0.25:
            time.sleep(0.01)
        workers = set(workers_of(psutil.Process())) - before
    assert isinstance(endless.exception(), Stopped)
    assert gone(workers)


def test_workers_map_the_arrays_and_a_lost_one_costs_a_retry(tmp_path):
    executors.start_spare_workers(1)
    waiting = {process.pid for process in workers_of(psutil.Process())}
    with Workers(build, 1) as executor:
        pid, misalignment, owned = executor.submit(Where()).result()
        assert (pid in waiting, misalignment, owned) == (True, 0, False)
        assert executor.submit(Dies(tmp_path, 1)).result() == "survived"
        assert "was started again" in executor.notes[0]
        with pytest.raises(WorkerLostError):
            executor.submit(Dies(tmp_path, 4)).result()
        assert executor.submit(Add(1)).result() == 8


def die_while_answering():
    os.write(worker._to_parent.fileno(), (1000).to_bytes(8) + b"and no more")
    os._exit(1)


def test_a_worker_that_dies_halfway_through_its_answer_is_lost_and_not_awaited():
    with pytest.raises(WorkerLostError):
        Worker().call(die_while_answering)


class AwkwardError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def print_and_fail():
    print("noise on the standard output", flush=True)
    raise AwkwardError("this", "that")


def test_printing_and_an_error_that_does_not_unpickle_leave_the_worker_usable():
    child = Worker()
    with pytest.raises(RuntimeError, match="AwkwardError: this and that") as caught:
        child.call(print_and_fail)
    assert "print_and_fail" in caught.value.__notes__[0]
    assert child.call(abs, -2) == 2
    child.close()


def read_and_exit():
    assert isolation.call(abs, -3, seconds=60, memory=2**30) == 3


def test_a_daemon_of_multiprocessing_can_read_and_then_ends_at_once():
    daemon = multiprocessing.get_context("spawn").Process(target=read_and_exit, daemon=True)
    daemon.start()
    daemon.join(isolation.IDLE_SECONDS / 2)
    assert daemon.exitcode == 0
