"""What the folds show about each component of a model. `selection.grades` makes grades of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting import Problem
from autoten_core.models import tuning
from autoten_core.models.congruence import cosines, is_narrow
from autoten_core.models.likeness import Comparison, Probe
from autoten_core.models.model import Canonical, Model
from autoten_core.models.point import Evidence
from autoten_core.validation.fold_fits import FoldFit


@dataclass(frozen=True, eq=False)
class Match:
    """A fold's fit, lined up with a model. Each array has a value per component of the model."""

    fold: FoldFit
    # The fold's components, paired one to one with the model's, and with their signs.
    factors: list[Floats]
    # What the most alike component of the fold adds to the prediction: see `HeldOut.score`.
    gains: Floats
    # Over the cells that the fold saw: the likeness to that component, and to several together.
    likeness: Floats
    likeness_to_several: Floats
    # The size of each of the model's components in those cells.
    seen: Floats

    @classmethod
    def of(cls, problem: Problem, model: Model[Canonical], fold: FoldFit, probe: Probe) -> Match:
        probe = probe.within(fold.split.kept(problem))
        compared = Comparison.of(model.cp, fold.model.cp, model.method.loss, probe)
        likeness = compared.likeness
        # Cubed, so that one close match is worth more than two vague ones.
        order = linear_sum_assignment(likeness**3, maximize=True)[1]
        factors = [factor[:, order] for factor in fold.model.factors]
        for own, factor in zip(model.factors, factors, strict=True):
            factor *= np.where((own * factor).sum(axis=0) < 0, -1, 1)
        gains, closest = fold.gains[:, likeness.argmax(axis=1)], likeness.max(axis=1).clip(0, 1)
        return cls(fold, factors, gains, closest, compared.likeness_to_several, compared.own)


def heldout_fields(folds: Sequence[FoldFit]) -> dict[str, Any]:
    """The fields of a `Point` that say how well its rank predicts held-out fibres."""
    losses, gains = [], []
    for direction in dict.fromkeys(fold.split.modes for fold in folds):
        own = [fold for fold in folds if fold.split.modes == direction]
        at_rank_1 = np.concatenate([fold.reference for fold in own])
        parts, total = np.concatenate([fold.parts for fold in own]), at_rank_1.sum() or 1
        losses.append(tuple((parts / total).tolist()))
        gains.append((at_rank_1 - parts) / total)
    best = max(gains, key=np.sum)
    return {
        "heldout": float(best.sum()),
        "heldout_error": float(best.std(ddof=1) * np.sqrt(len(best))),
        "heldout_losses": tuple(losses),
    }


def component_fields(
    model: Model[Canonical],
    below: CPTensor | None,
    matches: Sequence[Match],
    probe: Probe,
    event: float,
) -> dict[str, Any]:
    """The fields of a `Point` that describe its components.

    `below` is the next smaller model, and `event` what a single event adds to a cell.
    """
    loss, rank = model.method.loss, model.rank
    seen = np.array([match.seen for match in matches])
    # A fold that held out most of a pattern cannot be asked to find it.
    tested = seen >= tuning.SEEN_ENOUGH * np.median(seen, axis=0)
    together = np.array([match.likeness_to_several for match in matches])
    found = tested & (together >= loss.found_from(len(model.factors)))
    agreement = np.average([match.likeness for match in matches], axis=0, weights=tested)

    parents, likeness = [None] * rank, np.zeros(rank)
    if below is not None:
        step = Comparison.of(model.cp, below, loss, probe)
        parents, likeness = step.parents.tolist(), step.likeness[np.arange(rank), step.parents]

    reach = _reach(matches)
    if rank == 1 and not model.method.signed:  # The overall totals need no proof.
        reach[:] = 1
    narrow = is_narrow(model.factors, loss)
    shares_profile, overlaps = _tiling(model, event)
    components = tuple(
        Evidence(
            tested_in=tuple(np.flatnonzero(tested[:, n]).tolist()),
            found_in=tuple(np.flatnonzero(found[:, n]).tolist()),
            reach=float(reach[n]),
            narrow=bool(narrow[n]),
            shares_profile=bool(shares_profile[n]),
            overlaps=bool(overlaps[n]),
            parent=parents[n],
            likeness_to_parent=float(likeness[n]),
        )
        for n in range(rank)
    )
    return {
        "agreement": tuple(agreement.tolist()),
        "components": components,
        "purity": probe.purity(model.cp),
    }


def _reach(matches: Sequence[Match]) -> Floats:
    """Per component, its least gain in any direction, over its largest gain on being merged.

    Folds may merge it with different neighbours, so a very large gain in some is no yardstick.
    """
    directions = dict.fromkeys(match.fold.split.modes for match in matches)
    gains = np.array(
        [
            np.median([match.gains for match in matches if match.fold.split.modes == modes], axis=0)
            for modes in directions
        ]
    )
    ample = tuning.AMPLE_GAIN * np.median([match.fold.parts.sum() for match in matches])
    most = np.minimum(np.abs(gains[:, 0]).max(axis=0), ample)
    return np.clip(gains.min(axis=(0, 1)) / (most + 1e-200), -1, 1)


def _tiling(model: Model[Canonical], event: float) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Per component: whether it differs from a heavier one in just two modes, and overlaps it too.

    Such components only divide up a matrix, and unless they lie apart, in no unique way. In data
    with little noise, even a slight difference between two profiles tells them apart; with few
    events, chance alone makes a larger one.
    """
    loss, unexplained = model.method.loss, model.loss**model.method.loss.norm
    alike = np.abs([cosines(factor, factor) for factor in model.factors])
    scatter = np.array([loss.scatter(factor, model.weights, event) for factor in model.factors])
    by_chance = np.minimum(scatter[:, :, None] + scatter[:, None], tuning.CHANCE_PROFILE)
    differs = alike < 1 - np.minimum(tuning.SAME_PROFILE + by_chance, unexplained)
    shared = np.tril(differs.sum(axis=0) <= 2, k=-1)
    return shared.any(axis=1), (shared & (alike.min(axis=0) >= tuning.OVERLAP)).any(axis=1)
