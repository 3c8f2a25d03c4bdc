"""From stored points to a choice. Pure functions: changing the strategy refits nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from autoten_core.data.errors import InputError
from autoten_core.models.methods import BAYESIAN, METHODS
from autoten_core.models.point import GRADES, Point
from autoten_core.selection import baselines
from autoten_core.selection.choice import ACCEPTABLE, GOOD, Choice, curve, model_name
from autoten_core.selection.paper import DEFAULT_RULE, RULES, between_curves, check_rule, curve_pick
from autoten_core.selection.validated import climb, levels, validated

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "ACCEPTABLE",
    "DEFAULT_RULE",
    "DEFAULT_STRATEGY",
    "GOOD",
    "RULES",
    "STRATEGIES",
    "Choice",
    "Strategy",
    "broader_levels",
    "choices",
    "curve_notes",
    "curve_pick",
    "curves",
    "doubt",
    "level_names",
    "level_rows",
    "levels",
    "manual",
    "model_name",
    "nothing_found",
    "point_of",
    "select",
]

Maybe = TypeVar("Maybe", Choice, Choice | None)


@dataclass(frozen=True)
class Strategy:
    """`choose` takes the points and the per-curve rule."""

    title: str
    description: str
    choose: Callable[[Sequence[Point], str], Choice | None]
    baseline: bool = False


DEFAULT_STRATEGY = "validated"
STRATEGIES = {
    "validated": Strategy(
        "Validated",
        "Of the ranks that predict left-out data better than fewer patterns do, the one at which "
        "the patterns that hold most outnumber those that do not.",
        validated,
    ),
    "best-sum": Strategy(
        "Best sum",
        "The pick of the curve whose scores add up to more.",
        partial(between_curves, "best-sum"),
    ),
    "max-quality": Strategy(
        "Max quality",
        "Of the curves' picks, the one with the higher score. A curve's pick is a large rank that "
        "still scores high, and need not be its highest point.",
        partial(between_curves, "max-quality"),
    ),
    "max-rank": Strategy(
        "Max rank",
        "Of the curves' picks, the one with more components.",
        partial(between_curves, "max-rank"),
    ),
    BAYESIAN: Strategy(
        "Bayesian",
        "A Bayesian fit that starts at the largest rank and drops the components it does not need.",
        lambda points, _: baselines.bayesian(points),
        baseline=True,
    ),
    "loss-plateau": Strategy(
        "Loss plateau",
        "The last rank before the least-squares error stops improving.",
        lambda points, _: baselines.plateau("loss-plateau", points, "frobenius"),
        baseline=True,
    ),
    "likelihood-plateau": Strategy(
        "Likelihood plateau",
        "The last rank before CP-APR's likelihood stops improving.",
        lambda points, _: baselines.plateau("likelihood-plateau", points, "kl"),
        baseline=True,
    ),
}


def select(
    points: Sequence[Point], strategy: str = DEFAULT_STRATEGY, rule: str = DEFAULT_RULE
) -> Choice | None:
    """One strategy's choice; None while the points that it needs are not there."""
    if strategy not in STRATEGIES:
        raise InputError(f"There is no strategy {strategy!r}; choose from {', '.join(STRATEGIES)}.")
    check_rule(rule)
    return _supported(points, STRATEGIES[strategy].choose(points, rule))


def choices(points: Sequence[Point], rule: str = DEFAULT_RULE) -> dict[str, Choice]:
    """The choice of every strategy that can make one."""
    return {name: choice for name in STRATEGIES if (choice := select(points, name, rule))}


def broader_levels(points: Sequence[Point], point: Point) -> list[Choice]:
    """The levels above this model, broadest first; none unless it is a level itself."""
    found = levels(points)
    models = [(level.method, level.rank) for level in found]
    own = point.method, point.rank
    return found[: models.index(own)] if own in models else []


def level_names(count: int) -> list[str]:
    """What a reader calls so many levels of detail, broadest first."""
    return ["Broad", *["Medium"] * (count - 2), "Fine"][-count:]


def level_rows(points: Sequence[Point]) -> list[dict[str, int]]:
    """Each level's rank and its number of patterns of each grade.

    A sweep without evidence has the default choice as its one level.
    """
    default = select(points)
    return [
        {"rank": level.rank, **{grade: level.grades.count(grade) for grade in GRADES}}
        for level in levels(points) or ([default] if default else [])
    ]


def manual(points: Sequence[Point], method: str, rank: int) -> Choice:
    """The model that the user names."""
    point = point_of(points, method, rank)
    return _supported(points, Choice.of("manual", point, "This model was chosen by hand."))


def _supported(points: Sequence[Point], choice: Maybe) -> Maybe:
    """No model is good where the folds confirm no structure."""
    if choice and choice.verdict == "good" and climb(points) and doubt(points, choice):
        return replace(choice, verdict="fair")
    return choice


def point_of(points: Sequence[Point], method: str, rank: int) -> Point:
    own = {point.rank: point for point in curve(points, method, 1)}
    if not own:
        fitted = ", ".join(sorted({point.method for point in points})) or "none yet"
        raise InputError(f"This run has no model by {method!r}; choose a fitted method ({fitted}).")
    if rank not in own:
        raise InputError(
            f"This run has no {method} model of rank {rank}; choose from "
            f"{', '.join(map(str, own))}, or extend the sweep."
        )
    return own[rank]


def doubt(points: Sequence[Point], choice: Choice) -> str:
    """A warning for patterns that were chosen although held-out data supports none; else ""."""
    tested = validated(points, DEFAULT_RULE) if choice.verdict != "none" else None
    unsupported = tested is not None and tested.verdict == "none"
    return "Held-out data confirms no structure here, so this may be chance." if unsupported else ""


def nothing_found(points: Sequence[Point]) -> bool:
    """Whether the default strategy takes the data for noise about its overall totals."""
    tested = validated(points, DEFAULT_RULE)
    return tested is not None and tested.rank == 1 and not tested.one_pattern


def curves(points: Sequence[Point]) -> pd.DataFrame:
    """One row per method and rank from 2. `agreement` is that of the least stable component."""
    import pandas as pd  # Slow to import, and the sweep's process has no use for it.

    scores = ["method", "rank", "corcondia", "raw", "loss", "converged"]
    evidence = ["explained", "heldout", "heldout_error", "degeneracy"]
    rows = [
        [*(getattr(point, name) for name in scores + evidence), min(point.agreement, default=None)]
        for method in METHODS
        for point in curve(points, method)
    ]
    frame = pd.DataFrame(rows, columns=[*scores, *evidence, "agreement"])
    return frame.astype(dict.fromkeys([*evidence, "agreement"], float))


def curve_notes(shape: Sequence[int], ranks: Sequence[int]) -> list[str]:
    """What a reader of these curves should know."""
    shortest = min(shape)
    if max(ranks, default=0) <= shortest:
        return []
    entries = "1 entry" if shortest == 1 else f"{shortest} entries"
    return [
        f"The shortest mode has {entries}, so above rank {shortest} the core is not unique, and "
        "CORCONDIA is only a rough guide there."
    ]
