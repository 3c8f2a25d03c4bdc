"""Large data is searched and resampled in a sample of it, and only finished in the whole."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from autoten_core.data.tensor import Tensor
from autoten_core.fitting.problem import Problem
from autoten_core.models.losses import Loss
from autoten_core.validation.sizes import sample_size


def cost(tensor: Tensor, loss: Loss) -> float:
    """The time of one step, in non-zeros of a sparse tensor. BLAS is quicker per cell."""
    return tensor.values.size * (1 if tensor.coords is not None else loss.dense_cell_cost)


def sample(problem: Problem, rng: np.random.Generator) -> tuple[Tensor, float]:
    """The data to search in, in single precision where that is safe, and its share of the cells.

    Of a large sparse tensor it is a sample that is on average equal to it: each non-zero is kept
    with a chance in proportion to its size, and divided by that chance.
    """
    tensor, count = problem.tensor, problem.totals.size
    wanted = sample_size(tensor.shape)
    if problem.nonzeros and count >= 2 * wanted:
        sizes, level = np.abs(tensor.values[:: len(tensor.values) // 100_000 + 1]), 0.0
        for _ in range(20):  # Values below the level are raised to it, if they are kept.
            level = np.minimum(sizes, level or np.inf).mean() * count / wanted
        coords, values = problem.nonzeros.draw(rng, level=level)
        raised = np.copysign(np.maximum(np.abs(values), level), values)
        tensor = replace(tensor, coords=coords, values=raised)
    if problem.suits_single:
        tensor = replace(tensor, values=tensor.values.astype(np.float32))
    return tensor, tensor.values.size / count
