"""What kind of numbers a tensor holds. Every answer is the same in any units."""

import math

import numpy as np

from autoten_core.methods import Loss
from autoten_core.tensor import Floats, Tensor

# Counts above this are too large for single precision to tell from measurements.
_LARGEST_COUNT = 10_000
SMALL_COUNT = 10


def observed_cells(tensor: Tensor) -> int:
    return math.prod(tensor.shape) - tensor.missing.shape[1]


def as_counts(values: Floats) -> Floats | None:
    """The values as whole multiples of their common unit, or None if they have none."""
    levels = np.union1d(values, [0.0])
    if levels[0] < 0:
        return None
    # The smallest step between levels carries their rounding; the lowest level carries the least.
    steps = levels[1] / np.diff(levels).min()
    if steps * levels[-1] / levels[1] > 1e12:
        return None
    unit = levels[1] / round(steps)
    multiples = levels / unit
    if np.abs(multiples - multiples.round())[multiples < _LARGEST_COUNT].max() > 0.01:
        return None
    return (values / unit).round()


def suited_loss(tensor: Tensor) -> Loss:
    """Poisson when the typical cell is empty or a small count; otherwise least squares."""
    if tensor.signed:
        return "frobenius"
    half = observed_cells(tensor) / 2
    if tensor.nonzeros <= half:
        return "kl"
    counts = as_counts(tensor.values)
    return "kl" if counts is not None and (counts > SMALL_COUNT).sum() <= half else "frobenius"
