"""Stand-ins for what Wine 8 lacks and Windows has. Only `tests/wine/python` loads them."""

import _winapi
import os
import time
from contextlib import suppress

import psutil
from psutil import _pswindows

_suspended = set()
_Process, _parents = _pswindows.Process, _pswindows.ppid_map
_suspend, _resume, _status = _Process.suspend, _Process.resume, _Process.status


def _children(self, recursive=False):
    """Wine numbers processes anew at once, and cannot say when some of its own began."""
    found = []
    for pid, parent in _parents().items():
        with suppress(psutil.Error, OSError):
            if parent == self.pid and psutil.Process(pid).create_time() >= self.create_time():
                found.append(psutil.Process(pid))
    return found + [below for child in found if recursive for below in child.children(True)]


def getppid():
    return _parents()[os.getpid()]


def _ticking():
    """Windows' clock ticks coarsely, and Dask waits to read the same time again."""
    return int(_now() * 64) / 64


del _winapi.CopyFile2
os.getppid, _now, time.time = getppid, time.time, _ticking
psutil.Process.children = _children
_Process.suspend = lambda self: _suspended.add(self.pid) or _suspend(self)
_Process.resume = lambda self: _suspended.discard(self.pid) or _resume(self)
_Process.status = lambda self: psutil.STATUS_STOPPED if self.pid in _suspended else _status(self)
