"""The default strategy: of the ranks that predict better, the one whose patterns hold best.

The same climb says whether the sweep should go on, and at which smaller ranks the data rests.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from autoten_core.models import tuning
from autoten_core.models.methods import METHODS
from autoten_core.models.point import LOCAL, Point
from autoten_core.selection import prediction
from autoten_core.selection.choice import VALIDATED, Choice, curve, is_contrast
from autoten_core.selection.paper import between_curves

MOST_LEVELS = 3


@dataclass(frozen=True)
class Candidate:
    """A graded rank. It `gains` if it predicts better than the best rank below it, and is `taken`
    if its patterns also hold better, which makes it the best so far."""

    point: Point
    gains: bool
    taken: bool


def primary_curve(points: Sequence[Point]) -> list[Point]:
    """From rank 1, the points of the method that suits the data; empty before a second rank."""
    curves = [own for method in METHODS if (own := curve(points, method, 1))]
    curves = [own for own in curves if own[-1].rank > 1]
    return max(curves, key=lambda own: own[0].suits, default=[])


def climb(points: Sequence[Point]) -> list[Candidate]:
    """The graded ranks of the primary method, from rank 1; empty unless there are two."""
    own = [point for point in primary_curve(points) if point.grades]
    if len(own) > 1 and any(point.inherited_reason for point in own):
        return [Candidate(p, True, p.rank == 1 or bool(p.inherited_reason)) for p in own]
    own = [point for point in own if point.components]
    if len(own) < 2 or own[0].rank > 1:
        return []
    first = best = own[0]
    candidates = [Candidate(first, gains=False, taken=True)]
    for place, point in enumerate(own[1:], start=1):
        gains = _gains(point, best, own[:place])
        holds = _standing(point) > _standing(best)
        if not _most_hold(point):  # Then only prediction in every direction shows structure.
            holds = holds and all(prediction.better_by_direction(point, first))
        candidates.append(Candidate(point, gains, gains and holds))
        if gains and holds:
            best = point
    return candidates


def _gains(point: Point, best: Point, smaller: Sequence[Point]) -> bool:
    """Whether a model describes the data better than the `best` of the `smaller` ones.

    It must predict better than `best` in some direction. Habits of pairs do that too, but lose in
    another. So it must also lose less than it gains, or else be repeated more exactly by the folds,
    and overall predict not clearly worse than any smaller model. Local patterns always lose in some
    direction, so all that is forgiven in a model that mostly has those, if its patterns all hold
    and, unlike habits, differ in every mode.
    """
    rival = min(smaller, key=prediction.overall_loss)
    is_steadier = fmean(point.agreement) > fmean(best.agreement)
    harmless = sum(prediction.worst_and_best_gain(point, best)) > 0 or is_steadier
    harmless = harmless and not prediction.better_overall(rival, point)
    mostly_local = 2 * point.grades.count(LOCAL) >= point.rank == point.holding
    are_distinct = not any(evidence.shares_profile for evidence in point.components)
    return (
        any(prediction.better_by_direction(point, best))
        and (harmless or (mostly_local and are_distinct))
        and prediction.fits_better(point, best, smaller[0])
    )


def still_improving(candidates: Sequence[Candidate]) -> bool:
    """Whether the last quarter of the ranks brought a new best model, or better prediction."""
    top = candidates[-1].point.rank
    earlier = [
        c.point for c in candidates if c.point.rank <= top - max(int(tuning.RECENT * top), 1)
    ]
    recent = candidates[len(earlier) :]
    rival = min(earlier, key=prediction.overall_loss)
    return any(
        candidate.taken
        or (
            prediction.better_overall(candidate.point, rival)
            and prediction.fits_better(candidate.point, rival, earlier[0])
        )
        for candidate in recent
    )


def validated(points: Sequence[Point], rule: str) -> Choice | None:
    if found := levels(points):
        return found[-1]
    # A sweep with evidence may have fitted the other method first, or be adding it to an old run.
    if not primary_curve(points) or any(p.suits and p.rank == 1 for p in points):
        return None
    choice = between_curves("max-rank", points, rule)
    reason = "This sweep has no held-out evidence, so max-rank chose instead."
    return choice and replace(
        choice, reason=f"{reason} {choice.reason}", strategy=VALIDATED, fallback=choice.strategy
    )


def levels(points: Sequence[Point]) -> list[Choice]:
    """The levels of detail, from coarse to fine. The last is the default choice.

    Empty while the sweep has no evidence. A run of an older format has the one level that it had.
    """
    for point in primary_curve(points):
        if point.inherited_reason:
            return [Choice.of(VALIDATED, point, point.inherited_reason, point.inherited_too_short)]
    candidates = climb(points)
    if not candidates:
        return []
    finest = [candidate.point for candidate in candidates if candidate.taken][-1]
    too_short = still_improving(candidates)
    found = [Choice.of(VALIDATED, finest, _reason(candidates, finest, too_short), too_short)]
    for broader in reversed(_broader(finest, [candidate.point for candidate in candidates])):
        reason = (
            f"These {broader.rank} broad patterns came out the same when parts of the data were "
            f"left out. The finest level divides them into {finest.rank}."
        )
        found.insert(0, Choice.of(VALIDATED, broader, reason))
    return [found[0], *(replace(level, groups=found[0].rank) for level in found[1:])]


def _broader(finest: Point, own: Sequence[Point]) -> list[Point]:
    """The smaller models at which the data rests, smallest first.

    The folds repeat such a model pattern for pattern, and the gain in prediction falls off after
    it. Repeating alone is not enough: the largest groups beside a lump of the others do that too.
    The sharpest such elbows are taken, each at least twice or half as large as any other level. A
    few patterns need no summary, and patterns do not nest if they mix in the same cells, as
    compounds do in spectra.
    """
    if (finest.purity or 0) < 1 - tuning.MIXED:
        return []
    elbows = {}
    for place, point in enumerate(own[1:-1], start=1):
        larger = own[place + 1 : place + 3]  # One step alone is too much a matter of chance.
        elbow = prediction.elbow(own[place - 1], point, larger)
        if _is_repeated(point) and elbow >= 1 + tuning.ELBOW:
            elbows[point] = elbow
    taken = [finest]
    for point in sorted(elbows, key=elbows.__getitem__, reverse=True):
        finer = [level.rank for level in taken if level.rank >= point.rank]
        coarser = [level.rank for level in taken if level.rank < point.rank]
        has_room = min(finer, default=0) >= max(2 * point.rank, tuning.MANY_PATTERNS)
        if coarser:
            has_room = has_room and point.rank >= max(2 * max(coarser), tuning.MANY_PATTERNS)
        if has_room and len(taken) < MOST_LEVELS:
            taken.append(point)
    return sorted(taken[1:], key=lambda point: point.rank)


def _is_repeated(point: Point) -> bool:
    return point.holding == point.rank and min(point.agreement) >= 1 - tuning.DRIFT


def _most_hold(point: Point) -> bool:
    return 2 * point.holding > point.rank


def _standing(point: Point) -> tuple[int, int]:
    """By how many the patterns that hold outnumber the tentative ones; failing that, how many.

    The overall totals are no finding, and count for nothing.
    """
    if point.rank == 1 and not is_contrast(point):
        return 0, 0
    return (2 * point.holding - point.rank, 0) if _most_hold(point) else (0, point.holding)


def _reason(candidates: Sequence[Candidate], best: Point, too_short: bool) -> str:
    last = candidates[-1].point.rank
    larger_gain = any(c.gains and c.point.rank > best.rank for c in candidates)
    if is_contrast(best):
        count = "The pattern"
    elif best.rank == 1 and not (larger_gain or too_short):
        return f"No model of up to {last} patterns predicted left-out data clearly better than one."
    elif best.rank == 1:
        count = "More patterns fit more closely, but too few of them"
    elif best.holding < best.rank:
        count = f"{best.holding} of the {best.rank} patterns"
    else:
        count = "Both patterns" if best.rank == 2 else f"All {best.rank} patterns"
    held = f"{count} held when parts of the data were left out"
    if too_short:
        return (
            f"{held}. Prediction was still improving at {last} patterns, the most that were "
            "tried, so there may be more: extend the sweep."
        )
    if best.rank == 1 and not is_contrast(best):
        return f"{held}."
    if larger_gain:
        return f"{held}. Larger models, up to {last}, fit more closely, but did not hold as well."
    return f"{held}, and larger models, up to {last}, added too little to count."
