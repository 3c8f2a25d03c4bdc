"""One start of one method: the starting point, the passes, and when to stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.cp import normalised
from autoten_core.fitting.als import Als
from autoten_core.fitting.apr import Apr
from autoten_core.fitting.nmu import Nmu
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.solver import Solver
from autoten_core.methods import METHODS, method_loss
from autoten_core.point import Progress
from autoten_core.tensor import Floats

SOLVERS: dict[str, type[Solver]] = {"nmu": Nmu, "apr": Apr, "als": Als}


@dataclass(frozen=True)
class Model:
    """A fitted model, heaviest component first. `algorithm` names what ran."""

    cp: CPTensor
    loss: float
    iterations: int
    converged: bool
    algorithm: str


def fit_model(
    problem: Problem,
    rank: int,
    method: str,
    *,
    seed: int | Sequence[int] = 0,
    init: CPTensor | None = None,
    max_iter: int = 200,
    tol: float = 1e-6,
    plain: bool = False,
    progress: Progress | None = None,
) -> Model:
    """Fit the compact tensor from `init`, a model of that tensor, or else from a random start."""
    if init is None:
        start = _random_start(problem, rank, method, seed)
    else:
        weights, factors = normalised(init, method_loss(method))
        start = [*factors[:-1], factors[-1] * weights]
    solver = SOLVERS[method](problem, start, plain)
    with np.errstate(all="ignore"):
        loss, converged = _iterate(solver, max_iter, tol, progress)
    weights, factors = normalised((np.ones(rank), solver.factors), method_loss(method))
    order = np.argsort(-weights, kind="stable")
    factors = [factor.take(order, axis=1) for factor in factors]
    for factor in factors[1:]:  # Signs are arbitrary: let all modes but the first point upwards.
        signs = np.where(factor.sum(axis=0) < 0, -1, 1)
        factor *= signs
        factors[0] *= signs
    cp = CPTensor((weights[order], factors))
    return Model(cp, loss, solver.passes, converged, METHODS[method].algorithm(plain))


def _random_start(
    problem: Problem, rank: int, method: str, seed: int | Sequence[int]
) -> list[Floats]:
    """Random factors that follow the data's units, so that a change of units changes nothing."""
    rng = np.random.default_rng(seed)
    draw = rng.standard_normal if method == "als" else rng.random
    start = [draw((size, rank)) / size for size in problem.tensor.shape]
    start[-1] *= (problem.mass or math.sqrt(problem.sum_of_squares)) * 2 ** len(start) / rank
    return start


def _iterate(
    solver: Solver, max_iter: int, tol: float, progress: Progress | None
) -> tuple[float, bool]:
    """Make passes, each but for plain fits from a point extrapolated along the last step.

    The momentum grows while it helps. A pass that it made worse is undone, and it shrinks.
    """
    best, loss = solver.stack.copy(), math.inf
    momentum, leapt, calm = 0.5, False, 0
    while solver.passes < max_iter and calm < 2:
        new = solver.one_pass()
        solver.passes += 1
        if progress:
            progress(solver.passes / max_iter)
        if leapt and not new <= loss:
            solver.stack[:] = best
            momentum, leapt = momentum / 1.5, False
            continue
        if not math.isfinite(new):
            raise FloatingPointError(
                "The fit reached values too large or too small to compute with; rescale the data."
            )
        change, loss = abs(loss - new), new
        opened = solver.passes > solver.opening_passes
        calm = calm + 1 if tol > 0 and opened and solver.settled(loss, change, tol) else 0
        previous, best = best, solver.stack.copy()
        if leapt := opened and not solver.plain:
            solver.extrapolate(previous, momentum)
            momentum = min(0.95, momentum * 1.1)
    solver.stack[:] = best
    return loss, calm >= 2
