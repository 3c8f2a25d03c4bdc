"""Compiling the kernels ahead of need. Numba keeps them on disk, so it happens once."""

from collections.abc import Iterable

import numpy as np

from autoten_core.fitting.dense import multiply_modes
from autoten_core.fitting.fit import fit_model
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.tree import Tree
from autoten_core.tensor import Tensor


def warm_up(ranks: Iterable[int] = range(8, 57, 8)) -> None:
    """Compile, or load from the cache, every kernel that a sweep over these ranks calls."""
    cells = np.arange(3) * np.ones((3, 1), dtype=int)
    sparse = Problem.of(Tensor.from_coords(cells, [1, 2, 3], (3, 3, 3)))
    fit_model(Problem.of(Tensor.from_dense(np.ones((2, 2, 2)))), 1, "apr", max_iter=1)
    tree, factors = Tree(sparse.nonzeros, (3, 3, 3)), [np.ones((3, 1))] * 3
    tree.project(factors)
    tree.project(factors, np.ones((1, 1, 1)))
    for rank in ranks:
        multiply_modes(np.ones((1, 1)), [np.ones((1, rank))] * 2)
        for method in ("nmu", "apr"):
            fit_model(sparse, rank, method, max_iter=5)
