"""One task of a sweep: fit a method at a rank, score it, and gather the evidence."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import xlogy
from tensorly.cp_tensor import CPTensor

from autoten_core.fitting import Model, Problem, fit_model
from autoten_core.methods import BAYESIAN, Loss, method_loss
from autoten_core.point import Point
from autoten_core.quality import corcondia
from autoten_core.quality.heldout import GROUPS, Split, split
from autoten_core.quality.kind import observed_cells, suited_loss
from autoten_core.quality.stability import agreement, degeneracy
from autoten_core.settings import Settings
from autoten_core.tensor import Floats, Tensor

Progress = Callable[[float], None]


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the evidence of every point is measured against."""

    suited: Loss
    split: Split
    training: Problem
    # Per loss: that of a constant model on all the data, and that of rank 1 on the held-out data.
    constant: dict[Loss, float]
    reference: dict[str, Floats] = field(default_factory=dict)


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
        parts = split(compact, settings.seed) if settings.evidence else None
        if parts is None:
            return cls(problem, settings, None)
        constant = {
            loss: _constant_loss(compact, loss) for loss in map(method_loss, settings.methods)
        }
        evidence = Evidence(suited_loss(compact), parts, Problem.of(parts.training), constant)
        for method in settings.methods:
            evidence.reference[method] = _heldout_losses(
                evidence, settings, method, 1, _stages(None, 1)
            )
        return cls(problem, settings, evidence)


def evaluate(
    workload: Workload, method: str, rank: int, progress: Progress | None = None
) -> tuple[Point, CPTensor]:
    """The best start's point, and its model of the compact tensor.

    For the Bayesian baseline `rank` is an upper bound, and the point has the rank that it found.
    """
    began = time.perf_counter()
    problem, settings = workload.problem, workload.settings
    evidence = None if method == BAYESIAN else workload.evidence
    stages = _stages(progress, settings.restarts + 1 + (2 if evidence else 0))
    if method == BAYESIAN:
        from autoten_core.fitting.bayesian import fit_bayesian

        models = [
            fit_bayesian(problem, rank, seed=_seed(settings, method, rank, 0), progress=progress)
        ]
    else:
        models = _starts(problem, settings, method, rank, range(settings.restarts), stages)
    best = models[0]
    rank, loss = len(best.cp.weights), method_loss(method)
    raw = (
        100.0
        if rank == 1
        else corcondia.score(corcondia.core(problem, best.cp, loss, settings.kl_form))
    )
    point = Point(
        method, rank, float(raw), float(best.loss), bool(best.converged), int(best.iterations), 0
    )
    if evidence:
        reference = evidence.reference[method]
        losses = (
            reference if rank == 1 else _heldout_losses(evidence, settings, method, rank, stages)
        )
        gains = (reference - losses) / (reference.sum() or 1)
        unexplained = best.loss if loss == "kl" else best.loss**2
        constant = evidence.constant[loss]
        point = replace(
            point,
            explained=float(1 - unexplained / constant) if constant > 1e-12 else 1.0,
            heldout=float(gains.sum()),
            heldout_error=float(gains.std(ddof=1) * np.sqrt(GROUPS)),
            heldout_parts=tuple(gains.tolist()),
            suits=loss == evidence.suited,
            agreement=agreement(best.cp, [model.cp for model in models[1:]]),
            degeneracy=degeneracy(best.cp),
        )
    return replace(point, seconds=time.perf_counter() - began), best.cp


def _starts(
    problem: Problem,
    settings: Settings,
    method: str,
    rank: int,
    starts: range,
    stages: Iterator[Progress | None],
) -> list[Model]:
    """One model per start, the best first."""
    models = [
        fit_model(
            problem,
            rank,
            method,
            seed=_seed(settings, method, rank, start),
            max_iter=settings.max_iter,
            tol=settings.tol,
            plain=settings.plain,
            progress=next(stages),
        )
        for start in starts
    ]
    return sorted(models, key=lambda model: model.loss)


def _heldout_losses(
    evidence: Evidence,
    settings: Settings,
    method: str,
    rank: int,
    stages: Iterator[Progress | None],
) -> Floats:
    starts = range(settings.restarts, settings.restarts + (1 if rank == 1 else 2))
    best = _starts(evidence.training, settings, method, rank, starts, stages)[0]
    return evidence.split.losses(best.cp, method_loss(method))


def _seed(settings: Settings, method: str, rank: int, start: int) -> list[int]:
    return [settings.seed, int.from_bytes(method.encode()), rank, start]


def _stages(progress: Progress | None, count: int) -> Iterator[Progress | None]:
    """A progress function for each of `count` equal stages of a task."""
    for stage in range(count):
        yield progress and (lambda done, stage=stage: progress((stage + done) / count))


def _constant_loss(tensor: Tensor, loss: Loss) -> float:
    """The loss of predicting the mean everywhere: squared relative error, or KL per unit."""
    values = tensor.values.ravel() / np.abs(tensor.values).max()
    cells = observed_cells(tensor)
    if loss == "frobenius":
        return float(1 - values.sum() ** 2 / cells / (values @ values))
    shares = values.clip(min=0) / values.clip(min=0).sum()
    return float(xlogy(shares, shares).sum() + np.log(float(cells)))
