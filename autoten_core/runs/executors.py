"""Where tasks run: in this process, in worker processes, or (in `cluster.py`) on Dask."""

from __future__ import annotations

import pickle
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, Protocol

from threadpoolctl import threadpool_limits

from autoten_core.point import Progress
from autoten_core.runs.files import writing_to
from autoten_core.runs.plan import Fitted, Task
from autoten_core.runs.processes import spawn
from autoten_core.runs.worker import USUAL_WIDTHS, Shared, compile_kernels, compute
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor

if TYPE_CHECKING:
    from autoten_core.quality.evaluate import Workload


class WorkerLostError(RuntimeError):
    """A worker ended in the middle of a task, which is therefore worth another try."""


class Executor(Protocol):
    """`compute` blocks, and is called from up to `slots()` threads at once."""

    def slots(self) -> int: ...

    def compute(self, task: Task, progress: Progress) -> Fitted: ...


def workload_of(tensor: Tensor, settings: Settings) -> Workload:
    from autoten_core.quality.evaluate import Workload

    compile_kernels(USUAL_WIDTHS[0])
    with threadpool_limits(1):
        return Workload.of(tensor, settings)


class InProcess:
    def __init__(self, workload: Workload) -> None:
        self._workload = workload

    def slots(self) -> int:
        return 1

    def compute(self, task: Task, progress: Progress) -> Fitted:
        return compute(self._workload, task, progress)


@contextmanager
def in_process(tensor: Tensor, settings: Settings) -> Iterator[Executor]:
    workload = workload_of(tensor, settings)
    # One thread, as in a worker: sums then round alike, whatever the number of workers.
    with threadpool_limits(1):
        yield InProcess(workload)


class _Worker:
    def __init__(self, inherited: list[int]) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        pipe = subprocess.PIPE
        self.process = spawn("worker", stdin=pipe, stdout=pipe, stderr=self.log, pass_fds=inherited)
        self.has_workload = False

    def ask(self, shared: Shared, task: Task, progress: Progress) -> Fitted | Exception:
        requests, answers = self.process.stdin, self.process.stdout
        assert requests and answers
        try:
            for message in [task] if self.has_workload else [shared, task]:
                pickle.dump(message, requests)
            requests.flush()
            self.has_workload = True
            while isinstance(answer := pickle.load(answers), float):
                progress(answer)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerLostError(self._cause()) from None
        return answer

    def _cause(self) -> str:
        if (code := self.process.wait()) == -9:
            return "its worker was killed, most likely for running out of memory"
        self.log.seek(0)
        last_words = self.log.read().decode(errors="replace").strip().splitlines()[-1:]
        return f"its worker ended ({''.join(last_words) or f'status {code}'})"

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for file in (self.process.stdin, self.process.stdout, self.log):
            with suppress(OSError):
                file.close()  # type: ignore[union-attr]


class Workers:
    """Worker processes that map one copy of the workload.

    That copy is a file without a name, so the system removes it however the sweep ends.
    """

    def __init__(self, tensor: Tensor, settings: Settings, count: int) -> None:
        self._count, self._lost, self._guard, self._closed = count, 0, threading.Lock(), False
        with ExitStack() as self._cleanup, writing_to(tempfile.gettempdir()):
            file = self._cleanup.enter_context(tempfile.TemporaryFile())
            self._inherited = [file.name] if isinstance(file.name, int) else []
            # The workers import and compile while the workload is being laid out.
            self._idle = [self._new_worker() for _ in range(count)]
            self._shared = Shared.write(workload_of(tensor, settings), file)
            kept = self._cleanup.pop_all()
        self._cleanup = kept

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: Any) -> None:
        with self._guard:
            self._closed = True
        self._cleanup.close()

    def slots(self) -> int:
        """One lost worker may be chance; after more, memory is likely short, so fewer run."""
        return max(1, min(self._count, self._count + 1 - self._lost))

    def compute(self, task: Task, progress: Progress) -> Fitted:
        with self._guard:
            if self._closed:
                raise WorkerLostError("the sweep has ended")
            worker = self._idle.pop() if self._idle else self._new_worker()
        try:
            answer = worker.ask(self._shared, task, progress)
        except WorkerLostError:
            self._lost += 1
            raise
        self._idle.append(worker)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _new_worker(self) -> _Worker:
        worker = _Worker(self._inherited)
        self._cleanup.callback(worker.close)
        return worker
