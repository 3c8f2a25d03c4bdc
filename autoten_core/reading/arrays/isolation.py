"""Runs a reader in a process of its own, since a damaged file can crash or hang native code.

The process waits a while for the next file. Only the package's own requests and results travel as
pickles; a user's file is never unpickled.
"""

from __future__ import annotations

import faulthandler
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

from autoten_core.system.worker import Worker, WorkerLostError

T = TypeVar("T")
IDLE_SECONDS = 120
_LOOK_SECONDS = 0.05

# By process, since a forked copy must not talk to its parent's reader.
_locks: dict[int, threading.Lock] = {}
_readers: dict[int, Worker] = {}


def call(function: Callable[..., T], *arguments: Any, seconds: float, memory: int) -> T:
    """`function(*arguments)`, or ChildProcessError if it crashes or takes longer than `seconds`.

    `memory` is the most that it may allocate, in bytes. Linux refuses it more; elsewhere, it is
    ended soon after it has taken more.
    """
    request, own = (_limited, function, arguments, seconds, memory), os.getpid()
    with _locks.setdefault(own, threading.Lock()):
        # A process that has ended since, or that an earlier file harmed, must not condemn this one.
        if own in _readers:
            with suppress(WorkerLostError):
                return _readers[own].call(*request)
        _readers[own] = Worker()
        try:
            return _readers[own].call(*request)
        except WorkerLostError:
            del _readers[own]
            raise ChildProcessError("the reader crashed or stalled") from None


def _limited(
    function: Callable[..., T], arguments: tuple[Any, ...], seconds: float, memory: int
) -> T:
    returned = threading.Event()
    if sys.platform == "linux":
        with suppress(OSError, ValueError, psutil.Error):
            own = psutil.Process()
            hard = own.rlimit(psutil.RLIMIT_DATA)[1]
            own.rlimit(psutil.RLIMIT_DATA, (own.memory_info().data + memory, hard))
    else:
        most = psutil.Process().memory_info().rss + memory
        threading.Thread(target=_end_above, args=[most, returned], daemon=True).start()
    # This watchdog ends the process even while native code holds the interpreter.
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)
    try:
        return function(*arguments)
    finally:
        returned.set()
        faulthandler.dump_traceback_later(IDLE_SECONDS, exit=True, file=2)


def _end_above(most: int, returned: threading.Event) -> None:
    """End this process if it holds more than `most` bytes before the call has returned."""
    own = psutil.Process()
    while not returned.wait(_LOOK_SECONDS):
        if own.memory_info().rss > most:
            os._exit(1)
