"""AutoTen against its last release and its peers, as ratios from one run.

    python -m benchmarks.speed [--only ROW ...] [--against CHECKOUT_OF_THE_RELEASE]

All the rows take about an hour, most of that for `netflix`. The rows `school` and `routes`
read the folder that AUTOTEN_REFERENCE_DATA names.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_PROC_BIND="false")

import argparse
import contextlib
import functools
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import tensorly as tl
from tensorly.decomposition import non_negative_parafac_hals

import autoten_core as at
from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem, fit_model, warm_up
from autoten_core.fitting.canonical import canonical
from benchmarks.scale import SIZES
from benchmarks.sweeps import CHECKOUT, released, store, store_skewed, sweep_in
from benchmarks.tensors import noisy_dense, skewed, spectra

# Work, peer, target, rank, our figure, the peer's, and their unit.
Result = tuple[str, str, str, int | str, float, float, str]
MILLION_EVENTS = (4_000, 6_000, 200), 1_000_000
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
    """Each side's set-up cancels: the time is that of 17 passes less that of 7, over 10.

    The ten passes between them are in single precision on our side, as in any fit of large data.
    """
    import pygenten

    tensor, problem = million(), Problem.of(canonical(million(), dense_from=1)[0])
    subs = np.ascontiguousarray(tensor.entries()[0].T, dtype=np.int64)
    theirs = pygenten.Sptensor(tensor.shape, subs, tensor.values)
    ours = functools.partial(fit_model, problem, rank, "nmu", tol=0)
    peer = functools.partial(pygenten.cp_als, theirs, rank=rank, tol=1e-300, printitn=0)
    a, b, c, d = quickest(
        *(functools.partial(ours, max_iter=passes) for passes in (7, 17)),
        *(functools.partial(peer, maxiters=passes) for passes in (7, 17)),
        rounds=5,
    )
    yield "Sparse Frobenius pass", "GenTen `cp_als`", "4×", rank, (b - a) / 10, (d - c) / 10, "s"


def dense_fit(rank: int) -> Iterator[Result]:
    array = noisy_dense(200, rank)
    tensor = at.as_tensor(array)
    start = start_for(tensor, rank)
    init = tl.cp_tensor.CPTensor((np.ones(rank), [factor.copy() for factor in start]))
    options = {"n_iter_max": HALS_ITERATIONS, "init": init, "tol": 0}
    seconds, cp = timed(non_negative_parafac_hals, array, rank, **options)
    loss = np.linalg.norm(array - tl.cp_to_tensor(cp)) / np.linalg.norm(array)
    ours = seconds_to_reach(float(loss), tensor, "nmu", start)
    yield "Dense 200³ to the same fit", "TensorLy's HALS", "3×", rank, ours, seconds, "s"


def whole_sweep(
    work: str, target: str, write: Callable[[Path], Path], rank: int, rounds: int, release: Path
) -> Iterator[Result]:
    """`write` stores the data. The sides take turns, and the quickest round of each counts.

    The answers, losses and peak memory go to standard error.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, "data.npz"))
        turns = [sweep_in(checkout, path, rank) for checkout in (CHECKOUT, release) * rounds]
    ours, theirs = (min(turns[side::2], key=itemgetter("seconds")) for side in (0, 1))
    change = 100 * (np.divide(ours["losses"], theirs["losses"]) - 1)
    for name, side in ((work, ours), ("The release", theirs)):
        print(f"{name}: {side['answer']} Peak memory {side['gib']:.2f} GiB.", file=sys.stderr)
    quantiles = np.quantile(change, [0, 0.5, 1]).round(2)
    print(f"Our losses less its, in % (least, median, most): {quantiles}", file=sys.stderr)
    yield work, "Release 0.2", target, f"2–{rank}", ours["seconds"], theirs["seconds"], "s"
    if ours["gib"] > 1:
        yield (
            "Its peak memory",
            "Release 0.2",
            "4 GiB",
            f"2–{rank}",
            ours["gib"],
            theirs["gib"],
            "GiB",
        )


def public(name: str, **options: Any) -> Callable[[Path], Path]:
    def write(path: Path) -> Path:
        file = Path(os.environ["AUTOTEN_REFERENCE_DATA"], "real", name)
        return store(path, at.load(file, **options))

    return write


def two_threads(rank: int = 16) -> Iterator[Result]:
    """A CP-APR fit of 20 passes, once the data is laid out."""
    tensor = canonical(skewed((20_000, 10_000, 1_000), 10_000_000).compact(), dense_from=1)[0]
    problems = [Problem.of(tensor, threads=threads) for threads in (2, 1)]
    fits = [functools.partial(fit_model, p, rank, "apr", max_iter=20, tol=0) for p in problems]
    two, one = quickest(*fits, rounds=4)
    yield "Two threads, one fit of ten million non-zeros", "One thread", "1.7×", rank, two, one, "s"


def cluster_memory() -> Iterator[Result]:
    """The highest peak among four Dask workers, against that of one alone."""
    from benchmarks import cluster

    with tempfile.TemporaryDirectory() as folder:
        run = cluster.new_run(Path(folder, "four"), 20_000_000)
        copy = shutil.copytree(run, Path(folder, "one"))
        four, one = max(cluster.swept(run, 4).workers), max(cluster.swept(copy, 1).workers)
    work = "Memory of each of four Dask workers, 20 million non-zeros"
    yield work, "One worker", "2×", f"2–{cluster.MAX_RANK}", four, one, "MiB"


def two_workers(shape: tuple[int, ...], nonzeros: int) -> Iterator[Result]:
    """The whole `autoten run` command, start-up included."""
    coords, values = skewed(shape, nonzeros).entries()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.tns")
        np.savetxt(path, np.column_stack([*(coords + 1), values]), fmt="%d")
        command = [sys.executable, "-m", "dashboard.cli", "run", path, "--max-rank", "12"]

        def run(workers: str) -> None:
            out = Path(tempfile.mkdtemp(dir=folder), "run")
            options = "--workers", workers, "--out", out
            subprocess.run([*command, *options], check=True, capture_output=True)

        two, one = quickest(lambda: run("2"), lambda: run("1"), rounds=3)
    yield f"Two workers, {nonzeros:,} non-zeros", "One worker", "1.7×", "2–12", two, one, "s"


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
    school = public("school_contacts.tsv", modes="2,3,1:hour", symmetric=True)
    routes = public("routes.dat", modes="3,5,1")

    def events(shape: tuple[int, ...], nonzeros: int) -> Callable[[Path], Path]:
        return functools.partial(store_skewed, shape=shape, nonzeros=nonzeros, groups=8)

    return {
        "school": lambda: sweep("Sweep of school contacts", "3×", school, 24, 3),
        "routes": lambda: sweep("Sweep of airline routes", "3×", routes, 36, 1),
        "events": lambda: sweep(
            "Sweep of a million events", "2.5×", events(*MILLION_EVENTS), 14, 1
        ),
        "spectra": lambda: sweep(
            "Sweep of dense spectra", "1.5×", lambda path: store(path, spectra(False)), 10, 3
        ),
        "sparse_pass": lambda: chain(*map(sparse_pass, (16, 50))),
        "two_threads": two_threads,
        "two_workers": lambda: two_workers((5_000, 2_000, 200), 200_000),
        "dense_fit": lambda: chain(*map(dense_fit, (16, 50))),
        "cluster_memory": cluster_memory,
        "netflix": lambda: sweep("Sweep of Netflix's size", "2×", events(*SIZES["Netflix"]), 10, 1),
    }


def main() -> None:
    names = [*rows(CHECKOUT), "first_point"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*names, "all"], default=names)
    parser.add_argument("--against", type=Path, help="by default, taken from git's history")
    options = parser.parse_args()
    chosen = names if "all" in options.only else options.only
    if not os.environ.get("AUTOTEN_REFERENCE_DATA") and {"school", "routes"} & {*chosen}:
        print("AUTOTEN_REFERENCE_DATA is not set: no school or routes row.", file=sys.stderr)
        chosen = [name for name in chosen if name not in ("school", "routes")]
    warm_up([8, 16, 56])
    print("| Work | Against | Target | Rank | AutoTen | Peer | Ratio |\n" + "|---" * 7 + "|")
    with released(options.against) as release:
        for measure in (row for name, row in rows(release).items() if name in chosen):
            sys.stdout.flush()
            with silence():
                results = list(measure())
            for *words, ours, peer, unit in results:
                figures = f"{ours:.3g} {unit} | {peer:.3g} {unit} | {peer / ours:.3g}×"
                print(f"| {' | '.join(map(str, words))} | {figures} |", flush=True)
        if "first_point" in chosen:
            module = [sys.executable, "-m", "benchmarks.first_point", "--against", release]
            subprocess.run(module, check=True)


if __name__ == "__main__":
    main()
