"""A seeded log of mail within teams, whose rows say which team wrote them, and its model."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import autoten_core as at
from autoten_core.findings.model import Findings

TEAMS = ["Legal", "Trading", "Pipelines", "Research"]
DAYS = pd.date_range("2024-01-01", periods=70)


@cache
def mail(seed):
    """The rows, and the staff. One team has a halved day, one a busy day, and one starts late.

    A broker writes in every team.
    """
    rng, rows, staff = np.random.default_rng(seed), [], []
    for number, team in enumerate(TEAMS):
        people = [f"{team[0].lower()}{letter}" for letter in "abcdefghijkl"[: rng.integers(7, 13)]]
        staff += [(person, team, rng.choice(["Leeds", "York"])) for person in people]
        weights = np.append(rng.uniform(0.5, 1.5, len(people)), 0.5)
        rates = rng.uniform(250, 350) * np.where(DAYS.day_of_week < 5, 1, 0.6)
        if number < 2:
            rates[7 * rng.integers(1, 9) + rng.integers(5)] *= (0.4, 3)[number]
        elif number == 2:
            rates[: rng.integers(15, 30)] = 0
        days = DAYS.repeat(rng.poisson(rates))
        ends = rng.choice([*people, "broker"], (2, len(days)), p=weights / weights.sum())
        rows.append(pd.DataFrame({"from": ends[0], "to": ends[1], "day": days, "team": team}))
    staff = pd.DataFrame(staff, columns=["person", "team", "office"]).set_index("person")
    return pd.concat(rows, ignore_index=True), staff


@cache
def model(seed, described=False, logged=False, symmetric=False):
    """The findings of a fit of rank 4, and the team of each of its components."""
    rows, staff = mail(seed)
    tensor = at.load(rows.drop(columns="team"), modes="from,to,day:day", symmetric=symmetric)
    tensor = at.prepare(tensor, ["log"]) if logged else tensor
    keys = rows["from"], rows["to"], rows.day.dt.strftime("%Y-%m-%d")
    start = [
        pd.crosstab(key, rows.team).reindex(mode.names()).to_numpy(float) + 0.01
        for key, mode in zip(keys, tensor.modes, strict=True)
    ]
    cp = at.fit(tensor, 4, "apr", init=(np.ones(4), start), max_iter=30).cp
    leaders = tensor.modes[0].names(cp.factors[0].argmax(axis=0))
    if described:
        tensor = replace(tensor, attributes={"from": staff.reindex(tensor.modes[0].names())})
    return Findings(tensor, cp, "apr"), staff.team[leaders].tolist()
