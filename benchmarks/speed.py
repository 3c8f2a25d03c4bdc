"""AutoTen against its peers, as ratios from one run on one thread, after compilation.

    python -m benchmarks.speed [--only NAME ...] [--ranks 5 16 50]

The Enron sweep needs AUTOTEN_REFERENCE_DATA to name a folder with real/enron_events.csv.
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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyttb
import tensorly as tl
from scipy.special import xlogy
from tensorly.decomposition import non_negative_parafac, non_negative_parafac_hals
from tlviz.model_evaluation import core_consistency

import autoten_core as at
from autoten_core.cp import normalised, values_at
from autoten_core.fitting import Problem, fit_model, warm_up
from autoten_core.fitting.tree import Tree
from autoten_core.losses import POISSON
from autoten_core.tensor import Tensor
from benchmarks.tensors import noisy_dense, skewed

# Work, peer, target, rank, our seconds, the peer's seconds.
Result = tuple[str, str, str, int | str, float, float]
APR_ITERATIONS = {"mu": 10, "pdnr": 1, "pqnr": 1}
DENSE_ITERATIONS = {non_negative_parafac: 100, non_negative_parafac_hals: 30}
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


def as_sptensor(tensor: Tensor) -> pyttb.sptensor:
    coords, values = tensor.entries()
    return pyttb.sptensor(coords.T.astype(np.int64), values[:, None], tensor.shape)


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

    tensor, problem = million(), Problem.of(million())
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


def apr(rank: int, algorithm: str = "mu") -> Iterator[Result]:
    tensor, start = million(), start_for(million(), rank)
    options = {"algorithm": algorithm, "maxiters": APR_ITERATIONS[algorithm], "printitn": 0}
    guess = pyttb.ktensor([factor.copy() for factor in start])
    seconds, (found, *_) = timed(pyttb.cp_apr, as_sptensor(tensor), rank, init=guess, **options)
    cp, (coords, x) = normalised((found.weights, found.factor_matrices), POISSON), tensor.entries()
    model = np.maximum(values_at(cp, coords), 1e-200)
    loss = (xlogy(x, x / model).sum() + cp.weights.sum()) / x.sum() - 1
    ours, target = seconds_to_reach(loss, tensor, "apr", start), "40×" if algorithm == "mu" else ""
    yield "CP-APR to the same fit", f"pyttb `cp_apr`, `{algorithm}`", target, rank, ours, seconds


def dense_fit(rank: int) -> Iterator[Result]:
    array = noisy_dense(200, rank)
    tensor = at.as_tensor(array)
    start = start_for(tensor, rank)
    for (peer, iterations), target in zip(DENSE_ITERATIONS.items(), ("5×", ""), strict=True):
        init = tl.cp_tensor.CPTensor((np.ones(rank), [factor.copy() for factor in start]))
        seconds, cp = timed(peer, array, rank, n_iter_max=iterations, init=init, tol=0)
        loss = np.linalg.norm(array - tl.cp_to_tensor(cp)) / np.linalg.norm(array)
        ours = seconds_to_reach(float(loss), tensor, "nmu", start)
        yield (
            "Dense 200³ to the same fit",
            f"TensorLy `{peer.__name__}`",
            target,
            rank,
            ours,
            seconds,
        )


def dense_score(rank: int) -> Iterator[Result]:
    array = noisy_dense(200, rank)
    tensor = at.as_tensor(array)
    weights, (first, *rest) = at.fit(tensor, rank, "nmu", max_iter=20).cp
    cp = (np.ones(rank), [first * weights, *rest])
    ours = functools.partial(at.corcondia, tensor, cp, loss="frobenius")
    peer = functools.partial(core_consistency, cp, array)
    np.testing.assert_allclose(ours(), peer(), rtol=1e-6)
    yield "Frobenius CORCONDIA, dense 200³", "TLViz", "5×", rank, *quickest(ours, peer, rounds=9)


def kl_step(rank: int) -> Iterator[Result]:
    tensor, problem = million(), Problem.of(million())
    tree, factors = Tree(problem.nonzeros, tensor.shape), start_for(tensor, rank)
    slices, fibres = map(len, tree.rows)
    multiplications = 2 * (slices * rank**3 + fibres * rank**2 + tensor.nonzeros * rank)
    square = np.random.default_rng(0).random((round(multiplications ** (1 / 3)),) * 2)
    step = functools.partial(tree.project, factors, np.ones((rank,) * 3))
    times = quickest(step, lambda: square @ square)
    yield "One KL CORCONDIA step", "BLAS product of equal operations", "0.25×", rank, *times


def enron_sweep() -> Iterator[Result]:
    if not (folder := os.environ.get("AUTOTEN_REFERENCE_DATA")):
        print("Skipping the Enron sweep: AUTOTEN_REFERENCE_DATA is not set.", file=sys.stderr)
        return
    path, modes = Path(folder, "real/enron_events.csv"), ["sender", "recipient", "time:month"]
    tensor = at.load(path, modes=modes, ranges={"time": "1998-01-01.."})
    sparse = as_sptensor(tensor)
    array = np.ascontiguousarray(sparse.full().data)

    def script() -> None:
        for rank in range(2, 21):
            start = start_for(tensor, rank)
            poisson, *_ = pyttb.cp_apr(
                sparse, rank, init=pyttb.ktensor(start), maxiters=200, printitn=0
            )
            init = tl.cp_tensor.CPTensor((np.ones(rank), start))
            squares = non_negative_parafac(array, rank, n_iter_max=200, init=init, tol=1e-6)
            core_consistency(squares, array)
            core_consistency((poisson.weights, poisson.factor_matrices), array)

    ours = timed(at.autoten, tensor, max_rank=20, restarts=1, workers=1)[0]
    yield "Enron sweep", "pyttb, TensorLy and TLViz", "20×", "2–20", ours, timed(script)[0]


def two_workers(shape: tuple[int, ...], nonzeros: int) -> Iterator[Result]:
    """The whole `autoten run` command, start-up included."""
    coords, values = skewed(shape, nonzeros).entries()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.tns")
        np.savetxt(path, np.column_stack([*(coords + 1), values]), fmt="%d")
        command = [Path(sys.executable).with_name("autoten"), "run", path, "--max-rank", "12"]
        two, one = (
            timed(
                subprocess.run,
                [*command, "--workers", workers, "--out", Path(folder, workers)],
                check=True,
                capture_output=True,
            )[0]
            for workers in "21"
        )
    yield f"Two workers, {nonzeros:,} non-zeros", "One worker", "1.7×", "2–12", two, one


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


def main() -> None:
    by_rank = {f.__name__: f for f in (sparse_pass, apr, dense_fit, dense_score, kl_step)}
    once: dict[str, Callable[[], Iterator[Result]]] = {
        "pdnr": functools.partial(apr, 16, "pdnr"),
        "pqnr": functools.partial(apr, 16, "pqnr"),
        "enron_sweep": enron_sweep,
        "two_workers": functools.partial(two_workers, (20_000, 10_000, 1_000), 1_000_000),
        "two_workers_small": functools.partial(two_workers, (5_000, 2_000, 200), 200_000),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*by_rank, *once], default=[*by_rank, *once])
    parser.add_argument("--ranks", nargs="+", type=int, default=[5, 16, 50])
    options = parser.parse_args()
    warm_up()
    print("| Work | Against | Target | Rank | AutoTen | Peer | Ratio |\n" + "|---" * 7 + "|")
    for name in options.only:
        for job in [once[name]()] if name in once else map(by_rank[name], options.ranks):
            sys.stdout.flush()
            try:
                with silence():
                    results = list(job)
            except AssertionError as error:
                if "L-BFGS" not in str(error):
                    raise
                print(f"| CP-APR to the same fit | pyttb `{name}` stops: {error} |" + " |" * 5)
                continue
            for *words, ours, peer in results:
                cells = [*map(str, words), f"{ours:.3g} s", f"{peer:.3g} s", f"{peer / ours:.3g}×"]
                print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
