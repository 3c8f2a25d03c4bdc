"""Halve and double each tuned constant, and count the study's answers that change.

An answer is the chosen rank with its number of solid patterns, on one tensor of each case.
"""

import argparse
import functools
from collections.abc import Callable
from typing import Any
from unittest import mock

from autoten_core.models import tuning
from autoten_core.study import runner
from autoten_core.study.cases import CASES, Trial
from autoten_core.study.trial import measure
from autoten_core.validation import evaluate, fold_fits

# These change no fit, so the fits of the first sweep serve again.
AFTER_FITS = ("MISMATCH", "MISSED", "REACH", "CONCENTRATED")
AFTER_FITS += ("STANDARD_ERRORS", "OVERLAP_GAIN", "NEGLIGIBLE")


def answer(trial: Trial) -> tuple[int, int]:
    grades = measure(trial, stability=False, rivals=False)["grades"]
    return len(grades), grades.count("s")


def remembered(function: Callable[..., Any], key: int) -> Callable[..., Any]:
    """The function, which knows its results by the `key` arguments after the workload."""
    kept = {}

    @functools.wraps(function)
    def call(workload: Any, *arguments: Any) -> Any:
        if (name := arguments[:key]) not in kept:
            kept[name] = function(workload, *arguments)
        return kept[name]

    return call


def changes(trial: Trial) -> dict[tuple[str, float], bool]:
    fits = mock.patch.object(evaluate, "evaluate", remembered(evaluate.evaluate, 2))
    folds = mock.patch.object(fold_fits, "fit_fold", remembered(fold_fits.fit_fold, 3))
    with fits, folds:
        usual = answer(trial)
    changed = {}
    for name, value in runner.constants().items():
        for factor in (0.5, 2):
            with mock.patch.object(tuning, name, type(value)(value * factor)):
                if name in AFTER_FITS:
                    with fits, folds:
                        changed[name, factor] = answer(trial) != usual
                else:
                    changed[name, factor] = answer(trial) != usual
    return changed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    trials = [
        Trial(name, min(3, case.ranks[-1]), number, options.seed)
        for number in range(options.trials)
        for name, case in CASES.items()
    ]
    found = [changes(trial) for trial in trials]
    print(f"| Constant | Value | Halved | Doubled (answers changed, of {len(trials)}) |")
    print("|---" * 4 + "|")
    for name, value in runner.constants().items():
        halved, doubled = (sum(one[name, factor] for one in found) for factor in (0.5, 2))
        print(f"| `{name}` | {value:g} | {halved} | {doubled} |")
