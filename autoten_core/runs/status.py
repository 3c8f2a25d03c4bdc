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

from autoten_core.runs.files import patiently, to_json, write_json

State = Literal["queued", "running", "done", "stopped", "interrupted", "failed"]
Record = dict[str, Any]

FILE = "status.json"
LOG = "errors.log"
STOP_FILE = ".stop"
# On a shared disk, a sweep on another machine counts as alive while it keeps rewriting the file.
HEARTBEAT_SECONDS = 5
SILENCE_SECONDS = 30
PATIENCE_SECONDS = 15


@dataclass(frozen=True)
class Status:
    """`done` and `total` count fits, rank 1 included; `active` is (method, rank, fraction)."""

    state: State
    done: int
    total: int
    message: str = ""
    seconds_left: float | None = None
    active: list[tuple[str, int, float]] = field(default_factory=list)

    @property
    def live(self) -> bool:
        return self.state in ("queued", "running")


def owner(folder: Path, pid: int, dedicated: bool) -> Record:
    """What tells this process from a later one with its number, and the folder from a copy."""
    born = psutil.Process(pid).create_time()
    return {
        "host": socket.gethostname(),
        "pid": pid,
        "born": born,
        "born_after_boot": born - psutil.boot_time(),
        "folder": folder.stat().st_ino,
        "dedicated": dedicated,
    }


def starting(owner: Record) -> Record:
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
    """The record, with the state "interrupted" if it claims a sweep that is no more."""
    record = _read(folder)
    while is_live(record) and not _alive(folder, record):
        # The sweep may have ended in good order since the file was read.
        if record == (record := _read(folder)):
            return {"state": "interrupted"}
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
        # A laptop's name changes with its network. The very instant of birth still tells.
        same = min(map(abs, shifts)) < 2 if _same_host(claim) else shifts[0] == 0
        if same and process.status() != psutil.STATUS_ZOMBIE:
            return process
    return None


def halt(folder: Path, patience: float = PATIENCE_SECONDS) -> None:
    """End the sweep of this folder, if there is one, and wait until it has ended."""
    record = read(folder)
    if not is_live(record):
        return
    if record["owner"]["dedicated"] and (process := process_of(record)):
        with suppress(psutil.AccessDenied):
            return _kill_with_children(process, folder)
    # The sweep is part of a command or a notebook, or runs elsewhere: it is asked, not killed.
    (folder / STOP_FILE).touch()
    deadline = time.monotonic() + patience
    while is_live(read(folder)) and time.monotonic() < deadline:
        time.sleep(0.05)


def _kill_with_children(process: psutil.Process, folder: Path) -> None:
    """Held still first, the sweep starts no more workers and cannot undo the word "stopped"."""
    family = [process]
    try:
        with suppress(psutil.Error, OSError):
            process.suspend()
            _await(process, psutil.STATUS_STOPPED)
            family += process.children(recursive=True)
            write(folder, {"state": "stopped"})
    finally:
        with suppress(psutil.NoSuchProcess):
            process.kill()
        # loky's trackers ignore this, and end once they have freed the dead workers' semaphores.
        for member in family[1:]:
            with suppress(psutil.NoSuchProcess):
                member.terminate()
    for member in family:
        _await(member, psutil.STATUS_ZOMBIE)


def _await(process: psutil.Process, state: str) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    with suppress(psutil.Error):
        while process.status() not in (state, psutil.STATUS_ZOMBIE) and time.monotonic() < deadline:
            time.sleep(0.01)


def _read(folder: Path) -> Record:
    try:
        record = json.loads(patiently((folder / FILE).read_bytes))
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
            return abs(time.time() - patiently((folder / FILE).stat).st_mtime) < SILENCE_SECONDS
    return False
