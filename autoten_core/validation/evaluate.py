"""One point of a sweep: find a method's best model at a rank, score it, and grade its patterns."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.fitting import Model, Problem, fit_model
from autoten_core.fitting.bayesian import fit_bayesian
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.search import Search
from autoten_core.models import tuning
from autoten_core.models.congruence import congruence
from autoten_core.models.cp import normalised
from autoten_core.models.fitted import Fitted
from autoten_core.models.methods import BAYESIAN, method_loss
from autoten_core.models.point import Point, Progress
from autoten_core.models.settings import Settings
from autoten_core.validation import corcondia, grades
from autoten_core.validation.bayesian_limit import check_bayesian
from autoten_core.validation.refit import Refit
from autoten_core.validation.workload import Workload


def evaluate(
    workload: Workload,
    method: str,
    rank: int,
    below: Fitted | None,
    hints: Sequence[CPTensor],
    progress: Progress,
) -> Fitted:
    """The best model from random starts, the one `below`, and `hints` of the same rank.

    For the Bayesian baseline `rank` is an upper bound, and the point has the rank that it found.
    """
    began, problem, settings = time.perf_counter(), workload.problem, workload.settings
    seed = [settings.seed, int.from_bytes(method.encode()), rank]
    if method == BAYESIAN:
        check_bayesian(problem.tensor, rank)
        model = fit_bayesian(problem, rank, seed=[*seed, 0], progress=progress)
    elif settings.plain:
        model = _best_start(problem, settings, method, rank, seed, progress)
    else:
        model = _searched(workload, method, rank, below, hints, seed, progress)

    cp, loss, raw = model.cp, method_loss(method), 100.0
    if len(cp.weights) > 1:
        raw = corcondia.score(corcondia.core(problem, cp, loss, settings.kl_form))
    point = Point(
        method,
        len(cp.weights),
        raw,
        float(model.loss),
        bool(model.converged),
        model.iterations,
        time.perf_counter() - began,
        weighted_axis=workload.order.axes[0],
    )
    if settings.evidence and method != BAYESIAN:
        point = _measured(workload, point, cp)
    return Fitted(point, cp.weights * workload.order.unit, workload.order.given(cp.factors))


def graded(workload: Workload, fitted: Fitted, refits: Sequence[Refit]) -> Fitted:
    """The same model, with the evidence of the folds."""
    problem, order, point = workload.problem, workload.order, fitted.point
    cp, loss = workload.canonical(fitted), method_loss(point.method)
    matches = [grades.Match.of(problem, cp, refit) for refit in refits]
    folds = [match for match in matches if not match.refit.cut.is_half]
    halves = [match for match in matches if match.refit.cut.is_half]
    point = replace(
        _measured(workload, point, cp),
        **grades.evidence(cp, folds, loss),
        seconds=point.seconds + sum(refit.seconds for refit in refits),
        sample_axis=order.axes[halves[0].refit.cut.modes[0]] if len(halves) == 2 else None,
    )
    fitted = fitted._replace(
        point=point, margins=order.given(grades.margins(problem, cp, folds, loss))
    )
    if len(halves) < 2:
        return fitted
    both = zip(*(half.factors for half in halves), strict=True)
    return fitted._replace(halves=order.given([np.hstack(pair) for pair in both]))


def _measured(workload: Workload, point: Point, cp: CPTensor) -> Point:
    """With the evidence that needs no folds."""
    return replace(
        point,
        explained=workload.explained(point.loss, method_loss(point.method)),
        suits=point.method == workload.suited,
        degeneracy=float(congruence(cp.factors, cp.factors).min()),
    )


def _searched(
    workload: Workload,
    method: str,
    rank: int,
    below: Fitted | None,
    hints: Sequence[CPTensor],
    seed: list[int],
    progress: Progress,
) -> Model:
    """Search in the rough form of the data, and finish in the data itself."""
    settings, problem, rough = workload.settings, workload.problem, workload.rough
    rng, suits = np.random.default_rng(seed), method == workload.suited
    search = Search(rough, method, rng, settings.max_iter, lambda _: progress(0.1))
    if method != "als":  # Another method's model may be signed.
        hints = [(weights, [np.abs(factor) for factor in factors]) for weights, factors in hints]
    starts = [
        *(normalised(hint, method_loss(method)) for hint in hints),
        *search.grown(below and workload.canonical(below), rank),
    ]
    if suits or workload.small or not hints:
        starts += search.random(rank, settings.restarts)
    fit = search.race(starts)
    sampled = rough.tensor.values.size < problem.tensor.values.size
    tol = max(settings.tol, tuning.FOLD_TOLERANCE * sampled)
    search = replace(search, progress=lambda _: progress(0.4))
    if below and suits:
        # A sample's loss is on a scale of its own, and cannot settle a close race.
        patience = math.ceil(tuning.PATIENCE / (4 if sampled else 1))
        fit = search.swapped(
            fit,
            max(tol, tuning.FOLD_TOLERANCE),
            patience,
            math.inf if sampled else below.point.loss,
        )
    search.finish(fit, tol)
    finishing = settings.max_iter, settings.tol, lambda _: progress(0.7)
    if sampled:
        fit = Fit(problem, method, fit.cp).advance(*finishing)
    elif rough is not problem:
        fit = fit.in_double(problem, *finishing)
    return fit.without_cancelling(*finishing).model()


def _best_start(
    problem: Problem,
    settings: Settings,
    method: str,
    rank: int,
    seed: list[int],
    progress: Progress,
) -> Model:
    """The paper's way: each start runs to its end. The first among equals wins."""
    models = [
        fit_model(
            problem,
            rank,
            method,
            seed=[*seed, start],
            max_iter=settings.max_iter,
            tol=settings.tol,
            plain=True,
            progress=lambda done, n=start: progress((n + done) / (settings.restarts + 1)),  # type: ignore[misc]
        )
        for start in range(settings.restarts)
    ]
    lowest = min(model.loss for model in models)
    return next(model for model in models if model.loss <= lowest + 1e-7)
