"""Least squares, which suits measurements."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.limits import DENSE_FROM
from autoten_core.models import tuning
from autoten_core.models.losses.base import Loss, Projection

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from tensorly.cp_tensor import CPTensor

    from autoten_core.fitting.problem import Problem
    from autoten_core.models.likeness import Probe
    from autoten_core.models.weights import Weights

# Keeps a system solvable when there are too few cells to tell the components apart.
_JITTER = 1e-12


class Frobenius(Loss):
    """(x − m)². The moments are the components' inner products: their Gram matrix."""

    name = "frobenius"
    residual_in_words = "The size of a miss is the observed value minus the modelled one."
    norm = 2
    signed = True
    dense_from = DENSE_FROM
    dense_cell_cost = 0.2
    split_half = True
    needs_background = False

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

    def total_if_empty(self, moments: Floats, mixes: Floats) -> Floats:
        return (mixes @ moments * mixes).sum(axis=-1)

    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        others = [factor for n, factor in enumerate(factors) if n != axis]
        return np.einsum("ir,ir->i", factors[axis] @ _gram(weights, others), factors[axis])

    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        gram = _gram(weights, factors)
        return gram.diagonal(), float(gram.sum())

    def null_loss(self, problem: Problem) -> float:
        total = problem.totals.total
        return 1 - total**2 / problem.observed_cells / problem.sum_of_squares

    def solve_row(self, design: Floats, values: Floats, moments: Floats, signed: bool) -> Floats:
        return least_squares(moments, values @ design, signed)

    def core(self, project: Projection, factors: Sequence[Floats], kl_form: str) -> Floats:
        """G = X ×₁ A⁺ ×₂ B⁺ ×₃ C⁺."""
        return project(
            [np.asarray(np.linalg.pinv(factor).T, np.float64) for factor in factors], None
        )

    def smoothed(self, factor: Floats, events: Floats) -> Floats:
        return factor

    def merged(self, factors: Sequence[Floats], partners: NDArray[np.intp]) -> list[Floats]:
        """By alternating least squares from the partner. A few passes suffice for two terms."""
        terms = [np.stack([factor, factor[:, partners]]) for factor in factors]
        columns = [factor[:, partners] for factor in factors]
        for mode in [*range(len(factors) - 1, -1, -1)] * 4:
            others = [(term, columns[n]) for n, term in enumerate(terms) if n != mode]
            shares = np.prod([(term * column).sum(axis=1) for term, column in others], axis=0)
            sizes = np.prod([(column**2).sum(axis=0) for _, column in others], axis=0)
            columns[mode] = (terms[mode] * shares[:, None]).sum(axis=0) / (sizes + 1e-200)
        return columns

    def overlaps(self, models: Sequence[CPTensor], probe: Probe) -> Floats:
        """Of the components themselves, as tensors."""
        weights = np.concatenate([model.weights for model in models])
        factors = [np.hstack(same) for same in zip(*(m.factors for m in models), strict=True)]
        factors[0] = factors[0] * (weights / (np.abs(weights).max() or 1))
        return probe.region.products(factors, factors)

    def found_from(self, n_modes: int) -> float:
        return (1 - tuning.SHAPE_MISMATCH) ** n_modes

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
