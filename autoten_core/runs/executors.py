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

_standing_by: list[Worker] = []
_shared: Any = None  # In a worker.


class Job(Protocol[T]):
    """Any small object that pickles. Its `str` names it in notes."""

    def run(self, shared: Any, progress: Progress, /) -> T: ...


class Stopped(BaseException):
    """Ends a sweep on request. Like Ctrl-C, it is not an error that a job may swallow."""


class Executor:
    """A context manager: leaving it ends the jobs under way, and frees the shared object."""

    def __init__(self, threads: int) -> None:
        self.notes: list[str] = []
        self._threads, self._cleanup = ThreadPoolExecutor(threads), ExitStack()
        self._gate, self._running, self._closed = threading.Condition(), 0, False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        with self._gate:
            self._closed = True
            self._gate.notify_all()
        self._cleanup.close()
        self._threads.shutdown(cancel_futures=True)

    def slots(self) -> int:
        """How many jobs run at once just now; further ones wait."""
        raise NotImplementedError

    def submit(self, job: Job[T], progress: Progress = lambda _: None) -> Future[T]:
        """A job whose worker dies starts again; its third loss is a `WorkerLostError`.

        `progress` is called from another thread, and may raise `Stopped` to end the job.
        """

        def report(fraction: float) -> None:
            if self._closed:
                raise Stopped
            progress(fraction)

        return self._threads.submit(self._persist, job, report)

    def _persist(self, job: Job[T], progress: Progress, attempt: int = 1) -> T:
        with self._gate:
            while not self._closed and self._running >= self.slots():
                self._gate.wait(0.2)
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
            with self._gate:
                self._running -= 1
                self._gate.notify()
        return self._persist(job, progress, attempt + 1)

    def _run(self, job: Job[T], progress: Progress) -> T:
        raise NotImplementedError


class InProcess(Executor):
    """One BLAS thread, as in a worker: sums then round alike, whatever the number of workers."""

    def __init__(self, build: Callable[[], Any]) -> None:
        super().__init__(1)
        self._shared, self._limits = built(build), threadpool_limits(1)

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
        self._mapping: set[Worker] = set()
        with self._cleanup, writing_to(tempfile.gettempdir()):
            self._file = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            # The workers import and compile while the shared object is being built.
            self._idle = [self._new_worker() for _ in range(count)]
            dismiss()
            self._layout = Layout.write(built(build), self._file)
            kept = self._cleanup.pop_all()
        self._cleanup = kept

    def slots(self) -> int:
        """One lost worker may be chance; after more, memory is likely short, so fewer run."""
        return max(1, min(self._count, self._count + 1 - self._lost))

    def _run(self, job: Job[T], progress: Progress) -> T:
        with self._gate:
            if self._closed:
                raise Stopped
            chosen = self._idle.pop() if self._idle else self._new_worker()
        try:
            if chosen not in self._mapping:
                chosen.give(self._file.fileno())
                chosen.call(_map, self._layout)
                self._mapping.add(chosen)
            return chosen.call(_run_mapped, job, hear=progress)
        except WorkerLostError:
            self._lost += 1
            raise
        finally:
            if chosen.close.still_active():
                self._idle.append(chosen)

    def _new_worker(self) -> Worker:
        new = _standing_by.pop() if _standing_by else Worker(compile_first)
        self._cleanup.callback(new.close)
        return new


def stand_by(count: int) -> None:
    """Start workers ahead of need; the next `Workers` takes them."""
    _standing_by.extend(Worker(compile_first) for _ in range(count - len(_standing_by)))


def dismiss() -> None:
    """End the workers that stand by."""
    while _standing_by:
        _standing_by.pop().close()


def built(build: Callable[[], T]) -> T:
    compile_first()
    with threadpool_limits(1):
        return build()


def throttled(progress: Progress, seconds: float) -> Progress:
    due = 0.0

    def report(fraction: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + seconds
            progress(float(fraction))

    return report


class Layout(NamedTuple):
    """An object without its arrays, and where those lie in a file."""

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


def _map(layout: Layout) -> None:
    global _shared
    _shared = layout.load(descriptor := worker.given())
    os.close(descriptor)


def _run_mapped(job: Job[T]) -> T:
    return job.run(_shared, throttled(worker.tell, 0.1))
