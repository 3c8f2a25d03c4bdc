"""How well findings are made: unusual days, false links, new months, and the overview's speed.

The new months are those of Enron, in the folder that AUTOTEN_REFERENCE_DATA names.
"""

import argparse
import os
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import autoten_core as at
from autoten_core.data.mode import Mode
from autoten_core.figures.opening import pattern_list, summary
from autoten_core.figures.overview import main_pictures
from autoten_core.findings.associations import associations
from autoten_core.findings.model import Findings
from autoten_core.findings.unusual_times import LOW, episodes
from autoten_core.findings.variables import Variable


def halved_days(
    rng: np.random.Generator, trials: int, hourly: bool, weeks: int, noise: float
) -> tuple[float, float]:
    """The share of series whose halved day is found, and of those with any other time flagged.

    Each has about 1,000 events a day, a weekend of its own, a drift, and `noise` from day to day.
    """
    hits, false, days, bins = 0, 0, 7 * weeks, 24 if hourly else 1
    for _ in range(trials):
        weekend = rng.choice([0.3, 0.6, 1, 1.5])
        rates = 1000 * np.tile([1, 1, 1, 1, 1, weekend, weekend], weeks)
        rates *= rng.lognormal(0, noise, days) * np.exp(
            rng.normal(0, 0.15) * np.linspace(-1, 1, days)
        )
        halved = rng.integers(days)
        rates[halved] /= 2
        if hourly:
            shape = 0.05 + np.exp(-(((np.arange(24) - rng.uniform(7, 20)) / 3) ** 2))
            rates = np.outer(rates, shape / shape.sum()).ravel() * rng.lognormal(
                0, noise, 24 * days
            )
        line = rng.poisson(rates).astype(float)
        seconds = 1_704_067_200 + 86_400 // bins * np.arange(len(line))
        found = episodes(seconds, line, line + 1000 / bins, counts=True)
        right = [e.kind == LOW and e.first // bins <= halved <= e.last // bins for e in found]
        hits, false = hits + any(right), false + (not all(right))
    return hits / trials, false / trials


def unusual_days(seed: int) -> None:
    print("| Bins | Weeks | Noise between days | Halved days found | Series with a false one |")
    for hourly in (False, True):
        for weeks, noise in ((8, 0.0), (8, 0.05), (8, 0.1), (26, 0.05), (26, 0.1), (26, 0.25)):
            hits, false = halved_days(np.random.default_rng(seed), 200, hourly, weeks, noise)
            bins = "hours" if hourly else "days"
            print(f"| {bins} | {weeks} | {noise:.0%} | {hits:.0%} | {false:.0%} |")


def false_links(seed: int) -> None:
    """Ten components with few loadings each, against five rare flags that are drawn at random."""
    rng = np.random.default_rng(seed)
    for count, loaded, flagged in ((300, 5, 5), (3000, 10, 10), (20_000, 5, 20)):
        tensor, hits = at.as_tensor(np.ones((count, 2, 2))), 0
        for _ in range(100):
            factor = rng.gamma(1, size=(count, 10)) * (rng.random((count, 10)) < loaded / count)
            flags = (pd.Series(rng.permutation(count) < flagged).astype(str) for _ in range(5))
            known = [Variable(str(n), str(n), 0, flag) for n, flag in enumerate(flags)]
            hits += associations(tensor, [factor], known).holds.any()
        print(f"{count:,} entries: {hits}% of the data sets show a link", flush=True)


def new_months(seed: int, cuts: list[str], rank: int) -> None:
    """At each cut, the next three months: as they were, with shuffled recipients, and at random."""
    rng = np.random.default_rng(seed)
    path = Path(os.environ["AUTOTEN_REFERENCE_DATA"], "real", "enron_events.csv")
    log = pd.read_csv(path, usecols=["sender", "recipient", "time"], parse_dates=["time"])
    log = log[log.time >= "1998"]
    warnings.simplefilter("ignore")
    for cut in map(pd.Timestamp, cuts):
        tensor = at.prepare(at.load(log[log.time < cut], modes="sender,recipient,time:month"))
        options = {"methods": "apr", "evidence": False, "restarts": 1, "workers": 1}
        result = at.autoten(tensor, ranks=[rank], **options).select(method="apr", rank=rank)  # type: ignore[arg-type]
        real = log[(log.time >= cut) & (log.time < cut + pd.DateOffset(months=3))]
        months = real.groupby(real.time.dt.month).recipient
        people = {mode.name: rng.choice(mode.names(), len(real)) for mode in tensor.modes[:2]}
        kinds = {
            "real": real,
            "shuffled": real.assign(recipient=months.transform(rng.permutation)),
            "random": real.assign(**people),
        }
        scored = {kind: result.project(rows, "time") for kind, rows in kinds.items()}
        said = (
            f"{kind} {new.unusual.sum()} of {new.misfit.count()}" for kind, new in scored.items()
        )
        print(f"{cut:%Y-%m}, rank {rank}: flagged {', '.join(said)}", flush=True)


def overview_speed(seed: int, rank: int = 50, entries: int = 50_000) -> None:
    """From a model that was just opened to the opening's HTML and its figures' JSON."""
    rng = np.random.default_rng(seed)
    home = np.arange(entries) % rank
    labels = np.array([f"e{n}" for n in range(entries)], dtype=object)
    days = np.datetime64("2024-01-01", "s") + np.arange(365) * np.timedelta64(1, "D")
    when = Mode("day", 365, days.astype("M8[D]").astype(str).astype(object), "time", days, "day")
    factor = np.eye(rank)[home] * rng.gamma(1, 1, (entries, 1)) + 1e-3 * rng.random((entries, rank))
    first = rng.integers(entries, size=500_000)
    cells = [first, (first + rank * rng.integers(1, 30, len(first))) % entries, first % 365]
    positions = rng.uniform([-50, -150], [60, 150], (rank, 2))[home] + rng.normal(
        0, 3, (entries, 2)
    )
    people, others = Mode("from", entries, labels), Mode("item", entries, labels + "x")
    for kind, modes in {
        "network": [people, Mode("to", entries, labels)],
        "map": [Mode("place", entries, labels, "place", positions), others],
        "heat map": [people, others],
    }.items():
        tensor = at.Tensor.from_coords(
            cells, np.ones(len(first)), (entries, entries, 365), [*modes, when]
        )
        cp = np.ones(rank), [factor, factor, rng.gamma(20, 1, (365, rank))]
        start, findings = time.process_time(), Findings(tensor, cp, "apr")
        size = sum(len(picture.draw().to_json()) for picture in main_pictures(findings))
        drawn = time.process_time() - start
        size += len(summary(findings) + pattern_list(findings))
        whole = time.process_time() - start
        print(f"{kind}: {drawn:.2f} s of CPU, {whole:.2f} s with its words, {size / 1e6:.1f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["days", "links", "months", "speed"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rank", type=int, default=5, help="for the months")
    parser.add_argument("--cuts", nargs="+", default=["2000-07", "2001-01", "2001-07", "2001-10"])
    given = parser.parse_args()
    if given.what == "months":
        new_months(given.seed, given.cuts, given.rank)
    else:
        {"days": unusual_days, "links": false_links, "speed": overview_speed}[given.what](
            given.seed
        )
