"""Handing tasks to an executor until none is left. A task that fails costs only its own point."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.errors import InputError
from autoten_core.point import Progress
from autoten_core.runs.compiling import compile_kernels
from autoten_core.runs.executors import Executor, InProcess, Stopped, Workers
from autoten_core.runs.memory_budget import affordable_workers, check_feasible
from autoten_core.runs.plan import Fitted, Task
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor
from autoten_core.worker import WorkerLostError

if TYPE_CHECKING:
    from autoten_core.quality.evaluate import Workload

_POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Evaluation:
    """The job that computes one task."""

    task: Task

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: "Workload", progress: Progress) -> Fitted:
        from autoten_core.fitting.registers import padded
        from autoten_core.quality.evaluate import evaluate

        compile_kernels(padded(self.task.rank))
        progress(0.0)
        point, (weights, factors) = evaluate(workload, *self.task, progress)
        fitted = Fitted(point, np.asarray(weights), list(factors))
        if not fitted.finite():
            raise FloatingPointError("the model or its score is not finite")
        return fitted


def workload_of(tensor: Tensor, settings: Settings) -> "Workload":
    from autoten_core.quality.evaluate import Workload

    return Workload.of(tensor, settings)


class Schedule:
    """Other threads may read `active`, `slots`, `failures` and `notes` while `work` goes on."""

    def __init__(self, workers: int | None, scheduler: str | None, isolated: bool) -> None:
        """Unless `isolated`, a single worker is this process itself."""
        self._workers, self._scheduler, self._isolated = workers, scheduler, isolated
        self.slots: int | None = None
        # Per task that has begun: the fraction done, and when it began.
        self.active: dict[Task, tuple[float, float]] = {}
        self.failures: dict[Task, BaseException] = {}
        self.notes: list[str] = []
        self.stopping = False

    def work(
        self,
        tensor: Tensor,
        settings: Settings,
        missing: Callable[[], list[Task]],
        keep: Callable[[Task, Fitted], None],
    ) -> None:
        """Compute tasks, in order, for as long as `missing` lists some that have not failed."""
        running: dict[Future[Fitted], Task] = {}
        with self._executor(tensor, settings, len(missing())) as executor:
            executor.notes = self.notes
            try:
                while left := [task for task in missing() if task not in self.failures]:
                    if self.stopping:
                        raise Stopped
                    self.slots = executor.slots()
                    waiting = [task for task in left if task not in running.values()]
                    for task in waiting[: max(self.slots - len(running), 0)]:
                        running[executor.submit(Evaluation(task), partial(self._hear, task))] = task
                    if not running:  # A cluster with no worker yet.
                        time.sleep(_POLL_SECONDS)
                    for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                        self._settle(running.pop(future), future, keep)
            except BaseException:
                self.stopping = True
                raise

    def failure_message(self) -> str:
        """The causes, each with the tasks that it struck."""
        struck: dict[str, list[Task]] = {}
        for task, error in self.failures.copy().items():
            struck.setdefault(cause_of(error), []).append(task)
        return " ".join(
            f"{tasks[0]}{f' and {len(tasks) - 1} more' if tasks[1:] else ''} failed: {cause}"
            for cause, tasks in struck.items()
        )

    def _executor(self, tensor: Tensor, settings: Settings, tasks: int) -> Executor:
        build = partial(workload_of, tensor, settings)
        if self._scheduler:
            from autoten_core.runs.cluster import Cluster

            check_feasible(tensor, settings)
            return Cluster(build, self._scheduler)
        count = affordable_workers(tensor, settings, self._workers)
        if self._workers and count < self._workers:
            self.notes.append(f"The memory has room for {count} of the {self._workers} workers.")
        if count == 1 and not self._isolated:
            return InProcess(build)
        return Workers(build, max(min(count, tasks), 1))

    def _hear(self, task: Task, fraction: float) -> None:
        if self.stopping:
            raise Stopped
        self.active[task] = fraction, self.active.get(task, (0, time.monotonic()))[1]

    def _settle(
        self, task: Task, future: Future[Fitted], keep: Callable[[Task, Fitted], None]
    ) -> None:
        error = future.exception()
        self.active.pop(task, None)
        if error is None:
            keep(task, future.result())
        elif isinstance(error, Stopped):
            raise error
        else:
            self.failures[task] = error


def cause_of(error: BaseException) -> str:
    """What went wrong and what to try, as the end of a sentence."""
    smaller = "use fewer workers, a lower maximum rank or coarser bins."
    if isinstance(error, InputError | ConnectionError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"it ran out of memory; {smaller}"
    if isinstance(error, WorkerLostError):
        return f"{error}; {smaller}"
    if isinstance(error, FloatingPointError):
        return (
            "the fit became non-finite; look for extreme values in the data, or try another seed."
        )
    return f"an unexpected error occurred ({type(error).__name__}: {error})."
