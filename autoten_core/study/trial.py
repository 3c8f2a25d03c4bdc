"""Sweep one tensor of the study, and note what every strategy chooses."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from autoten_core import selection
from autoten_core.methods import BAYESIAN
from autoten_core.point import Point
from autoten_core.quality.evaluate import Workload, evaluate
from autoten_core.runs.compiling import compile_kernels
from autoten_core.settings import Settings
from autoten_core.study.cases import CASES, Trial

# The first trials of each case and rank also measure how stable the default's choice is.
STABILITY_TRIALS = 3


def measure(trial: Trial, stability: bool = True) -> dict[str, Any]:
    """The rank and verdict per strategy, with ranks tried up to twice the truth."""
    for width in (8, 16, 24):
        compile_kernels(width)
    with threadpool_limits(1):
        return _measure(trial, stability and trial.number < STABILITY_TRIALS)


def _measure(trial: Trial, stability: bool) -> dict[str, Any]:
    tensor, case, highest = trial.tensor(), CASES[trial.case], 2 * trial.rank
    ranks = range(1, highest + 1)
    methods = () if case.counts or tensor.signed else ("nmu",)
    settings = Settings(ranks=tuple(ranks), methods=methods, seed=trial.number)
    workload = Workload.of(tensor, settings)
    points = [p for method in workload.settings.methods for p in _sweep(workload, method, ranks)]
    choices = selection.choices([*points, *_sweep(workload, BAYESIAN, [highest])])
    record = {
        **trial._asdict(),
        "truth": case.truth(trial.rank),
        "chosen": {name: choice.rank for name, choice in choices.items()},
        "none": [name for name, choice in choices.items() if choice.verdict == "none"],
    }
    if stability:
        method = choices[selection.DEFAULT_STRATEGY].method
        wider = points + _sweep(workload, method, range(highest + 1, 2 * highest + 1))
        other = Workload.of(tensor, replace(settings, methods=(method,), seed=trial.number + 1))
        for name, swept in (("wider", wider), ("reseeded", _sweep(other, method, ranks))):
            choice = selection.select(swept)
            record[name] = choice and choice.rank
    return record


def _sweep(workload: Workload, method: str, ranks: Iterable[int]) -> list[Point]:
    return [evaluate(workload, method, rank)[0] for rank in ranks]
