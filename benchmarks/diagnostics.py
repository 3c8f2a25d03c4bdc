"""The cost of checking a model of a large sparse tensor.

    python -m benchmarks.diagnostics [--nonzeros N] [--rank R]

Times are ratios to one evaluation of the model at the non-zeros, and for matching to TLViz.
Memory is the peak of new allocations, as a share of the tensor's own.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable

from tensorly.cp_tensor import CPTensor
from threadpoolctl import threadpool_limits
from tlviz.factor_tools import factor_match_score

from autoten_core.findings.cells import explained_cells
from autoten_core.findings.matching import match
from autoten_core.findings.misses import entry_fits, misses
from autoten_core.fitting import Problem, fit_model
from autoten_core.models.cp import values_at
from autoten_core.models.losses import POISSON
from benchmarks.tensors import skewed

SHAPE = (17_770, 252_474, 88)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nonzeros", type=int, default=10_000_000)
    parser.add_argument("--rank", type=int, default=50)
    options = parser.parse_args()
    tensor = skewed(SHAPE, options.nonzeros)
    weights, factors = fit_model(Problem.of(tensor), options.rank, "apr", max_iter=3).cp
    cp = CPTensor((weights, tensor.expand(factors)))
    coords, values = tensor.entries()
    one_pass, stored = seconds(lambda: values_at(cp, coords)), coords.nbytes + values.nbytes
    print(f"{tensor}, rank {options.rank}: one evaluation takes {one_pass:.2f} s")
    print(f"The search of the empty cells is complete: {misses(tensor, cp, POISSON, 100).complete}")
    checks: dict[str, Callable[[], object]] = {
        "misses": lambda: misses(tensor, cp, POISSON, 100),
        "entry fits": lambda: entry_fits(tensor, cp, POISSON),
        "explained cells": lambda: explained_cells(tensor, cp, 0),
    }
    for name, work in checks.items():
        print(
            f"{name}: {seconds(work) / one_pass:.1f}× time, {peak_bytes(work) / stored:.0%} memory"
        )
    other = CPTensor((weights[::-1], [factor[:, ::-1].copy() for factor in cp.factors]))
    ours, peer = seconds(lambda: match(cp, other)), seconds(lambda: factor_match_score(cp, other))
    print(f"matching: {ours:.2f} s, {peer / ours:.1f}× as fast as TLViz")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
