"""A large sweep on a loopback Dask cluster: the peak memory of each process. Needs Linux.

    python -m benchmarks.cluster [--nonzeros 50000000] [--workers 4] [--faults]

With --faults, one worker is killed, one joins and one pauses while the sweep runs. Memory is what a
process has allocated; pages of a mapped file, which the system can drop, do not count.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path

import psutil

from autoten_core import selection
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from benchmarks.loopback import Loopback
from benchmarks.tensors import skewed

SHAPE, GROUPS, MAX_RANK = (20_000, 10_000, 1_000), 3, 4
# Dask then neither spills data to disk nor pauses a worker by itself.
NO_LIMIT = "--memory-limit", "0"


@dataclass(frozen=True)
class Outcome:
    """Peaks are in MiB."""

    seconds: float
    client: float
    scheduler: float
    workers: list[float]
    answer: str
    message: str


def new_run(folder: Path, nonzeros: int) -> Path:
    """A run that is not yet swept. It is made in another process, which returns its memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_create, folder, nonzeros).result()


def _create(folder: Path, nonzeros: int) -> Path:
    tensor = skewed(SHAPE, nonzeros, groups=GROUPS)
    return Run.create(tensor, Settings(ranks=tuple(range(2, MAX_RANK + 1))), folder=folder).folder


def swept(folder: Path, workers: int, faults: bool = False) -> Outcome:
    """Sweep a run with `autoten run`, on a new cluster of so many workers."""
    run, peaks = Run.open(folder), {}
    with tempfile.TemporaryDirectory() as scratch, closing(Loopback(Path(scratch))) as cluster:
        started = cluster.add_workers(workers, *NO_LIMIT)
        # One after each of the first points.
        events: list[Callable[[], object]] = []
        if faults:
            events = [
                started[0].kill,
                lambda: cluster.add_workers(1, *NO_LIMIT),
                lambda: cluster.set_status(started[1], "paused"),
            ]
        line = [sys.executable, "-m", "dashboard.cli", "run", folder, "--scheduler"]
        began, done = time.perf_counter(), 0
        with psutil.Popen([*line, cluster.address], stdout=subprocess.DEVNULL) as client:
            while client.poll() is None:
                for process in (client, *cluster.processes):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), _allocated(process))
                if done < min(len(events), len(run.points())):
                    events[done]()
                    done += 1
                time.sleep(0.05)
        seconds, status = time.perf_counter() - began, run.status()
        if status.state != "done" or done < len(events):
            raise RuntimeError(
                f"The sweep is {status.state}, after {done} faults. {status.message}"
            )
        scheduler, *each = (peaks[process.pid] for process in cluster.processes)
    answer = selection.select(run.points()).answer
    return Outcome(seconds, peaks[client.pid], scheduler, each, answer, status.message)


def _allocated(process: psutil.Process) -> float:
    with suppress(psutil.Error):
        memory = process.memory_info()
        return (memory.rss - memory.shared) / 2**20
    return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=50_000_000)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--faults", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = new_run(Path(scratch, "run"), options.nonzeros)
        size = sum(path.stat().st_size for path in (folder / "tensor").iterdir()) / 2**20
        found = swept(folder, options.workers, options.faults)
    print(f"{options.nonzeros:,} non-zeros ({size:.0f} MiB) in {found.seconds:.0f} s.")
    print(f"{GROUPS} groups were planted. {found.answer} {found.message}")
    print(
        f"Peaks in MiB: client {found.client:.0f}, scheduler {found.scheduler:.0f}, workers",
        end=" ",
    )
    print(", ".join(f"{peak:.0f}" for peak in found.workers))


if __name__ == "__main__":
    main()
