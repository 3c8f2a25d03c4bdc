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
from autoten_core.fitting.problem import Problem, first_rows, frozen, shortest_first
from autoten_core.fitting.tree import Tree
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
    tensor = problem.tensor
    if not problem.nonzeros:
        data = tensor.values
        if tensor.missing.size:
            data = np.array(data)
            data[tuple(tensor.missing)] = values_at(cp, tensor.missing)
        return functools.partial(_dense_projection, frozen(data))
    tree = Tree(problem.nonzeros, tensor.shape)
    if not problem.missing:
        return tree.project
    gaps = Tree(problem.missing, tensor.shape)
    fill = values_at(cp, _cells(gaps, tensor.shape))
    return lambda factors, g: tree.project(factors, g) + gaps.project(factors, g, fill)


def _cells(tree: Tree, shape: tuple[int, ...]) -> np.ndarray:
    """The coordinates of a tree's cells, in its order."""
    pointers, others, _ = tree.layout
    top, *rest = shortest_first(shape)
    cells = np.empty((len(shape), len(others)), dtype=np.int32)
    cells[top] = np.repeat(np.arange(shape[top]), np.diff(pointers).astype(np.intp))
    cells[rest] = (others - np.array(first_rows(shape))[rest]).T
    return cells


def _dense_projection(data: Floats, factors: Sequence[Floats], g: Floats | None) -> Floats:
    if g is not None:
        ratio = np.ascontiguousarray(multiply_modes(g, [factor.T for factor in factors]))
        divide_into(frozen(data.reshape(len(data), -1)), ratio.reshape(len(data), -1))
        data = ratio
    return multiply_modes(data, factors)
