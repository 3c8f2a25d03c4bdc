"""How `stored.zip` was made: this script, run on commit 9a6e6d2 in an empty folder.

Never make it anew with a later version.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from client import autoten

from autoten_core.runs import Annotation, Run

READING = {
    "log": "log.csv --modes shop,item,day:month --value units --amounts log --drop item=Total",
    "wide": "wide.csv",
    "dense": "dense.npy",
    "unfinished": "log.csv --modes shop,item,day:month --value units",
}


def write_data():
    rng = np.random.default_rng(1)
    factors = [rng.gamma(0.6, 3, (size, 2)) for size in (7, 6, 8)]
    mean = np.einsum("ir,jr,kr->ijk", *factors)
    months = [f"2024-{month:02}" for month in range(1, 9)]
    shops, items = [f"Shop {c}" for c in "ABCDEFÅ"], ["tea", "rye", "jam", "oil", "figs", "salt"]
    cells = pd.MultiIndex.from_product([shops, items, months], names=["shop", "item", "day"])
    units = pd.Series(rng.poisson(mean).ravel(), cells, name="units")
    units.unstack().to_csv("wide.csv")
    log = units[units > 0].reset_index()
    log.loc[len(log)] = ["Shop A", "Total", "2024-01", 999]
    log.assign(day=log.day + "-15").to_csv("log.csv", index=False)
    dense = mean + rng.normal(0, 0.3, mean.shape) - 0.8 * np.roll(mean, 3, axis=0)
    np.save("dense.npy", np.where(rng.random(mean.shape) < 0.1, np.nan, dense))


if __name__ == "__main__":
    write_data()
    shown = {}
    for name, reading in READING.items():
        autoten(f"run {reading} --max-rank 3 --workers 1 --out {name}")
        if name == "log":
            run = Run.open(name)
            run.annotate("apr", 2, 0, Annotation("Breakfast", "Ask <Åse> & Co."))
            run.annotate("apr", 2, 1, Annotation(hidden=True))
            run.remember({"method": "apr", "rank": "2"})
            for suffix in ("csv", "npz", "zip"):
                autoten(f"export log export.{suffix} --method apr --rank 2")
        if name == "unfinished":
            Path(name, "points", "apr-003.npz").unlink()
            Path(name, "status.json").write_text('{"state": "stopped"}')
        shown[name] = autoten(f"show {name} --json") | {"run": name, "reading": reading}
    Path("shown.json").write_text(json.dumps(shown))
    shutil.make_archive("../stored", "zip")
