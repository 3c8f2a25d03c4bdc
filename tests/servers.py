"""The dashboard in a process of its own, on loopback. It may not reach anything else."""

import json
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

LAUNCH = """
import json, signal, socket, sys

if hasattr(signal, "SIGHUP"):  # The tests themselves may run under nohup.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)

def forbid_outside(event, arguments):
    target = {"socket.connect": 1, "socket.sendto": 1, "socket.getaddrinfo": 0}.get(event)
    if target is not None and "127.0.0.1" not in str(arguments[target]):
        print("outside request:", arguments, file=sys.stderr)
        raise OSError("the server must not reach outside")

sys.addaudithook(forbid_outside)
listen = socket.create_server  # Whatever host it is told, it listens on loopback only.
socket.create_server = lambda where, **options: listen(("127.0.0.1", where[1]), **options)
from autoten_core.runs import Run
from dashboard.server import serve
options = json.loads(sys.argv[1])
serve(**options | {"run": options.get("run") and Run.open(options["run"])})
"""
COLD = """
from dashboard import hosting
hosting.keep_warm = lambda: None
"""


def chromium_path():
    """The system's Chromium, if any. Its headless shell has no windows to draw, and is quicker."""
    return shutil.which("chromium-headless-shell") or shutil.which("chromium")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    """Keywords go to `dashboard.server.serve`; `run` is a run's folder. `prelude` runs first.

    Only a `warm` server keeps a sweep's processes ready, as a user's does; they take seconds.
    """

    def __init__(self, runs_folder, prelude="", warm=False, **options):
        self.program = prelude + ("" if warm else COLD) + LAUNCH
        self.runs_folder = Path(runs_folder)
        self.options = {"runs_folder": runs_folder, "port": 0, "workers": 1} | options

    def __enter__(self):
        self._errors = tempfile.TemporaryFile("a+")
        options = json.dumps(self.options | {"open_browser": False}, default=str)
        self.process = subprocess.Popen(
            [sys.executable, "-c", self.program, options],
            stdout=subprocess.PIPE,
            stderr=self._errors,
            text=True,
        )
        self.printed = []
        for line in self.process.stdout:
            if "http" not in line:
                break
            self.printed.append(line.split()[-1])
        assert self.printed, self.errors()
        first = urlsplit(self.printed[0])
        self.port = self.options["port"] or first.port
        self.url = f"http://127.0.0.1:{self.port}"
        self.token = parse_qs(first.query).get("token", [None])[0]
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        self.process.communicate(timeout=60)
        errors = self.errors()
        self._errors.close()
        print(errors, file=sys.stderr)
        assert "outside request" not in errors

    def address(self, page="", run=None, **query):
        """The address of a page, e.g. address("components", run, method="apr", rank=3)."""
        query = ({"run": run.id} if run else {}) | query
        return f"{self.url}/{page}?{urlencode(query)}".rstrip("?")

    def errors(self):
        """What the server has written to standard error, where page failures are logged."""
        self._errors.seek(0)
        return self._errors.read()
