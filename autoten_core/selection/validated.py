"""The default strategy: held-out data sets a ceiling, and CORCONDIA chooses below it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from autoten_core.methods import METHODS
from autoten_core.point import Point
from autoten_core.selection.choice import ACCEPTABLE, Choice, curve
from autoten_core.selection.paper import between_curves

NAME = "validated"
STANDARD_ERRORS = 2
# A smaller gain in the share explained is the rounding of an exact fit, not a component.
NEGLIGIBLE = 1e-5


def validated(points: Sequence[Point], rule: str) -> Choice | None:
    """Climb the curve of the loss that suits the data, keeping each rank that beats the last kept.

    The last one kept is the ceiling. The choice is the largest rank up to the ceiling that beats
    rank 1 and has an acceptable CORCONDIA.
    """
    curves = [own for method in METHODS if (own := curve(points, method, 1))]
    curves = [own for own in curves if own[-1].rank > 1]
    if not curves:
        return None
    own = max(curves, key=lambda own: own[0].suits)
    if not all(point.heldout_parts for point in own):
        return _without_evidence(points, rule)
    if own[0].rank > 1:
        return None

    reference = ceiling = own[0]
    for point in own[1:]:
        if _beats(point, ceiling, reference):
            ceiling = point
    supported = [
        p
        for p in own
        if p is ceiling or (p.rank < ceiling.rank and _beats(p, reference, reference))
    ]
    best = max(
        (point for point in supported if point.corcondia >= ACCEPTABLE),
        key=lambda point: point.rank,
        default=reference,
    )
    return Choice.of(NAME, best, _reason(own, best, ceiling), too_short=best is own[-1])


def _beats(point: Point, simpler: Point, reference: Point) -> bool:
    """Whether a model gains on a simpler one beyond chance, on held-out data and on all the data.

    A real component does both. A gain on held-out data alone means that the simpler fit stalled.
    """
    gains = np.subtract(point.heldout_parts, simpler.heldout_parts)
    chance = STANDARD_ERRORS * float(gains.std(ddof=1)) * math.sqrt(len(gains))
    # Held-out gains are shares of what rank 1 leaves unexplained.
    needed = max(chance * (1 - (reference.explained or 0)), NEGLIGIBLE)
    return bool(gains.sum() > chance) and (point.explained or 0) - (simpler.explained or 0) > needed


def _reason(own: list[Point], best: Point, ceiling: Point) -> str:
    last = own[-1].rank
    if ceiling.rank == 1:
        return f"No rank up to {last} predicted held-out data better than a single component."
    if best is not ceiling:
        return (
            f"Held-out data supports {'at least' if ceiling.rank == last else 'up to'} "
            f"{ceiling.rank} components, but above rank {best.rank} none of those models has an "
            f"acceptable CORCONDIA ({ACCEPTABLE} or more)."
        )
    if best.rank == last:
        return (
            f"Held-out data was still predicted better at rank {last}, the last one tried, so "
            "there may be more patterns: extend the sweep."
        )
    following = own[own.index(best) + 1].rank
    more = _one_more(following) if following == best.rank + 1 else f"rank {following}"
    return (
        f"{best.rank} components (patterns) predicted held-out data better than fewer, and "
        f"{more} did not predict it any better."
    )


def _one_more(number: int) -> str:
    words = ("third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
    word = words[number - 3] if number - 3 < len(words) else "further"
    return f"{'an' if word[0] in 'aeiou' else 'a'} {word} component"


def _without_evidence(points: Sequence[Point], rule: str) -> Choice | None:
    choice = between_curves("max-rank", points, rule)
    if choice is None:
        return None
    reason = f"This sweep has no held-out evidence, so max-rank chose instead. {choice.reason}"
    return replace(choice, strategy=NAME, reason=reason)
