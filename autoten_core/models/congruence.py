"""How alike the components of two CP models are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.models import tuning
from autoten_core.models.losses import Loss

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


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


def mergeability(factors: Sequence[Floats]) -> Floats:
    """For each two components, how nearly they add up to a single one, from 0 to 1.

    They do if they are alike in all modes but one.
    """
    alike = np.sort(np.abs([cosines(factor, factor) for factor in factors]), axis=0)
    return alike[1:].prod(axis=0)


def nearest_neighbours(cp: CPTensor, loss: Loss) -> NDArray[np.intp]:
    """For each component, the heavier one that it is most like; or itself, if there is none.

    So of the pieces of one pattern, all but the heaviest have a neighbour within that pattern. A
    narrow component is the neighbour of narrow ones only: a broad one is no piece of it.
    """
    narrow = is_narrow(cp.factors, loss)
    eligible = np.tril(narrow[:, None] >= narrow, k=-1)
    nearest = np.where(eligible, mergeability(cp.factors), -1).argmax(axis=1)
    return np.where(eligible.any(axis=1), nearest, np.arange(len(narrow)))


def is_narrow(factors: Sequence[Floats], loss: Loss) -> NDArray[np.bool_]:
    """Per component, whether much of some mode's loadings lies in one entry."""
    return concentration(factors, loss).max(axis=0) >= tuning.CONCENTRATED


def concentration(factors: Sequence[Floats], loss: Loss) -> Floats:
    """Per mode and component, the heaviest entry's share: 0 if all are even, 1 if it has all."""
    amounts = [loss.amounts(factor) + 1e-200 for factor in factors]
    shares = [(len(a) * a.max(axis=0) / a.sum(axis=0) - 1) / max(len(a) - 1, 1) for a in amounts]
    return np.array(shares)


def _lengths(factor: Floats) -> Floats:
    return np.sqrt(np.einsum("ir,ir->r", factor, factor))
