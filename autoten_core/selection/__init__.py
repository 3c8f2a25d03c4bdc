"""From stored points to a choice. Pure functions: changing the strategy refits nothing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from autoten_core.data.errors import InputError
from autoten_core.data.limits import highest_rank
from autoten_core.models.methods import BAYESIAN, METHODS
from autoten_core.models.point import GRADES, Point
from autoten_core.models.settings import AUTOMATIC_LIMIT, Settings
from autoten_core.selection import baselines
from autoten_core.selection.choice import ACCEPTABLE, GOOD, Choice, curve, model_name, patterns
from autoten_core.selection.paper import DEFAULT_RULE, RULES, between_curves, check_rule, curve_pick
from autoten_core.selection.validated import levels, validated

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
    "cut_short_by",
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
    return ["Broad", *["Medium"] * (count - 2), "Fine"] if count > 1 else ["Fine"]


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
    """Another choice, set against the default one if the folds have tested that.

    No model is good where they confirm no structure. A larger model whose components do not
    separate has split the patterns that they confirm.
    """
    if choice is None or choice.strategy == DEFAULT_STRATEGY:
        return choice
    default = validated(points, DEFAULT_RULE)
    if default is None or default.fallback or not default.grades:
        return choice
    if default.verdict == "none":
        return replace(choice, verdict="fair") if choice.verdict == "good" else choice
    if choice.rank > default.rank and choice.corcondia < ACCEPTABLE and not default.range_too_short:
        return replace(choice, splits=default.rank)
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
    """A warning for a model that claims more than held-out data supports; else ""."""
    default = validated(points, DEFAULT_RULE)
    if default is None:
        return ""
    is_claimed = choice.verdict != "none"
    if default.fallback:
        untested = "Nothing was tested on left-out data, so this may be chance."
        return untested if is_claimed and not choice.grades else ""
    if default.verdict == "none":
        unconfirmed = "Held-out data confirms no structure here, so this may be chance."
        return unconfirmed if is_claimed else ""
    if choice.splits:
        return (
            f"The data holds {patterns(choice.splits)}. These {choice.rank} do not separate "
            f"cleanly (CORCONDIA {choice.corcondia:.0f}), and some may be noise."
        )
    return ""


def nothing_found(points: Sequence[Point]) -> bool:
    """Whether the default strategy takes the data for noise about its overall totals."""
    default = validated(points, DEFAULT_RULE)
    return default is not None and default.rank == 1 and not default.one_pattern


def cut_short_by(choice: Choice, settings: Settings, n_modes: int) -> str:
    """What ended a finished sweep too early for this choice; "" if nothing did."""
    if not choice.wants_more_ranks or STRATEGIES[choice.strategy].baseline:
        return ""
    top = settings.ranks[-1]
    if top >= highest_rank(n_modes):
        return f"Rank {top} is the limit for data with {n_modes} modes."
    if not settings.automatic or top > AUTOMATIC_LIMIT:
        return f"The maximum rank that was given, {top}, cut the sweep short."
    if top == AUTOMATIC_LIMIT:
        return f"The limit of an automatic sweep, rank {top}, cut it short."
    return ""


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
