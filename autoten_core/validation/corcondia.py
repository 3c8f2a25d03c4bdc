"""CORCONDIA: how close to superdiagonal the Tucker core of a CP model's factors is.

The scaling is part of the definition: the weights go into the first mode, and the other modes'
columns have unit 2-norm (Frobenius) or unit sum (KL). Missing cells are filled from the model.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting.dense import multiply_modes
from autoten_core.fitting.kernels import TINY, divide_into
from autoten_core.fitting.problem import Problem, first_rows, frozen, shortest_first
from autoten_core.fitting.tree import Tree
from autoten_core.models.cp import normalised, values_at
from autoten_core.models.losses import Frobenius, Loss

KL_STEPS = 30
CONVERGED_STEPS = 2000
CONVERGED_TOL = 1e-7

# Wᵀy from the factors of W, or given also a core g, Wᵀ(y / Wg).
Projection = Callable[[Sequence[Floats], Floats | None], Floats]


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
    project = _projection(problem, cp)
    if isinstance(loss, Frobenius):
        return project([np.linalg.pinv(factor).T for factor in factors], None)
    sums = functools.reduce(np.multiply.outer, [factor.sum(axis=0) for factor in factors])
    solve = _paper_core if kl_form == "paper" else _converged_core
    return solve(functools.partial(project, factors), sums + TINY)


def _paper_core(step: Callable[[Floats], Floats], sums: Floats) -> Floats:
    """g ← g * Wᵀ(y / Wg), 30 times from all ones, and only then G = g / s."""
    g = np.ones_like(sums)
    for _ in range(KL_STEPS):
        g = _flushed(g * step(g))
    return g / sums


def _converged_core(step: Callable[[Floats], Floats], sums: Floats) -> Floats:
    """g ← g * Wᵀ(y / Wg) / s until it rests: the true minimiser of the KL divergence."""
    g = np.ones_like(sums)
    for _ in range(CONVERGED_STEPS):
        g, previous = _flushed(g * step(g) / sums), g
        if np.abs(g - previous).max() < CONVERGED_TOL:
            break
    return g


def _flushed(g: Floats) -> Floats:
    """Raise vanishing entries out of the subnormal range, where processors are slow."""
    return np.maximum(g, 1e-100 * g.max())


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
