"""The default strategy for a run of format 1, whose evidence is held-out single cells.

Its constants are part of that format: with them, such a run opens with the choice that it had.
"""

import math
from dataclasses import replace

import numpy as np

from autoten_core.models.point import Point
from autoten_core.selection.choice import ACCEPTABLE

STANDARD_ERRORS = 2
NEGLIGIBLE = 1e-5


def chosen(own: list[Point]) -> Point:
    """Climb one curve, keeping each rank that beats the last kept, up to a ceiling.

    The choice is the largest rank up to there that beats rank 1 and has an acceptable CORCONDIA.
    """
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
    reason = _reason(own, best, ceiling)
    return replace(best, inherited_reason=reason, inherited_too_short=best is own[-1])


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
    return (
        f"{best.rank} components (patterns) predicted held-out data better than fewer, and more "
        "did not predict it clearly better."
    )
