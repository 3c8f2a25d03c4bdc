"""CP-APR: non-negative factors under the Poisson loss, after Chi and Kolda (2012)."""

from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense, kernels
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.solver import Solver

# The paper's inner steps, KKT tolerance, and shift (κ) off an inadmissible zero (below κ_tol).
INNER_STEPS = 10
KKT_TOL = 1e-4
KAPPA = 1e-2
KAPPA_TOL = 1e-10
# Keeps entries out of the subnormal range, where processors are slow.
FLOOR = 1e-24


class Apr(Solver):
    """The published updates, which minimise Σ m − x log m over the observed cells.

    Negative values count as 0. The loss is the KL divergence per unit of data.
    """

    opening_steps = 3

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        super().__init__(problem, start, plain)
        self.phis = [np.zeros_like(block) for block in self.blocks]
        self.padding = np.arange(self.stack.shape[1]) >= self.rank
        self.nonzeros = [each.frozen() for each in problem.by_mode] if problem.nonzeros else []
        if not self.nonzeros:
            if self.matrix.min() < 0:
                self.matrix = frozen(np.maximum(self.matrix, 0))
            self.scratch = np.empty_like(self.matrix)

    def step(self) -> float:
        weights = np.prod([self._normalise(mode) for mode in range(len(self.blocks))], axis=0)
        for mode, block in enumerate(self.blocks):
            self._shift_inadmissible_zeros(mode)
            block *= weights
            exposure = self._exposure(mode)
            if self.nonzeros:
                kernels.poisson_rows(
                    *self.nonzeros[mode],
                    self.stack,
                    block,
                    exposure,
                    self.phis[mode],
                    INNER_STEPS,
                    KKT_TOL,
                    self.problem.unit,
                    self.nonzeros[mode].modes,
                    self.width,
                )
            else:
                self._dense_steps(mode, exposure[:, : self.rank])
            weights = self._normalise(mode)
        block *= weights
        return self._divergence(float((block * exposure).sum()))

    def settled(self, loss: float, change: float, tol: float) -> bool:
        weights = self.blocks[-1].sum(axis=0)
        scales = [weights] * (len(self.blocks) - 1) + [1]
        return all(
            _kkt_violation(block * scale / self.problem.unit, phi).max() < max(tol, KKT_TOL)
            for block, scale, phi in zip(self.blocks, scales, self.phis, strict=True)
        )

    def _normalise(self, mode: int) -> Floats:
        """Give the mode's columns unit sum, and return the sums that they had."""
        block = self.blocks[mode]
        sums = np.ones(len(block)) @ block
        block *= 1 / (sums + kernels.TINY)
        np.maximum(block, FLOOR * ~self.padding, out=block)
        return sums

    def _shift_inadmissible_zeros(self, mode: int) -> None:
        """Lift entries stuck at zero that the gradient wants larger (Φ > 1)."""
        block = self.blocks[mode]
        stuck = np.flatnonzero((block < KAPPA_TOL) & (self.phis[mode] > 1))
        block.ravel()[stuck] += KAPPA

    def _exposure(self, mode: int) -> Floats:
        """Σ π over each slice's observed cells."""
        weights, rows = self.problem.weights, len(self.blocks[mode])
        seen = weights.contract([weights.sums(b, n) for n, b in enumerate(self.blocks)], mode)
        seen = seen[np.arange(rows) % len(seen)]
        if self.problem.missing:
            seen -= self.problem.missing.mttkrp(self.stack, mode)
        return np.maximum(seen, 1e-12)

    def _dense_steps(self, mode: int, exposure: Floats) -> None:
        """The same steps as `kernels.poisson_rows`, for all rows at once."""
        b, phi = self.factors[mode], self.phis[mode][:, : self.rank]
        for _ in range(INNER_STEPS):
            ratio = dense.full(self.factors, self.split, self.scratch)
            kernels.divide_into(self.matrix, ratio)
            partial = dense.partial_product(ratio, self.factors, self.split, mode)
            phi[:] = dense.mttkrp(partial, self.factors, self.split, mode) / exposure
            moving = _kkt_violation(b / self.problem.unit, phi) >= KKT_TOL
            if not moving.any():
                break
            b[moving] *= phi[moving]

    def _divergence(self, model_mass: float) -> float:
        problem = self.problem
        if self.nonzeros:
            cells = self.nonzeros[0]
            data, model = cells.values, np.empty(len(cells.values))
            rows = self.blocks[0], self.stack
            kernels.model_values(*cells[:2], *rows, model, cells.modes, self.width)
            model[data < 0] = problem.unit
        else:
            data, model = self.matrix, dense.full(self.factors, self.split, self.scratch)
        model *= 1 / problem.unit
        model += kernels.TINY
        likelihood = np.vdot(data, np.log(model, out=model))
        return abs(float(problem.entropy - likelihood + model_mass) / problem.mass - 1)


def _kkt_violation(b: Floats, phi: Floats) -> Floats:
    return np.abs(np.minimum(b, 1 - phi)).max(axis=1)
