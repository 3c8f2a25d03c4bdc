"""The three baselines against which the paper measures its strategies."""

from collections.abc import Sequence
from itertools import pairwise

from autoten_core.models.methods import BAYESIAN, METHODS, method_title
from autoten_core.models.point import Point
from autoten_core.selection.choice import Choice, curve

PLATEAU = 1e-6


def plateau(strategy: str, points: Sequence[Point], loss_name: str) -> Choice | None:
    """The last rank before the loss stops improving, on the first curve that has this loss."""
    curves = [curve(points, m.name, 1) for m in METHODS.values() if m.loss_name == loss_name]
    own = next((own for own in curves if len(own) > 1), None)
    if own is None:
        return None
    loss = f"{method_title(own[0].method)}'s loss"
    for point, following in pairwise(own):
        if point.loss - following.loss < PLATEAU:
            reason = f"At rank {following.rank}, {loss} improved by less than a millionth."
            return Choice.of(strategy, point, reason)
    reason = f"{loss} still improved at the last rank tried, so it has reached no plateau."
    return Choice.of(strategy, own[-1], reason, too_short=True)


def bayesian(points: Sequence[Point]) -> Choice | None:
    """The rank at which the Bayesian fit arrived, if it was asked for."""
    found = curve(points, BAYESIAN, 1)
    if not found:
        return None
    point = found[-1]
    bound = point.upper_bound or max(other.rank for other in points)
    if point.rank < bound:
        reason = f"The Bayesian fit kept {point.rank} of its {bound} components."
    else:
        reason = f"The Bayesian fit kept all of its {bound} components, so there may be more."
    return Choice.of(BAYESIAN, point, reason, too_short=point.rank == bound)
