"""The default strategy for a run of format 2, whose grades were stored with each point.

Its constants are part of that format: with them, such a run opens with the choice that it had.
"""

from dataclasses import replace

import numpy as np

from autoten_core.models.point import Point

STANDARD_ERRORS = 2
OVERLAP_GAIN = 0.01
NEGLIGIBLE = 1e-8


def chosen(own: list[Point]) -> Point:
    """Climb one graded curve from rank 1, keeping each rank that gains and holds better."""
    first = best = own[0]
    for point in own[1:]:
        needed = OVERLAP_GAIN * (1 - point.corcondia / 100) * (1 - (first.explained or 0))
        fits = (point.explained or 0) - (best.explained or 0) > max(needed, NEGLIGIBLE)
        holds = best is first or _standing(point) > _standing(best)
        if _standing(point)[0] == 0:
            holds = holds and point.holding > 0 and all(_predicts_better(point, first))
        if fits and holds and any(_predicts_better(point, best)):
            best = point
    unsettled = best is first or _standing(best)[0] == 0
    too_short = best is own[-1] or (unsettled and all(_predicts_better(own[-1], own[-2])))
    if best is first:
        reason = f"No model of up to {own[-1].rank} patterns both predicted better and held."
    else:
        reason = f"{best.holding} of the {best.rank} patterns held when data was left out."
    if too_short:
        reason += " The largest model still improved, so there may be more: extend the sweep."
    return replace(best, inherited_reason=reason, inherited_too_short=too_short)


def _standing(point: Point) -> tuple[int, int]:
    lead = 2 * point.holding - point.rank
    return (lead, 0) if lead > 0 else (0, point.holding)


def _predicts_better(point: Point, simpler: Point) -> list[bool]:
    verdicts = []
    for ours, theirs in zip(point.heldout_losses, simpler.heldout_losses, strict=True):
        gains = np.subtract(theirs, ours) / (np.add(theirs, ours) + 1e-200)
        verdicts.append(gains.mean() > STANDARD_ERRORS * gains.std(ddof=1) / np.sqrt(len(gains)))
    return verdicts
