"""The same tasks on a Dask cluster. Workers need no shared disk: points come back as results."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

import autoten_core
from autoten_core.errors import InputError
from autoten_core.runs.executors import Executor, WorkerLostError, workload_of
from autoten_core.runs.plan import Fitted, Task
from autoten_core.runs.worker import Progress, compute, throttled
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
        executor = _Cluster(client, address)
        executor.check_versions()
        executor.workload = workload_of(tensor, settings)
        yield executor
    finally:
        client.close()


class _Cluster:
    workload: Workload

    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client, self._address = client, address
        self._topic = f"autoten-{uuid.uuid4().hex}"
        self._guard = threading.Lock()
        self._sent: Any = None
        self._checked: set[str] = set()
        self._fractions: dict[Task, float] = {}
        client.subscribe_topic(self._topic, self._hear)

    def slots(self) -> int:
        """Workers may join and leave at any time, as they do under a batch system."""
        with self._connected():
            threads = self._client.nthreads()
        if set(threads) - self._checked:
            self.check_versions()
        return sum(threads.values())

    def check_versions(self) -> None:
        with self._connected():
            workers = self._client.get_versions(packages=["autoten_core"])["workers"]
        for address, found in workers.items():
            _require_version(found["packages"]["autoten_core"], autoten_core.__version__, address)
        self._checked |= set(workers)

    def compute(self, task: Task, progress: Progress) -> Fitted:
        with self._connected():
            try:
                arguments = self._shared(), tuple(task), self._topic, autoten_core.__version__
                future = self._client.submit(_on_worker, *arguments, pure=False)
                while True:
                    try:
                        return future.result(timeout=0.5)
                    except TimeoutError:
                        if task in self._fractions:
                            progress(self._fractions[task])
            except (distributed.KilledWorker, CancelledError) as error:
                if self._client.status != "running":
                    raise OSError from error
                raise WorkerLostError(
                    "its worker left the cluster, or ran out of memory"
                ) from error
            finally:
                self._fractions.pop(task, None)

    def _shared(self) -> Any:
        """The workload goes to each worker once, and again only if every copy is lost."""
        with self._guard:
            if self._sent is None or self._sent.status != "finished":
                [self._sent] = self._client.scatter([self.workload], broadcast=True, hash=False)
            return self._sent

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


def _on_worker(workload: Workload, task: tuple[str, int], topic: str, version: str) -> Fitted:
    worker, key = distributed.get_worker(), distributed.worker.thread_state.key
    _require_version(autoten_core.__version__, version, worker.address)

    def report(fraction: float) -> None:
        # Dask cannot interrupt a task, so a fit that nobody waits for any more ends itself.
        if getattr(worker.state.tasks.get(key), "state", None) == "cancelled":
            raise InterruptedError("the sweep was stopped")
        worker.log_event(topic, {"method": task[0], "rank": task[1], "fraction": fraction})

    threadpool_limits(1)  # Not undone, since other tasks may be running in this process.
    return compute(workload, Task(*task), throttled(report, 0.5))


def _require_version(theirs: str | None, ours: str, address: str) -> None:
    if theirs != ours:
        has = f"has AutoTen {theirs}" if theirs else "does not have AutoTen"
        raise InputError(
            f"The Dask worker at {address} {has}, and this is version {ours}; install the same "
            "version on every worker."
        )
