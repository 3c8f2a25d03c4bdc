"""Compiling the kernels ahead of need. Numba keeps them on disk, so it happens once."""

from collections.abc import Iterable

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.tensor import Tensor
from autoten_core.fitting.dense import multiply_modes
from autoten_core.fitting.fit import fit_model
from autoten_core.fitting.kernels import divide_into
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.splitting import best_splits


def warm_up(ranks: Iterable[int] = range(8, 57, 8)) -> None:
    """Compile, or load from the cache, the kernels that a default sweep of three modes calls."""
    cells = np.array([[0, 1, 2, 0], [0, 1, 2, 1], [0, 1, 2, 2]])
    sparse = Problem.of(Tensor.from_coords(cells, [1, 2, 3, 4], (3, 3, 3)))
    assert sparse.for_core
    best_splits(sparse, CPTensor((np.ones(1), [np.ones((3, 1))] * 3)), np.random.default_rng(0))
    for rank in ranks:
        for problem in (sparse.rounded(), sparse):
            for method in ("nmu", "apr"):
                fit_model(problem, rank, method, max_iter=5)
        sparse.for_core.project([np.ones((3, rank))] * 3, np.ones((rank,) * 3))
        multiply_modes(np.ones((1, 1)), [np.ones((1, rank))] * 2)


def warm_up_dense() -> None:
    """The same for dense data, which a log does not wait for."""
    dense = Problem.of(Tensor.from_dense(np.ones((2, 2, 2))))
    for problem in (dense.rounded(), dense):
        for method in ("nmu", "apr"):
            fit_model(problem, 1, method, max_iter=3)
    divide_into(frozen(np.ones((1, 1))), np.ones((1, 1)))
