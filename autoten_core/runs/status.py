"""`status.json`: which process sweeps a run, and how far it is.

The file is only a claim. A reader checks that the process is still alive, so a dead sweep is
never shown as running.
"""

import json
import socket
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import psutil

from autoten_core.runs.files import retry_if_in_use, to_json, write_json

State = Literal["queued", "running", "done", "stopped", "interrupted", "failed"]
Record = dict[str, Any]

FILE = "status.json"
LOG = "errors.log"
STOP_FILE = ".stop"
# On a shared disk, a sweep on another machine counts as alive while it keeps rewriting the file.
HEARTBEAT_SECONDS = 5
SILENCE_SECONDS = 30
# How long Stop waits for a sweep to end.
STOP_SECONDS = 15


@dataclass(frozen=True)
class Status:
    """How far a sweep is.

    `done` and `total` count fits, rank 1 included. `active` lists the fits under way, each as
    (method, rank, fraction done). `grading` is the method and rank of a model, while the sweep's
    process does nothing but grade that one.
    """

    state: State
    done: int
    total: int
    message: str = ""
    seconds_left: float | None = None
    active: list[tuple[str, int, float]] = field(default_factory=list)
    grading: tuple[str, int] | None = None

    @property
    def live(self) -> bool:
        return self.state in ("queued", "running")


def owner(folder: Path, pid: int, dedicated: bool) -> Record:
    """Identify the process that sweeps this folder.

    Its start time distinguishes it from a later process with the same id, and the inode the folder
    from a copy. A `dedicated` process does nothing but sweep, so Stop may kill it.
    """
    born = psutil.Process(pid).create_time()
    return {
        "host": socket.gethostname(),
        "pid": pid,
        "born": born,
        "born_after_boot": born - psutil.boot_time(),
        "folder": folder.stat().st_ino,
        "dedicated": dedicated,
    }


def grading(owner: Record) -> tuple[str, int] | None:
    """The method and rank of the one model that this process is to grade; None for a sweep."""
    model = owner.get("grading")
    return (str(model[0]), int(model[1])) if model else None


def starting(owner: Record) -> Record:
    """The record of a sweep whose process has not yet reported."""
    message = "Waiting for the process that fits the models to start."
    return {"state": "running", "message": message, "owner": owner}


def write(folder: Path, record: Record) -> None:
    try:
        write_json(folder / FILE, record, durable=False)
    except OSError:
        # With no room for a new file, the old one's block can still hold the reason.
        if not (folder / FILE).exists():
            raise
        with (folder / FILE).open("r+b") as file:
            file.write(to_json(record))
            file.truncate()


def read(folder: Path) -> Record:
    """The record, with the state "interrupted" if the sweep that it names has died."""
    record = _read(folder)
    while is_live(record) and not _alive(folder, record):
        # The sweep may have ended in good order since the file was read.
        latest = _read(folder)
        if latest == record:
            return {"state": "interrupted"}
        record = latest
    return record


def is_live(record: Record) -> bool:
    return record.get("state") in ("queued", "running")


def process_of(record: Record) -> psutil.Process | None:
    """The sweep's process, if it is alive on this machine."""
    with suppress(psutil.Error, LookupError, TypeError, ValueError):
        claim = record["owner"]
        process = psutil.Process(claim["pid"])
        born = process.create_time()
        # Setting the clock shifts the first of these on Linux, and the second elsewhere.
        shifts = born - claim["born"], born - psutil.boot_time() - claim["born_after_boot"]
        # A laptop's name changes with its network; an exactly equal start time then decides.
        same = min(map(abs, shifts)) < 2 if _same_host(claim) else shifts[0] == 0
        if same and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def stop_sweep(folder: Path, timeout: float = STOP_SECONDS) -> None:
    """End the sweep of this folder, if there is one, and wait until it has ended."""
    record = read(folder)
    if not is_live(record):
        return
    process = process_of(record)
    if record["owner"]["dedicated"] and process:
        with suppress(psutil.AccessDenied):
            return _kill_with_children(process, folder)
    # The sweep is part of a command or a notebook, or runs elsewhere: it is asked, not killed.
    (folder / STOP_FILE).touch()
    deadline = time.monotonic() + timeout
    while is_live(read(folder)) and time.monotonic() < deadline:
        time.sleep(0.05)


def _kill_with_children(process: psutil.Process, folder: Path) -> None:
    """Kill a sweep and its workers, and record it as stopped.

    It is suspended first, so that it starts no more workers and does not overwrite that record.
    """
    family = [process]
    try:
        with suppress(psutil.Error, OSError):
            process.suspend()
            _wait_for_state(process, psutil.STATUS_STOPPED)
            family += process.children(recursive=True)
            write(folder, {"state": "stopped"})
    finally:
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.kill()
    for member in family:
        _wait_for_state(member, psutil.STATUS_ZOMBIE)


def _wait_for_state(process: psutil.Process, state: str) -> None:
    deadline = time.monotonic() + STOP_SECONDS
    with suppress(psutil.Error):
        while process.status() not in (state, psutil.STATUS_ZOMBIE) and time.monotonic() < deadline:
            time.sleep(0.01)


def _read(folder: Path) -> Record:
    try:
        record = json.loads(retry_if_in_use((folder / FILE).read_bytes))
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def _same_host(claim: Record) -> bool:
    return claim["host"] == socket.gethostname()


def _alive(folder: Path, record: Record) -> bool:
    with suppress(OSError, LookupError, TypeError):
        if process_of(record):
            return record["owner"]["folder"] == folder.stat().st_ino
        if not _same_host(record["owner"]):
            return (
                abs(time.time() - retry_if_in_use((folder / FILE).stat).st_mtime) < SILENCE_SECONDS
            )
    return False
