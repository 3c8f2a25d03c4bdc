"""One point of a sweep: find a method's best model at a rank, score it, and add its evidence."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.fitting import Problem, fit_model
from autoten_core.fitting.bayesian import fit_bayesian
from autoten_core.fitting.fit import Fit
from autoten_core.fitting.search import Search, Swaps
from autoten_core.fitting.unseen import restrained, runs_away
from autoten_core.models import tuning
from autoten_core.models.congruence import congruence
from autoten_core.models.cp import normalised
from autoten_core.models.likeness import Probe
from autoten_core.models.methods import method_loss, method_named
from autoten_core.models.model import Canonical, Compact, Model
from autoten_core.models.point import Point, Progress
from autoten_core.models.recommended_loss import smallest_amount
from autoten_core.models.settings import Settings
from autoten_core.validation import corcondia, intervals, stability
from autoten_core.validation.bayesian_limit import check_bayesian
from autoten_core.validation.fold_fits import FoldFit
from autoten_core.validation.workload import Workload


def evaluate(
    workload: Workload,
    method: str,
    rank: int,
    below: Model[Compact] | None,
    hints: Sequence[CPTensor],
    progress: Progress,
) -> Model[Compact]:
    """The best model from random starts, the one `below`, and `hints` of the same rank.

    For the Bayesian baseline `rank` is an upper bound, and the point has the rank that it found.
    """
    began, problem, settings = time.perf_counter(), workload.problem, workload.settings
    seed = [settings.seed, int.from_bytes(method.encode()), rank]
    if method_named(method).finds_rank:
        check_bayesian(problem.tensor, rank)
        model = fit_bayesian(problem, rank, seed=[*seed, 0], progress=progress)
        model = replace(model, point=replace(model.point, upper_bound=rank))
    elif settings.plain:
        model = _best_start(problem, settings, method, rank, seed, progress)
    else:
        model = _searched(workload, method, rank, below, hints, seed, progress)

    cp, loss, raw = model.cp, method_loss(method), 100.0
    if len(cp.weights) > 1:
        raw = corcondia.score(corcondia.core(problem, cp, loss, settings.kl_form))
    seconds = time.perf_counter() - began
    point = replace(model.point, raw=raw, seconds=seconds, weighted_axis=workload.order.axes[0])
    if settings.evidence and not model.method.finds_rank:
        point = _measured(workload, point, cp)
    return workload.compact(replace(model, point=point))


def with_evidence(
    workload: Workload,
    stored: Model[Compact],
    below: Model[Compact] | None,
    fold_fits: Sequence[FoldFit],
) -> Model[Compact]:
    """The same model, with what the folds show about it, and its links to the model `below`."""
    problem, order, model = workload.problem, workload.order, workload.canonical(stored)
    probe = Probe.of(problem.tensor, problem.weights)
    matches = [stability.Match.of(problem, model, fold, probe) for fold in fold_fits]
    folds = [match for match in matches if not match.fold.split.is_half]
    halves = [match for match in matches if match.fold.split.is_half]
    smaller, event = below and workload.canonical(below).cp, smallest_amount(problem.tensor.values)
    point = replace(
        _measured(workload, model.point, model.cp),
        **stability.heldout_fields([match.fold for match in folds]),
        **stability.component_fields(model, smaller, folds, probe, event),
        parent_rank=below.rank if below else 0,
        seconds=model.point.seconds + sum(fold.seconds for fold in fold_fits),
        heldout_parts=(),
        found_again=(),
        grades=(),
    )
    half_widths, side_by_side = order.given(intervals.half_widths(model, folds, event)), []
    if len(halves) == 2:
        point = replace(point, sample_axis=order.axes[halves[0].fold.split.modes[0]])
        both = zip(*(half.factors for half in halves), strict=True)
        side_by_side = order.given([np.hstack(pair) for pair in both])
    return replace(stored, point=point, half_widths=half_widths, halves=side_by_side)


def _measured(workload: Workload, point: Point, cp: CPTensor) -> Point:
    """With the evidence that needs no folds."""
    return replace(
        point,
        explained=workload.explained(point.loss, method_loss(point.method)),
        suits=point.method == workload.primary,
        degeneracy=float(congruence(cp.factors, cp.factors).min()),
    )


def _searched(
    workload: Workload,
    method: str,
    rank: int,
    below: Model[Compact] | None,
    hints: Sequence[CPTensor],
    seed: list[int],
    progress: Progress,
) -> Model[Canonical]:
    """Search in the rough form of the data, and finish in the data itself."""
    settings, problem, rough = workload.settings, workload.problem, workload.rough
    rng, primary = np.random.default_rng(seed), method == workload.primary
    loss = method_loss(method)
    unexplained = below.loss**loss.norm if below else 1
    search = Search(
        restrained(rough, unexplained), method, rng, settings.max_iter, lambda _: progress(0.3)
    )
    if not method_named(method).signed:  # Another method's model may be signed.
        hints = [(weights, [np.abs(factor) for factor in factors]) for weights, factors in hints]
    hints = [normalised(hint, loss) for hint in hints]
    restarts = settings.restarts if primary or workload.small or not hints else 0
    sampled = rough.totals.size < problem.totals.size
    tol, swaps = max(settings.tol, tuning.FOLD_TOLERANCE if sampled else 0), None
    if below and primary:
        # A sample's loss is on a scale of its own, and cannot settle a close race.
        patience = math.ceil(tuning.PATIENCE / (4 if sampled else 1))
        swaps = Swaps(
            max(tol, tuning.FOLD_TOLERANCE), patience, math.inf if sampled else below.loss
        )
    fit = search.best_fit(rank, below and workload.canonical(below).cp, hints, restarts, swaps)
    search.finish(fit, tol)
    finishing = settings.max_iter, settings.tol, lambda _: progress(0.7)
    if problem.tensor.missing.size:
        held = Fit(restrained(problem, fit.loss**loss.norm), method, fit.cp).advance(*finishing)
        free = Fit(problem, method, held.cp).advance(*finishing)
        fit = held if runs_away(problem, free.cp, held.cp, loss) else free
    elif sampled:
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
) -> Model[Canonical]:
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
