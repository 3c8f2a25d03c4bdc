"""The two ways to measure how far a model is from the data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.limits import DENSE_FROM


class Loss(ABC):
    """A sum over the cells. Its sum over empty cells follows from the factors alone."""

    name: str
    # A model's columns have unit length in this norm.
    norm: int
    # Whether the data and the model may be negative.
    signed: bool
    # From this share of non-zeros, a fit is quicker on the whole array than on a list of cells.
    dense_from: float

    @abstractmethod
    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        """Per cell, the root of its loss, with the sign of observed minus modelled."""

    @abstractmethod
    def amounts(self, values: Floats) -> Floats:
        """What each value adds to the whole of which a share of the data is taken."""

    @abstractmethod
    def if_empty(self, modelled: Floats) -> Floats:
        """The loss of cells that hold 0."""

    @abstractmethod
    def modelled_at(self, residual: float) -> float:
        """The model's value at which an empty cell has a residual of this size."""

    @abstractmethod
    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        """The loss of each slice of a mode, if all of its cells held 0."""

    @abstractmethod
    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        """The sum of `amounts` over all cells: of each component, and of the whole model."""


class Frobenius(Loss):
    """(x − m)², which suits measurements."""

    name, norm, signed, dense_from = "frobenius", 2, True, DENSE_FROM

    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        return observed - modelled

    def amounts(self, values: Floats) -> Floats:
        return values**2

    def if_empty(self, modelled: Floats) -> Floats:
        return modelled**2

    def modelled_at(self, residual: float) -> float:
        return residual

    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        others = [factor for n, factor in enumerate(factors) if n != axis]
        return np.einsum("ir,ir->i", factors[axis] @ _gram(weights, others), factors[axis])

    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        gram = _gram(weights, factors)
        return gram.diagonal(), float(gram.sum())


class Poisson(Loss):
    """The deviance 2 (x log(x / m) − x + m), twice the KL divergence, which suits counts."""

    name, norm, signed, dense_from = "kl", 1, False, 0.4
    # The model is taken to expect at least this share of what was observed, so that a value where
    # it expects nothing at all has a large deviance instead of an infinite one.
    LEAST_EXPECTED = 1e-12

    def residuals(self, observed: Floats, modelled: Floats) -> Floats:
        counts = self.amounts(observed)
        expected = np.maximum(modelled, self.LEAST_EXPECTED * counts)
        ratios = np.ones_like(expected)
        np.divide(counts, expected, out=ratios, where=counts > 0)
        deviance = 2 * (counts * np.log(ratios) - (counts - modelled))
        return np.sign(counts - modelled) * np.sqrt(np.maximum(deviance, 0))

    def amounts(self, values: Floats) -> Floats:
        return np.maximum(values, 0)

    def if_empty(self, modelled: Floats) -> Floats:
        return 2 * modelled

    def modelled_at(self, residual: float) -> float:
        return residual**2 / 2

    def slices_if_empty(self, weights: Floats, factors: Sequence[Floats], axis: int) -> Floats:
        others = [factor for n, factor in enumerate(factors) if n != axis]
        return factors[axis] @ (2 * self.sizes(weights, others)[0])

    def sizes(self, weights: Floats, factors: Sequence[Floats]) -> tuple[Floats, float]:
        sums = weights * np.prod([factor.sum(axis=0) for factor in factors], axis=0)
        return sums, float(sums.sum())


FROBENIUS, POISSON = Frobenius(), Poisson()
LOSSES = {loss.name: loss for loss in (FROBENIUS, POISSON)}


def loss_named(name: str) -> Loss:
    if name not in LOSSES:
        raise InputError(f"There is no loss {name!r}; choose from {', '.join(LOSSES)}.")
    return LOSSES[name]


def _gram(weights: Floats, factors: Sequence[Floats]) -> Floats:
    return np.outer(weights, weights) * np.prod([factor.T @ factor for factor in factors], axis=0)
