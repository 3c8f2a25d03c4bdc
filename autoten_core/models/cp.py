"""Small operations on CP models, which are TensorLy's `(weights, factors)` everywhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.models.losses import Loss

_BLOCK = 2048


def components_at(factors: Sequence[Floats], cells: NDArray[np.integer]) -> Floats:
    """The product of the factors' rows at each cell, as (cells, rank)."""
    product = factors[0].take(cells[0], axis=0)
    for factor, index in zip(factors[1:], cells[1:], strict=True):
        product *= factor.take(index, axis=0)
    return product


def values_at(cp: CPTensor, coords: NDArray[np.integer]) -> Floats:
    """The model's values at these cells; `coords` has shape (modes, cells)."""
    weights, factors = cp
    values = np.empty(coords.shape[1])
    for start in range(0, len(values), _BLOCK):
        block = slice(start, start + _BLOCK)
        values[block] = components_at(factors, coords[:, block]) @ weights
    return values


def normalised(cp: tuple[Floats, Sequence[Floats]], loss: Loss) -> CPTensor:
    """The same model with columns of unit 2-norm (Frobenius) or unit sum (KL)."""
    weights, factors = cp
    sizes = [np.linalg.norm(factor, loss.norm, axis=0) for factor in factors]
    unit = [f / np.where(size > 0, size, 1) for f, size in zip(factors, sizes, strict=True)]
    return CPTensor((weights * np.prod(sizes, axis=0), unit))


def checked(cp: Any, shape: tuple[int, ...], nonnegative: bool = False) -> CPTensor:
    """A float64 copy of a user's `(weights, factors)`, refused unless it suits this shape."""
    try:
        weights, factors = cp
        factors = [np.array(factor, dtype=np.float64) for factor in factors]
        rank = factors[0].shape[1]
        weights = np.ones(rank) if weights is None else np.array(weights, dtype=np.float64).ravel()
    except (TypeError, ValueError, IndexError):
        raise InputError(
            "The model is not a CP model; give (weights, factors), with one matrix per mode."
        ) from None
    shapes = [factor.shape for factor in factors]
    if shapes != [(size, len(weights)) for size in shape]:
        raise InputError(
            f"The model has {len(weights)} weights and factors of shapes {shapes}, but the data "
            f"has shape {shape}; give one row per entry and one column per weight."
        )
    if not all(np.isfinite(part).all() for part in (weights, *factors)):
        raise InputError("The model holds NaN or infinite values; give finite numbers.")
    if nonnegative and any((part < 0).any() for part in (weights, *factors)):
        raise InputError(
            "The model holds negative values, which CP-NMU, CP-APR and the KL loss do not allow; "
            "give a non-negative model, or use als and the Frobenius loss."
        )
    return CPTensor((weights, factors))
