"""CP-APR's objective by expectation–maximisation: one walk over the data updates every mode.

Each value is divided among the components in proportion to what they put in its cell, and a
factor's new row is the sum of its slice's parts. That is CP-APR's multiplicative step, for all
modes at once. Cells that are missing or weighted down keep what the model gives them.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense, poisson_kernels
from autoten_core.fitting.apr import FLOOR, KAPPA, KAPPA_TOL
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.registers import aligned_like
from autoten_core.fitting.solver import Solver

# The floor in single precision, where the product of two entries must not be subnormal.
SINGLE_FLOOR = 1e-12


class JointApr(Solver):
    """The loss is the KL divergence per unit of data, as it was before the step."""

    steps_per_pass = 3
    opening_steps = 6

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        super().__init__(problem, start, plain)
        self.parts = aligned_like(self.stack)
        self._classes, self._gap_cells, self._gaps = problem.fitted_weights.gaps
        self._sums = np.empty((3, self._classes[-1], self.stack.shape[1]))
        self._tiny = poisson_kernels.tiny_for(self.stack)
        self._floor = FLOOR if self.stack.itemsize == 8 else SINGLE_FLOOR
        for block in self.blocks:
            poisson_kernels.raise_to_floor(block, self.rank, self._floor, self.width)

    @staticmethod
    def precision(problem: Problem) -> DTypeLike:
        return problem.nonzeros.dtype if problem.nonzeros else np.float64

    def step(self) -> float:
        problem = self.problem
        if problem.nonzeros:
            likelihood = problem.nonzeros.divide(self.stack, self.parts)
        else:
            likelihood = self._divide_dense()
        mass = 0.0
        if problem.missing:
            mass -= problem.missing.fill(self.stack, self.parts, 1 - problem.missing_weight)
        mass += self._maximise()
        likelihood -= problem.mass * math.log(problem.unit)
        return abs((problem.entropy - likelihood + mass) / problem.mass - 1)

    def exact_loss(self, stack: Floats, last: float) -> float:
        problem, ahead = self.problem, self.stack.copy()
        self.stack[:] = stack
        loss, self.stack[:] = self.step(), ahead
        if not problem.missing_weight:
            return loss
        unobserved = problem.bands.masses(self.by_mode(stack)).sum()
        if problem.missing:
            unobserved += problem.missing.fill(stack, np.zeros_like(stack), 1.0)
        return abs(loss - problem.missing_weight * float(unobserved) / problem.mass)

    def extrapolate(self, previous: Floats, momentum: float) -> None:
        number = self.stack.dtype.type
        poisson_kernels.grow(self.stack, previous, number(momentum), number(self._tiny))

    def settled(self, loss: float, change: float, tol: float) -> bool:
        return change <= tol * math.sqrt(loss)

    def _maximise(self) -> float:
        """Make the parts the new factors. Returns the old model's weighted sum over all cells."""
        rows, (stack_sums, part_sums, unseen) = (self.bounds, self._classes), self._sums
        poisson_kernels.class_sums(self.stack, *rows, stack_sums, self.width)
        poisson_kernels.class_sums(self.parts, *rows, part_sums, self.width)
        mass = poisson_kernels.unseen_shares(
            stack_sums, self._classes, self._gap_cells, self._gaps, unseen
        )
        limits = KAPPA, KAPPA_TOL, self._floor, self._tiny
        poisson_kernels.maximise(
            self.stack, self.parts, *rows, self._sums, self.rank, limits, self.width
        )
        return mass

    def _divide_dense(self) -> float:
        factors, split = self.factors, self.split
        left, right = (
            dense.like(self.matrix, dense.khatri_rao(own))
            for own in (factors[:split], factors[split:])
        )
        if self.problem.panels:
            straight, transposed = self.problem.panels
            by_column, likelihood = straight.ratio_product(left, right, with_log=True)
            by_row, _ = transposed.ratio_product(right, left, with_log=False)
        else:
            rows, by_column, likelihood = poisson_kernels.divide_matrix(
                self.matrix, left.T.copy(), right
            )
            by_row = rows.T.astype(np.float64)
        for mode, (factor, parts) in enumerate(zip(factors, self.by_mode(self.parts), strict=True)):
            partial = by_row if mode < split else by_column
            parts[:, : self.rank] = factor * dense.mttkrp(partial, factors, split, mode)
        return likelihood
