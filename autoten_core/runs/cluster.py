"""The same jobs on a Dask cluster. Workers need no shared disk: points come back as results."""

from __future__ import annotations

import pickle
import sys
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.models.point import Progress
from autoten_core.runs.executors import Executor, Job, T, build_shared, throttled
from autoten_core.system.worker import WorkerLostError

try:
    import distributed
except ImportError:
    raise InputError(
        "A scheduler needs Dask, which is not installed; install it with `pip install distributed`."
    ) from None

CONNECT_SECONDS = 5
_LEFT = "its worker left the cluster or ran out of memory"
# More than any cluster has slots; a thread is started only when a job needs one.
_MAX_THREADS = 1024


class Cluster(Executor):
    """Each worker is sent its own copy of the shared object, once.

    One copy shared through Dask would be dropped from idle workers, and sent again and again.
    """

    def __init__(self, build: Callable[[], Any], address: str) -> None:
        super().__init__(_MAX_THREADS)
        self._address, self._topic = address, f"autoten-{uuid.uuid4().hex}"
        self._choosing, self._sending = threading.Lock(), threading.Lock()
        self._workers: dict[str, int] = {}
        self._counted = 0.0
        self._busy: Counter[str] = Counter()
        self._copies: dict[str, distributed.Future] = {}
        self._fractions: dict[str, float] = {}
        with self._cleanup:
            self._client = _connect(address)
            self._cleanup.callback(self._client.close, timeout=CONNECT_SECONDS)
            self._check_versions()
            self._parcel = _Parcel(build_shared(build))
            self._client.subscribe_topic(self._topic, self._hear)
            kept = self._cleanup.pop_all()
        self._cleanup = kept

    def slots(self) -> int:
        """Workers may join and leave at any time, as they do under a batch system."""
        if time.monotonic() > self._counted + 0.2:
            with self._connected():
                workers = self._client.nthreads()
            if workers.keys() - self._workers.keys():
                self._check_versions()
            self._workers, self._counted = workers, time.monotonic()
        return sum(self._workers.values())

    def _run(self, job: Job[T], progress: Progress) -> T:
        key = f"autoten-{uuid.uuid4().hex}"
        with self._free_worker() as worker:
            try:
                # As bytes, since Dask would look inside a job, and leave its arrays unaligned.
                arguments = self._copy_on(worker), pickle.dumps(job), self._topic
                future = self._client.submit(_on_worker, *arguments, workers=worker, key=key)
                while self.slots() and worker in self._workers:
                    with suppress(TimeoutError):
                        return pickle.loads(future.result(timeout=0.5))
                    if key in self._fractions:
                        progress(self._fractions[key])
            except (distributed.KilledWorker, CancelledError):
                self._copies.pop(worker, None)
            finally:
                self._fractions.pop(key, None)
        self._counted = 0
        raise WorkerLostError(_LEFT)

    @contextmanager
    def _free_worker(self) -> Iterator[str]:
        with self._choosing:
            if not (threads := self._workers):
                raise WorkerLostError(_LEFT)
            worker = max(threads, key=lambda name: threads[name] - self._busy[name])
            self._busy[worker] += 1
        try:
            yield worker
        finally:
            with self._choosing:
                self._busy[worker] -= 1

    def _copy_on(self, worker: str) -> distributed.Future:
        with self._sending:
            if worker not in self._copies:
                try:
                    sent = self._client.scatter([self._parcel], workers=worker, hash=False)
                except OSError as error:
                    raise WorkerLostError(_LEFT) from error
                self._copies[worker] = sent[0]
            return self._copies[worker]

    def _check_versions(self) -> None:
        def version() -> str | None:
            """Local, so that it is sent by value and runs where the package is absent."""
            try:
                return __import__("autoten_core").__version__
            except ImportError:
                return None

        with self._connected():
            self._check_python()
            workers = self._client.run(version, on_error="ignore")
            found = {f"worker at {address}": theirs for address, theirs in workers.items()}
            found["scheduler"] = self._client.run_on_scheduler(version)
        for name, theirs in found.items():
            if theirs != __version__:
                has = f"has AutoTen {theirs}" if theirs else "does not have AutoTen"
                raise InputError(
                    f"The Dask {name} {has}, and this is version {__version__}; install the same "
                    "version on the scheduler and on every worker."
                )

    def _check_python(self) -> None:
        """Before any code is sent: code from another minor version crashes whoever loads it."""
        said: Any = self._client.get_versions()
        found = {"scheduler": said["scheduler"]}
        found |= {f"worker at {address}": theirs for address, theirs in said["workers"].items()}
        ours = "{}.{}".format(*sys.version_info)
        for name, versions in found.items():
            theirs = ".".join(versions.get("host", {}).get("python", ours).split(".")[:2])
            if theirs != ours:
                raise InputError(
                    f"The Dask {name} runs Python {theirs}, and this is Python {ours}; use the "
                    "same version here, on the scheduler and on every worker."
                )

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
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


def _connect(address: str) -> distributed.Client:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}; check that `dask scheduler` runs there, "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from error


class _Parcel:
    """Arrives as the shared object, with its arrays aligned.

    Dask leaves arrays wherever they fell in its message. NumPy multiplies unaligned ones without
    BLAS, which is slow and rounds differently.
    """

    def __init__(self, shared: Any) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._header = pickle.dumps(shared, 5, buffer_callback=buffers.append)
        self._buffers = [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers]

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self._header, self._buffers)


def _opened(header: bytes, buffers: list[np.ndarray]) -> Any:
    aligned = [buffer.copy() if buffer.ctypes.data % 8 else buffer for buffer in buffers]
    return pickle.loads(header, buffers=aligned)


def _on_worker(shared: Any, job: bytes, topic: str) -> bytes:
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def report(fraction: float) -> None:
        # Dask cannot interrupt a task, so a fit that nobody waits for any more ends itself.
        if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
            raise InterruptedError("the sweep was stopped")
        worker.log_event(topic, {"key": key, "fraction": fraction})

    threadpool_limits(1)  # Not undone, since other tasks may be running in this process.
    return pickle.dumps(pickle.loads(job).run(shared, throttled(report, 0.5)))
