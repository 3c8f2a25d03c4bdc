"""Starting a sweep in a process of its own, and stopping it."""

import subprocess
import threading
from contextlib import suppress
from functools import cache

from autoten_core.errors import InputError
from autoten_core.runs import status
from autoten_core.runs.compiling import compile_usual
from autoten_core.runs.files import writing_to
from autoten_core.runs.memory_budget import affordable_workers
from autoten_core.runs.processes import spawn
from autoten_core.runs.run import Run
from autoten_core.worker import Worker

_started: dict[subprocess.Popen[bytes], Run] = {}


def start(run: Run, workers: int | None = None, scheduler: str | None = None) -> None:
    """Compute what the run lacks, and return at once. A run that is being swept is left alone."""
    if run.status().state == "done":
        return
    if not scheduler:
        affordable_workers(run.tensor, run.settings, workers)
    with run.editing():
        if status.is_live(status.read(run.folder)):
            return
        (run.folder / status.STOP_FILE).unlink(missing_ok=True)
        arguments = str(run.folder), str(workers or 0), scheduler or ""
        # In its own session, the sweep survives a crash of whoever started it.
        process = spawn("sweep", *arguments, start_new_session=True)
        try:
            owner = status.owner(run.folder, process.pid, dedicated=True)
            status.write(run.folder, {"state": "running", "message": "Starting.", "owner": owner})
        except BaseException:
            process.kill()
            raise
        finally:
            _started[process] = run
            threading.Thread(target=_reap, args=[process], daemon=True).start()


def stop(run: Run) -> None:
    """End the sweep and its workers. The finished points stay, and `start` continues from them."""
    with writing_to(run.folder):
        status.halt(run.folder)


def stop_started() -> None:
    """Stop the sweeps that this process started: a server does so when it is told to end."""
    for run in list(_started.values()):
        with suppress(InputError):
            stop(run)


@cache
def warm_up_in_background() -> None:
    """Compile the kernels into Numba's cache, in a process that ends when this one does."""

    def warm_up() -> None:
        compiler = Worker()
        with suppress(Exception):  # A sweep will meet the same fault, and report it.
            compiler.call(compile_usual)
        compiler.close()

    threading.Thread(target=warm_up, daemon=True).start()


def _reap(process: subprocess.Popen[bytes]) -> None:
    process.wait()
    del _started[process]
