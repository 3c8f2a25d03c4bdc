"""The default answer on real data after `at.prepare`, and how much of it survives changed data.

For a log, two runs each lose a random 5% of the rows, and two others get disjoint halves of them.
Sets that the project cannot ship are read from the folder that AUTOTEN_REFERENCE_DATA names.
"""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tensorly import datasets

import autoten_core as at
from autoten_core.models.congruence import congruence
from autoten_core.models.settings import Settings
from sample_data import SAMPLES

SAME = 0.85


def public(name: str) -> Path:
    return Path(os.environ["AUTOTEN_REFERENCE_DATA"], "real", name)


def kinetic() -> np.ndarray:
    loaded = datasets.load_kinetic()
    return np.where(loaded.missing_values_position, np.nan, loaded.tensor)


def enron() -> tuple[pd.DataFrame, dict[str, Any]]:
    rows = pd.read_csv(public("enron_events.csv"), parse_dates=["time"])
    return rows[rows.time >= "1998"], {"modes": "sender,recipient,time:month"}


def school() -> tuple[pd.DataFrame, dict[str, Any]]:
    rows = pd.read_csv(public("school_contacts.tsv"), sep="\t", header=None, dtype={1: str, 2: str})
    contacts = {"pupil": rows[1], "other": rows[2], "time": pd.to_datetime(rows[0], unit="s")}
    return pd.DataFrame(contacts), {"modes": "pupil,other,time:hour", "symmetric": True}


def routes() -> tuple[pd.DataFrame, dict[str, Any]]:
    rows = pd.read_csv(public("routes.dat"), header=None, keep_default_na=False)
    table = pd.DataFrame({"from": rows[2], "to": rows[4], "airline": rows[0]})
    return table, {"modes": "from,to,airline"}


LOGS = {"enron": enron, "school": school, "routes": routes}
ARRAYS: dict[str, Callable[[], Any]] = {
    "flights": SAMPLES["flights"].load,
    "bikes": SAMPLES["bikes"].load,
    "reality-mining": lambda: at.load(public("reality_mining_1392.tns")),
    "taxi": lambda: at.load(public("nyc_taxi.mat")),
    "amino": lambda: at.load(public("amino.mat")),
    "amino-no-scatter": lambda: at.prepare(at.load(public("amino.mat")), ["scatter"]),
    "dorrit": lambda: at.load(public("dorrit.mat")),
    "infants": lambda: at.load(public("infant_gut.csv")),
    "kinetic": kinetic,
    "il-2": lambda: datasets.load_IL2data().tensor,
}


def swept(data: Any, seed: int) -> at.Result:
    """Only the primary method is fitted: the other has no part in the default's choice."""
    tensor = at.prepare(data)
    method = Settings().resolved(tensor).primary_method(tensor)
    return at.autoten(tensor, methods=method, seed=seed, workers=1)


def described(result: at.Result) -> str:
    levels = [f"{n.solid} + {n.local} + {n.tentative}" for n in result.levels.itertuples()]
    return f"{result.settings.ranks[-1]} | {'; '.join(levels)}"


def found_in(result: at.Result, other: at.Result) -> list[bool]:
    """For each solid pattern at each level of one run, whether some level of the other has it."""

    def factors(run: at.Result, rank: int) -> list[np.ndarray]:
        cp = run.select(method=run.method, rank=rank).cp
        return [
            pd.DataFrame(factor, own.names()).reindex(mode.names(), fill_value=0).to_numpy()
            for factor, own, mode in zip(
                cp.factors, run.tensor.modes, result.tensor.modes, strict=True
            )
        ]

    found = []
    for rank in result.levels["rank"]:
        ours = factors(result, rank)
        alike = np.hstack([congruence(ours, factors(other, r)) for r in other.levels["rank"]])
        solid = np.equal(result.select(method=result.method, rank=rank).choice.grades, "solid")
        found += list(alike.max(axis=1)[solid] >= SAME)
    return found


def repeated(rows: pd.DataFrame, options: dict[str, Any], kept: list[np.ndarray], seed: int) -> str:
    one, other = (swept(at.load(rows[some], **options), seed + n) for n, some in enumerate(kept))
    found = found_in(one, other) + found_in(other, one)
    return f"{np.mean(found):.0%} of {len(found)} (ranks {one.rank} and {other.rank})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=[*LOGS, *ARRAYS], default=[*LOGS, *ARRAYS])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--unchanged", action="store_true", help="skip the runs on changed rows")
    arguments = parser.parse_args()
    print("| Set | Swept to | Levels: solid + local + tentative | Without 5% | In the other half |")
    print("|---" * 5 + "|")
    for name in arguments.only:
        changed = ["", ""]
        if name in LOGS:
            rows, options = LOGS[name]()
            data, draws = at.load(rows, **options), np.random.default_rng(arguments.seed)
            first, second = draws.random((2, len(rows)))
            if not arguments.unchanged:
                pairs = [first > 0.05, second > 0.05], [first < 0.5, first >= 0.5]
                changed = [repeated(rows, options, kept, arguments.seed) for kept in pairs]
        else:
            data = ARRAYS[name]()
        print(
            f"| {name} | {described(swept(data, arguments.seed))} | {' | '.join(changed)} |",
            flush=True,
        )
