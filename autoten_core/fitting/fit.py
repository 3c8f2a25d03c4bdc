"""One start of one method: the starting point, the passes, and when to stop."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting.problem import Problem
from autoten_core.models import tuning
from autoten_core.models.congruence import congruence
from autoten_core.models.cp import normalised
from autoten_core.models.methods import METHODS, method_loss
from autoten_core.models.model import Canonical, Model
from autoten_core.models.point import Point, Progress

# A fit in single precision leaves at least these passes for double.
LAST_PASSES = 3


class Fit:
    """One start under way, which can be carried on in stages."""

    def __init__(self, problem: Problem, method: str, start: CPTensor, plain: bool = False) -> None:
        weights, factors = start
        self.method, self.loss, self.converged = method, math.inf, False
        solver = METHODS[method].algorithm(plain).solver
        self._solver = solver(problem, [*factors[:-1], factors[-1] * weights], plain)
        self._best, self._momentum, self._leapt = self._solver.stack.copy(), 0.5, False

    def advance(
        self, max_iter: int, tol: float, progress: Progress | None = None, rival: float = math.inf
    ) -> Self:
        """Make passes, each but for plain fits from a point extrapolated along the last step.

        The momentum grows while it helps. A pass that it made worse is undone, and it shrinks.
        The fit gives up once it is too slow to catch up with the loss of a `rival`.
        """
        solver, stalls, lags = self._solver, 0, 0
        most, tol = max_iter * solver.steps_per_pass, tol / solver.steps_per_pass
        with np.errstate(all="ignore"):
            while solver.steps < most and stalls < 2 and lags < 2:
                new = solver.step()
                solver.steps += 1
                if progress:
                    progress(solver.steps / most)
                if self._leapt and not new <= self.loss:
                    solver.stack[:] = self._best
                    self._momentum, self._leapt = self._momentum / 1.5, False
                    continue
                if not math.isfinite(new):
                    raise FloatingPointError(
                        "The fit reached values too large to compute with; rescale the data."
                    )
                change, self.loss = abs(self.loss - new), new
                lags = lags + 1 if new - rival > tuning.CATCH_UP * change else 0
                opened = solver.steps > solver.opening_steps
                stalls = (
                    stalls + 1 if tol > 0 and opened and solver.settled(new, change, tol) else 0
                )
                self._leapt = opened and not solver.plain
                if self._leapt:
                    solver.extrapolate(self._best, self._momentum)
                    self._momentum = min(0.95, self._momentum * 1.1)
                else:
                    self._best[:] = solver.stack
        self.converged = stalls >= 2
        return self

    def in_double(
        self, problem: Problem, max_iter: int, tol: float, progress: Progress | None
    ) -> Fit:
        """Carry a fit of `problem.single()` to its end in the problem itself."""
        fit = Fit(problem, self.method, self.cp)
        solver = fit._solver
        solver.steps = min(self.passes, max(max_iter - LAST_PASSES, 0)) * solver.steps_per_pass
        fit._momentum = self._momentum
        return fit.advance(max_iter, tol, progress)

    def without_cancelling(self, max_iter: int, tol: float, progress: Progress | None) -> Fit:
        """This fit; or if two of its components cancel, one in which each pays for its size.

        Such components can grow without end for next to no gain, and then mean nothing.
        """
        cp = self.cp
        if congruence(cp.factors, cp.factors).min() > -tuning.CANCELLING:
            return self
        problem = replace(self._solver.problem, ridge=tuning.RIDGE * self.loss**2)
        return Fit(problem, self.method, cp).advance(max_iter, tol, progress)

    @property
    def passes(self) -> int:
        return math.ceil(self._solver.steps / self._solver.steps_per_pass)

    @property
    def cp(self) -> CPTensor:
        """The model so far, heaviest component first."""
        solver = self._solver
        rows = solver.by_mode(self._best[:, : solver.rank].astype(np.float64))
        weights, factors = normalised((np.ones(solver.rank), rows), method_loss(self.method))
        order = np.argsort(-weights, kind="stable")
        factors = [factor.take(order, axis=1) for factor in factors]
        return CPTensor((weights[order], fix_signs(factors, solver.problem.nonnegative)))

    def model(self) -> Model[Canonical]:
        """The model so far, with its exact loss. It has no CORCONDIA yet."""
        solver, cp = self._solver, self.cp
        loss = solver.exact_loss(self._best, self.loss)
        point = Point(self.method, solver.rank, math.nan, float(loss), self.converged, self.passes)
        algorithm = METHODS[self.method].algorithm(solver.plain).description
        return Model(point, cp.weights, cp.factors, algorithm=algorithm)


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
) -> Model[Canonical]:
    """Fit the compact tensor from `init`, a model of that tensor, or else from a random start."""
    if init is None:
        start = random_start(problem, rank, method, np.random.default_rng(seed))
    else:
        start = normalised(init, method_loss(method))
    single = problem if plain or max_iter <= 2 * LAST_PASSES else problem.single()
    if single is problem:
        return Fit(problem, method, start, plain).advance(max_iter, tol, progress).model()
    fit = Fit(single, method, start).advance(max_iter - LAST_PASSES, tol, progress)
    return fit.in_double(problem, max_iter, tol, progress).model()


def random_start(problem: Problem, rank: int, method: str, rng: np.random.Generator) -> CPTensor:
    """Random factors that follow the data's units, so that a change of units changes nothing."""
    factors = []
    for mode, size in enumerate(problem.tensor.shape):
        signed = METHODS[method].signed and mode not in problem.nonnegative
        draw = rng.standard_normal if signed else rng.random
        factors.append(draw((size, rank)) / size)
    weight = (problem.mass or math.sqrt(problem.sum_of_squares)) * 2 ** len(factors) / rank
    return CPTensor((np.full(rank, weight), factors))


def fix_signs(factors: list[Floats], nonnegative: Sequence[int] = ()) -> list[Floats]:
    """Signs are arbitrary: make each column's largest loading positive, but in the longest mode."""
    free = [n for n in range(len(factors)) if n not in nonnegative]
    for n in sorted(free, key=lambda n: len(factors[n]))[:-1]:
        signs = np.where(factors[n].max(axis=0) < -factors[n].min(axis=0), -1, 1)
        factors[n] *= signs
        factors[max(reversed(free), key=lambda n: len(factors[n]))] *= signs
    return factors
