"""The Poisson deviance, which suits counts."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.models import tuning
from autoten_core.models.losses.base import Loss, Projection
from autoten_core.models.losses.frobenius import least_squares

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from tensorly.cp_tensor import CPTensor

    from autoten_core.fitting.problem import Problem
    from autoten_core.models.likeness import Probe
    from autoten_core.models.weights import Weights

# The steps of the paper's KL core are part of its definition.
KL_STEPS = 30
CONVERGED_STEPS = 2000
CONVERGED_TOL = 1e-7
_NEWTON_STEPS = 60
_TINY = 1e-200
# The model is taken to expect at least this share of what was observed, so that a value where it
# expects nothing at all has a large deviance instead of an infinite one.
_LEAST_EXPECTED = 1e-12


class Poisson(Loss):
    """2 (x log(x / m) − x + m), twice the KL divergence. The moments are the components' sums."""

    name = "kl"
    residual_in_words = "The size of a miss allows for large counts varying more than small ones."
    norm = 1
    signed = False
    dense_from = 0.4
    dense_cell_cost = 0.5
    split_half = False
    needs_background = True

    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        counts = self.amounts(observed)
        expected = np.maximum(modelled, _LEAST_EXPECTED * counts)
        ratios = np.ones_like(expected)
        np.divide(counts, expected, out=ratios, where=counts > 0)
        deviance = 2 * (counts * np.log(ratios) - (counts - modelled))
        return np.sign(counts - modelled) * np.sqrt(np.maximum(deviance, 0))

    def compared(self, observed: Floats, modelled: Floats) -> Floats:
        counts, sums = self.amounts(observed), modelled @ np.ones(len(observed))
        np.maximum(modelled, _LEAST_EXPECTED * counts + _TINY, out=modelled)
        return 2 * (sums - np.log(modelled, out=modelled) @ counts)

    def amounts(self, values: Floats) -> Floats:
        return np.maximum(values, 0)

    def if_empty(self, modelled: Floats) -> Floats:
        return 2 * modelled

    def modelled_at(self, residual: float) -> float:
        return residual**2 / 2

    def moments(self, design: Floats) -> Floats:
        return design.sum(axis=0)

    def moments_over(self, region: Weights, factors: Sequence[Floats]) -> Floats:
        return region.masses(factors)

    def total_if_empty(self, moments: Floats, mixes: Floats) -> Floats:
        return 2 * mixes @ moments

    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        others = [factor for n, factor in enumerate(factors) if n != axis]
        return factors[axis] @ (2 * self.sizes(weights, others)[0])

    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        sums = weights * np.prod([factor.sum(axis=0) for factor in factors], axis=0)
        return sums, float(sums.sum())

    def null_loss(self, problem: Problem) -> float:
        unit_over_mean = problem.unit * problem.observed_cells / problem.mass
        return problem.entropy / problem.mass + math.log(unit_over_mean)

    def solve_row(self, design: Floats, values: Floats, moments: Floats, signed: bool) -> Floats:
        """The s ≥ 0 that minimises eᵀ s − Σ x log(K s), by projected Newton steps.

        A count where no component expects anything cannot be explained, and is passed over.
        """
        exposures = np.where(moments > 0, moments, np.inf)
        design = design / exposures
        peaks = design.max(axis=1, initial=0)
        kept = (values > 0) & (peaks > 0)
        total = values[kept].sum()
        if not total:
            return np.zeros(len(exposures))
        # Scaling a cell's row only adds a constant to the loss. The row is then the counts' shares.
        shares = _most_likely_shares(design[kept] / peaks[kept, None], values[kept] / total)
        return shares * total / exposures

    def core(self, project: Projection, factors: Sequence[Floats], kl_form: str) -> Floats:
        sums = functools.reduce(np.multiply.outer, [factor.sum(axis=0) for factor in factors])
        solve = _paper_core if kl_form == "paper" else _converged_core
        return solve(functools.partial(project, factors), sums + _TINY)

    def smoothed(self, factor: Floats, events: Floats) -> Floats:
        """By absolute discounting, as in language models.

        A component fitted to a hundred events gives no chance to the entries that they happened to
        miss, and would lose to a merged one for that alone. With many events this changes nothing.
        """
        counts = factor * events
        totals = counts.sum(axis=1, keepdims=True) + 0.5
        taken = np.minimum(counts, tuning.DISCOUNT)
        spread = totals / totals.sum() * taken.sum(axis=0)
        return (counts - taken + spread) / np.maximum(events, 1e-100)

    def merged(self, factors: Sequence[Floats], partners: NDArray[np.intp]) -> list[Floats]:
        """The product of the margins of their sum."""
        first, *others = factors
        sizes = first.sum(axis=0)
        share = sizes / (sizes + sizes[partners] + _TINY)
        mixed = [share * factor + (1 - share) * factor[:, partners] for factor in others]
        return [first + first[:, partners], *mixed]

    def overlaps(self, models: Sequence[CPTensor], probe: Probe) -> Floats:
        """Of their shares in each event, so that alike components take the same events."""
        count = sum(len(model.weights) for model in models)
        gram = np.zeros((count, count))
        for block in probe.blocks():
            shares = np.hstack([block.responsibilities(model) for model in models])
            shares *= np.sqrt(block.amounts)[:, None]
            shares += 1e-30  # Products of subnormal numbers are slow.
            gram += shares.T @ shares
        return gram

    def found_from(self, n_modes: int) -> float:
        return 1 - tuning.EVENT_MISMATCH

    def scatter(self, factor: Floats, weights: Floats, event: float) -> Floats:
        """A share p of n events has the variance p / n."""
        return event / (weights * (factor**2).sum(axis=0) + _TINY)

    def error_floor(self, errors: Floats, factor: Floats, weights: Floats, event: float) -> Floats:
        """The part of a component that one event makes."""
        return np.minimum(event / (weights + _TINY), 1)


def _paper_core(step: Callable[[Floats], Floats], sums: Floats) -> Floats:
    """g ← g * Wᵀ(y / Wg), 30 times from all ones, and only then G = g / s."""
    g = np.ones_like(sums)
    for _ in range(KL_STEPS):
        g = _flushed(g * step(g))
    return g / sums


def _converged_core(step: Callable[[Floats], Floats], sums: Floats) -> Floats:
    """g ← g * Wᵀ(y / Wg) / s until it rests: the true minimiser of the KL divergence."""
    g = np.ones_like(sums)
    for _ in range(CONVERGED_STEPS):
        g, previous = _flushed(g * step(g) / sums), g
        if np.abs(g - previous).max() < CONVERGED_TOL:
            break
    return g


def _flushed(g: Floats) -> Floats:
    """Raise vanishing entries out of the subnormal range, where processors are slow."""
    return np.maximum(g, 1e-100 * g.max())


def _most_likely_shares(design: Floats, counts: Floats) -> Floats:
    """The s ≥ 0 that minimises Σ s − Σ x log(K s), for counts x that sum to 1."""

    def loss(row: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(row.sum() - counts @ np.log(design @ row))

    row = np.full(design.shape[1], 1 / design.shape[1])
    for _ in range(_NEWTON_STEPS):
        row *= (counts / (design @ row)) @ design  # A multiplicative step never loses.
        ratios = design / (design @ row)[:, None]
        hessian = (ratios.T * counts) @ ratios
        step = least_squares(hessian, hessian @ row - 1 + counts @ ratios, signed=False) - row
        before = loss(row)
        while np.abs(step).max() > 1e-10 and loss(row + step) >= before:
            step /= 2
        if np.abs(step).max() <= 1e-10:
            break
        row += step
    return row
