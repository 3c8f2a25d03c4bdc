"""Handing tasks to an executor until none is left. A task that fails costs only its own point."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from typing import TYPE_CHECKING, Any

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.models.model import Compact, Model
from autoten_core.models.settings import Settings
from autoten_core.runs.executors import Executor, InProcess, Stopped, Workers
from autoten_core.runs.memory_budget import affordable_workers, check_feasible
from autoten_core.runs.plan import Task
from autoten_core.runs.store import Store
from autoten_core.runs.task_graph import FitPoint, Job, TaskGraph
from autoten_core.system.worker import WorkerLostError

if TYPE_CHECKING:
    from autoten_core.validation.workload import Workload

_POLL_SECONDS = 0.2
# Seldom are more jobs ready at once: the folds, the halves and a point of each method.
_MOST_WORKERS = 16


def workload_of(tensor: Tensor, settings: Settings, primary: str, **options: Any) -> "Workload":
    from autoten_core.validation.workload import Workload

    return Workload.of(tensor, settings, primary, **options)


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

    def work(self, tensor: Tensor, store: Store) -> None:
        """Compute tasks, in order, for as long as the store lacks some that have not failed."""
        primary = store.settings.primary_method(tensor)
        with self._executor(tensor, store.settings, primary) as executor:
            executor.notes = self.notes
            try:
                self._run_jobs(TaskGraph(primary, store.fitted), executor, store)
            except BaseException:
                self.stopping = True
                raise

    def _run_jobs(self, graph: TaskGraph, executor: Executor, store: Store) -> None:
        running: dict[Future[Any], Job] = {}
        due = 0.0
        while not self.stopping:
            # Most jobs take milliseconds, so the store is asked only now and then.
            if time.monotonic() >= due:
                left = [task for task in store.lacking() if task not in self.failures]
                settings, due = store.settings, time.monotonic() + _POLL_SECONDS
                self.slots = slots = executor.slots()
                if not left:
                    return
            while len(running) < slots and (
                job := graph.next_job(left, settings, running.values(), self.failures)
            ):
                running[executor.submit(job, partial(self._on_progress, job.task))] = job
            if not running:  # A cluster with no worker yet.
                time.sleep(_POLL_SECONDS)
            for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                job, error = running.pop(future), future.exception()
                if isinstance(error, Stopped):
                    raise error
                if error or isinstance(job, FitPoint) or job.task not in left:
                    self.active.pop(job.task, None)
                if error or isinstance(job, FitPoint):
                    self._settle(job.task, error or future.result(), store)
                    due = 0
                if not error:
                    graph.take(job, future.result(), left)
        raise Stopped

    def failure_message(self) -> str:
        """The causes, each with the tasks that it struck."""
        struck: dict[str, list[Task]] = {}
        for task, error in self.failures.copy().items():
            struck.setdefault(cause_of(error), []).append(task)
        return " ".join(
            f"{tasks[0]}{f' and {len(tasks) - 1} more' if tasks[1:] else ''} failed: {cause}"
            for cause, tasks in struck.items()
        )

    def _executor(self, tensor: Tensor, settings: Settings, primary: str) -> Executor:
        build = partial(workload_of, tensor, settings, primary)
        if self._scheduler:
            from autoten_core.runs.cluster import Cluster

            check_feasible(tensor, settings)
            return Cluster(partial(build, deferred=True), self._scheduler)
        count = affordable_workers(tensor, settings, self._workers)
        if self._workers and count < self._workers:
            self.notes.append(f"The memory has room for {count} of the {self._workers} workers.")
        if count == 1 and not self._isolated:
            return InProcess(build)
        return Workers(partial(build, threads=count), min(count, _MOST_WORKERS))

    def _on_progress(self, task: Task, fraction: float) -> None:
        if self.stopping:
            raise Stopped
        if fraction or task not in self.active:
            self.active[task] = fraction, self.active.get(task, (0, time.monotonic()))[1]

    def _settle(self, task: Task, outcome: Model[Compact] | BaseException, store: Store) -> None:
        if isinstance(outcome, BaseException):
            self.failures[task] = outcome
            return
        store.keep(task, outcome)
        if task in store.lacking():
            self.failures[task] = OSError("the stored point does not read back")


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
