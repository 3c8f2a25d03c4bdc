"""A sweep's jobs on a Dask cluster. Workers need no shared disk: points come back as results.

Dask places each job, and runs it again if its worker dies. It cannot bring back data that died with
that worker, so this executor watches what it has sent, and sends it again from the run's tensor.
"""

from __future__ import annotations

import logging
import math
import sys
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pkgutil import resolve_name
from typing import Any

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.models.point import Progress
from autoten_core.runs.executors import Executor, Job, T, build_shared
from autoten_core.runs.parcels import Parcel
from autoten_core.system.worker import WorkerLostError
from autoten_core.validation.workload import Workload

try:
    import distributed

    from autoten_core.runs.cluster_tasks import (
        LEFT,
        SUM,
        Assignment,
        ClusterShards,
        Stored,
        other_version,
        run_job,
    )
except ImportError:
    raise InputError(
        "A scheduler needs Dask, which is not installed; install it with `pip install distributed`."
    ) from None

CONNECT_SECONDS = 5
_POLL_SECONDS = 0.5
# More than any cluster has slots; a thread is started only when a job needs one.
_MAX_THREADS = 1024


class Cluster(Executor):
    """Runs jobs on a `Workload`. Every worker gets a copy, but the shards are shared out."""

    def __init__(self, build: Callable[[], Workload], address: str) -> None:
        super().__init__(_MAX_THREADS)
        self._address, self._sweep = address, f"autoten-{uuid.uuid4().hex}"
        self._sending, self._counting = threading.Lock(), threading.Lock()
        # The threads of each worker that is not paused, and when those were counted.
        self._workers: dict[str, int] = {}
        self._paused: list[str] = []
        self._counted = -math.inf
        self._checked: set[str] = set()
        # By number, what is on the cluster: 0 is the workload, and the shards follow.
        self._sent: dict[int, tuple[distributed.Future, str]] = {}
        self._fractions: dict[str, float] = {}
        with self._cleanup:
            self._cleanup.enter_context(_without_dasks_log())
            self._client = _connect(address)
            self._cleanup.callback(self._client.close, timeout=CONNECT_SECONDS)
            with self._connected():
                self._check_versions(None)
            self.slots()
            self._pieces = _pieces(build_shared(build))
            self._client.subscribe_topic(self._sweep, self._on_progress)
            kept = self._cleanup.pop_all()
        self._cleanup = kept

    def slots(self) -> int:
        """Workers may join, pause and leave at any time, as they do under a batch system."""
        with self._counting:
            if time.monotonic() > self._counted + _POLL_SECONDS:
                with self._connected():
                    found = self._client.scheduler_info(n_workers=-1)["workers"]
                    self._check_versions(sorted(found.keys() - self._checked))
                self._checked |= found.keys()
                running = {name: w for name, w in found.items() if w["status"] == "running"}
                self._workers = {name: worker["nthreads"] for name, worker in running.items()}
                self._paused = sorted(found.keys() - running.keys())
                self._counted = time.monotonic()
            return sum(self._workers.values())

    def _run(self, job: Job[T], progress: Progress) -> T:
        key = f"autoten-{uuid.uuid4().hex}"
        try:
            # These futures keep the data on the cluster for as long as this job may need it.
            sent = self._send_missing()
            workload, *shards = (Stored(str(future.key), worker) for future, worker in sent)
            assignment = Assignment(job, self._sweep, __version__, workload, tuple(shards))
            result = self._client.submit(run_job, Parcel(assignment), key=key)
            while True:
                with suppress(TimeoutError):
                    return result.result(timeout=_POLL_SECONDS).content
                if self._closed:
                    raise CancelledError
                self.slots()  # Notices a lost scheduler.
                if key in self._fractions:
                    progress(self._fractions[key])
                if self._waits_for_paused_worker(key, shards):
                    result.cancel()
                    raise WorkerLostError(LEFT)
        except distributed.KilledWorker as error:
            raise ConnectionError(
                "every worker that ran it died, most likely for running out of memory; give the "
                "workers more, or lower the maximum rank."
            ) from error
        except (CancelledError, WorkerLostError) as error:
            self._forget_lost()
            raise WorkerLostError(LEFT) from error
        finally:
            self._fractions.pop(key, None)

    def _waits_for_paused_worker(self, key: str, shards: list[Stored]) -> bool:
        """A task that reaches a worker just as it pauses never starts, and Dask leaves it there.

        That may be this job, or a sum over the shards that it was told to find on that worker.
        """
        if not (paused := self._paused):
            return False
        with self._connected():
            tasks = self._client.processing()
        holders = {shard.worker for shard in shards}
        return any(
            key not in self._fractions if task == key else worker in holders and SUM in str(task)
            for worker in paused
            for task in tasks.get(worker, ())
        )

    def _send_missing(self) -> list[tuple[distributed.Future, str]]:
        """Send each piece that the cluster lacks, or whose worker has more than an even share."""
        with self._sending:
            workers = self._workers
            if not workers:
                raise WorkerLostError(LEFT)
            share = math.ceil(len(self._pieces) / len(workers))
            held = Counter(dict.fromkeys(workers, 0))
            for number, (future, worker) in list(self._sent.items()):
                if future.status == "finished" and worker in workers and held[worker] < share:
                    held[worker] += 1
                else:
                    del self._sent[number]
            for number, make in enumerate(self._pieces):
                if number not in self._sent and not self._closed:
                    worker = min(workers, key=held.__getitem__)
                    self._sent[number] = self._scatter(make(), worker), worker
                    held[worker] += 1
            if self._closed:
                raise CancelledError
            return [self._sent[number] for number in range(len(self._pieces))]

    def _scatter(self, content: Any, worker: str) -> distributed.Future:
        try:
            [future] = self._client.scatter(
                [Parcel(content)], workers=worker, hash=False, timeout=CONNECT_SECONDS
            )
        except (OSError, KeyError) as error:  # The worker left meanwhile.
            raise WorkerLostError(LEFT) from error
        return future

    def _forget_lost(self) -> None:
        """Ask the scheduler what is left, since news of a loss may reach a job before us."""
        if self._closed:
            return
        self._counted = -math.inf
        self.slots()
        with self._sending, self._connected():
            holders = self._client.who_has()
            self._sent = {n: sent for n, sent in self._sent.items() if holders.get(sent[0].key)}

    def _check_versions(self, workers: list[str] | None) -> None:
        """Refuse another Python or AutoTen on these workers, or with None on the scheduler."""
        ours = "{}.{}".format(*sys.version_info)
        for who, number in self._look_up("sys:hexversion", workers).items():
            theirs = f"{number >> 24}.{number >> 16 & 255}" if number else ours
            if theirs != ours:
                raise InputError(
                    f"The Dask {who} runs Python {theirs}, and this is Python {ours}; use the "
                    "same version here, on the scheduler and on every worker."
                )
        for who, version in self._look_up("autoten_core:__version__", workers).items():
            if version != __version__:
                raise other_version(who, version, __version__)

    def _look_up(self, name: str, workers: list[str] | None) -> dict[str, Any]:
        """A variable's value on each, or None where its module is absent.

        No code is sent, since code of another Python crashes whoever loads it. Workers that are
        silent or have left give no answer; a job checks the version again.
        """
        if workers is None:
            try:
                return {"scheduler": self._client.run_on_scheduler(resolve_name, name)}
            except ImportError:
                return {"scheduler": None}
        answers = {}
        with suppress(TimeoutError):
            if workers:
                answers = self._client.run(
                    resolve_name,
                    name,
                    workers=workers,
                    on_error="return",
                    callback_timeout=CONNECT_SECONDS,
                )
        return {
            f"worker at {address}": None if isinstance(answer, ImportError) else answer
            for address, answer in answers.items()
            if not isinstance(answer, OSError)
        }

    def _on_progress(self, event: tuple[float, dict[str, Any]]) -> None:
        self._fractions[event[1]["key"]] = event[1]["fraction"]

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            if self._client.status != "running":
                raise OSError
            yield
        except OSError as error:
            raise ConnectionError(
                f"the connection to the Dask scheduler at {self._address} was lost; start it "
                "again, then continue the sweep."
            ) from error


def _pieces(workload: Workload) -> list[Callable[[], Any]]:
    """Functions that make what the cluster needs: the workload, then each of its shards."""
    if not workload.problem.is_excerpt:
        return [lambda: workload]
    assert workload.problem.nonzeros
    return [lambda: workload.with_shards(ClusterShards, ()), *workload.problem.nonzeros.parts]


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs tracebacks about a lost connection, which the sweep reports in a sentence."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _connect(address: str) -> distributed.Client:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}; check that `dask scheduler` runs there, "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from error
