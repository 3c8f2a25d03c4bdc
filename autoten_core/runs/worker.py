"""One task, and the process that computes tasks for a sweep on this machine.

Worker and sweep exchange pickles over their own two pipes; nothing else can reach those.
"""

from __future__ import annotations

import mmap
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from functools import cache
from typing import IO, TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np
from filelock import Timeout

from autoten_core.point import Progress
from autoten_core.runs.files import user_lock
from autoten_core.runs.plan import Fitted, Task

if TYPE_CHECKING:
    from autoten_core.quality.evaluate import Workload

# The sparse kernels are compiled once per width, which is the rank rounded up.
USUAL_WIDTHS = range(8, 57, 8)
_COMPILE_SECONDS = 120


def compute(workload: Workload, task: Task, progress: Progress) -> Fitted:
    """What every executor runs, here or on another machine."""
    from autoten_core.fitting.registers import padded
    from autoten_core.quality.evaluate import evaluate

    compile_kernels(padded(task.rank))
    progress(0.0)
    point, (weights, factors) = evaluate(workload, task.method, task.rank, progress)
    fitted = Fitted(point, np.asarray(weights), list(factors))
    if not fitted.finite():
        raise FloatingPointError("the model or its score is not finite")
    return fitted


def throttled(progress: Progress, seconds: float) -> Progress:
    due = 0.0

    def report(fraction: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + seconds
            progress(float(fraction))

    return report


class Shared(NamedTuple):
    """An object whose arrays lie in a temporary file, which each worker maps."""

    file: int | str
    header: bytes
    spans: list[tuple[int, int]]

    @classmethod
    def write(cls, content: Any, file: IO[bytes]) -> Shared:
        buffers: list[pickle.PickleBuffer] = []
        header, spans = pickle.dumps(content, 5, buffer_callback=buffers.append), []
        for buffer in buffers:
            file.write(bytes(64 - file.tell() % 64))
            spans.append((file.tell(), file.tell() + buffer.raw().nbytes))
            file.write(buffer.raw())
        file.flush()
        return cls(file.name, header, spans)

    def load(self) -> Any:
        # The file has no name and is inherited, except on Windows, which deletes it on closing.
        flags = os.O_RDONLY | getattr(os, "O_TEMPORARY", 0)
        descriptor = self.file if isinstance(self.file, int) else os.open(self.file, flags)
        whole = memoryview(mmap.mmap(descriptor, 0, access=mmap.ACCESS_COPY))
        return pickle.loads(self.header, buffers=[whole[start:end] for start, end in self.spans])


@cache
def compile_kernels(width: int) -> None:
    """One process at a time: Numba's cache does not guard against several writers."""
    from autoten_core.fitting import warm_up

    try:
        with user_lock("compile").acquire(timeout=_COMPILE_SECONDS):
            warm_up([width])
    except Timeout:  # The holder is suspended, or it would have finished long ago.
        warm_up([width])


def warm_up() -> NoReturn:
    """Compile for the usual ranks, lowest first, and let a sweep have the lock in between."""
    listen()
    for width in USUAL_WIDTHS:
        compile_kernels(width)
        time.sleep(0.2)
    os._exit(0)


def listen() -> queue.SimpleQueue[Any]:
    """The parent's messages. When the parent is gone, however it died, this process ends."""
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def read() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=read, daemon=True).start()
    return inbox


def serve() -> None:
    """Take the shared workload, then tasks. Answer with fractions, then a result or an error."""
    inbox, outbox = listen(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A library that prints must not garble the messages.

    def send(message: Any) -> None:
        pickle.dump(message, outbox, 5)
        outbox.flush()

    try:
        compile_kernels(USUAL_WIDTHS[0])
        workload = inbox.get().load()
        while task := inbox.get():
            try:
                send(compute(workload, task, throttled(send, 0.1)))
            except Exception as error:
                send(_portable(error))
    except Exception:
        traceback.print_exc()
        os._exit(1)


def _portable(error: Exception) -> Exception:
    """The error with its traceback as a note, in a form that the sweep can unpickle."""
    trace = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(trace)
    return error
