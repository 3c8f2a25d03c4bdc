"""The default answer on real data after `at.prepare`, and how much of it another seed repeats.

Sets that the project cannot ship are read from the folder that AUTOTEN_REFERENCE_DATA names.
"""

import argparse
import itertools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from tensorly import datasets

import autoten_core as at
from autoten_core.models.congruence import congruence
from autoten_core.models.settings import Settings
from autoten_core.validation.folds import Split
from sample_data import SAMPLES

SAME = 0.9


def public(name: str, **options: Any) -> at.Tensor:
    return at.load(Path(os.environ["AUTOTEN_REFERENCE_DATA"], "real", name), **options)


def kinetic() -> np.ndarray:
    loaded = datasets.load_kinetic()
    return np.where(loaded.missing_values_position, np.nan, loaded.tensor)


SETS: dict[str, Callable[[], Any]] = {
    "flights": SAMPLES["flights"].load,
    "bikes": SAMPLES["bikes"].load,
    "enron": lambda: public(
        "enron_events.csv", modes="sender,recipient,time:month", ranges={"time": "1998-01-01.."}
    ),
    "reality-mining": lambda: public("reality_mining_1392.tns"),
    "taxi": lambda: public("nyc_taxi.mat"),
    "amino": lambda: public("amino.mat"),
    "amino-no-scatter": lambda: at.prepare(public("amino.mat"), ["scatter"]),
    "dorrit": lambda: public("dorrit.mat"),
    "kinetic": kinetic,
    "il-2": lambda: datasets.load_IL2data().tensor,
}


def swept(tensor: at.Tensor, max_rank: int, seed: int, reseed_folds: bool) -> at.Result:
    """Only the suited method is fitted: the other has no part in the default's choice."""
    method, rng = Settings().resolved(tensor).primary_method(tensor), Split.rng
    more = (seed,) * reseed_folds
    with mock.patch.object(Split, "rng", lambda cut, *rank: rng(cut, *rank, *more)):
        return at.autoten(tensor, max_rank, methods=method, seed=seed, workers=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--seeds", nargs="+", type=int, default=[11, 12, 13, 14, 15])
    parser.add_argument("--max-rank", type=int, default=10)
    parser.add_argument("--reseed-folds", action="store_true", help="the seed moves them too")
    options = parser.parse_args()
    print(
        "| Set | Solid + local + tentative, by seed | Found again by another seed |\n|---|---|---|"
    )
    for name in options.only:
        tensor = at.prepare(SETS[name]())
        results = [swept(tensor, options.max_rank, s, options.reseed_folds) for s in options.seeds]
        grades = [result.patterns.grade.tolist() for result in results]
        counts = [
            "+".join(str(own.count(g)) for g in ("solid", "local", "tentative")) for own in grades
        ]
        again = [
            (congruence(one.cp.factors, other.cp.factors).max(axis=1) >= SAME)[
                one.patterns.grade != "tentative"
            ]
            for one, other in itertools.permutations(results, 2)
        ]
        print(f"| {name} | {', '.join(counts)} | {np.concatenate(again).mean():.0%} |", flush=True)
