"""What kind of numbers a tensor holds. Every answer is the same in any units."""

import math

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.losses import FROBENIUS, POISSON, Loss


def observed_cells(tensor: Tensor) -> int:
    """Of the compact tensor."""
    inside = [np.isin(*pair) for pair in zip(tensor.missing, tensor.occupied, strict=True)]
    return math.prod(map(len, tensor.occupied)) - int(np.all(inside, axis=0).sum())


def smallest_amount(values: Floats) -> float:
    """The smallest positive value: in a tensor of counts, one event."""
    return float(values.min(where=values > 0, initial=np.abs(values).max()))


def as_counts(values: Floats) -> Floats | None:
    """The values as whole multiples of the smallest, to single precision; None if they are not."""
    multiples = values / smallest_amount(values)
    counts = multiples.round()
    return counts if (np.abs(multiples - counts) <= 1e-5 * counts).all() else None


def recommended_loss(tensor: Tensor) -> Loss:
    """Poisson when the typical cell is empty or a small count; otherwise least squares."""
    if tensor.signed:
        return FROBENIUS
    half = observed_cells(tensor) / 2
    if tensor.nonzeros <= half:
        return POISSON
    counts = as_counts(tensor.values)
    return (
        POISSON if counts is not None and (counts > tuning.SMALL_COUNT).sum() <= half else FROBENIUS
    )
