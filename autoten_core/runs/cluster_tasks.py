"""What runs on a Dask worker: a job, and the small tasks through which it sums over shards."""

from __future__ import annotations

import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import distributed
from dask.task_spec import TaskRef
from threadpoolctl import threadpool_limits

import autoten_core
from autoten_core.data.errors import InputError
from autoten_core.fitting.shards import Shards, in_threads
from autoten_core.runs.executors import Job, throttled
from autoten_core.runs.parcels import Parcel
from autoten_core.system.worker import WorkerLostError
from autoten_core.validation.workload import Workload

T = TypeVar("T")

LEFT = "a worker left the cluster or ran out of memory"
# The start of the key of each task that sums over shards.
SUM = "autoten-sum"
# A worker keeps a sweep's workload for this long after its last job.
_KEEP_SECONDS = 60

_workloads: dict[str, tuple[Workload, threading.Timer]] = {}
_lock = threading.Lock()


class Stored(NamedTuple):
    """Something that was sent to the cluster: its key, and the worker that it was sent to."""

    key: str
    worker: str


@dataclass(frozen=True)
class Assignment:
    """A job, and where its data is. `sweep` is unique, and is the topic for reports of progress."""

    job: Job[Any]
    sweep: str
    version: str
    workload: Stored
    shards: tuple[Stored, ...]


@dataclass(frozen=True, eq=False)
class ClusterShards(Shards):
    """Shards whose `parts` are `Stored` on the cluster.

    A sum is one Dask task for each worker that holds shards, since a task costs about as much as a
    million cells. Each shard still has its own result, so their grouping changes nothing.
    """

    def map(self, function: Callable[..., T], own: Sequence[Any], *common: Any) -> Iterator[T]:
        client, by_worker = distributed.get_client(), defaultdict(list)
        for number, shard in enumerate(self.parts):
            by_worker[shard.worker].append(number)
        parcels = [Parcel(([own[n] for n in numbers], common)) for numbers in by_worker.values()]
        with _losing_data():
            # Scattered from a worker, data stays there, and goes straight to those that need it.
            arguments = client.scatter(parcels, hash=False)
            futures = [
                client.submit(
                    _on_shards,
                    function,
                    sent,
                    *(TaskRef(self.parts[n].key) for n in numbers),
                    workers=worker,
                    allow_other_workers=True,
                    key=f"{SUM}-{uuid.uuid4().hex}",
                    priority=1,
                )
                for (worker, numbers), sent in zip(by_worker.items(), arguments, strict=True)
            ]
            results: dict[int, T] = {}
            for numbers, parcel in zip(by_worker.values(), client.gather(futures), strict=True):
                results.update(zip(numbers, parcel.content, strict=True))
        return (results[number] for number in range(len(self.parts)))


def run_job(parcel: Parcel[Assignment]) -> Parcel[Any]:
    assignment, worker = parcel.content, distributed.get_worker()
    key = worker.get_current_task()
    if assignment.version != autoten_core.__version__:  # It joined, and has not been checked yet.
        raise other_version(
            f"worker at {worker.address}", autoten_core.__version__, assignment.version
        )

    def report(fraction: float) -> None:
        # Dask cannot interrupt a task, so a fit that nobody waits for any more ends itself.
        if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
            raise InterruptedError("the sweep was stopped")
        worker.log_event(assignment.sweep, {"key": key, "fraction": fraction})

    threadpool_limits(1)  # Not undone, since other tasks may be running in this process.
    workload = _workload(assignment)
    if assignment.shards:
        # The job gives up its place in the worker's pool, so that no sum over shards waits for it.
        distributed.secede()
        workload = workload.with_shards(ClusterShards, assignment.shards)
    return Parcel(assignment.job.run(workload, throttled(report, 0.5)))


def other_version(who: str, theirs: str | None, ours: str) -> InputError:
    has = f"has AutoTen {theirs}" if theirs else "does not have AutoTen"
    return InputError(
        f"The Dask {who} {has}, and this is version {ours}; install the same version on the "
        "scheduler and on every worker."
    )


def _workload(assignment: Assignment) -> Workload:
    """The sweep's workload, which each worker fetches once.

    If it were an argument of the jobs, Dask would send them all to the worker that holds it.
    """
    known = _workloads.get(assignment.sweep)
    if known:
        workload = known[0]
    else:
        with distributed.worker_client() as client, _losing_data():
            fetch = client.submit(_unchanged, TaskRef(assignment.workload.key), pure=False)
            workload = fetch.result().content
    with _lock:
        if assignment.sweep in _workloads:
            workload, timer = _workloads[assignment.sweep]
            timer.cancel()
        timer = threading.Timer(_KEEP_SECONDS, _workloads.pop, [assignment.sweep, None])
        timer.daemon = True
        _workloads[assignment.sweep] = workload, timer
        timer.start()
    return workload


@contextmanager
def _losing_data() -> Iterator[None]:
    """Dask cancels a task whose data was lost. The sweep then sends the data again."""
    try:
        yield
    except (CancelledError, distributed.KilledWorker) as error:
        raise WorkerLostError(LEFT) from error


def _unchanged(parcel: Parcel[T]) -> Parcel[T]:
    return parcel


def _on_shards(
    function: Callable[..., T], arguments: Parcel[Any], *shards: Parcel[Any]
) -> Parcel[list[T]]:
    own, common = arguments.content
    threads = distributed.get_worker().state.nthreads

    def on_shard(n: int) -> T:
        return function(shards[n].content.frozen(), own[n], *common)

    return Parcel(list(in_threads(on_shard, range(len(shards)), threads)))
