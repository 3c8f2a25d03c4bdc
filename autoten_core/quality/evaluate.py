"""One task of a sweep: fit a method at a rank, score it, and gather the evidence."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import repeat

import numpy as np
from scipy.special import xlogy
from tensorly.cp_tensor import CPTensor

from autoten_core.fitting import Model, Problem, fit_model
from autoten_core.fitting.bayesian import fit_bayesian
from autoten_core.losses import Loss
from autoten_core.methods import BAYESIAN, method_loss
from autoten_core.point import Point, Progress
from autoten_core.quality import corcondia
from autoten_core.quality.bayesian_limit import check_bayesian
from autoten_core.quality.heldout import Split, split
from autoten_core.quality.stability import agreement, degeneracy, redrawn
from autoten_core.quality.suited_loss import is_dense, observed_cells, suited_loss
from autoten_core.settings import Settings
from autoten_core.tensor import Floats, Tensor

Stages = Iterator[Progress | None]

# Passes in which a second chance must overtake the best start, to be worth finishing.
TRIAL_PASSES = 6
# The last digits of a fit to the training data are far below the held-out data's standard error.
TRAINING_TOLERANCE = 30


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the evidence of every point is measured against."""

    suited: Loss
    split: Split
    training: Problem
    # Per method: the loss of a constant model on all the data, and of rank 1 on the held-out data.
    constant: dict[str, float]
    reference: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Workload:
    """Everything a worker needs, built once per sweep."""

    problem: Problem
    settings: Settings
    evidence: Evidence | None

    @classmethod
    def of(cls, tensor: Tensor, settings: Settings) -> Workload:
        settings = settings.resolved(tensor)
        problem = Problem.of(tensor)
        compact = problem.tensor
        if not settings.evidence:
            return cls(problem, settings, None)
        parts = split(compact, settings.seed)
        training = Problem.of(parts.training)
        constant, reference = {}, {}
        for method in settings.methods:
            loss = method_loss(method)
            model = _starts(training, settings, method, 1, range(1), repeat(None))[0]
            reference[method] = parts.losses(model.cp, loss)
            constant[method] = _constant_loss(compact, loss)
        evidence = Evidence(suited_loss(compact), parts, training, constant, reference)
        return cls(problem, settings, evidence)


def evaluate(
    workload: Workload, method: str, rank: int, progress: Progress | None = None
) -> tuple[Point, CPTensor]:
    """The best start's point, and its model of the compact tensor.

    For the Bayesian baseline `rank` is an upper bound, and the point has the rank that it found.
    """
    began = time.perf_counter()
    problem, settings, evidence = workload.problem, workload.settings, workload.evidence
    starts = range(settings.restarts)
    if method == BAYESIAN:
        check_bayesian(problem.tensor, rank)
        best = fit_bayesian(problem, rank, seed=_seed(settings, method, rank, 0), progress=progress)
        point = _scored(workload, method, best)
    elif evidence is None:
        best = _starts(problem, settings, method, rank, starts, _stages(progress, len(starts)))[0]
        point = _scored(workload, method, best)
    else:
        point, best = _with_evidence(workload, evidence, method, rank, progress)
    return replace(point, seconds=time.perf_counter() - began), best.cp


def _with_evidence(
    workload: Workload, evidence: Evidence, method: str, rank: int, progress: Progress | None
) -> tuple[Point, Model]:
    problem, settings, loss = workload.problem, workload.settings, method_loss(method)
    stages = _stages(
        progress, settings.restarts + _training_starts(evidence.training, settings) + 1
    )
    models = _starts(problem, settings, method, rank, range(settings.restarts), stages)
    losses = reference = evidence.reference[method]
    if rank > 1:
        trained = _trained(evidence.training, settings, method, rank, stages)
        losses = evidence.split.losses(trained, loss)
        # Once it is scored, that model may rescue a rank at which every start stalled.
        init = CPTensor((trained.weights, evidence.split.training.expand(trained.factors)))
        trial = _fit(problem, settings, method, rank, init=init, most_passes=TRIAL_PASSES)
        if _clearly_better(trial, models[0]):
            models.insert(0, _fit(problem, settings, method, rank, init=trial.cp))

    best, constant = models[0], evidence.constant[method]
    gains = (reference - losses) / (reference.sum() or 1)
    unexplained = best.loss**loss.norm
    point = replace(
        _scored(workload, method, best),
        explained=float(1 - unexplained / constant) if constant > 1e-10 else 1.0,
        heldout=float(gains.sum()),
        heldout_error=float(gains.std(ddof=1) * np.sqrt(len(gains))),
        heldout_parts=tuple(gains.tolist()),
        suits=loss.name == evidence.suited.name,
        agreement=agreement(best.cp, [model.cp for model in models[1:]]),
        degeneracy=degeneracy(best.cp),
    )
    return point, best


def _scored(workload: Workload, method: str, model: Model) -> Point:
    rank, raw = len(model.cp.weights), 100.0
    if rank > 1:
        form = workload.settings.kl_form
        raw = corcondia.score(corcondia.core(workload.problem, model.cp, method_loss(method), form))
    return Point(method, rank, raw, float(model.loss), bool(model.converged), model.iterations, 0)


def _trained(
    training: Problem, settings: Settings, method: str, rank: int, stages: Stages
) -> CPTensor:
    """A model from random starts of its own: nothing that saw the held-out data helps it.

    A stalled fit here would make the next rank look needed, so the best start gets a second chance.
    """
    settings = replace(settings, tol=settings.tol * TRAINING_TOLERANCE)
    starts = range(settings.restarts, settings.restarts + _training_starts(training, settings))
    best = _starts(training, settings, method, rank, starts, stages)[0]
    init = redrawn(best.cp, _seed(settings, method, rank, starts.stop))
    trial = _fit(
        training, settings, method, rank, next(stages), init=init, most_passes=2 * TRIAL_PASSES
    )
    if _clearly_better(trial, best):
        best = _fit(training, settings, method, rank, init=trial.cp)
    return best.cp


def _training_starts(training: Problem, settings: Settings) -> int:
    """Fits of dense data seldom stall, and are slowed most by the cells that are held out."""
    return math.ceil(settings.restarts / (3 if is_dense(training.tensor) else 2))


def _clearly_better(model: Model, other: Model) -> bool:
    return model.loss < 0.999 * other.loss - 1e-4


def _starts(
    problem: Problem, settings: Settings, method: str, rank: int, starts: range, stages: Stages
) -> list[Model]:
    """One model per start, the best first. Losses that differ only by rounding keep their order."""
    models = [_fit(problem, settings, method, rank, next(stages), start=start) for start in starts]
    lowest = min(model.loss for model in models)
    return sorted(models, key=lambda model: max(model.loss, lowest + 1e-7))


def _fit(
    problem: Problem,
    settings: Settings,
    method: str,
    rank: int,
    progress: Progress | None = None,
    *,
    start: int = 0,
    init: CPTensor | None = None,
    most_passes: int | None = None,
) -> Model:
    return fit_model(
        problem,
        rank,
        method,
        seed=_seed(settings, method, rank, start),
        init=init,
        max_iter=min(settings.max_iter, most_passes or settings.max_iter),
        tol=settings.tol,
        plain=settings.plain,
        progress=progress,
    )


def _seed(settings: Settings, method: str, rank: int, start: int) -> list[int]:
    return [settings.seed, int.from_bytes(method.encode()), rank, start]


def _stages(progress: Progress | None, fits: int) -> Stages:
    """A progress function for each of a task's fits, which leaves one more stage for the score."""

    def report(stage: int, done: float) -> None:
        if progress:
            progress((stage + done) / (fits + 1))

    return (partial(report, stage) for stage in range(fits))


def _constant_loss(tensor: Tensor, loss: Loss) -> float:
    """The loss of predicting the mean everywhere: squared relative error, or KL per unit."""
    values = tensor.values.ravel() / np.abs(tensor.values).max()
    cells = float(observed_cells(tensor))
    if loss.signed:
        return float(1 - values.sum() ** 2 / cells / (values @ values))
    shares = values.clip(min=0, out=values)
    shares /= shares.sum()
    return float(xlogy(shares, shares).sum() + np.log(cells))
