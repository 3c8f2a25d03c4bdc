"""Small planted tensors, and a sweep without a run folder."""

import numpy as np
from tensorly import cp_to_tensor

from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.study.trial import swept


def sweep(data, max_rank, **settings):
    """The points and, by (method, rank), the fitted models."""
    tensor = data if isinstance(data, Tensor) else Tensor.from_dense(data)
    store = swept(tensor, Settings(ranks=tuple(range(2, max_rank + 1)), **settings))
    return store.points(), store.models


def measurements(rank, shape=(20, 18, 16), noise=0.05, signed=False, seed=0):
    """A dense array with Gaussian noise, and its factors."""
    rng = np.random.default_rng(seed)
    factors = [(rng.standard_normal if signed else rng.random)((size, rank)) for size in shape]
    signal = cp_to_tensor((np.ones(rank), factors))
    return signal + noise * signal.std() * rng.standard_normal(shape), factors


def counts(rank, events, shape=(30, 25, 20), burst=0.0, seed=0):
    """Poisson counts on peaked factors; `burst` is the variance of a random gain per cell."""
    rng = np.random.default_rng(seed)
    factors = [rng.dirichlet(np.full(size, 0.3), rank).T for size in shape]
    rates = cp_to_tensor((np.full(rank, events / rank), factors))
    return rng.poisson(rates * (rng.gamma(1 / burst, burst, shape) if burst else 1))


def as_sparse(array):
    cells = np.nonzero(array)
    return Tensor.from_coords(cells, array[cells], array.shape)
