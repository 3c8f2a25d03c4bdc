"""The paper's selection: a rule picks a point on each curve, and a strategy picks a curve."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.models.methods import METHODS, method_title
from autoten_core.models.point import Point
from autoten_core.selection.choice import ACCEPTABLE, Choice, curve

RULES = {
    "two-means": "Split the scores into high and low; take the largest rank among the high.",
    "log-area": "Take the point with the largest log(score) × log(rank).",
}
DEFAULT_RULE = "two-means"
# Scores that all lie within this many points form one cluster.
ONE_CLUSTER = 5

# Per strategy: what it maximises, from a curve and its pick, and that measure in words.
_MEASURES: dict[str, tuple[Callable[[list[Point], Point], float], str]] = {
    "best-sum": (lambda points, _: sum(p.corcondia for p in points), "sum of scores"),
    "max-quality": (lambda _, pick: pick.corcondia, "score at its pick"),
    "max-rank": (lambda _, pick: pick.rank, "rank at its pick"),
}


def check_rule(rule: str) -> None:
    if rule not in RULES:
        raise InputError(f"There is no rule {rule!r}; choose from {', '.join(RULES)}.")


def curve_pick(points: Sequence[Point], method: str, rule: str = DEFAULT_RULE) -> Point | None:
    """The point that a rule picks on one method's curve; None when no point is acceptable."""
    check_rule(rule)
    own = curve(points, method)
    acceptable = [point for point in own if point.corcondia >= ACCEPTABLE]
    if not acceptable:
        return None
    if rule == "log-area":
        return max(acceptable, key=lambda p: math.log(p.corcondia) * math.log(p.rank))
    lowest = _high_cluster_start([point.corcondia for point in own])
    return [point for point in acceptable if point.corcondia >= lowest][-1]


def _high_cluster_start(scores: list[float]) -> float:
    """The lowest score of the higher cluster, by exact 2-means: sort, and try each cut."""
    ordered = np.sort(scores)
    if ordered[-1] - ordered[0] <= ONE_CLUSTER:
        return float(ordered[0])

    def scatter(cut: int) -> float:
        return sum(len(part) * part.var() for part in (ordered[:cut], ordered[cut:]))

    return float(ordered[min(range(1, len(ordered)), key=scatter)])


def between_curves(strategy: str, points: Sequence[Point], rule: str) -> Choice | None:
    """Ties go to the higher score, then to CP-NMU, which is first among the methods."""
    curves = {method: own for method in METHODS if (own := curve(points, method))}
    if not curves:
        return None
    picks = [pick for method in curves if (pick := curve_pick(points, method, rule))]
    if not picks:
        simplest = min((p for p in points if p.method in curves), key=_simplest_first)
        reason = f"No rank from 2 reached the acceptable CORCONDIA of {ACCEPTABLE}."
        return Choice.of(strategy, simplest, reason)

    measure, words = _MEASURES[strategy]
    # Rounded, so that two scores of 100 tie whatever their last bits are.
    keys = {
        pick: (round(measure(curves[pick.method], pick), 6), round(pick.corcondia, 6))
        for pick in picks
    }
    best = max(picks, key=keys.__getitem__)
    reason = f"The {rule} rule picks rank {best.rank} on the {method_title(best.method)} curve"
    if len(picks) > 1:
        rival = max(keys[pick][0] for pick in picks if pick is not best)
        standing = "ties for the" if rival == keys[best][0] else "has the"
        reason += f", which {standing} highest {words} ({keys[best][0]:.4g} against {rival:.4g})"
    elif len(curves) > 1:
        reason += ", the only one with an acceptable score"
    last = best is curves[best.method][-1]
    reason += "; that is the last rank tried, so the range may be too short." if last else "."
    peak = max((point for own in curves.values() for point in own), key=lambda p: p.corcondia)
    if strategy == "max-quality" and round(peak.corcondia) > round(best.corcondia):
        reason += (
            f" Rank {peak.rank} scores higher ({peak.corcondia:.0f}), but only the picks are "
            "compared, and the rule prefers more patterns while the score stays high."
        )
    return Choice.of(strategy, best, reason, last)


def _simplest_first(point: Point) -> tuple[int, int]:
    return point.rank, list(METHODS).index(point.method)
