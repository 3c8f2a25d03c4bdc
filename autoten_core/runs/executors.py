"""Where jobs run: in this process, in worker processes, or (in `cluster.py`) on Dask.

An executor holds one shared object, and calls `job.run(shared, progress)` for each job. It knows
nothing else of either.
"""

from __future__ import annotations

import mmap
import os
import pickle
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from typing import IO, Any, NamedTuple, Protocol, Self, TypeVar

from threadpoolctl import threadpool_limits

from autoten_core.models.point import Progress
from autoten_core.runs.compiling import compile_first
from autoten_core.runs.files import writing_to
from autoten_core.system import worker
from autoten_core.system.worker import Worker, WorkerLostError

T = TypeVar("T", covariant=True)
ATTEMPTS = 3

_spare_workers: list[Worker] = []
_shared: Any = None  # In a worker.


class Job(Protocol[T]):
    """Any small object that pickles. Its `str` names it in notes."""

    def run(self, shared: Any, progress: Progress, /) -> T: ...


class Stopped(BaseException):
    """Ends a sweep on request. Like Ctrl-C, it is not an error that a job may swallow."""


class Executor:
    """Runs jobs. Leaving its `with` block ends those under way, and frees the shared object."""

    def __init__(self, threads: int) -> None:
        self.notes: list[str] = []
        self._threads, self._cleanup = ThreadPoolExecutor(threads), ExitStack()
        self._changed, self._running, self._closed = threading.Condition(), 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._cleanup.close()
        self._threads.shutdown(cancel_futures=True)

    def slots(self) -> int:
        """How many jobs run at once just now; further ones wait."""
        raise NotImplementedError

    def submit(self, job: Job[T], progress: Progress = lambda _: None) -> Future[T]:
        """Queue a job. If its worker dies it starts again; the third time, it fails.

        `progress` is called from another thread, and may raise `Stopped` to end the job.
        """

        def report(fraction: float) -> None:
            if self._closed:
                raise Stopped
            progress(fraction)

        return self._threads.submit(self._run_with_retries, job, report)

    def _run_with_retries(self, job: Job[T], progress: Progress, attempt: int = 1) -> T:
        with self._changed:
            while not self._closed and self._running >= self.slots():
                self._changed.wait(0.2)
            if self._closed:
                raise Stopped
            self._running += 1
        try:
            return self._run(job, progress)
        except WorkerLostError as error:
            if attempt == ATTEMPTS:
                raise
            if attempt == 1 and not self._closed:
                self.notes.append(f"{job} was started again, because {error}.")
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify()
        return self._run_with_retries(job, progress, attempt + 1)

    def _run(self, job: Job[T], progress: Progress) -> T:
        raise NotImplementedError


class InProcess(Executor):
    """Runs one job at a time in this process.

    BLAS gets one thread, as in a worker, so that sums round alike whatever the number of workers.
    """

    def __init__(self, build: Callable[[], Any]) -> None:
        super().__init__(1)
        self._shared, self._limits = build_shared(build), threadpool_limits(1)

    def __exit__(self, *_: Any) -> None:
        super().__exit__()
        self._limits.restore_original_limits()

    def slots(self) -> int:
        return 1

    def _run(self, job: Job[T], progress: Progress) -> T:
        return job.run(self._shared, progress)


class Workers(Executor):
    """Worker processes that map one copy of the shared object's arrays.

    That copy is a file without a name, so the system removes it however the sweep ends.
    """

    def __init__(self, build: Callable[[], Any], count: int) -> None:
        super().__init__(count)
        self._count, self._lost = count, 0
        self._mapped: set[Worker] = set()
        with self._cleanup, writing_to(tempfile.gettempdir()):
            self._file = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            # The workers import and compile while the shared object is being built.
            self._idle = [self._new_worker() for _ in range(count)]
            close_spare_workers()
            self._layout = Layout.write(build_shared(build), self._file)
            kept = self._cleanup.pop_all()
        self._cleanup = kept

    def slots(self) -> int:
        """One lost worker may be chance; after more, memory is likely short, so fewer run."""
        return max(1, min(self._count, self._count + 1 - self._lost))

    def _run(self, job: Job[T], progress: Progress) -> T:
        with self._changed:
            if self._closed:
                raise Stopped
            chosen = self._idle.pop() if self._idle else self._new_worker()
        try:
            if chosen not in self._mapped:
                chosen.call(_map, self._layout, chosen.share(self._file))
                self._mapped.add(chosen)
            return chosen.call(_run_mapped, job, on_message=progress)
        except WorkerLostError:
            self._lost += 1
            raise
        finally:
            if not chosen.closed:
                self._idle.append(chosen)

    def _new_worker(self) -> Worker:
        new = _spare_workers.pop() if _spare_workers else Worker(compile_first)
        self._cleanup.callback(new.close)
        return new


def start_spare_workers(count: int) -> None:
    """Start workers ahead of need; the next `Workers` takes them."""
    _spare_workers.extend(Worker(compile_first) for _ in range(count - len(_spare_workers)))


def close_spare_workers() -> None:
    """End the spare workers that no executor has taken."""
    while _spare_workers:
        _spare_workers.pop().close()


def build_shared(build: Callable[[], T]) -> T:
    """Call `build` with the kernels compiled, and with one BLAS thread as in a worker."""
    compile_first()
    with threadpool_limits(1):
        return build()


def throttled(progress: Progress, seconds: float) -> Progress:
    """`progress`, called at most once in so many seconds."""
    due = 0.0

    def report(fraction: float) -> None:
        nonlocal due
        now = time.monotonic()
        if now >= due:
            due = now + seconds
            progress(float(fraction))

    return report


class Layout(NamedTuple):
    """A pickled object without its arrays, and the byte ranges of those arrays in a file."""

    header: bytes
    spans: list[tuple[int, int]]

    @classmethod
    def write(cls, content: Any, file: IO[bytes]) -> Layout:
        buffers: list[pickle.PickleBuffer] = []
        header, spans = pickle.dumps(content, 5, buffer_callback=buffers.append), []
        file.write(bytes(1))  # An empty file cannot be mapped.
        for buffer in buffers:
            file.write(bytes(-file.tell() % 64))
            spans.append((file.tell(), file.tell() + buffer.raw().nbytes))
            file.write(buffer.raw())
        file.flush()
        return cls(header, spans)

    def load(self, descriptor: int) -> Any:
        whole = memoryview(mmap.mmap(descriptor, 0, access=mmap.ACCESS_COPY))
        return pickle.loads(self.header, buffers=[whole[start:end] for start, end in self.spans])


def _map(layout: Layout, file_name: str | None) -> None:
    """In a worker: map the shared object from the file that the parent shared."""
    global _shared
    descriptor = worker.open_shared(file_name)
    _shared = layout.load(descriptor)
    os.close(descriptor)


def _run_mapped(job: Job[T]) -> T:
    return job.run(_shared, throttled(worker.send, 0.1))
