"""Loading a large CSV log, against `pyarrow.csv.read_csv` plus a plain group-by.

    python -m benchmarks.loading [--rows 10000000]

Each measurement runs in a process of its own, after its imports, and the best of three counts.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.acero  # Imported here, so that the group-by is not charged for it.
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from autoten_core.reading import load

# The third mode, and the column to sum.
CASES = {
    "names, counted": ("topic", None),
    "names, summed": ("topic", "size"),
    "timestamps by month, counted": ("time:month", None),
}


def write_log(path: Path, rows: int) -> None:
    """Mail among 5,000 people, a few of them very busy, to the second over four years."""
    draw = np.random.default_rng(0)
    people = pa.array([f"person{n}" for n in range(5_000)])
    log = {
        "sender": people.take((5_000 * draw.random(rows) ** 3).astype(int)),
        "recipient": people.take((5_000 * draw.random(rows) ** 3).astype(int)),
        "topic": pa.array([f"topic{n}" for n in range(50)]).take(draw.integers(0, 50, rows)),
        "time": draw.integers(1_600_000_000, 1_726_000_000, rows).astype("M8[s]"),
        "size": draw.integers(1, 100_000, rows) / 100,
    }
    arrow_csv.write_csv(pa.table(log), path, arrow_csv.WriteOptions(quoting_style="none"))


def ours(path: Path, third: str, value: str | None) -> int:
    return load(path, modes=["sender", "recipient", third], value=value).nonzeros


def peer(path: Path, third: str, value: str | None) -> int:
    table = arrow_csv.read_csv(path)
    if third == "time:month":
        table = table.append_column(third, pc.floor_temporal(table["time"], unit="month"))
    total = (value, "sum") if value else ([], "count_all")
    return table.group_by(["sender", "recipient", third]).aggregate([total]).num_rows


def _timed(side: str, path: Path, case: str) -> tuple[float, float, int]:
    start = time.perf_counter()
    cells = {"ours": ours, "peer": peer}[side](path, *CASES[case])
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**30 if sys.platform == "darwin" else 2**20), cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)

    def best(side: str, path: Path, case: str) -> tuple[float, float, int]:
        return min(fresh.submit(_timed, side, path, case).result() for _ in range(options.repeats))

    with fresh, tempfile.TemporaryDirectory() as scratch:
        large, small = Path(scratch, "large.csv"), Path(scratch, "small.csv")
        fresh.submit(write_log, large, options.rows).result()
        fresh.submit(write_log, small, options.rows // 10).result()
        print(f"{options.rows:,} rows, {large.stat().st_size / 1e6:,.0f} MB\n")
        print(
            "| Modes | AutoTen | pyarrow | Ratio | Peak memory | Time against a tenth of the rows |"
        )
        print("|---|---|---|---|---|---|")
        for case in CASES:
            seconds, peak, cells = best("ours", large, case)
            peer_seconds, _, peer_cells = best("peer", large, case)
            if cells != peer_cells:
                raise SystemExit(f"{case}: {cells:,} cells against pyarrow's {peer_cells:,}")
            growth = seconds / best("ours", small, case)[0]
            print(
                f"| {case} | {seconds:.2f} s | {peer_seconds:.2f} s | "
                f"{seconds / peer_seconds:.2f}× | {peak:.2f} GiB | {growth:.1f}× |",
                flush=True,
            )


if __name__ == "__main__":
    main()
