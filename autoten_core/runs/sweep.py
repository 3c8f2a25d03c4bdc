"""The sweep of one run folder: claim it, wait for a turn, fill it, and say how it ended."""

import hashlib
import os
import platform
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from filelock import Timeout

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.runs import manifest, migrations, plan, status, stored_points
from autoten_core.runs.executors import Stopped
from autoten_core.runs.files import PARTIAL
from autoten_core.runs.plan import Task
from autoten_core.runs.run import Run
from autoten_core.runs.schedule import Schedule, cause_of
from autoten_core.runs.status import Record, State, Status
from autoten_core.system.locks import user_lock

_TICK_SECONDS = 0.2
_NO_WORKERS = "The cluster has no workers; waiting for one to join."
_PREPARING = (
    "Preparing the data. The first sweep after installing also compiles, which takes longer."
)


def sweep(
    run: Run,
    workers: int | None = None,
    scheduler: str | None = None,
    *,
    watch: Callable[[Status], None] = lambda _: None,
    isolated: bool = True,
    dedicated: bool = False,
) -> Status:
    """Compute what the run lacks; if another process is at it, watch that one to its end.

    `watch` is called a few times a second. A `dedicated` process does nothing else, and Stop may
    kill it. Bad input is raised as well as recorded; other failures are in the returned status.
    """
    whole = Run(run.folder)
    whole.stored(thorough=True)
    ended = _complete(whole, workers, scheduler, watch, isolated, dedicated)
    # Within a longer sweep, a shorter one still needs a Bayesian fit with its own upper bound.
    if ended.state == "done" and {*run.lacking()} - {*whole.lacking()}:
        return _complete(run, workers, scheduler, watch, isolated, dedicated)
    return ended


def _complete(
    run: Run,
    workers: int | None,
    scheduler: str | None,
    watch: Callable[[Status], None],
    isolated: bool,
    dedicated: bool,
) -> Status:
    while run.status().state != "done":
        if owner := _claim(run, dedicated):
            schedule = Schedule(workers, scheduler, isolated)
            if model := status.grading(owner):
                run = _OneModel(run, Task(*model))
            return _Sweep(run, owner, schedule, watch).go(
                [] if scheduler else _queues(run, workers)
            )
        was_grading = run.status().grading
        while (now := run.status()).live:
            watch(now)
            time.sleep(_TICK_SECONDS)
        if now.state != "interrupted" and not was_grading:
            break
    return run.status()


def _queues(run: Run, workers: int | None) -> list[str]:
    """What a local sweep waits for: its runs folder, and the machine if it takes every core."""
    return [str(run.folder.parent), *([] if workers else [platform.node()])]


def _claim(run: Run, dedicated: bool) -> Record | None:
    with run.editing():
        record = status.read(run.folder)
        owner = status.owner(run.folder, os.getpid(), dedicated)
        if status.is_live(record):
            # `start` has claimed the run for its child. In a virtual environment on Windows, that
            # is only a launcher of this process, and suspending it would not hold the sweep still.
            ours = dedicated and record["owner"]["pid"] in (os.getpid(), os.getppid())
            return record["owner"] | owner if ours else None
        (run.folder / status.STOP_FILE).unlink(missing_ok=True)
        status.write(run.folder, status.starting(owner))
        return owner


class _OneModel(Run):
    """A run that lacks only one model's grades. The request ends with the process that has it."""

    def __init__(self, run: Run, task: Task) -> None:
        graded = (*run.settings.graded, task.method)
        super().__init__(run.folder, within=replace(run.settings, graded=graded, automatic=False))
        self._task = task

    def lacking(self) -> list[Task]:
        return [task for task in super().lacking() if task == self._task]


class _Sweep:
    def __init__(
        self, run: Run, owner: Record, schedule: Schedule, watch: Callable[[Status], None]
    ) -> None:
        self.run, self.owner, self.schedule, self.watch = run, owner, schedule, watch
        self.queued = self.begun = False

    def go(self, queues: list[str]) -> Status:
        try:
            if not status.grading(self.owner):
                self._tidy()
            while True:
                with self._reporting(), self._turn(queues):
                    self.schedule.work(self.run.tensor, self.run)
                # Under the lock, an extension comes either before this check or after the end.
                with self.run.editing():
                    if set(self.run.lacking()) <= set(self.schedule.failures):
                        if self.schedule.failures:
                            return self._end("failed", self.schedule.failure_message())
                        return self._end("done", " ".join(self.schedule.notes))
        except Stopped:
            return self._end("stopped")
        except InputError as error:
            self._end("failed", str(error))
            raise
        except Exception as error:
            return self._end("failed", f"The sweep failed: {cause_of(error)}", error)
        except BaseException:
            self._end("stopped")
            raise

    def _tidy(self) -> None:
        for partial in (self.run.folder / stored_points.FOLDER).glob(f".*{PARTIAL}"):
            with suppress(OSError):
                partial.unlink()
        if damaged := [str(task) for task, point in self.run.stored().items() if not point]:
            self.schedule.notes.append(f"Damaged, and so computed again: {', '.join(damaged)}.")
        run, settings = self.run, self.run.settings
        # New points cannot be weighed against an older format's evidence, so that is renewed.
        outdated = {point.method for point in run.points() if migrations.has_old_evidence(point)}
        renewed = {p.method for p in run.points() if p.grades} | {
            settings.primary_method(run.tensor)
        }
        run.grade(*(outdated & renewed & {task.method for task in run.lacking()}))
        if (begun_by := self.run.versions.get("autoten")) != __version__:
            self.schedule.notes.append(
                f"AutoTen {begun_by} began this run, and {__version__} goes on."
            )

    @contextmanager
    def _turn(self, queues: list[str]) -> Iterator[None]:
        with ExitStack() as held:
            for queue in queues:
                turn = user_lock(f"queue-{hashlib.sha256(os.fsencode(queue)).hexdigest()[:16]}")
                while not turn.is_locked:
                    if self.schedule.stopping:
                        raise Stopped
                    with suppress(Timeout):
                        held.enter_context(turn.acquire(timeout=_TICK_SECONDS))
                    self.queued = not turn.is_locked
            yield

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        ended = threading.Event()

        def report() -> None:
            last, due = None, 0.0
            while not ended.wait(_TICK_SECONDS):
                folder = self.run.folder
                if (folder / status.STOP_FILE).exists() or not (folder / manifest.FILE).exists():
                    self.schedule.stopping = True
                if (record := self._record()) != last or time.monotonic() > due:
                    last, due = record, time.monotonic() + status.HEARTBEAT_SECONDS
                    with suppress(OSError):  # Storing the next point will say what is wrong.
                        status.write(self.run.folder, record)
                self.watch(self.run.status())

        thread = threading.Thread(target=report, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    def _record(self) -> Record:
        if self.queued:
            message = "Waiting for another sweep to finish."
            return {"state": "queued", "message": message, "owner": self.owner}
        schedule, now = self.schedule, time.monotonic()
        active = {
            task: (part, now - began) for task, (part, began) in schedule.active.copy().items()
        }
        self.begun = self.begun or bool(active)
        left = [task for task in self.run.lacking() if task not in schedule.failures]
        seconds = plan.seconds_left(left, self.run.points(), active, schedule.slots or 1)
        waiting = "" if self.begun else _PREPARING
        if schedule.slots == 0:
            waiting = _NO_WORKERS
        messages = [*schedule.notes, schedule.failure_message(), waiting]
        return {
            "state": "running",
            "message": " ".join(filter(None, messages)),
            "seconds_left": seconds and round(seconds),
            "active": [[*task, round(part, 2)] for task, (part, _) in active.items()],
            "owner": self.owner,
        }

    def _end(self, state: State, message: str = "", error: Exception | None = None) -> Status:
        with suppress(OSError):
            status.write(self.run.folder, {"state": state, "message": message})
        if errors := [*self.schedule.failures.values(), *filter(None, [error])]:
            with (
                suppress(OSError),
                (self.run.folder / status.LOG).open("w", encoding="utf-8") as log,
            ):
                for failure in errors:
                    traceback.print_exception(failure, file=log)
        total = len(self.run.tasks())
        return Status(state, total - len(self.run.lacking()), total, message)
