"""AutoTen against its release and its peers, as ratios from one run on one thread.

python -m benchmarks.speed [--only NAME ...] [--against CHECKOUT_OF_THE_RELEASE]
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_PROC_BIND="false")

import argparse
import contextlib
import functools
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import tensorly as tl
from tensorly.decomposition import non_negative_parafac_hals

import autoten_core as at
from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model, warm_up
from autoten_core.fitting.canonical import canonical
from benchmarks.sweeps import CHECKOUT, released, store, sweep_in
from benchmarks.tensors import noisy_dense, skewed, spectra

# Work, peer, target, rank, our seconds, the peer's seconds.
Result = tuple[str, str, str, int | str, float, float]
HALS_ITERATIONS = 30
MOST_PASSES = 200


def timed(function: Callable[..., Any], *args: Any, **options: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*args, **options)
    return time.perf_counter() - start, result


def quickest(*functions: Callable[[], Any], rounds: int = 5) -> list[float]:
    """The least time of each, taking turns so that all meet the same disturbances."""
    return np.min([[timed(f)[0] for f in functions] for _ in range(rounds)], axis=0).tolist()


@functools.cache
def million() -> Tensor:
    return skewed((20_000, 10_000, 1_000), 1_000_000).compact()


def start_for(tensor: Tensor, rank: int) -> list[np.ndarray]:
    rng = np.random.default_rng(0)
    return [rng.random((size, rank)) for size in tensor.shape]


def seconds_to_reach(loss: float, tensor: Tensor, method: str, start: list[np.ndarray]) -> float:
    """The time of `at.fit`, layout included, with the fewest passes that reach this loss."""
    rank, problem, init = start[0].shape[1], Problem.of(tensor), (np.ones(start[0].shape[1]), start)

    def reaches(passes: int) -> bool:
        return fit_model(problem, rank, method, init=init, max_iter=passes, tol=0).loss <= loss

    low, high = 0, 1
    while not reaches(high):
        if high > MOST_PASSES:
            return np.inf
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    fit = functools.partial(at.fit, tensor, rank, method, init=init, max_iter=high, tol=0)
    return quickest(fit, rounds=3)[0]


def sparse_pass(rank: int) -> Iterator[Result]:
    """Each side's set-up cancels: the time is that of 15 passes less that of 5, over 10."""
    import pygenten

    tensor, problem = million(), Problem.of(canonical(million(), dense_from=1)[0])
    subs = np.ascontiguousarray(tensor.entries()[0].T, dtype=np.int64)
    theirs = pygenten.Sptensor(tensor.shape, subs, tensor.values)
    ours = functools.partial(fit_model, problem, rank, "nmu", tol=0)
    peer = functools.partial(pygenten.cp_als, theirs, rank=rank, tol=1e-300, printitn=0)
    a, b, c, d = quickest(
        *(functools.partial(ours, max_iter=passes) for passes in (5, 15)),
        *(functools.partial(peer, maxiters=passes) for passes in (5, 15)),
        rounds=3 if rank > 16 else 5,
    )
    yield "Sparse Frobenius pass", "GenTen `cp_als`", "4×", rank, (b - a) / 10, (d - c) / 10


def dense_fit(rank: int) -> Iterator[Result]:
    array = noisy_dense(200, rank)
    tensor = at.as_tensor(array)
    start = start_for(tensor, rank)
    init = tl.cp_tensor.CPTensor((np.ones(rank), [factor.copy() for factor in start]))
    options = {"n_iter_max": HALS_ITERATIONS, "init": init, "tol": 0}
    seconds, cp = timed(non_negative_parafac_hals, array, rank, **options)
    loss = np.linalg.norm(array - tl.cp_to_tensor(cp)) / np.linalg.norm(array)
    ours = seconds_to_reach(float(loss), tensor, "nmu", start)
    yield "Dense 200³ to the same fit", "TensorLy's HALS", "3×", rank, ours, seconds


def whole_sweep(work: str, target: str, data: Any, rank: int, release: Path) -> Iterator[Result]:
    """The losses of both sides go to standard error."""
    with tempfile.TemporaryDirectory() as folder:
        path = store(Path(folder, "data.npz"), data)
        ours, theirs = (sweep_in(checkout, path, rank) for checkout in (CHECKOUT, release))
    change = np.divide(ours["losses"], theirs["losses"]) - 1
    print(f"{work}: {ours['answer']} The release: {theirs['answer']}", file=sys.stderr)
    print(f"Our losses less the release's, in %: {(100 * change).round(3)}", file=sys.stderr)
    yield work, "Release 0.1", target, f"2–{rank}", ours["seconds"], theirs["seconds"]


def two_workers(shape: tuple[int, ...], nonzeros: int) -> Iterator[Result]:
    """The whole `autoten run` command, start-up included."""
    coords, values = skewed(shape, nonzeros).entries()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.tns")
        np.savetxt(path, np.column_stack([*(coords + 1), values]), fmt="%d")
        command = [sys.executable, "-m", "dashboard.cli", "run", path, "--max-rank", "12"]
        two, one = (
            timed(
                subprocess.run,
                [*command, "--workers", workers, "--out", Path(folder, workers)],
                check=True,
                capture_output=True,
            )[0]
            for workers in "21"
        )
    yield f"Two workers, {nonzeros:,} non-zeros", "One worker", "1.8×", "2–12", two, one


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """Drop what the peers print, from C++ too."""
    saved = os.dup(1)
    with Path(os.devnull).open("w") as nowhere, warnings.catch_warnings(action="ignore"):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            sys.stdout.flush()
            os.dup2(saved, 1)


def rows(release: Path) -> dict[str, Callable[[], Iterable[Result]]]:
    sweep = functools.partial(whole_sweep, release=release)
    events = functools.partial(skewed, (4_000, 6_000, 200), 1_000_000, groups=8)
    return {
        "spectra": lambda: sweep("Sweep of dense spectra", "5×", spectra(False), 10),
        "bands": lambda: sweep("The same, with 12% missing", "5×", spectra(True), 10),
        "events": lambda: sweep("Sweep of a million events", "3×", events(), 12),
        "sparse_pass": lambda: chain(*map(sparse_pass, (16, 50))),
        "dense_fit": lambda: chain(*map(dense_fit, (16, 50))),
        "two_workers": lambda: two_workers((5_000, 2_000, 200), 200_000),
    }


def main() -> None:
    names = [*rows(CHECKOUT), "first_point"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--against", type=Path, help="by default, taken from git's history")
    options = parser.parse_args()
    warm_up([8, 16])
    print("| Work | Against | Target | Rank | AutoTen | Peer | Ratio |\n" + "|---" * 7 + "|")
    with released(options.against) as release:
        for measure in (row for name, row in rows(release).items() if name in options.only):
            sys.stdout.flush()
            with silence():
                results = list(measure())
            for *words, ours, peer in results:
                cells = [*map(str, words), f"{ours:.3g} s", f"{peer:.3g} s", f"{peer / ours:.3g}×"]
                print(f"| {' | '.join(cells)} |", flush=True)
        if "first_point" in options.only:
            module = [sys.executable, "-m", "benchmarks.first_point", "--against", release]
            subprocess.run(module, check=True)


if __name__ == "__main__":
    main()
