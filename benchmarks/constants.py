"""Halve and double each tuned constant, and count the study's answers that change.

An answer is the rank of each level with its number of solid patterns, on one tensor of each case,
swept to two ranks past the truth. Fits that never read a constant are not repeated for it.
"""

import argparse
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from types import ModuleType
from typing import Any
from unittest import mock

from autoten_core import prepare, selection
from autoten_core.models import tuning
from autoten_core.models.settings import Settings
from autoten_core.selection import grades
from autoten_core.study import runner
from autoten_core.study.cases import CASES, Trial
from autoten_core.study.trial import swept
from autoten_core.validation import evaluate, fold_fits

# These lay the data out, so every fit depends on them.
LAYOUT = {"SMALL_COUNT", "CLASSES", "FOLD_CELLS", "SAMPLE_PER_ENTRY", "MOST_FOLDS"}
names_read: set[str] = set()


class Watched(ModuleType):
    """The class of `tuning` while this runs, which notes each constant that is read."""

    def __getattribute__(self, name: str) -> Any:
        names_read.add(name)
        return super().__getattribute__(name)


class Remembered:
    """A kind of fit that keeps its results, by so many arguments after the workload."""

    def __init__(self, function: Callable[..., Any], key_length: int) -> None:
        self.function, self.key_length = function, key_length
        self.results: dict[Any, Any] = {}
        self.depends_on = set(LAYOUT)

    def __call__(self, workload: Any, *arguments: Any) -> Any:
        key = arguments[: self.key_length]
        if key not in self.results:
            names_read.clear()
            self.results[key] = self.function(workload, *arguments)
            self.depends_on |= names_read
        return self.results[key]


def changes(trial: Trial) -> dict[tuple[str, float], bool]:
    tensor = prepare(trial.tensor())
    stages = {
        (evaluate, "evaluate"): Remembered(evaluate.evaluate, 2),
        (fold_fits, "fit_fold"): Remembered(fold_fits.fit_fold, 3),
    }

    def answer(changed: str) -> list[tuple[int, int]]:
        settings = Settings(ranks=tuple(range(2, trial.rank + 3))).resolved(tensor)
        settings = replace(settings, methods=(settings.primary_method(tensor),))
        grades._graded_curve.cache_clear()
        with ExitStack() as patches:
            for (module, name), stage in stages.items():
                if changed not in stage.depends_on:
                    patches.enter_context(mock.patch.object(module, name, stage))
            levels = selection.levels(swept(tensor, settings).points())
        return [(level.rank, level.grades.count("solid")) for level in levels]

    usual, changed = answer(""), {}
    for name, value in runner.constants().items():
        for factor in (0.5, 2):
            with mock.patch.object(tuning, name, type(value)(value * factor)):
                changed[name, factor] = answer(name) != usual
    return changed


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    tuning.__class__ = Watched
    found = []
    for case in options.cases:
        rank = min(CASES[case].ranks, key=lambda rank: abs(rank - 3))
        found.append(changes(Trial(case, rank, 0, options.seed)))
        print(case, [key for key, changed in found[-1].items() if changed], flush=True)
    print(f"| Constant | Value | Halved | Doubled (answers changed, of {len(found)}) |")
    print("|---" * 4 + "|")
    for name, value in runner.constants().items():
        halved, doubled = (sum(one[name, factor] for one in found) for factor in (0.5, 2))
        print(f"| `{name}` | {value:g} | {halved} | {doubled} |")
