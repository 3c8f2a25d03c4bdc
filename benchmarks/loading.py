"""Loading a large log, against `pyarrow.csv.read_csv` plus a group-by; many slices and columns.

    python -m benchmarks.loading [--rows 10000000] [--slices 1000] [--columns 9000] [--genes 20000]

                                 [--against OLDER_CHECKOUT]

Each measurement runs in a process of its own, after its imports, and the best of three counts.
"""

import argparse
import math
import multiprocessing
import os
import resource
import subprocess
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
_OLDER = """
import sys, time, pyarrow.acero, pyarrow.csv
from autoten_core.reading import load
path, third, value = sys.argv[1:]
start = time.perf_counter()
cells = load(path, modes=["sender", "recipient", third], value=value or None).nonzeros
print(time.perf_counter() - start, cells)
"""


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


def write_slices(folder: Path, count: int) -> None:
    """Spectra of 100 × 40, each with its emission axis a little off."""
    draw = np.random.default_rng(0)
    header = ",".join(["", *map(str, range(240, 440, 5))])
    folder.mkdir()
    for number in range(count):
        emission = np.arange(300, 500, 2) + draw.uniform(-0.2, 0.2)
        matrix = np.column_stack([emission, draw.random((100, 40))])
        np.savetxt(folder / f"sample{number}.csv", matrix, "%.4f", ",", header=header, comments="")


def write_wide(path: Path, count: int) -> None:
    """Sixty rows, with a column for each wavelength."""
    values = np.random.default_rng(0).integers(1, 10_000, (count, 60)) / 100
    keys = {"site": [f"site{n // 6}" for n in range(60)], "depth": [f"d{n % 6}" for n in range(60)]}
    arrow_csv.write_csv(pa.table(keys | {f"{400 + n / 4}": v for n, v in enumerate(values)}), path)


def write_genes(path: Path, count: int) -> None:
    """Forty subjects at five visits, with a column for each gene."""
    values = np.random.default_rng(0).lognormal(3, 1, (count, 200)).round(2)
    keys = {"subject": [f"s{n // 5}" for n in range(200)], "week": [n % 5 for n in range(200)]}
    arrow_csv.write_csv(pa.table(keys | {f"GENE{n}": v for n, v in enumerate(values)}), path)


def older(checkout: Path, path: Path, case: str) -> tuple[float, int]:
    """The seconds and the non-zeros of the same load by another checkout."""
    line = [sys.executable, "-c", _OLDER, str(path), *(part or "" for part in CASES[case])]
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    seconds, cells = subprocess.check_output(line, cwd=checkout, env=environment).split()
    return float(seconds), int(cells)


def ours(path: Path, third: str, value: str | None) -> int:
    return load(path, modes=["sender", "recipient", third], value=value).nonzeros


def peer(path: Path, third: str, value: str | None) -> int:
    table = arrow_csv.read_csv(path)
    if third == "time:month":
        table = table.append_column(third, pc.floor_temporal(table["time"], unit="month"))
    total = (value, "sum") if value else ([], "count_all")
    return table.group_by(["sender", "recipient", third]).aggregate([total]).num_rows


def _cells(side: str, path: Path, case: str) -> int:
    if case in CASES:
        return {"ours": ours, "peer": peer}[side](path, *CASES[case])
    if side == "ours":
        return math.prod(load(path).shape)
    if path.is_file():
        return np.array([column.to_numpy() for column in arrow_csv.read_csv(path).columns[2:]]).size
    tables = map(arrow_csv.read_csv, path.iterdir())
    return np.array([[column.to_numpy() for column in table.columns[1:]] for table in tables]).size


def _timed(side: str, path: Path, case: str) -> tuple[float, float, int]:
    start = time.perf_counter()
    cells = _cells(side, path, case)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**30 if sys.platform == "darwin" else 2**20), cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--slices", type=int, default=1_000)
    parser.add_argument("--columns", type=int, default=9_000)
    parser.add_argument("--genes", type=int, default=20_000)
    parser.add_argument("--against", type=Path, help="an older checkout, to load the log with")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)

    def best(side: str, path: Path, case: str) -> tuple[float, float, int]:
        return min(fresh.submit(_timed, side, path, case).result() for _ in range(options.repeats))

    with fresh, tempfile.TemporaryDirectory() as scratch:
        large, small = Path(scratch, "large.csv"), Path(scratch, "small.csv")
        fresh.submit(write_log, large, options.rows).result()
        fresh.submit(write_log, small, options.rows // 10).result()
        many, few = Path(scratch, "many"), Path(scratch, "few")
        write_slices(many, options.slices)
        write_slices(few, options.slices // 10)
        inputs = dict.fromkeys(CASES, (large, small)) | {f"{options.slices:,} slices": (many, few)}
        wide, narrow = Path(scratch, "wide.csv"), Path(scratch, "narrow.csv")
        write_wide(wide, options.columns)
        write_wide(narrow, options.columns // 10)
        inputs[f"{options.columns:,} columns"] = wide, narrow
        genome, panel = Path(scratch, "genome.csv"), Path(scratch, "panel.csv")
        write_genes(genome, options.genes)
        write_genes(panel, options.genes // 10)
        inputs[f"{options.genes:,} genes"] = genome, panel
        print(f"{options.rows:,} rows, {large.stat().st_size / 1e6:,.0f} MB\n")
        print(
            "| Modes | AutoTen | pyarrow | Ratio | Peak memory | Time against a tenth of the data |"
            + " Against the older checkout |" * bool(options.against)
        )
        print("|" + "---|" * (6 + bool(options.against)))
        for case, (whole, tenth) in inputs.items():
            seconds, peak, cells = best("ours", whole, case)
            peer_seconds, _, peer_cells = best("peer", whole, case)
            if cells != peer_cells:
                raise SystemExit(f"{case}: {cells:,} cells against pyarrow's {peer_cells:,}")
            growth = seconds / best("ours", tenth, case)[0]
            then = " |" * bool(options.against)
            if options.against and case in CASES:
                tries = (older(options.against, whole, case) for _ in range(options.repeats))
                old_seconds, old_cells = min(tries)
                if old_cells != cells:
                    raise SystemExit(f"{case}: {cells:,} cells against the older {old_cells:,}")
                then = f" {seconds / old_seconds:.2f}× of {old_seconds:.2f} s |"
            print(
                f"| {case} | {seconds:.2f} s | {peer_seconds:.2f} s | "
                f"{seconds / peer_seconds:.2f}× | {peak:.2f} GiB | {growth:.1f}× |{then}",
                flush=True,
            )


if __name__ == "__main__":
    main()
