"""A process that calls functions for this one: a sweep's worker, or an isolated reader.

It is a loky executor with a single process, so that its death costs no other call. loky does not
run the parent's main module again, which suits notebooks, Streamlit and unguarded scripts.
"""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import reduction, util
from typing import Any, TypeVar

if sys.platform == "win32":
    import _winapi
    import msvcrt

T = TypeVar("T")

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}
_POLL_SECONDS = 0.1

_starting = threading.Lock()
# In a worker: its line to the parent, and the files that came over it.
_line: Any = None
_files: queue.SimpleQueue[int] = queue.SimpleQueue()


class WorkerLostError(ChildProcessError):
    """A worker ended in the middle of a call, which is therefore worth another try."""


class Worker:
    """Makes one call at a time, and ends when its parent does, however that dies."""

    def __init__(self, prepare: Callable[[], object] = int) -> None:
        """Returns at once; the process calls `prepare` before anything else."""
        from joblib.externals.loky import ProcessPoolExecutor
        from joblib.externals.loky.backend.context import LokyContext

        self._line, theirs = multiprocessing.Pipe()
        with _safe_start():
            self._pool = ProcessPoolExecutor(
                1, context=LokyContext(), initializer=_settle, initargs=(theirs,), env=ONE_THREAD
            )
            self._pool.submit(prepare)
        [self._process] = self._pool._processes.values()
        if sys.platform != "win32":  # There, the worker has yet to fetch its ends from us.
            theirs.close()
            # Or loky would wait for ever for the rest of a killed worker's half-sent result.
            self._pool._result_queue._writer.close()
        self.close = util.Finalize(self, _end, (self._pool, self._process), exitpriority=20)
        # Python waits for loky's threads before any finalizer, and those wait for a busy worker.
        threading._register_atexit(self.close)  # type: ignore[attr-defined]

    def call(
        self, function: Callable[..., T], *arguments: Any, hear: Callable[[Any], object] = id
    ) -> T:
        """`function(*arguments)` in the worker; `hear` gets what that passes to `tell`."""
        try:
            future = self._submit(function, *arguments)
            done = False
            while not done:
                with suppress(TimeoutError):
                    future.exception(_POLL_SECONDS)
                done = future.done()
                for news in self._news():
                    hear(news)
        except BaseException:
            self.close()
            raise
        if isinstance(future.exception(), BrokenExecutor):
            self.close()
            killed = self._process.exitcode == -9
            how = "was killed, most likely for running" if killed else "crashed, or ran"
            raise WorkerLostError(f"its worker {how} out of memory") from future.exception()
        return future.result()

    def give(self, descriptor: int) -> None:
        """Hand over an open file, which needs no name. The worker gets it from `given`."""
        with suppress(OSError):  # The next call reports a dead worker.
            if sys.platform == "win32":  # There, `send_handle` gives no right to read.
                handle, right = msvcrt.get_osfhandle(descriptor), _winapi.FILE_GENERIC_READ
                self._line.send(reduction.DupHandle(handle, right, self._process.pid))
            else:
                reduction.send_handle(self._line, descriptor, self._process.pid)

    def _news(self) -> Iterator[Any]:
        with suppress(EOFError, OSError):
            while self._line.poll():
                yield self._line.recv()

    def _submit(self, function: Callable[..., T], *arguments: Any) -> Future[T]:
        try:
            return self._pool.submit(function, *arguments)
        except RuntimeError as error:  # It died while idle, or was closed.
            future: Future[T] = Future()
            future.set_exception(BrokenExecutor(error))
            return future


def tell(news: object) -> None:
    """In a worker: pass something small to the caller's `hear`."""
    _line.send(news)


def given() -> int:
    """In a worker: the descriptor of the next file that the parent handed over."""
    if sys.platform == "win32":
        return msvcrt.open_osfhandle(_files.get(), os.O_RDONLY)
    return _files.get()


@contextmanager
def _safe_start() -> Iterator[None]:
    """Never import a user's `numpy.py` from the working folder; and start from a daemon too."""
    own = multiprocessing.current_process()
    with _starting:
        daemon, safe = own.daemon, os.environ.get("PYTHONSAFEPATH")
        own.daemon, os.environ["PYTHONSAFEPATH"] = False, safe or "1"
        try:
            yield
        finally:
            own.daemon = daemon
            if not safe:
                del os.environ["PYTHONSAFEPATH"]


def _end(pool: Any, process: Any) -> None:
    if process.exitcode is None:
        with suppress(OSError):
            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    pool.shutdown()


def _settle(line: Any) -> None:
    from joblib.externals.loky import process_executor

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                _files.put(reduction.recv_handle(line))
        os._exit(0)

    global _line
    _line = line
    # loky takes a process that has grown for a leaking one, and replaces it.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    threading.Thread(target=listen, daemon=True).start()
