"""How alike the components of two CP models are."""

from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.models.losses import Loss


def cosines(first: Floats, second: Floats) -> Floats:
    """The cosine between each column of one factor and each of another; 0 for an empty column."""
    lengths = np.outer(_lengths(first), _lengths(second))
    return np.clip(first.T @ second / np.where(lengths > 0, lengths, 1), -1, 1)


def congruence(first: Sequence[Floats], second: Sequence[Floats]) -> Floats:
    """Tucker's congruence between each component of one list of factors and each of another.

    It is the product over the modes of the cosines between the columns: 1 for the same pattern at
    any scale, 0 for patterns with no cell in common, and -1 for patterns that cancel.
    """
    return np.prod([cosines(a, b) for a, b in zip(first, second, strict=True)], axis=0)


def concentration(factors: Sequence[Floats], loss: Loss) -> Floats:
    """Per mode and component, the heaviest entry's share: 0 if all are even, 1 if it has all."""
    amounts = [loss.amounts(factor) + 1e-200 for factor in factors]
    shares = [(len(a) * a.max(axis=0) / a.sum(axis=0) - 1) / max(len(a) - 1, 1) for a in amounts]
    return np.array(shares)


def _lengths(factor: Floats) -> Floats:
    return np.sqrt(np.einsum("ir,ir->r", factor, factor))
