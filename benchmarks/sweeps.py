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
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

CHECKOUT = Path(__file__).parents[1]
RELEASE = "93a226e"  # Release 0.2.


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


def store_skewed(path: Path, shape: tuple[int, ...], nonzeros: int, groups: int) -> Path:
    """`store` a skewed tensor, in another process: a child's peak memory starts at its parent's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_store_skewed, path, shape, nonzeros, groups).result()


def _store_skewed(path: Path, shape: tuple[int, ...], nonzeros: int, groups: int) -> Path:
    from benchmarks.tensors import skewed

    return store(path, skewed(shape, nonzeros, groups=groups))


def sweep_in(checkout: Path, path: Path, max_rank: int) -> dict[str, Any]:
    """What `main` prints, in a new process that uses this checkout."""
    threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
    environment = os.environ | threads | {"PYTHONPATH": str(checkout)}
    command = [sys.executable, "-P", __file__, str(path), str(max_rank)]
    return json.loads(subprocess.check_output(command, env=environment))


def main(path: str, max_rank: str) -> None:
    """Print the sweep's processor seconds, the process's peak memory, and the answer."""
    import autoten_core as at
    from autoten_core.fitting import warm_up

    warm_up(range(8, int(max_rank) + 9, 8))
    for side in (3, 40):  # Dense data, in double and in single precision.
        for method in ("nmu", "apr"):
            at.fit(np.ones((side,) * 3), 1, method)
    at.autoten(np.random.default_rng(0).random((4, 4, 4)), 2, workers=1)  # It imports on first use.
    with np.load(path) as stored:
        if "coords" in stored:
            tensor = at.Tensor.from_coords(stored["coords"], stored["values"], stored["shape"])
        else:
            tensor = at.as_tensor(stored["values"])
    began = time.process_time()
    result = at.autoten(tensor, int(max_rank), workers=1)
    seconds = time.process_time() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    measured = {
        "seconds": seconds,
        "gib": peak / 2 ** (30 if sys.platform == "darwin" else 20),
        "answer": result.answer,
        "converged": bool(result.curves.converged.all()),
        "losses": result.curves.loss.tolist(),
    }
    print(json.dumps(measured))


if __name__ == "__main__":
    main(*sys.argv[1:])
