"""Runs a reader in a process of its own, since a damaged file can crash or hang native code.

The process waits a while for the next file, and ends when its parent does. Only the package's own
requests and results cross the pipe as pickles; a user's file is never unpickled.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
IDLE_SECONDS = 120

_lock = threading.Lock()
_process: subprocess.Popen[bytes] | None = None


def call(function: Callable[..., T], *arguments: Any, seconds: float, memory: int) -> T:
    """`function(*arguments)`, or ChildProcessError if it crashes or takes longer than `seconds`.

    `memory` is the most that it may allocate, in bytes, where the system can enforce that.
    """
    request = (function, arguments, seconds, memory)
    with _lock:
        # A process that has ended since, or that an earlier file harmed, must not condemn this one.
        reused = _process is not None
        reply = _ask(request)
        if reply is None and reused:
            reply = _ask(request)
    if reply is None:
        raise ChildProcessError("the reader crashed or stalled")
    result, error = reply
    if error is not None:
        raise error
    return result


def _ask(request: tuple[Any, ...]) -> tuple[Any, Exception | None] | None:
    global _process
    if _process is None:
        _process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as own; own.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={
                **os.environ,
                "PYTHONPATH": os.pathsep.join(sys.path),
                "OPENBLAS_NUM_THREADS": "1",
            },
        )
    assert _process.stdin and _process.stdout
    reply = None
    try:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            pickle.dump(request, _process.stdin)
            _process.stdin.flush()
            reply = pickle.load(_process.stdout)
    finally:
        if reply is None:
            _close()
    return reply


@atexit.register
def _close() -> None:
    global _process
    if _process is not None:
        with suppress(OSError), _process:
            _process.kill()
        _process = None


def _forget() -> None:
    """A forked copy must not talk over its parent's pipe."""
    global _lock, _process
    _lock, _process = threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)


def serve() -> None:
    """Answer requests from standard input until it closes."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    warnings.simplefilter("ignore")
    requests = os.fdopen(0, "rb")
    while requests.peek(1):
        pickle.dump(_answer(*pickle.load(requests)), replies, protocol=5)
        replies.flush()
        faulthandler.dump_traceback_later(IDLE_SECONDS, exit=True)


def _answer(
    function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float, memory: int
) -> tuple[Any, Exception | None]:
    if sys.platform == "linux":
        with suppress(OSError, ValueError, psutil.Error):
            own = psutil.Process()
            hard = own.rlimit(psutil.RLIMIT_DATA)[1]
            own.rlimit(psutil.RLIMIT_DATA, (own.memory_info().data + memory, hard))
    # This watchdog ends the process even while native code holds the interpreter.
    faulthandler.dump_traceback_later(seconds, exit=True)
    try:
        return function(*arguments), None
    except Exception as error:
        return None, error
    finally:
        faulthandler.cancel_dump_traceback_later()
