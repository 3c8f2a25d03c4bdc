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
from autoten_core.models.suited_loss import smallest_amount
from autoten_core.validation.folds import CLASSES
from autoten_core.validation.refit import Refit


@dataclass(frozen=True, eq=False)
class Match:
    """A refit's components, put in the order of the model's and with its signs.

    `alike` is their congruence over the cells that the refit saw, and `seen` the share of each
    of the model's components that lies in those cells.
    """

    refit: Refit
    factors: list[Floats]
    gains: Floats
    alike: Floats
    seen: Floats

    @classmethod
    def of(cls, problem: Problem, cp: CPTensor, refit: Refit) -> Match:
        kept, ours, theirs = refit.cut.kept(problem), cp.factors, refit.cp.factors
        own, other = (kept.products(both, both).diagonal() for both in (ours, theirs))
        alike = kept.products(ours, theirs) / np.sqrt(np.outer(own, other) + 1e-200)
        # Cubed, so that one close match is worth more than two vague ones.
        rows, order = linear_sum_assignment(alike**3, maximize=True)
        factors = [factor[:, order] for factor in theirs]
        for mine, factor in zip(ours, factors, strict=True):
            factor *= np.where((mine * factor).sum(axis=0) < 0, -1, 1)
        seen = own / (problem.weights.products(ours, ours).diagonal() + 1e-200) + 1e-12
        return cls(refit, factors, refit.gains[order], alike[rows, order].clip(0, 1), seen)


def evidence(cp: CPTensor, matches: Sequence[Match], loss: Loss) -> dict[str, Any]:
    """The fields of a `Point` that come from the folds."""
    directions = _by_direction(matches)
    reference = [np.concatenate([m.refit.reference for m in own]) for own in directions]
    parts = [np.concatenate([m.refit.parts for m in own]) for own in directions]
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
    broad |= _is_background(cp, matches[0].refit.background, close)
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


def margins(problem: Problem, cp: CPTensor, matches: Sequence[Match], loss: Loss) -> list[Floats]:
    """Half-widths of 90% intervals on the loadings, by the delete-d jackknife.

    A fit to a share s of the data strays from the whole's by (1 − s) / s times the whole's
    variance. The folds show nothing of a loading that rests at 0, so it gets a floor: one event
    under the Poisson loss, and otherwise the typical error of its column.
    """
    kept = (1 - 1 / CLASSES) * matches[0].refit.sampled
    quantile = stdtrit(max(len(matches) - len(matches) // CLASSES, 2), 0.95)
    result = []
    for mode, factor in enumerate(cp.factors):
        strays = sum((match.factors[mode] - factor) ** 2 for match in matches) / len(matches)
        errors = np.sqrt(strays * kept / (1 - kept))
        if loss.signed:
            floor = np.sqrt(np.mean(errors**2, axis=0)) * (np.abs(factor) <= errors + 1e-12)
        else:
            floor = np.minimum(smallest_amount(problem.tensor.values) / (cp.weights + 1e-200), 1)
        result.append(quantile * np.maximum(errors, floor))
    return result


def _by_direction(matches: Sequence[Match]) -> list[list[Match]]:
    directions = dict.fromkeys(match.refit.cut.modes for match in matches)
    return [[m for m in matches if m.refit.cut.modes == modes] for modes in directions]


def _is_background(cp: CPTensor, background: CPTensor, close: float) -> NDArray[np.bool_]:
    """The one component, if any, that is the overall totals: it predicts nothing beyond them."""
    alike = congruence(cp.factors, background.factors)[:, 0]
    return (np.arange(len(alike)) == alike.argmax()) & ((alike >= close) | (len(alike) == 1))
