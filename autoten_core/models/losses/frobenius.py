"""Least squares, which suits measurements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.limits import DENSE_FROM
from autoten_core.models.losses.base import Loss, Projection

if TYPE_CHECKING:
    from autoten_core.fitting.problem import Problem
    from autoten_core.models.weights import Weights

# Keeps a system solvable when there are too few cells to tell the components apart.
_JITTER = 1e-12


class Frobenius(Loss):
    """(x − m)². The moments are the components' inner products: their Gram matrix."""

    name = "frobenius"
    norm = 2
    signed = True
    dense_from = DENSE_FROM
    dense_cell_cost = 0.2
    split_half = True

    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        return observed - modelled

    def amounts(self, values: Floats) -> Floats:
        return values**2

    def if_empty(self, modelled: Floats) -> Floats:
        return modelled**2

    def modelled_at(self, residual: float) -> float:
        return residual

    def moments(self, design: Floats) -> Floats:
        return design.T @ design

    def moments_over(self, region: Weights, factors: Sequence[Floats]) -> Floats:
        return region.products(factors, factors)

    def total_if_empty(self, moments: Floats, mix: Floats) -> float:
        return float(mix @ moments @ mix)

    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        others = [factor for n, factor in enumerate(factors) if n != axis]
        return np.einsum("ir,ir->i", factors[axis] @ _gram(weights, others), factors[axis])

    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        gram = _gram(weights, factors)
        return gram.diagonal(), float(gram.sum())

    def null_loss(self, problem: Problem) -> float:
        total = problem.tensor.values.sum()
        return 1 - total**2 / problem.observed_cells / problem.sum_of_squares

    def solve_row(self, design: Floats, values: Floats, moments: Floats, signed: bool) -> Floats:
        return least_squares(moments, values @ design, signed)

    def core(self, project: Projection, factors: Sequence[Floats], kl_form: str) -> Floats:
        """G = X ×₁ A⁺ ×₂ B⁺ ×₃ C⁺."""
        return project(
            [np.asarray(np.linalg.pinv(factor).T, np.float64) for factor in factors], None
        )

    def predictor(
        self, weights: Floats, factors: list[Floats], event: float
    ) -> tuple[list[Floats], Floats]:
        """The model as it is."""
        return factors, np.append(np.ones(len(weights) - 1), 0)

    def lowest_losses(
        self,
        design: Floats,
        values: Floats,
        scale: float,
        moments: Floats,
        free: Floats,
        pinned: Floats,
    ) -> Floats:
        units = free / (np.sqrt(np.abs(moments.diagonal())) + 1e-100)
        systems = moments * units[:, :, None] * units[:, None, :] + 1e-10 * np.eye(len(moments))
        target = scale * (values @ design)
        left = ((target - pinned @ moments) * units)[:, :, None]
        mixes = pinned + np.linalg.solve(systems, left)[:, :, 0] * units
        return ((mixes @ moments - 2 * target) * mixes).sum(axis=1)

    def error_floor(self, errors: Floats, factor: Floats, weights: Floats, event: float) -> Floats:
        """The typical error of its column, for a loading that cannot be told from 0."""
        typical = np.sqrt(np.mean(errors**2, axis=0))
        return np.where(np.abs(factor) <= errors + 1e-12, typical, 0)


def least_squares(gram: Floats, target: Floats, signed: bool) -> Floats:
    """The s that minimises ½ sᵀ G s − bᵀ s, and unless `signed` has no negative part."""
    from scipy.optimize import nnls  # Slow to import, and a sweep has no use for it.

    diagonal = gram.diagonal()
    used, row = diagonal > 0, np.zeros(len(target))
    if used.any():
        scale = np.sqrt(diagonal[used])
        sizes, vectors = np.linalg.eigh(gram[np.ix_(used, used)] / np.outer(scale, scale))
        roots = np.sqrt(sizes.clip(0) + _JITTER)
        wanted = (target[used] / scale) @ vectors / roots
        if signed:
            row[used] = vectors @ (wanted / roots) / scale
        else:
            row[used] = nnls((vectors * roots).T, wanted, maxiter=100 * len(row))[0] / scale
    return row


def _gram(weights: Floats, factors: Sequence[Floats]) -> Floats:
    return np.outer(weights, weights) * np.prod([factor.T @ factor for factor in factors], axis=0)
