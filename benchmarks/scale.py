"""A whole default sweep to rank 10 on skewed tensors of the sizes of the paper's data sets."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.sweeps import CHECKOUT, store_skewed, sweep_in

Shape = tuple[int, ...]
GROUPS = 8
SIZES: dict[str, tuple[Shape, int]] = {
    "Enron": ((186, 186, 44), 9_838),
    "Reality Mining": ((88, 88, 4), 5_022),
    "Facebook": ((63_891, 63_890, 1_847), 737_778),
    "Taxi": ((100, 100, 9_617), 17_762_489),
    "DBLP": ((7_317, 7_317, 3), 274_106),
    "Netflix": ((17_770, 252_474, 88), 50_244_707),
    "Amazon co-purchase": ((256, 256, 5), 5_726),
    "Amazon metadata": ((10_000, 263_011, 5), 441_301),
    "Yelp": ((43_872, 11_536, 10_000), 10_009_860),
    "Airport": ((9_135, 9_135, 19_305), 58_443),
}


def report(names: list[str], folder: Path) -> None:
    print("| Size of | Shape | Non-zeros | Whole sweep | Peak memory ", end="")
    print(f"| Converged | Answer ({GROUPS} groups planted) |\n" + "|---" * 7 + "|")
    for name in names:
        shape, nonzeros = SIZES[name]
        path = folder / f"{nonzeros}.npz"
        if not path.exists():
            store_skewed(path, shape, nonzeros, GROUPS)
        found = sweep_in(CHECKOUT, path, 10)
        cells = [name, " × ".join(f"{n:,}" for n in shape), f"{nonzeros:,}"]
        cells += [f"{found['seconds']:.0f} s", f"{found['gib']:.2f} GiB"]
        print(f"| {' | '.join(cells)} | {found['converged']} | {found['answer']} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--cache", type=Path, help="keep the generated tensors in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        report(options.only, options.cache or Path(scratch))
