"""How far to trust each pattern of a model, by what the folds found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.special import stdtrit
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting import Problem
from autoten_core.models import tuning
from autoten_core.models.congruence import concentration, congruence
from autoten_core.models.losses import Loss
from autoten_core.models.point import LOCAL, SOLID, TENTATIVE
from autoten_core.models.recommended_loss import smallest_amount
from autoten_core.validation.fold_fits import FoldFit


@dataclass(frozen=True, eq=False)
class Match:
    """A fold_fit's components, put in the order of the model's and with its signs.

    `alike` is their congruence over the cells that the fold_fit saw, and `seen` the share of each
    of the model's components that lies in those cells.
    """

    fold_fit: FoldFit
    factors: list[Floats]
    gains: Floats
    alike: Floats
    seen: Floats

    @classmethod
    def of(cls, problem: Problem, cp: CPTensor, fold_fit: FoldFit) -> Match:
        kept, ours, theirs = fold_fit.split.kept(problem), cp.factors, fold_fit.cp.factors
        own, other = (kept.products(both, both).diagonal() for both in (ours, theirs))
        alike = kept.products(ours, theirs) / np.sqrt(np.outer(own, other) + 1e-200)
        # Cubed, so that one close match is worth more than two vague ones.
        rows, order = linear_sum_assignment(alike**3, maximize=True)
        factors = [factor[:, order] for factor in theirs]
        for mine, factor in zip(ours, factors, strict=True):
            factor *= np.where((mine * factor).sum(axis=0) < 0, -1, 1)
        seen = own / (problem.weights.products(ours, ours).diagonal() + 1e-200) + 1e-12
        return cls(fold_fit, factors, fold_fit.gains[order], alike[rows, order].clip(0, 1), seen)


def evidence(cp: CPTensor, matches: Sequence[Match], loss: Loss) -> dict[str, Any]:
    """The fields of a `Point` that come from the folds."""
    directions = _by_direction(matches)
    reference = [np.concatenate([m.fold_fit.reference for m in own]) for own in directions]
    parts = [np.concatenate([m.fold_fit.parts for m in own]) for own in directions]
    losses = [part / (first.sum() or 1) for part, first in zip(parts, reference, strict=True)]
    gains = [
        (first - part) / (first.sum() or 1) for part, first in zip(parts, reference, strict=True)
    ]
    best = max(gains, key=np.sum)

    alike, seen = np.array([m.alike for m in matches]), np.array([m.seen for m in matches])
    close = (1 - tuning.MISMATCH) ** len(cp.factors)
    found = np.average(alike >= close, axis=0, weights=seen)
    adds = np.array([np.median([m.gains for m in own], axis=0) for own in directions])
    broad = adds.min(axis=0) > tuning.REACH * np.abs(adds).max(axis=0)
    broad |= _is_background(cp, matches[0].fold_fit.background, close)
    narrow = concentration(cp.factors, loss).max(axis=0) >= tuning.CONCENTRATED
    grades = np.select(
        [found < 1 - tuning.MISSED, broad, narrow], [TENTATIVE, SOLID, LOCAL], TENTATIVE
    )
    return {
        "heldout": float(best.sum()),
        "heldout_error": float(best.std(ddof=1) * np.sqrt(len(best))),
        "heldout_losses": tuple(tuple(own.tolist()) for own in losses),
        "agreement": tuple(np.average(alike, axis=0, weights=seen).tolist()),
        "found_again": tuple(found.tolist()),
        "grades": tuple(grades.tolist()),
    }


def half_widths(
    problem: Problem, cp: CPTensor, matches: Sequence[Match], loss: Loss
) -> list[Floats]:
    """Half-widths of 90% intervals on the loadings, by the delete-d jackknife.

    A fit to a share s of the data strays from the whole's by (1 − s) / s times the whole's
    variance. The folds show nothing of a loading that rests at 0, so it gets a floor: one event
    under the Poisson loss, and otherwise the typical error of its column.
    """
    kept = (1 - 1 / tuning.CLASSES) * matches[0].fold_fit.sampled
    quantile = stdtrit(max(len(matches) - len(matches) // tuning.CLASSES, 2), 0.95)
    event, result = smallest_amount(problem.tensor.values), []
    for mode, factor in enumerate(cp.factors):
        variance = sum((match.factors[mode] - factor) ** 2 for match in matches) / len(matches)
        errors = np.sqrt(variance * kept / (1 - kept))
        floor = loss.error_floor(errors, factor, cp.weights, event)
        result.append(quantile * np.maximum(errors, floor))
    return result


def _by_direction(matches: Sequence[Match]) -> list[list[Match]]:
    directions = dict.fromkeys(match.fold_fit.split.modes for match in matches)
    return [[m for m in matches if m.fold_fit.split.modes == modes] for modes in directions]


def _is_background(cp: CPTensor, background: CPTensor, close: float) -> NDArray[np.bool_]:
    """The one component, if any, that is the overall totals: it predicts nothing beyond them."""
    alike = congruence(cp.factors, background.factors)[:, 0]
    return (np.arange(len(alike)) == alike.argmax()) & ((alike >= close) | (len(alike) == 1))
