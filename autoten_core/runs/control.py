"""Starting a sweep in a process of its own, keeping one ready, and stopping it."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.runs import status
from autoten_core.runs.compiling import compile_default
from autoten_core.runs.files import writing_to
from autoten_core.runs.memory_budget import affordable_workers
from autoten_core.runs.run import Run
from autoten_core.system.worker import ONE_THREAD, Worker

# `keep_warm` keeps at most this many idle workers, for this long after its last call.
WARM_WORKERS = 4
WARM_SECONDS = 900
# The background compilation lets the page and the waiting workers load first.
_HEAD_START_SECONDS = 5

# The sweep processes that this process started, and the idle one with the timer that will end it.
_started: dict[subprocess.Popen[bytes], Run] = {}
_waiting: dict[subprocess.Popen[bytes], threading.Timer] = {}
_lock = threading.RLock()


def start(
    run: Run,
    workers: int | None = None,
    scheduler: str | None = None,
    grading: tuple[str, int] | None = None,
) -> None:
    """Compute what the run lacks, and return at once. A run that is being swept is left alone.

    With `grading`, a stored model's method and rank, grade that model and do nothing else.
    """
    if run.status().state == "done" and not grading:
        return
    if not scheduler:
        affordable_workers(run.tensor, run.settings, workers)
    with run.editing(), _lock:
        if status.is_live(status.read(run.folder)):
            return
        (run.folder / status.STOP_FILE).unlink(missing_ok=True)
        process = _take_waiting() or _spawn(0)
        try:
            owner = status.owner(run.folder, process.pid, dedicated=True) | {"grading": grading}
            status.write(run.folder, status.starting(owner))
            assert process.stdin
            with process.stdin as orders:
                orders.write(json.dumps([str(run.folder), workers, scheduler]).encode() + b"\n")
        except BaseException:
            process.kill()
            raise
        finally:
            _started[process] = run
            threading.Thread(target=_reap, args=[process], daemon=True).start()


def stop(run: Run) -> None:
    """End the sweep and its workers. The finished points stay, and `start` continues from them."""
    with writing_to(run.folder):
        status.stop_sweep(run.folder)


def stop_started() -> None:
    """Stop the sweeps that this process started: a server does so when it is told to end."""
    _end_waiting()
    for run in list(_started.values()):
        with suppress(InputError):
            stop(run)


def keep_warm(workers: int | None = None) -> None:
    """Keep an idle sweep process and its workers ready for `start`, unless a sweep is running."""
    from joblib import cpu_count

    with _lock:
        if not _started:
            process = _take_waiting() or _spawn(min(workers or cpu_count(), WARM_WORKERS))
            _waiting[process] = _call_later(WARM_SECONDS, _end_waiting)
    _compile_in_background()


def _take_waiting() -> subprocess.Popen[bytes] | None:
    with _lock:
        if not _waiting:
            return None
        process, timer = _waiting.popitem()
    timer.cancel()
    return process if process.poll() is None else None


def _end_waiting() -> None:
    if process := _take_waiting():
        with process:
            process.kill()


@cache
def _compile_in_background() -> None:
    def compile_usual() -> None:
        with suppress(Exception):  # A sweep will meet the same fault, and report it.
            compiler = Worker()
            try:
                compiler.call(compile_default)
            finally:
                compiler.close()

    _call_later(_HEAD_START_SECONDS, compile_usual)


def _call_later(seconds: float, action: Callable[[], None]) -> threading.Timer:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


def _spawn(spare_workers: int) -> subprocess.Popen[bytes]:
    """Start a sweep process, which waits for a line on its input that names the run.

    With `-P`, a `numpy.py` of the user's in the working folder is never imported.
    """
    environment, home = os.environ | ONE_THREAD, Path(__file__).parents[2]
    if not home.name.endswith("-packages"):  # A checkout, which may not be installed.
        paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(home)]
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    # Detached from our terminal, the sweep survives a crash of whoever started it.
    detached: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        detached = {
            "creationflags": subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "autoten_core.runs", "sweep", str(spare_workers)],
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        **detached,
    )


def _reap(process: subprocess.Popen[bytes]) -> None:
    process.wait()
    del _started[process]
