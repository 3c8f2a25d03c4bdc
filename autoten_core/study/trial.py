"""Sweep one tensor of the study, and note what every strategy chooses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from autoten_core import selection
from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.loading.preparing import prepared
from autoten_core.models.congruence import congruence
from autoten_core.models.cp import normalised
from autoten_core.models.methods import method_loss
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import SOLID
from autoten_core.models.settings import DEFAULT_MAX_RANK, Settings
from autoten_core.runs.plan import Task
from autoten_core.runs.schedule import Schedule
from autoten_core.runs.store import InMemory
from autoten_core.study.cases import CASES, Trial

# From this congruence in each mode, on average, a pattern is a planted one, or the background.
SAME = 0.8


def measure(trial: Trial, stability: bool = True, rivals: bool = True) -> dict[str, Any]:
    """The rank and verdict per strategy, and whether the default's patterns are the planted ones.

    The default strategy has the automatic range. Its `rivals` need a limit, and get twice the true
    rank. Each case's first tensor also shows whether the default's choice has `stability`.
    """
    case, (array, truth, broad) = CASES[trial.case], trial.planted()
    tensor = prepared(Tensor.from_dense(array)).compact()
    usual = Settings(seed=trial.number).resolved(tensor)
    alone = replace(usual, methods=(usual.primary_method(tensor),))
    store = swept(tensor, alone)
    levels = selection.levels(store.points())
    choice, choices = levels[-1], {}
    limited = replace(usual, ranks=tuple(range(2, 2 * trial.rank + 1)), automatic=False)
    if rivals and limited.ranks[-1] <= DEFAULT_MAX_RANK:
        methods = usual.methods if case.counts else alone.methods
        others = swept(tensor, replace(limited, methods=methods, bayesian=True), store.models)
        choices = selection.choices(others.points())
    elif rivals:  # At such ranks they share the default's curve, since a sweep takes minutes.
        choices = selection.choices(store.points())
    choices[selection.DEFAULT_STRATEGY] = choice
    fitted = replace(store.models[Task(choice.method, choice.rank)], point=choice.point)
    entries = [np.array(mode.names(), dtype=int) - 1 for mode in tensor.modes]
    truth = [factor[rows] for factor, rows in zip(truth, entries, strict=False)]
    record = {
        **trial._asdict(),
        "truth": case.truth(trial.rank),
        "chosen": {name: choice.rank for name, choice in choices.items()},
        "none": [name for name, choice in choices.items() if choice.verdict == "none"],
        "grades": "".join(grade[0] for grade in choice.grades),
        "solid_right": _solid_are_planted(fitted, store.models[Task(choice.method, 1)], truth),
    }
    if case.intervals and choice.rank == trial.rank and not tensor.steps:
        record["covered"] = _covered(fitted, truth)
    if broad:
        record["solid_right"] &= broad in [level.rank for level in levels]
    if stability and (trial.number, trial.rank) == (0, case.ranks[0]):
        wider = replace(alone, ranks=tuple(range(2, max(store.settings.ranks) + 5)))
        reseeded = replace(alone, seed=trial.number + 1)
        for name, other, models in (("wider", wider, store.models), ("reseeded", reseeded, {})):
            record[name] = selection.levels(swept(tensor, other, models).points())[-1].rank
    return record


def swept(
    tensor: Tensor, settings: Settings, known: dict[Task, Model[Compact]] | None = None
) -> InMemory:
    """A sweep in this process, which goes on from the models that are `known`."""
    schedule = Schedule(1, None, isolated=False)
    store = InMemory(settings.resolved(tensor), dict(known or {}))
    schedule.work(tensor, store)
    if schedule.failures:
        raise RuntimeError(schedule.failure_message()) from next(iter(schedule.failures.values()))
    return store


def _solid_are_planted(fitted: Model, first: Model, truth: Sequence[Floats]) -> bool:
    """Whether each planted pattern has a solid one, and the only other is the background."""
    solid = [factor[:, np.equal(fitted.point.grades, SOLID)] for factor in fitted.factors]
    same = SAME ** len(solid)
    others = np.ones(solid[0].shape[1], dtype=bool)
    if truth:
        alike = congruence(truth, solid)
        planted, found = linear_sum_assignment(alike, maximize=True)
        if len(planted) < len(alike) or alike[planted, found].min() < same:
            return False
        others[found] = False
    background = congruence(first.factors, solid)[0, others]
    return len(background) <= 1 and bool((background >= same).all())


def _covered(fitted: Model, truth: Sequence[Floats]) -> float:
    """The share of the planted loadings that lie within their 90% intervals."""
    order = linear_sum_assignment(congruence(fitted.factors, truth), maximize=True)[1]
    scaled = normalised((np.ones(len(order)), truth), method_loss(fitted.point.method)).factors
    parts = zip(fitted.factors, fitted.half_widths, scaled, strict=True)
    inside = [np.abs(found - true[:, order]) <= margin for found, margin, true in parts]
    return float(np.concatenate(inside).mean())
