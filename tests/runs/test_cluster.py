"""A real Dask scheduler and workers, all on loopback."""

import os
import pickle
import socket
import sys
from dataclasses import replace
from functools import partial

import cloudpickle
import numpy as np
import pytest

from autoten_core import InputError, runs
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.layout import Slices
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.runs import cluster as cluster_executor
from autoten_core.runs.parcels import Parcel
from autoten_core.runs.schedule import workload_of
from autoten_core.runs.sweep import sweep
from benchmarks.loopback import Loopback
from tests.runs.support import (
    ENDLESS,
    QUICK,
    STEADY,
    command,
    contents,
    counts,
    ended,
    finished,
    sparse,
    until,
)
from tests.runs.test_sharded import SMALL_SAMPLES, sharded

# The workers cannot import this module.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


@pytest.fixture
def cluster(tmp_path_factory):
    made = Loopback(tmp_path_factory.mktemp("cluster"))
    yield made
    made.close()


def busy(dask_worker):
    return len(dask_worker.active_keys)


def executed(dask_worker):
    return dask_worker.state.executed_count


# Without a memory limit, only a test pauses and resumes a worker.
NO_LIMIT = "--memory-limit", "0"


def test_a_cluster_equals_a_local_run_even_when_a_worker_is_killed(cluster, tmp_path, unbroken):
    workers = cluster.add_workers(2, *NO_LIMIT)
    settings, dense = replace(QUICK, bayesian=True), Tensor.from_dense(counts(shape=(11, 9, 7)))
    run = Run.create(dense, settings, folder=tmp_path / "remote")
    assert sweep(run, scheduler=cluster.address).state == "done"
    assert contents(run) == contents(finished(tmp_path / "local", settings, dense))
    work = cluster.client.run(executed)
    # One may do nearly all of these short jobs while the other is still loading its kernels.
    assert len(work) == 2 and min(work.values()) > 0

    endless = Run.create(sparse(), replace(ENDLESS, evidence=True), folder=tmp_path / "endless")
    runs.start(endless, scheduler=cluster.address)
    until(lambda: endless.status().active and all(cluster.client.run(busy).values()))
    runs.stop(endless)
    until(lambda: not any(cluster.client.run(busy).values()))

    run = Run.create(sparse(), STEADY, folder=tmp_path / "killed")
    runs.start(run, scheduler=cluster.address)
    until(lambda: run.points() and all(cluster.client.run(busy).values()))
    workers[0].kill()
    assert ended(run).state == "done"
    assert contents(run) == unbroken


def test_a_worker_that_leaves_while_data_is_sent_to_it_costs_nothing(
    cluster, tmp_path, monkeypatch
):
    workers = {worker.pid: worker for worker in cluster.add_workers(2, *NO_LIMIT)}
    pids, receivers = cluster.client.run(os.getpid), []

    def scatter(self, content, address, real=cluster_executor.Cluster._scatter):
        receivers.append(address)
        if len(receivers) == 1:
            workers[pids[address]].kill()
        return real(self, content, address)

    monkeypatch.setattr(cluster_executor.Cluster, "_scatter", scatter)
    settings = Settings(ranks=(2,), methods=("apr",), restarts=1, evidence=False)
    run = Run.create(sparse(), settings, folder=tmp_path / "remote")
    assert sweep(run, scheduler=cluster.address).state == "done"
    assert receivers[-1] != receivers[0]
    assert contents(run) == contents(finished(tmp_path / "local", settings, sparse()))


def stop_starting_tasks(dask_worker):
    """As in the moment between a worker's pause and the scheduler's hearing of it."""
    dask_worker.state.running = False


def test_a_job_that_reaches_a_worker_as_it_pauses_runs_elsewhere(cluster, tmp_path):
    [first] = cluster.add_workers(1, *NO_LIMIT)
    cluster.client.run(stop_starting_tasks)
    settings = Settings(ranks=(2,), methods=("apr",), restarts=1, evidence=False)
    run = Run.create(sparse(), settings, folder=tmp_path / "remote")
    runs.start(run, scheduler=cluster.address)
    until(lambda: any(cluster.client.processing().values()))
    cluster.set_status(first, "paused")
    cluster.add_workers(1, *NO_LIMIT)
    assert ended(run).state == "done"


def shards_held(dask_worker):
    return sum(isinstance(getattr(p, "content", 0), Slices) for p in dask_worker.data.values())


def test_shards_are_shared_out_and_outlast_a_kill_a_pause_and_a_newcomer(
    cluster, tmp_path, monkeypatch
):
    tensor = sharded(monkeypatch)
    tuned = tmp_path / "tuned.py"
    tuned.write_text("\n".join(["from autoten_core.models import tuning", *SMALL_SAMPLES]))
    options = "--preload", tuned, *NO_LIMIT
    settings = Settings(ranks=(2,), methods=("apr",), restarts=1, max_iter=3)
    first, second = cluster.add_workers(2, *options)
    run, held = Run.create(tensor, settings, folder=tmp_path / "remote"), []
    run.extend(4)

    def count_shards():
        held.append(sorted(cluster.client.run(shards_held).values()))

    # After each point is stored, and before the sweep goes on.
    events = [
        [count_shards, first.kill],
        [count_shards, lambda: cluster.add_workers(1, *options)],
        [lambda: cluster.set_status(second, "paused")],
        [],
    ]

    def keep(self, *arguments, real=Run.keep):
        real(self, *arguments)
        for event in events.pop(0):
            event()

    with monkeypatch.context() as patch:
        patch.setattr(Run, "keep", keep)
        status = sweep(run, scheduler=cluster.address)
    assert (status.state, events) == ("done", [])
    assert max(held[0]) < 4 <= sum(held[0]) and held[1] == [4]
    assert contents(run) == contents(finished(tmp_path / "local", run.settings, tensor))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no signal that freezes a process")
def test_a_silent_worker_does_not_hold_up_the_check_of_versions(cluster, monkeypatch):
    monkeypatch.setattr("autoten_core.runs.cluster.CONNECT_SECONDS", 1)
    silent, _ = cluster.add_workers(2)
    silent.suspend()
    build = partial(workload_of, sparse(), QUICK.resolved(sparse()), "apr")
    with cluster_executor.Cluster(build, cluster.address) as executor:
        assert executor.slots() == 2


def test_arrays_that_arrive_unaligned_are_aligned():
    buffers, array = [], np.arange(1000.0)
    header = pickle.dumps(Parcel(array), 5, buffer_callback=buffers.append)
    shifted = [memoryview(bytearray(1) + buffer.raw())[1:] for buffer in buffers]
    arrived = pickle.loads(header, buffers=shifted).content
    assert shifted
    assert arrived.ctypes.data % 64 == 0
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

    with command("run", run.folder, "--scheduler", cluster.address) as sweeping:
        until(lambda: "no workers" in run.status().message)
        cluster.scheduler.kill()
        errors = sweeping.communicate(timeout=240)[1]
    assert f"{cluster.address} was lost" in run.status().message
    assert "was lost" in errors and "Traceback" not in errors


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


def test_another_python_is_named_before_any_job_is_sent(cluster, tmp_path):
    (preload := tmp_path / "other.py").write_text("import sys\nsys.hexversion = 0x036300F0\n")
    cluster.add_workers(1, "--preload", preload)
    run = Run.create(sparse(), QUICK, folder=tmp_path / "run")
    with pytest.raises(InputError, match=r"worker at .* runs Python 3\.99, and this is Python 3\."):
        sweep(run, scheduler=cluster.address)
    assert list(cluster.client.run(executed).values()) == [0]
