"""Large data is searched and resampled in a rough form, and only finished in its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from autoten_core import tuning
from autoten_core.losses import Loss
from autoten_core.tensor import Tensor

_BLOCK = 1 << 22


def cost(tensor: Tensor, loss: Loss) -> float:
    """The time of one step, in non-zeros of a sparse tensor. BLAS is quicker per cell."""
    return tensor.values.size * (1 if tensor.coords is not None else 0.2 if loss.signed else 0.5)


def rough(tensor: Tensor, rng: np.random.Generator) -> tuple[Tensor, float]:
    """A tensor that is quicker to fit and on average equal, and the share of the data in it.

    Dense data goes to single precision. Sparse data keeps each non-zero with a chance in
    proportion to its size, and divides it by that chance.
    """
    values, wanted = tensor.values, tuning.FOLD_CELLS // 3
    if tensor.coords is None:
        large = values.size > wanted
        return replace(tensor, values=values.astype(np.float32)) if large else tensor, 1.0
    wanted = max(wanted, tuning.SAMPLE_PER_ENTRY * sum(tensor.shape))
    if len(values) < 2 * wanted:
        return tensor, 1.0
    sizes, level = np.abs(values[:: len(values) // 100_000 + 1]), 0.0
    for _ in range(20):  # Values below the level are raised to it, if they are kept.
        level = np.minimum(sizes, level or np.inf).mean() * len(values) / wanted
    blocks = range(0, len(values), _BLOCK)
    draws = (np.abs(part := values[n : n + _BLOCK]) > level * rng.random(len(part)) for n in blocks)
    kept = np.flatnonzero(np.concatenate(list(draws)))
    raised = np.copysign(np.maximum(np.abs(values[kept]), level), values[kept])
    sample = replace(tensor, coords=tensor.coords.take(kept, axis=1), values=raised)
    return sample, len(kept) / len(values)
