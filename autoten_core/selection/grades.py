"""How far to trust each pattern. A grade belongs to a pattern, at all the ranks that it lasts.

Which small groups share a component at one rank is often nearly a tie, so a fold may find a
pattern a few ranks earlier or later than the model does. The evidence is therefore pooled over the
pattern's life: from the rank where it appears to the one where it splits.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from statistics import median

from autoten_core.models import tuning
from autoten_core.models.point import LOCAL, SOLID, TENTATIVE, Evidence, Point
from autoten_core.selection.choice import GOOD, curve
from autoten_core.selection.prediction import fits_better, worst_and_best_gain

# A pattern is known by the rank at which it appears, and its component there.
Identity = tuple[int, int]


def with_grades(points: Sequence[Point]) -> list[Point]:
    """The same points, with `grades` and `found_again` wherever the folds gave evidence."""
    graded: dict[tuple[str, int], Point] = {}
    for method in {point.method for point in points}:
        own = tuple(point for point in curve(points, method, 1) if point.components)
        graded |= {(method, point.rank): point for point in _graded_curve(own)}
    return [graded.get((point.method, point.rank), point) for point in points]


def identities(own: Sequence[Point]) -> list[list[Identity]]:
    """For each point of one curve, the pattern that each of its components is.

    A component carries on its parent's pattern until the changes since that appeared add up.
    """
    result: list[list[Identity]] = []
    before: list[tuple[Identity, float]] = []
    for point in own:
        now: list[tuple[Identity, float]] = []
        for n, evidence in enumerate(point.components):
            identity, likeness = (point.rank, n), 1.0
            if evidence.parent is not None and point.parent_rank == len(before):
                inherited, so_far = before[evidence.parent]
                is_taken = any(inherited == other for other, _ in now)
                if so_far * evidence.likeness_to_parent >= 1 - tuning.DRIFT and not is_taken:
                    identity, likeness = inherited, so_far * evidence.likeness_to_parent
            now.append((identity, likeness))
        result.append([identity for identity, _ in now])
        before = now
    return result


@lru_cache(maxsize=16)
def _graded_curve(own: tuple[Point, ...]) -> list[Point]:
    patterns = identities(own)
    lives: dict[Identity, list[Evidence]] = defaultdict(list)
    for point, names in zip(own, patterns, strict=True):
        for evidence, name in zip(point.components, names, strict=True):
            lives[name].append(evidence)
    found = {name: _found_again(life) for name, life in lives.items()}
    reach = {name: median(e.reach for e in life) for name, life in lives.items()}
    if (1, 0) in lives:  # What the model of rank 1 showed stays true of its pattern.
        reach[1, 0] = max(reach[1, 0], lives[1, 0][0].reach)
    uneven = {point.rank for below, point in pairwise(own) if not _gains_evenly(point, below)}
    needed = _needed(own, patterns)
    return [
        replace(
            point,
            found_again=tuple(found[name] for name in names),
            grades=tuple(
                _grade(evidence, found[name], reach[name], name[0] in uneven, point)
                if name in needed
                else TENTATIVE
                for evidence, name in zip(point.components, names, strict=True)
            ),
        )
        for point, names in zip(own, patterns, strict=True)
    ]


def _needed(own: Sequence[Point], patterns: Sequence[Sequence[Identity]]) -> set[Identity]:
    """The patterns of the models up to the last that fits enough better than a smaller one did.

    In precise data, even the pieces of a true component repeat, and predict a little.
    """
    if not own or own[0].rank > 1:  # A model that was graded by itself.
        return {name for names in patterns for name in names}
    last = 0
    for place, point in enumerate(own):
        if fits_better(point, own[last], own[0]):
            last = place
    return {name for names in patterns[: last + 1] for name in names}


def _found_again(life: Sequence[Evidence]) -> float:
    """The share of the folds that hold the pattern, at any of its ranks."""
    tested = {fold for evidence in life for fold in evidence.tested_in}
    return len({fold for evidence in life for fold in evidence.found_in}) / max(len(tested), 1)


def _gains_evenly(point: Point, below: Point) -> bool:
    worst, best = worst_and_best_gain(point, below)
    return worst > tuning.EVEN_GAIN * abs(best)


def _grade(
    evidence: Evidence, found_again: float, reach: float, born_unevenly: bool, point: Point
) -> str:
    """Components that share a profile divide up a matrix. They are groups if that predicts its
    unseen cells too, and they lie apart or separate cleanly. Otherwise they only tile a pattern."""
    is_blurred = evidence.overlaps and point.corcondia < GOOD
    is_tile = evidence.shares_profile and (born_unevenly or is_blurred)
    if found_again < 1 - tuning.MISSED or (is_tile and evidence.overlaps):
        return TENTATIVE
    if reach >= tuning.REACH and not is_tile:
        return SOLID
    return LOCAL if evidence.narrow else TENTATIVE
