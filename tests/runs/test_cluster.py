"""A real Dask scheduler and workers, all on loopback."""

import json
import pickle
import socket
import subprocess
import sys
from dataclasses import replace

import distributed
import numpy as np
import psutil
import pytest

from autoten_core import InputError, runs
from autoten_core.data.tensor import Tensor
from autoten_core.runs import Run
from autoten_core.runs.cluster import _Parcel
from autoten_core.runs.sweep import sweep
from tests.runs.support import (
    ENDLESS,
    QUICK,
    STEADY,
    contents,
    counts,
    ended,
    finished,
    sparse,
    until,
)

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes, file = folder, [], folder / "scheduler.json"
        self.scheduler = self.launch("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def launch(self, *arguments):
        home = self.folder / str(len(self.processes))
        home.mkdir()
        line = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        self.processes.append(psutil.Popen(line, cwd=home, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_workers(self, count, *options):
        total = len(self.client.nthreads()) + count
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", ".", *options]
        added = [self.launch("worker", self.address, *options) for _ in range(count)]
        until(lambda: len(self.client.nthreads()) == total)
        return added

    def close(self):
        self.client.close(timeout=1)
        for process in self.processes:
            if process.poll() is None:
                process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path_factory):
    made = Cluster(tmp_path_factory.mktemp("cluster"))
    yield made
    made.close()


def test_a_cluster_equals_a_local_run_even_when_a_worker_is_killed(cluster, tmp_path, unbroken):
    workers = cluster.add_workers(2)
    settings, dense = replace(QUICK, bayesian=True), Tensor.from_dense(counts(shape=(11, 9, 7)))
    run = Run.create(dense, settings, folder=tmp_path / "remote")
    assert sweep(run, scheduler=cluster.address).state == "done"
    assert contents(run) == contents(finished(tmp_path / "local", settings, dense))
    work = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(work.values()) > 0
    arrivals = cluster.client.run(
        lambda dask_worker: (
            sum(entry[1] == "receive-from-scatter" for entry in dask_worker.state.log),
            dask_worker.state.transfer_incoming_count_total,
        )
    )
    assert list(arrivals.values()) == [(1, 0), (1, 0)]

    endless = Run.create(sparse(), replace(ENDLESS, evidence=True), folder=tmp_path / "endless")
    runs.start(endless, scheduler=cluster.address)
    busy = lambda dask_worker: len(dask_worker.active_keys)  # noqa: E731
    until(lambda: endless.status().active and all(cluster.client.run(busy).values()))
    runs.stop(endless)
    until(lambda: not any(cluster.client.run(busy).values()))

    run = Run.create(sparse(), STEADY, folder=tmp_path / "killed")
    runs.start(run, scheduler=cluster.address)
    until(lambda: run.points() and all(cluster.client.run(busy).values()))
    workers[0].kill()
    assert ended(run).state == "done"
    assert contents(run) == unbroken


def test_arrays_that_arrive_unaligned_are_aligned():
    buffers, array = [], np.arange(1000.0)
    header = pickle.dumps(_Parcel(array), 5, buffer_callback=buffers.append)
    shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
    arrived = pickle.loads(header, buffers=shifted)
    assert shifted
    assert arrived.flags.aligned
    np.testing.assert_array_equal(arrived, array)


def test_waiting_for_workers_another_version_and_a_lost_scheduler(cluster, tmp_path):
    run = Run.create(sparse(), QUICK, folder=tmp_path / "run")
    runs.start(run, scheduler=cluster.address)
    until(lambda: "no workers" in run.status().message)
    older = tmp_path / "older.py"
    older.write_text("import autoten_core\nautoten_core.__version__ = '0.0.1'\n")
    cluster.add_workers(1, "--preload", older)
    status = ended(run)
    assert (status.state, status.done) == ("failed", 0)
    assert "has AutoTen 0.0.1" in status.message

    cluster.client.retire_workers(list(cluster.client.nthreads()), close_workers=True)
    until(lambda: not cluster.client.nthreads())

    def cut_off(now):
        if "no workers" in now.message and cluster.scheduler.poll() is None:
            cluster.scheduler.kill()

    status = sweep(run, scheduler=cluster.address, watch=cut_off)
    assert status.state == "failed"
    assert f"{cluster.address} was lost" in status.message


def test_an_unreachable_scheduler_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("autoten_core.runs.cluster.CONNECT_SECONDS", 0.3)
    run = Run.create(sparse(), QUICK, folder=tmp_path)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"pigeon://127.0.0.1:{port}"):
            with pytest.raises(InputError, match=f"Cannot reach a Dask scheduler at {address}"):
                sweep(run, scheduler=address)
            assert run.status().state == "failed"
            assert address in run.status().message


ANOTHER_PYTHON = """
from distributed import versions, worker
versions.get_system_info = lambda real=versions.get_system_info: real() | {"python": "3.99.0"}
worker.run = lambda *_, **__: __import__("os")._exit(1)  # As foreign bytecode would.
"""


def test_another_python_is_named_before_any_code_is_sent(cluster, tmp_path):
    (preload := tmp_path / "other.py").write_text(ANOTHER_PYTHON)
    [worker] = cluster.add_workers(1, "--preload", preload)
    run = Run.create(sparse(), QUICK, folder=tmp_path / "run")
    with pytest.raises(InputError, match=r"worker at .* runs Python 3\.99, and this is Python 3\."):
        sweep(run, scheduler=cluster.address)
    assert worker.poll() is None
