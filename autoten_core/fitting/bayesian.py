"""Variational Bayesian CP with automatic relevance determination.

After Zhao, Zhang and Cichocki (2015). Factor rows are Gaussian, with one precision λ per component
that all modes share, and the noise has precision τ; both have vague Gamma priors. A component that
the data does not need gets a large λ, shrinks to nothing, and is dropped.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense
from autoten_core.fitting.problem import Cells, Problem
from autoten_core.fitting.registers import padded
from autoten_core.models.cp import normalised, values_at
from autoten_core.models.losses import FROBENIUS
from autoten_core.models.methods import BAYESIAN_CP
from autoten_core.models.model import Canonical, Model
from autoten_core.models.point import Point, Progress
from autoten_core.models.weights import Weights

# The shape and the rate of the Gamma priors, for data scaled to a variance of 1.
VAGUE = 1e-6
POWER_STEPS = 10
MAX_PASSES, TOLERANCE = 500, 1e-5
# A component this much smaller than the data is gone.
NEGLIGIBLE = 1e-6
# On exact data τ would grow without end, and then nothing shrinks; it starts low and is capped.
HIGHEST_PRECISION = 1e4


def fit_bayesian(
    problem: Problem,
    max_rank: int,
    *,
    seed: int | Sequence[int] = 0,
    progress: Progress | None = None,
) -> Model[Canonical]:
    """The posterior means of the components that remain; at least one."""
    tensor = problem.tensor
    if problem.weights.table.size > 1:
        problem = Problem.weighted(tensor, Weights.even(tensor.ndim))
    cells = problem.observed_cells
    square = problem.sum_of_squares / cells
    # The fit works in units of the data's spread, or of its size if it is all but constant.
    scale = math.sqrt(max(square - (tensor.values.sum() / cells) ** 2, square / 100))
    total = problem.sum_of_squares / scale**2
    rng = np.random.default_rng(seed)
    means = [_start(problem, mode, max_rank, scale, rng) for mode in range(tensor.ndim)]
    # Per mode, E[a aᵀ] of each row; or only their sum, when no cell is missing.
    # The start has no uncertainty: a unit covariance wipes out weak components in the first pass.
    moments = [_moments(mean, np.zeros((1, max_rank, max_rank)), problem) for mean in means]
    relevance: Floats = np.ones(max_rank)
    tau, converged, passes = 1.0, False, 0

    while passes < MAX_PASSES and not converged:
        before = _sizes(means)
        for mode in range(tensor.ndim):
            gram = _expected_gram(problem, moments, mode)
            target = _data_mttkrp(problem, means, mode) / scale
            covariance = np.linalg.inv(tau * gram + np.diag(relevance)).astype(np.float64)
            means[mode] = tau * (covariance @ target[:, :, None])[:, :, 0]
            moments[mode] = _moments(means[mode], covariance, problem)
        squares = np.sum([moment.sum(axis=0).diagonal() for moment in moments], axis=0)
        relevance = (VAGUE + sum(tensor.shape) / 2) / (VAGUE + squares / 2)
        residual = total - 2 * np.vdot(target, means[-1]) + (gram * moments[-1]).sum()
        tau = min((VAGUE + cells / 2) / (VAGUE + abs(residual) / 2), HIGHEST_PRECISION)

        sizes = _sizes(means)
        converged = bool((np.abs(sizes - before) <= TOLERANCE * sizes).all())
        kept = np.flatnonzero(sizes > NEGLIGIBLE * math.sqrt(total))
        if not len(kept):
            kept, converged = np.array([sizes.argmax()]), True
        means, relevance = [mean[:, kept] for mean in means], relevance[kept]
        moments = [moment[:, kept[:, None], kept] for moment in moments]
        passes += 1
        if progress:
            progress(passes / MAX_PASSES)

    cp = _tidy(means, scale)
    loss = _relative_error(problem, cp)
    point = Point(BAYESIAN_CP.name, len(cp.weights), math.nan, loss, converged, passes)
    return Model(point, cp.weights, cp.factors, algorithm=BAYESIAN_CP.plain.description)


def _start(
    problem: Problem, mode: int, rank: int, scale: float, rng: np.random.Generator
) -> Floats:
    """The unfolding's singular vectors, with their weight shared among the modes; then noise."""
    size = problem.tensor.shape[mode]
    if problem.nonzeros:
        pointers, others, values = problem.by_mode[mode]
        fibres = np.unique(others, axis=0, return_inverse=True)[1].ravel()
        unfolding = csr_array((values / scale, fibres, pointers.astype(np.int64)))
    else:
        unfolding = np.moveaxis(problem.tensor.values, mode, 0).reshape(size, -1) / scale
    start = basis = rng.standard_normal((size, rank))
    for _ in range(POWER_STEPS):
        basis, squares, _ = np.linalg.svd(unfolding @ (unfolding.T @ basis), full_matrices=False)
    start[:, : len(squares)] = basis * squares ** (0.5 / problem.tensor.ndim)
    return start


def _moments(mean: Floats, covariance: Floats, problem: Problem) -> Floats:
    if problem.missing:
        return mean[:, :, None] * mean[:, None, :] + covariance
    return mean.T @ mean + len(mean) * covariance


def _expected_gram(problem: Problem, moments: list[Floats], mode: int) -> Floats:
    """E[π πᵀ] summed over a slice's observed cells: over all cells, less the missing ones."""
    others = [moment.sum(axis=0) for n, moment in enumerate(moments) if n != mode]
    gram = np.prod(others, axis=0)[None]
    if not problem.missing:
        return gram
    rows, columns = np.triu_indices(gram.shape[1])
    upper = _mttkrp(problem.missing, [moment[:, rows, columns] for moment in moments], mode)
    unseen = np.empty_like(moments[mode])
    unseen[:, rows, columns] = unseen[:, columns, rows] = upper
    return gram - unseen


def _data_mttkrp(problem: Problem, factors: list[Floats], mode: int) -> Floats:
    if problem.nonzeros:
        return _mttkrp(problem.nonzeros, factors, mode)
    values = problem.tensor.values
    split = dense.split_of(values.shape)
    matrix = values.reshape(math.prod(values.shape[:split]), -1)
    return dense.mttkrp(dense.partial_product(matrix, factors, split, mode), factors, split, mode)


def _mttkrp(cells: Cells, factors: list[Floats], mode: int) -> Floats:
    """A few columns at a time, so that one compiled kernel serves any number of them."""
    stack = np.concatenate(factors)
    columns, step = stack.shape[1], padded(1)
    stack = np.pad(stack, ((0, 0), (0, -columns % step)))
    blocks = np.hsplit(stack, stack.shape[1] // step)
    parts = [cells.mttkrp(np.ascontiguousarray(block), mode) for block in blocks]
    return np.hstack(parts)[:, :columns]


def _sizes(factors: list[Floats]) -> Floats:
    return np.prod([np.linalg.norm(factor, axis=0) for factor in factors], axis=0)


def _tidy(means: list[Floats], scale: float) -> CPTensor:
    """Heaviest first, in the data's units, with all modes but the first pointing upwards."""
    order = np.argsort(-_sizes(means), kind="stable")
    signs = [np.where(mean.sum(axis=0) < 0, -1, 1) for mean in means[1:]]
    signs.insert(0, np.prod(signs, axis=0))
    factors = [(mean * sign).take(order, axis=1) for mean, sign in zip(means, signs, strict=True)]
    return normalised((np.full(len(order), scale), factors), FROBENIUS)


def _relative_error(problem: Problem, cp: CPTensor) -> float:
    weights, factors = cp
    inner = np.vdot(_data_mttkrp(problem, factors, 0), factors[0] * weights)
    unseen = values_at(cp, problem.tensor.missing)
    square = weights @ np.prod([factor.T @ factor for factor in factors], axis=0) @ weights
    return math.sqrt(abs(1 + (square - unseen @ unseen - 2 * inner) / problem.sum_of_squares))
