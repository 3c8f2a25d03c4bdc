"""How `stored_0_2.zip` was made: this script, run on commit 93a226e in an empty folder.

Never make it anew with a later version.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from client import autoten
from store import READING, write_data

from autoten_core.runs import Annotation, Run

READING = READING | {
    "clinic": "clinic.csv --modes patient,week --measures Na,K,Cl,urea --missing=-999 "
    "--prepare log:measure,centre-all:patient,scale:measure",
    "mail": "mail.csv --split pair=from->to --modes from,to,time:week --symmetric --merge-case "
    "--range time=2024-01-08.. --busiest from=11 --metadata people.csv",
}
# Per run: the file of new data, and its new mode.
LATER = {
    "log": "log.csv --mode shop",
    "wide": "wide.csv --mode shop",
    "clinic": "clinic.csv --mode patient",
    "mail": "mail.csv --mode time",
}


def write_more_data():
    rng = np.random.default_rng(2)
    factors = [rng.random((size, 2)) for size in (14, 5, 4)]
    levels = np.exp(3 * np.einsum("ir,jr,kr->ijk", *factors) + rng.normal(0, 0.05, (14, 5, 4)))
    visits = pd.MultiIndex.from_product([[f"P{n}" for n in range(14)], range(1, 6)])
    clinic = pd.DataFrame(levels.reshape(-1, 4).round(3), visits, ["Na", "K", "Cl", "urea"])
    clinic.iloc[3, 1] = -999
    clinic = clinic.rename_axis(["patient", "week"]).reset_index()
    clinic.assign(ward=clinic.patient.str.len().map({2: "A", 3: "B"})).drop([7, 21]).to_csv(
        "clinic.csv", index=False
    )
    names = np.array([f"{team}{n}" for team in "ab" for n in range(6)])
    team = rng.integers(2, size=1500)
    sender, recipient = (names[6 * team + rng.integers(6, size=1500)] for _ in range(2))
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(70 * rng.beta(1 + team, 2 - team), "D")
    pairs = [f"{a}->{b}" for a, b in zip(sender, recipient, strict=True)]
    pd.DataFrame({"pair": pairs, "time": days.floor("s")}).to_csv("mail.csv", index=False)
    people = pd.DataFrame({"from": names, "team": np.repeat(["sales", "legal"], 6)})
    people.to_csv("people.csv", index=False)


if __name__ == "__main__":
    write_data()
    write_more_data()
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
        if name in LATER:
            scored = autoten(f"project {name} {LATER[name]} --json")
            shown[name] |= {"later": LATER[name], "scored": scored["entries"]}
    Path("shown.json").write_text(json.dumps(shown))
    shutil.make_archive("../stored_0_2", "zip")
