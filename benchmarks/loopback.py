"""A real Dask scheduler and workers, each a process of its own, all on loopback."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask
import distributed
import psutil

_ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Loopback:
    def __init__(self, folder: Path) -> None:
        self.folder, file = folder, folder / "scheduler.json"
        self.processes: list[psutil.Popen] = []
        self.scheduler = self._launch("scheduler", "--port", "0", "--scheduler-file", file)
        _wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def add_workers(self, count: int, *options: Any) -> list[psutil.Popen]:
        """Start workers of one thread, and wait until they have joined."""
        before = set(self.client.nthreads())
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", ".", *options)
        added = [self._launch("worker", self.address, *options) for _ in range(count)]
        _wait_for(lambda: len(set(self.client.nthreads()) - before) == count)
        return added

    def set_status(self, worker: psutil.Process, name: str) -> None:
        """Pause or resume a worker as Dask does. With a memory limit, Dask would undo it."""

        def change(dask_worker: Any, pid: int = worker.pid) -> None:
            if os.getpid() == pid:
                dask_worker.status = distributed.Status[name]

        self.client.run(change, on_error="ignore")

    def close(self) -> None:
        self.client.close(timeout=1)
        for process in self.processes:
            if process.poll() is None:
                process.kill()
            process.wait()

    def _launch(self, *arguments: Any) -> psutil.Popen:
        home = self.folder / str(len(self.processes))
        home.mkdir()
        line = [sys.executable, "-m", "dask", *map(str, arguments), *_ON_LOOPBACK]
        # What a nanny would set: among others, that freed memory goes back to the system.
        usual = dask.config.get("distributed.nanny.pre-spawn-environ")
        environment = os.environ | {name: str(value) for name, value in usual.items()}
        self.processes.append(
            psutil.Popen(line, cwd=home, env=environment, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]


def _wait_for(condition: Callable[[], object], seconds: float = 240) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("The cluster did not come up.")
        time.sleep(0.02)
