"""The same tasks on a Dask cluster. Workers need no shared disk: points come back as results."""

from __future__ import annotations

import pickle
import threading
import uuid
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from autoten_core import __version__
from autoten_core.errors import InputError
from autoten_core.point import Progress
from autoten_core.runs.executors import Executor, WorkerLostError, workload_of
from autoten_core.runs.plan import Fitted, Task
from autoten_core.runs.worker import compute, throttled
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor

try:
    import distributed
except ImportError:
    raise InputError(
        "A scheduler needs Dask, which is not installed; install it with `pip install distributed`."
    ) from None

if TYPE_CHECKING:
    from autoten_core.quality.evaluate import Workload

CONNECT_SECONDS = 5
_LEFT = "its worker left the cluster or ran out of memory"


@contextmanager
def cluster(tensor: Tensor, settings: Settings, address: str) -> Iterator[Executor]:
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}; check that `dask scheduler` runs there, "
            "and give the address that it prints, such as tcp://HOST:8786."
        ) from error
    try:
        yield _Cluster(client, address, tensor, settings)
    finally:
        client.close(timeout=CONNECT_SECONDS)


class _Cluster:
    """Each worker is sent its own copy of the workload, once, and is given tasks by name.

    One copy shared through Dask would be dropped from idle workers, and sent again and again.
    """

    def __init__(
        self, client: distributed.Client, address: str, tensor: Tensor, settings: Settings
    ) -> None:
        self._client, self._address = client, address
        self._topic = f"autoten-{uuid.uuid4().hex}"
        self._choosing, self._sending = threading.Lock(), threading.Lock()
        self._threads: dict[str, int] = {}
        self._busy: Counter[str] = Counter()
        self._copies: dict[str, distributed.Future] = {}
        self._fractions: dict[Task, float] = {}
        self._check_versions()
        self._parcel = _Parcel(workload_of(tensor, settings))
        client.subscribe_topic(self._topic, self._hear)

    def slots(self) -> int:
        """Workers may join and leave at any time, as they do under a batch system."""
        with self._connected():
            threads = self._client.nthreads()
        if threads.keys() - self._threads.keys():
            self._check_versions()
        self._threads = threads
        return sum(threads.values())

    def compute(self, task: Task, progress: Progress) -> Fitted:
        with self._free_worker() as worker:
            try:
                arguments = self._copy_on(worker), tuple(task), self._topic
                future = self._client.submit(_on_worker, *arguments, workers=worker, pure=False)
                while worker in self._threads:
                    with suppress(TimeoutError):
                        return future.result(timeout=0.5)
                    if task in self._fractions:
                        progress(self._fractions[task])
            except (distributed.KilledWorker, CancelledError):
                self._copies.pop(worker, None)
            finally:
                self._fractions.pop(task, None)
        raise WorkerLostError(_LEFT)

    @contextmanager
    def _free_worker(self) -> Iterator[str]:
        with self._choosing:
            if not (threads := self._threads):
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

    def _hear(self, event: tuple[float, dict[str, Any]]) -> None:
        said = event[1]
        self._fractions[Task(said["method"], said["rank"])] = said["fraction"]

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


class _Parcel:
    """Arrives as the workload, with its arrays aligned.

    Dask leaves arrays wherever they fell in its message. NumPy multiplies unaligned ones without
    BLAS, which is slow and rounds differently.
    """

    def __init__(self, workload: Workload) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._header = pickle.dumps(workload, 5, buffer_callback=buffers.append)
        self._buffers = [np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers]

    def __reduce__(self) -> tuple[Any, ...]:
        return _opened, (self._header, self._buffers)


def _opened(header: bytes, buffers: list[np.ndarray]) -> Workload:
    aligned = [buffer.copy() if buffer.ctypes.data % 8 else buffer for buffer in buffers]
    return pickle.loads(header, buffers=aligned)


def _on_worker(workload: Workload, task: tuple[str, int], topic: str) -> Fitted:
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def report(fraction: float) -> None:
        # Dask cannot interrupt a task, so a fit that nobody waits for any more ends itself.
        if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
            raise InterruptedError("the sweep was stopped")
        worker.log_event(topic, {"method": task[0], "rank": task[1], "fraction": fraction})

    threadpool_limits(1)  # Not undone, since other tasks may be running in this process.
    return compute(workload, Task(*task), throttled(report, 0.5))
