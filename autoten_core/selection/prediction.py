"""Whether one model predicts held-out fibres better than another.

Folds hold out fibres in each direction. Groups help to predict in all of them. Habits of pairs help
in some and do harm in others, and so does a pattern that rests on one entry.
"""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from autoten_core.models import tuning
from autoten_core.models.point import Point


def better_by_direction(point: Point, other: Point) -> list[bool]:
    """Per direction, whether the model predicts better beyond chance."""
    return list(map(_is_lower, point.heldout_losses, other.heldout_losses))


def better_overall(point: Point, other: Point) -> bool:
    """Whether it predicts better beyond chance, with all directions taken together."""
    return _is_lower(_pooled(point), _pooled(other))


def worst_and_best_gain(point: Point, other: Point) -> tuple[float, float]:
    """By how much its held-out loss is lower, in the direction where that is least and most."""
    pairs = zip(point.heldout_losses, other.heldout_losses, strict=True)
    gains = [sum(theirs) - sum(ours) for ours, theirs in pairs]
    return min(gains, default=0), max(gains, default=0)


def overall_loss(point: Point) -> float:
    """The held-out loss of all directions together."""
    return sum(_pooled(point))


def elbow(smaller: Point, point: Point, larger: Sequence[Point]) -> float:
    """How many times more steeply the loss fell up to this model than on to any `larger` one.

    The slopes are against the logarithm of the rank. Telling r equal groups apart gains log r, so
    on a plain scale the first ranks would always look like elbows.
    """

    def slope(low: Point, high: Point) -> float:
        return (overall_loss(low) - overall_loss(high)) / math.log(high.rank / low.rank)

    return slope(smaller, point) / max(1e-9, *(slope(point, other) for other in larger))


def fits_better(point: Point, simpler: Point, first: Point) -> bool:
    """Whether it fits all the data better too: by more, the more its components overlap.

    `first` is the model of rank 1. What that leaves is shared out evenly among the components, and
    the gain is set against one such part.
    """
    part = (1 - (first.explained or 0)) / point.rank
    needed = tuning.OVERLAP_GAIN * (1 - point.corcondia / 100) * part
    return (point.explained or 0) - (simpler.explained or 0) > max(needed, tuning.NEGLIGIBLE)


def _pooled(point: Point) -> list[float]:
    """The directions' losses, added part by part. In a tiny tensor some may lack a fold."""
    return [sum(parts) for parts in zip_longest(*point.heldout_losses, fillvalue=0.0)]


def _is_lower(ours: Sequence[float], theirs: Sequence[float]) -> bool:
    """A paired test. Each part's gain is relative to its loss, so no few heavy cells decide."""
    gains = np.subtract(theirs, ours) / (np.add(theirs, ours) + 1e-200)
    return bool(gains.mean() > tuning.STANDARD_ERRORS * gains.std(ddof=1) / math.sqrt(len(gains)))
