"""Handing tasks to an executor until none is left. A task that fails costs only its own point."""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager

from autoten_core.errors import InputError
from autoten_core.runs.executors import Executor, WorkerLostError, Workers, in_process
from autoten_core.runs.memory_budget import affordable_workers, check_feasible
from autoten_core.runs.plan import Fitted, Task
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor

ATTEMPTS = 3
_POLL_SECONDS = 0.2
# More tasks than any sweep has; threads are only started as the executor's slots need them.
_MAX_THREADS = 1024


class Stopped(BaseException):
    """Ends a sweep on request. Like Ctrl-C, it is not an error that a task may swallow."""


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
        self._lost: Counter[Task] = Counter()

    def work(
        self,
        tensor: Tensor,
        settings: Settings,
        missing: Callable[[], list[Task]],
        keep: Callable[[Task, Fitted], None],
    ) -> None:
        """Compute tasks, in order, for as long as `missing` lists some that have not failed."""
        running: dict[Future[Fitted], Task] = {}
        with (
            ThreadPoolExecutor(_MAX_THREADS) as threads,
            self._executor(tensor, settings, len(missing())) as executor,
        ):
            try:
                while left := [task for task in missing() if task not in self.failures]:
                    if self.stopping:
                        raise Stopped
                    self.slots = executor.slots()
                    waiting = [task for task in left if task not in running.values()]
                    for task in waiting[: max(self.slots - len(running), 0)]:
                        running[threads.submit(self._compute, executor, task)] = task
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

    def _executor(
        self, tensor: Tensor, settings: Settings, tasks: int
    ) -> AbstractContextManager[Executor]:
        if self._scheduler:
            from autoten_core.runs.cluster import cluster

            check_feasible(tensor, settings)
            return cluster(tensor, settings, self._scheduler)
        count = affordable_workers(tensor, settings, self._workers)
        if self._workers and count < self._workers:
            self.notes.append(f"The memory has room for {count} of the {self._workers} workers.")
        if count == 1 and not self._isolated:
            return in_process(tensor, settings)
        return Workers(tensor, settings, max(min(count, tasks), 1))

    def _compute(self, executor: Executor, task: Task) -> Fitted:
        def progress(fraction: float) -> None:
            if self.stopping:
                raise Stopped
            self.active[task] = fraction, self.active.get(task, (0, time.monotonic()))[1]

        try:
            return executor.compute(task, progress)
        finally:
            self.active.pop(task, None)

    def _settle(
        self, task: Task, future: Future[Fitted], keep: Callable[[Task, Fitted], None]
    ) -> None:
        error = future.exception()
        if error is None:
            keep(task, future.result())
        elif isinstance(error, Stopped):
            raise error
        elif isinstance(error, WorkerLostError) and self._lost[task] + 1 < ATTEMPTS:
            self._lost[task] += 1
            if self._lost[task] == 1:
                self.notes.append(f"{task} was started again, because {error}.")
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
