"""Kill the sweep, one worker or the server at a random moment, many times over.

    python benchmarks/faults.py [--kills 50] [--seed 0]

After each kill the run must open, keep every finished point, never show a dead sweep as running,
and leave no process behind. Each run is continued to its end, and must then equal an unbroken run
bit for bit. The exit status is 1 if any check fails.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from autoten_core import runs
from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.runs import Run, status
from autoten_core.runs.sweep import sweep

SETTINGS = Settings(ranks=tuple(range(2, 17)), restarts=2, max_iter=60)
TARGETS = ("sweep", "worker", "server")
PATIENCE_SECONDS = 120


def planted(seed: int) -> Tensor:
    rng = np.random.default_rng(seed)
    factors = [rng.gamma(0.25, 1, (size, 5)) for size in (60, 50, 40)]
    return Tensor.from_dense(rng.poisson(np.einsum("ir,jr,kr->ijk", *factors)))


def contents(run: Run) -> dict[object, list[bytes]]:
    """Every stored point but for its time, with its model, which reading checks.

    Grades are not stored: they draw on higher ranks, which a broken run may still lack.
    """
    models = {replace(p, seconds=0): run.model(*task) for task, p in run.stored().items()}
    return {p: [a.tobytes() for a in (cp.weights, *cp.factors)] for p, cp in models.items()}


def within(condition: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


def gone(processes: Iterable[psutil.Process]) -> bool:
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return False
    return True


def workers_of(process: psutil.Process) -> list[psutil.Process]:
    """The children that are worker processes."""
    found = []
    for child in process.children():
        with suppress(psutil.Error, OSError):  # On Windows, a process that is starting cannot say.
            if "system.worker" in " ".join(child.cmdline()):
                found.append(child)
    return found


def serve(run: Run) -> psutil.Popen:
    """A real server that continues the run; returns once it has printed its address."""
    line = [sys.executable, "-P", "-m", "dashboard.cli", "serve", str(run.folder), "--no-browser"]
    line += ["--runs", str(run.folder.parent), "--port", "0", "--workers", "2"]
    line += ["--max-rank", str(SETTINGS.ranks[-1])]
    server = psutil.Popen(line, stdout=subprocess.PIPE)
    server.stdout.readline()
    return server


def strike(run: Run, target: str, chance: random.Random) -> dict[str, bool] | None:
    """One kill, and what held after it; None if the sweep ended before the chosen moment."""
    before = len(run.points())
    server = serve(run) if target == "server" else None
    if server is None:
        runs.start(run, workers=2)
    # One kill in four falls during start-up, the others among the fits and the writes.
    if chance.random() < 0.75:
        within(lambda: len(run.points()) > before or not run.status().live)
    time.sleep(chance.uniform(0, 0.8))
    sweeper = status.process_of(status.read(run.folder))
    try:
        if sweeper is None:
            return None
        if target == "worker":
            within(lambda: workers_of(sweeper) or not run.status().live)
        # Points as they are stored: the grades that are read from them change as ranks are added.
        workers, kept = workers_of(sweeper), set(run.stored().items())
        family = [sweeper, *sweeper.children(), *(server.children() if server else [])]
        victim = server or (sweeper if target == "sweep" else chance.choice(workers))
        victim.kill()
        within(lambda: gone([victim]))
        state, count = run.status().state, len(run.points())
        if target == "sweep":
            held = {"the state is true": state in ("interrupted", "done")}
        else:
            within(lambda: len(run.points()) > count or not run.status().live)
            now = run.status()
            held = {"the sweep goes on": now.state == "done" or (now.live and now.done > count)}
            runs.stop(run)
        held["no process is left"] = within(lambda: gone(family), 10)
        return held | {"finished points are kept": kept <= {*Run.open(run.folder).stored().items()}}
    except (psutil.NoSuchProcess, IndexError):
        return None
    finally:
        if server and server.poll() is None:
            server.terminate()
        if server:
            server.wait()


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    chance, tensor, began = random.Random(options.seed), planted(options.seed), time.monotonic()
    kills: Counter[str] = Counter()
    checks: Counter[tuple[str, bool]] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        reference = Run.create(tensor, SETTINGS, folder=Path(scratch, "unbroken"))
        sweep(reference, workers=1, isolated=False)
        unbroken = contents(reference)
        while kills.total() < options.kills:
            run = Run.create(tensor, SETTINGS, folder=Path(scratch, "broken"))
            while kills.total() < options.kills and run.status().state != "done":
                target = TARGETS[kills.total() % len(TARGETS)]
                if held := strike(run, target, chance):
                    kills[target] += 1
                    held["the run opens whole"] = contents(run).items() <= unbroken.items()
                    checks.update(held.items())
                    print(f"{kills.total():3}: {target}, {len(run.points())} fits", file=sys.stderr)
            sweep(run, workers=2)
            checks["the result equals the unbroken run's", contents(run) == unbroken] += 1
            run.delete()
    print(f"Kills: {', '.join(f'{n} of the {target}' for target, n in kills.items())}", end="")
    print(f", in {time.monotonic() - began:.0f} s\n\n| Check | Held | Failed |\n|---|---|---|")
    for name in dict.fromkeys(name for name, _ in checks):
        print(f"| {name} | {checks[name, True]} | {checks[name, False]} |")
    return int(not all(passed for _, passed in checks))


if __name__ == "__main__":
    sys.exit(main())
