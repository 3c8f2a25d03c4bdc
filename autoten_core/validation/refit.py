"""One fold's model of one rank. It starts from that fold's rank below, never from the sweep's."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting import Problem
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.problem import FAINTEST
from autoten_core.fitting.search import Search
from autoten_core.models import tuning
from autoten_core.models.methods import method_loss
from autoten_core.models.point import Progress
from autoten_core.validation.folds import Cut, Fold
from autoten_core.validation.workload import Workload

_CLEAR_GAIN = 0.95


@dataclass(frozen=True, eq=False)
class Refit:
    """Models are those of the canonical tensor. `parts` and `gains` are from `HeldOut.score`."""

    cut: Cut
    cp: CPTensor
    loss: float
    parts: Floats
    gains: Floats
    # The same two at rank 1.
    background: CPTensor
    reference: Floats
    sampled: float
    seconds: float


def refit(
    workload: Workload, method: str, rank: int, cut: Cut, below: Refit | None, progress: Progress
) -> Refit:
    began, loss, fold = time.perf_counter(), method_loss(method), workload.fold(cut)
    if rank > 1 and below is None:  # Rank 1 failed, and every rank needs its model.
        below = refit(workload, method, 1, cut, None, progress)
    problem = _with_prior(workload, fold, cut, below.loss**loss.norm if below else 0)
    search = Search(problem, method, cut.rng(rank), workload.settings.max_iter, progress)
    fit, tol = (
        search.race([*search.grown(below and below.cp, rank), *search.random(rank)]),
        tuning.FOLD_TOLERANCE,
    )
    if below:
        # Data that needs a sample is so sparse that even a true component gains little.
        lower = below.loss if fold.sampled == 1 else math.inf
        fit = search.swapped(fit, 4 * tol, math.ceil(tuning.PATIENCE / 4), lower)
    if below and search.finish(fit, tol).loss < _CLEAR_GAIN * below.loss:
        # The intervals of a model that may well be chosen need an exact fit under a light prior.
        tol = max(tol * min(fit.loss**loss.norm, 1), workload.settings.tol)
        fit = Fit(_with_prior(workload, fold, cut, fit.loss**loss.norm), method, fit.cp)
    cp = search.finish(fit, tol).without_cancelling(search.max_iter, tol, progress).cp
    background = below.background if below else cp
    parts, gains = fold.heldout.score(cp, background, loss)
    reference, seconds = below.reference if below else parts, time.perf_counter() - began
    return Refit(cut, cp, fit.loss, parts, gains, background, reference, fold.sampled, seconds)


def _with_prior(workload: Workload, fold: Fold, cut: Cut, unexplained: float) -> Problem:
    prior = max(tuning.PRIOR * min(unexplained, 1), FAINTEST)
    return replace(fold.training, weights=cut.kept(workload.problem, prior))
