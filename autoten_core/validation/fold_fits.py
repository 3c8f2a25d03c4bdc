"""One fold's model of one rank. It starts from that fold's rank below, never from the sweep's."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting import Problem
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.search import Search, Swaps
from autoten_core.fitting.unseen import restrained, unseen_weight
from autoten_core.models import tuning
from autoten_core.models.methods import method_loss
from autoten_core.models.model import Canonical, Model
from autoten_core.models.point import Progress
from autoten_core.validation.folds import Fold, Split
from autoten_core.validation.workload import Workload


@dataclass(frozen=True, eq=False)
class FoldFit:
    """Models are those of the canonical tensor. `parts` and `gains` are from `HeldOut.score`."""

    split: Split
    model: Model[Canonical]
    parts: Floats
    gains: Floats
    # This fold's model of rank 1, and its held-out loss in parts.
    background: CPTensor
    reference: Floats
    sampled: float
    seconds: float


def fit_fold(
    workload: Workload,
    method: str,
    rank: int,
    split: Split,
    below: FoldFit | None,
    progress: Progress,
) -> FoldFit:
    began, loss, fold = time.perf_counter(), method_loss(method), workload.fold(split)
    if rank > 1 and below is None:  # Rank 1 failed, and every rank needs its model.
        below = fit_fold(workload, method, 1, split, None, progress)
    problem = _training(workload, fold, split, below.model.loss**loss.norm if below else 1)
    rng = split.rng(workload.settings.seed, rank)
    search = Search(problem, method, rng, workload.settings.max_iter, progress)
    tol, swaps = tuning.FOLD_TOLERANCE, None
    if below:
        # Data that needs a sample is so sparse that even a true component gains little.
        loss_below = below.model.loss if fold.sampled == 1 else math.inf
        swaps = Swaps(4 * tol, math.ceil(tuning.PATIENCE / 4), loss_below)
    fit = search.best_fit(rank, below and below.model.cp, [], 1, swaps)
    search.finish(fit, tol)
    if not below or fit.loss < (1 - tuning.CLEAR_GAIN) * below.model.loss:
        # The intervals of a model that may well be chosen need an exact fit under a light weight.
        tol = max(tol * min(fit.loss**loss.norm, 1), workload.settings.tol)
        fit = Fit(_training(workload, fold, split, fit.loss**loss.norm), method, fit.cp)
    model = search.finish(fit, tol).without_cancelling(search.max_iter, tol, progress).model()
    background = below.background if below else model.cp
    parts, gains = fold.heldout.score(model.cp, background, loss)
    reference, seconds = below.reference if below else parts, time.perf_counter() - began
    return FoldFit(split, model, parts, gains, background, reference, fold.sampled, seconds)


def _training(workload: Workload, fold: Fold, split: Split, unexplained: float) -> Problem:
    """The fold's data, with a small weight on the cells that are held out or missing."""
    weights = split.kept(workload.problem, unseen_weight(unexplained))
    return restrained(replace(fold.training, weights=weights), unexplained)
