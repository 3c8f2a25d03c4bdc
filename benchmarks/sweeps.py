"""Whole default sweeps on one thread, in this checkout and in an older one.

Run as a script, this file sweeps one stored tensor with whichever AutoTen is on the path.
"""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

CHECKOUT = Path(__file__).parents[1]
RELEASE = "9a6e6d2"


@contextmanager
def released(path: Path | None = None) -> Iterator[Path]:
    """A checkout of the release: the one given, or else one taken from git's history."""
    with tempfile.TemporaryDirectory() as folder:
        if path is None:
            packed = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
            with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
                archive.extractall(folder, filter="data")
        yield path or Path(folder)


def store(path: Path, tensor: Any) -> Path:
    """Keep an array, or a sparse tensor's cells, for `sweep_in`."""
    if isinstance(tensor, np.ndarray):
        np.savez(path, values=tensor)
    else:
        np.savez(path, values=tensor.values, coords=tensor.coords, shape=tensor.shape)
    return path


def sweep_in(checkout: Path, path: Path, max_rank: int) -> dict[str, Any]:
    """What `main` prints, in a new process that uses this checkout."""
    threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
    environment = os.environ | threads | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-P", __file__, str(path), str(max_rank)]
    return json.loads(subprocess.check_output(command, env=environment))


def main(path: str, max_rank: str) -> None:
    """Processor seconds to a first answer and to the end, the peak memory, and the answer."""
    import autoten_core as at
    from autoten_core.data.tensor import Tensor
    from autoten_core.fitting import warm_up

    warm_up([8, 16])
    for side in (3, 40):  # Dense data, in double and in single precision.
        at.fit(np.ones((side,) * 3), 1, "apr")
    with np.load(path) as stored:
        if "coords" in stored:
            tensor = Tensor.from_coords(stored["coords"], stored["values"], stored["shape"])
        else:
            tensor = at.as_tensor(stored["values"])
    with tempfile.TemporaryDirectory() as folder:
        began, first = time.process_time(), []

        def watch() -> None:
            while not any(Path(folder).glob("*/points/*-002.npz")):
                time.sleep(0.25)
            first.append(time.process_time() - began)

        threading.Thread(target=watch, daemon=True).start()
        result = at.autoten(tensor, int(max_rank), workers=1, out=Path(folder, "run"))
        seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    measured = {
        "seconds": seconds,
        "first": min(first, default=seconds),
        "gib": peak / 2 ** (30 if sys.platform == "darwin" else 20),
        "answer": result.answer,
        "converged": bool(result.curves.converged.all()),
        "losses": result.curves.loss.tolist(),
    }
    print(json.dumps(measured))


if __name__ == "__main__":
    main(*sys.argv[1:])
