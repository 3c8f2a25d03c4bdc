"""Large data is searched and resampled in a sample of it, and only finished in the whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.losses import Loss

_BLOCK = 1 << 22


def cost(tensor: Tensor, loss: Loss) -> float:
    """The time of one step, in non-zeros of a sparse tensor. BLAS is quicker per cell."""
    return tensor.values.size * (1 if tensor.coords is not None else loss.dense_cell_cost)


def sample(tensor: Tensor, rng: np.random.Generator) -> tuple[Tensor, float]:
    """A tensor that is on average equal to a large sparse one, and its share of the non-zeros.

    Each non-zero is kept with a chance in proportion to its size, and divided by that chance.
    """
    values = tensor.values
    wanted = max(tuning.FOLD_CELLS // 3, tuning.SAMPLE_PER_ENTRY * sum(tensor.shape))
    if tensor.coords is None or len(values) < 2 * wanted:
        return tensor, 1.0
    sizes, level = np.abs(values[:: len(values) // 100_000 + 1]), 0.0
    for _ in range(20):  # Values below the level are raised to it, if they are kept.
        level = np.minimum(sizes, level or np.inf).mean() * len(values) / wanted
    blocks = np.array_split(values, len(values) // _BLOCK + 1)
    draws = (np.abs(some) > level * rng.random(len(some)) for some in blocks)
    kept = np.flatnonzero(np.concatenate(list(draws)))
    raised = np.copysign(np.maximum(np.abs(values[kept]), level), values[kept])
    part = replace(tensor, coords=tensor.coords.take(kept, axis=1), values=raised)
    return part, len(kept) / len(values)
