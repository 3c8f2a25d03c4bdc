"""CORCONDIA: how close to superdiagonal the Tucker core of a CP model's factors is.

The scaling is part of the definition: the weights go into the first mode, and the other modes'
columns have unit 2-norm (Frobenius) or unit sum (KL). Missing cells are filled from the model.
"""

import functools
from collections.abc import Sequence

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting.dense import multiply_modes
from autoten_core.fitting.kernels import divide_into
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.shards import Shards
from autoten_core.models.cp import normalised, values_at
from autoten_core.models.losses import Loss
from autoten_core.models.losses.base import Projection


def score(core: Floats) -> float:
    """100 (1 − ‖G − I‖² / F), where I is superdiagonal."""
    rank = len(core)
    difference = core.copy()
    difference[np.diag_indices(rank, core.ndim)] -= 1
    return float(100 * (1 - np.vdot(difference, difference) / rank))


def core(
    problem: Problem, cp: CPTensor, loss: Loss, kl_form: str = "paper", first: int = 0
) -> Floats:
    """The core for a model of `problem.tensor`, whose weights go into the mode `first`."""
    weights, factors = normalised(cp, loss)
    factors[first] = factors[first] * weights
    return loss.core(_projection(problem, cp), factors, kl_form)


def _projection(problem: Problem, cp: CPTensor) -> Projection:
    tensor, cells = problem.tensor, problem.for_core
    if not cells:
        data = tensor.values
        if tensor.missing.size:
            data = np.array(data)
            data[tuple(tensor.missing)] = values_at(cp, tensor.missing)
        return functools.partial(_dense_projection, frozen(data))
    if not problem.missing:
        return cells.project
    gaps = Shards.of(tensor.missing, values_at(cp, tensor.missing), tensor.shape, cells.lead)
    return lambda factors, g: cells.project(factors, g) + gaps.project(factors, g)


def _dense_projection(data: Floats, factors: Sequence[Floats], g: Floats | None) -> Floats:
    if g is not None:
        ratio = np.ascontiguousarray(multiply_modes(g, [factor.T for factor in factors]))
        divide_into(frozen(data.reshape(len(data), -1)), ratio.reshape(len(data), -1))
        data = ratio
    return multiply_modes(data, factors)
