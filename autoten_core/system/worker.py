"""A child process that calls functions for this one: a sweep's worker, or an isolated reader.

It is a fresh interpreter that exchanges pickles with its parent over its standard input and
output. Unlike a process of `multiprocessing`, it does not run the parent's main module again, so it
also works in notebooks, under Streamlit and in scripts without a `__main__` guard.
"""

from __future__ import annotations

import gc
import os
import pickle
import queue
import signal
import socket
import subprocess
import sys
import threading
import traceback
import warnings
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

T = TypeVar("T")

_LIBRARIES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "BLIS_NUM", "NUMEXPR_NUM", "VECLIB_MAXIMUM")
ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}
# The child's program. Its arguments are the socket for open files, then the parent's `sys.path`.
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import serve; serve()"
_HEADER_BYTES = 8

# In a worker: the stream to the parent.
_to_parent: IO[bytes]


class WorkerLostError(ChildProcessError):
    """A worker ended in the middle of a call, which is therefore worth another try."""


class Worker:
    """A process that makes one call at a time, and ends when its parent does, however that dies."""

    def __init__(self, prepare: Callable[[], object] | None = None) -> None:
        """Start the process and return at once. It calls `prepare` before anything else."""
        self._socket, child_socket = None, None
        if sys.platform != "win32":
            self._socket, child_socket = socket.socketpair()
        inherited = [child_socket.fileno()] if child_socket else []
        # An empty entry means the working folder, where a user may keep a `numpy.py`.
        paths = [entry or str(Path(__file__).parents[2]) for entry in sys.path]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, "".join(map(str, inherited)), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
            pass_fds=inherited,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        if child_socket:
            child_socket.close()
        self.close = weakref.finalize(self, _kill, self._process, self._socket)
        with suppress(OSError):  # The first call reports a dead worker.
            _write(self._process.stdin, pickle.dumps(prepare))

    @property
    def closed(self) -> bool:
        return not self.close.alive

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        on_message: Callable[[Any], object] = lambda _: None,
    ) -> T:
        """Return `function(*arguments)`, computed in the worker, or raise what it raised.

        `on_message` receives whatever the function passes to `send`. If it raises, the worker is
        killed. A worker that dies gives a `WorkerLostError`.
        """
        request = pickle.dumps((function, arguments), pickle.HIGHEST_PROTOCOL)
        try:
            kind, content = self._exchange(request)
            while kind == "message":
                on_message(content)
                kind, content = self._exchange(None)
        except BaseException:
            self.close()
            raise
        if kind == "error":
            raise content
        return content

    def share(self, file: IO[bytes]) -> str | None:
        """Let the worker open a temporary file, by calling `open_shared` with what this returns."""
        if self._socket is None:  # On Windows, a temporary file has a name.
            return file.name
        with suppress(OSError):  # The next call reports a dead worker.
            socket.send_fds(self._socket, [b"."], [file.fileno()])
        return None

    def _exchange(self, request: bytes | None) -> tuple[str, Any]:
        """Send the request, if there is one, and wait for the worker's next reply."""
        try:
            if request is not None:
                _write(self._process.stdin, request)
            reply = _read(self._process.stdout)
        except (OSError, EOFError, ValueError) as error:  # ValueError: the stream was closed.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(1)
            if self._process.returncode == -9:
                cause = "its worker was killed, most likely for running out of memory"
            else:
                cause = "its worker crashed, or ran out of memory"
            raise WorkerLostError(cause) from error
        return pickle.loads(reply)


def send(message: object) -> None:
    """In a worker: pass something small to the caller's `on_message`."""
    _write(_to_parent, pickle.dumps(("message", message)))


def open_shared(name: str | None) -> int:
    """In a worker: a descriptor of the file that the parent passed to `Worker.share`."""
    if sys.platform == "win32":
        return os.open(name, os.O_RDONLY | os.O_BINARY | os.O_TEMPORARY)
    with socket.socket(fileno=os.dup(int(sys.argv[1]))) as from_parent:
        _, [descriptor], _, _ = socket.recv_fds(from_parent, 1, 1)
    return descriptor


def serve() -> None:
    """The worker's main loop."""
    global _to_parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    # The pipes move off the standard streams, where a library's `print` would corrupt them.
    from_parent, _to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        """The pipe closes when the parent dies, and then the worker ends, even in a call."""
        with suppress(EOFError, OSError, MemoryError):
            while True:
                requests.put(_read(from_parent))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()  # Imports make many objects and no garbage.
    with suppress(Exception):  # A call will meet the same fault, and report it.
        prepare = pickle.loads(requests.get())
        if prepare:
            prepare()
    gc.freeze()
    gc.enable()
    while True:
        _write(_to_parent, _answer(requests.get()))


def _answer(request: bytes) -> bytes:
    """Make one call. An error carries the worker's traceback as a note."""
    try:
        function, arguments = pickle.loads(request)
        return pickle.dumps(("result", function(*arguments)), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        trace = traceback.format_exc()
        try:
            copy = pickle.loads(pickle.dumps(error))
        except Exception:  # Not every library's errors survive pickling.
            copy = RuntimeError(f"{type(error).__name__}: {error}")
        copy.add_note(f"In the worker:\n{trace}")
        return pickle.dumps(("error", copy))


def _write(stream: Any, content: bytes) -> None:
    stream.write(len(content).to_bytes(_HEADER_BYTES))
    stream.write(content)
    stream.flush()


def _read(stream: Any) -> bytes:
    """The next thing that was passed to `_write`, or EOFError if the writer has died."""
    header = stream.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise EOFError
    size = int.from_bytes(header)
    content = stream.read(size)
    if len(content) < size:
        raise EOFError
    return content


def _kill(process: subprocess.Popen[bytes], file_socket: socket.socket | None) -> None:
    process.kill()
    process.wait()
    for stream in (process.stdin, process.stdout, file_socket):
        if stream:
            with suppress(OSError):
                stream.close()
