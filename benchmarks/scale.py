"""Time and peak memory at the sizes of the paper's ten data sets, none of them cut.

    python -m benchmarks.scale [--only NAME ...] [--cache FOLDER]

Each measurement runs on one thread in a process of its own, which starts from the coordinates.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from autoten_core.fitting import Problem, fit_model, warm_up
from autoten_core.methods import method_loss
from autoten_core.quality.corcondia import core, score
from autoten_core.tensor import Tensor
from benchmarks.tensors import skewed

Shape = tuple[int, ...]
PASSES = 5
# Shape, non-zeros and ranks. Rank 50 is for the four sets that the paper cut for the KL score.
SIZES: dict[str, tuple[Shape, int, tuple[int, ...]]] = {
    "Enron": ((186, 186, 44), 9_838, (10,)),
    "Reality Mining": ((88, 88, 4), 5_022, (10,)),
    "Facebook": ((63_891, 63_890, 1_847), 737_778, (10, 50)),
    "Taxi": ((100, 100, 9_617), 17_762_489, (10,)),
    "DBLP": ((7_317, 7_317, 3), 274_106, (10,)),
    "Netflix": ((17_770, 252_474, 88), 50_244_707, (10, 50)),
    "Amazon co-purchase": ((256, 256, 5), 5_726, (10,)),
    "Amazon metadata": ((10_000, 263_011, 5), 441_301, (10,)),
    "Yelp": ((43_872, 11_536, 10_000), 10_009_860, (10, 50)),
    "Airport": ((9_135, 9_135, 19_305), 58_443, (10, 50)),
    "Yelp, a tenth": ((43_872, 11_536, 10_000), 1_000_986, (10,)),
}


def generate(path: Path, shape: Shape, nonzeros: int) -> None:
    coords, values = skewed(shape, nonzeros).entries()
    np.savez(path, coords=coords, values=values)


def peak_gib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (30 if sys.platform == "darwin" else 20)


def measure(path: Path, shape: Shape, rank: int) -> tuple[list[float], float, float]:
    """Seconds for the layout and each fit and score; the memory before the data, and its peak."""
    warm_up([rank])
    idle = peak_gib()
    with threadpool_limits(1), np.load(path) as stored:
        marks = [time.perf_counter()]
        problem = Problem.of(Tensor.from_coords(stored["coords"], stored["values"], shape))
        marks.append(time.perf_counter())
        for method in ("nmu", "apr"):
            model = fit_model(problem, rank, method, max_iter=PASSES, tol=0)
            marks.append(time.perf_counter())
            if not np.isfinite(score(core(problem, model.cp, method_loss(method)))):
                raise FloatingPointError(f"The score of {method} is not finite.")
            marks.append(time.perf_counter())
    return np.diff(marks).tolist(), idle, peak_gib()


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def report(names: list[str], folder: Path) -> None:
    print("| Size of | Shape | Non-zeros | Rank | Layout | NMU | Frobenius score | APR ", end="")
    print("| KL score | Peak memory |\n" + "|---" * 10 + "|")
    costs = {}
    for name in names:
        shape, nonzeros, ranks = SIZES[name]
        path = folder / f"{nonzeros}.npz"
        if not path.exists():
            apart(generate, path, shape, nonzeros)
        for rank in ranks:
            seconds, idle, peak = apart(measure, path, shape, rank)
            costs[name, rank] = np.array([sum(seconds), peak - idle])
            cells = [name, " × ".join(f"{n:,}" for n in shape), f"{nonzeros:,}", str(rank)]
            cells += [*(f"{part:.2f} s" for part in seconds), f"{peak:.2f} GiB"]
            print(f"| {' | '.join(cells)} |", flush=True)
    if {"Yelp", "Yelp, a tenth"} <= set(names):
        longer, larger = costs["Yelp", 10] / costs["Yelp, a tenth", 10]
        print(f"\nTen times the non-zeros: {longer:.1f}× the time, {larger:.1f}× the added memory.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--cache", type=Path, help="keep the generated tensors in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report(options.only, options.cache or Path(scratch))
