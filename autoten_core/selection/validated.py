"""The default strategy: of the ranks that predict better, the one whose patterns hold best."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from autoten_core.models import tuning
from autoten_core.models.methods import METHODS
from autoten_core.models.point import Point
from autoten_core.selection.choice import VALIDATED, Choice, curve
from autoten_core.selection.paper import between_curves


@dataclass(frozen=True)
class Rung:
    """One graded rank. It `gains` if it beats the best rank below it, and is `taken` if it is the
    best so far."""

    point: Point
    gains: bool
    taken: bool


def primary_curve(points: Sequence[Point]) -> list[Point]:
    """From rank 1, the points of the method that suits the data; empty before a second rank."""
    curves = [own for method in METHODS if (own := curve(points, method, 1))]
    curves = [own for own in curves if own[-1].rank > 1]
    return max(curves, key=lambda own: own[0].suits, default=[])


def climb(points: Sequence[Point]) -> list[Rung]:
    """The graded ranks of the suited method, from rank 1; empty unless there are two."""
    own = [point for point in primary_curve(points) if point.grades]
    if len(own) < 2 or own[0].rank > 1:
        return []
    first = best = own[0]
    rungs = [Rung(first, gains=False, taken=True)]
    for point in own[1:]:
        gains = any(_repeats(point, best)) and _matters(point, best, first)
        holds = _standing(point) > _standing(best) or best is first
        if _standing(point)[0] == 0:
            holds = holds and point.holding > 0 and all(_repeats(point, first))
        rungs.append(Rung(point, gains, gains and holds))
        best = point if gains and holds else best
    return rungs


def validated(points: Sequence[Point], rule: str) -> Choice | None:
    if rungs := climb(points):
        best = [rung for rung in rungs if rung.taken][-1]
        # With too few components for the data's patterns, a fit merges them in no stable way.
        unsettled = best.point.rank == 1 or _standing(best.point)[0] == 0
        short = best is rungs[-1] or (unsettled and all(_repeats(rungs[-1].point, rungs[-2].point)))
        return Choice.of(VALIDATED, best.point, _reason(rungs, best, short), short)
    own = primary_curve(points)
    for point in own:
        if point.inherited_reason:
            return Choice.of(VALIDATED, point, point.inherited_reason, point.inherited_too_short)
    # A sweep with evidence may have fitted the other method first, or be adding it to an old run.
    if not own or any(point.grades or (point.suits and point.rank == 1) for point in points):
        return None
    choice = between_curves("max-rank", points, rule)
    reason = "This sweep has no held-out evidence, so max-rank chose instead."
    return choice and replace(choice, strategy=VALIDATED, reason=f"{reason} {choice.reason}")


def _standing(point: Point) -> tuple[int, int]:
    """By how many the patterns that hold outnumber the tentative ones; failing that, how many."""
    lead = 2 * point.holding - point.rank
    return (lead, 0) if lead > 0 else (0, point.holding)


def _repeats(point: Point, simpler: Point) -> Iterator[bool]:
    """Per direction, whether a model predicts the held-out fibres better beyond chance.

    Each part's gain is taken relative to that part's loss, so that no few heavy cells decide.
    """
    for ours, theirs in zip(point.heldout_losses, simpler.heldout_losses, strict=True):
        gains = np.subtract(theirs, ours) / (np.add(theirs, ours) + 1e-200)
        yield gains.mean() > tuning.STANDARD_ERRORS * gains.std(ddof=1) / math.sqrt(len(gains))


def _matters(point: Point, simpler: Point, first: Point) -> bool:
    """Whether it fits all the data better too: by more, the more its components overlap."""
    needed = tuning.OVERLAP_GAIN * (1 - point.corcondia / 100) * (1 - (first.explained or 0))
    return (point.explained or 0) - (simpler.explained or 0) > max(needed, tuning.NEGLIGIBLE)


def _reason(rungs: list[Rung], best: Rung, too_short: bool) -> str:
    rank, holding, last = best.point.rank, best.point.holding, rungs[-1].point.rank
    higher = any(rung.gains and rung.point.rank > rank for rung in rungs)
    if rank == 1 and not (higher or too_short):
        return f"No model of up to {last} patterns predicted left-out data clearly better than one."
    if rank == 1:
        count = "More patterns fit more closely, but too few of them"
    elif holding < rank:
        count = f"{holding} of the {rank} patterns"
    else:
        count = "Both patterns" if rank == 2 else f"All {rank} patterns"
    held = f"{count} held when parts of the data were left out"
    if too_short:
        return (
            f"{held}. The largest model tried, of {last}, still improved on smaller "
            "ones, so there may be more patterns: extend the sweep."
        )
    if rank == 1:
        return f"{held}."
    if higher:
        return f"{held}. Larger models fit more closely, but more of their patterns did not hold."
    return f"{held}, and larger models added too little to count."
