"""Slow, obvious versions on dense arrays, and small random cases to compare them on."""

import numpy as np
import tensorly as tl
from scipy.special import kl_div

from autoten_core.data.tensor import Tensor


def random_model(rng, shape, rank, signed=False):
    draw = rng.standard_normal if signed else lambda size: rng.gamma(0.6, size=size)
    return tl.cp_tensor.CPTensor((rng.uniform(1, 3, rank), [draw((n, rank)) for n in shape]))


def random_data(rng, cp, missing=0.0):
    """Values near the model, half of them zero, with NaN in the missing cells."""
    full = tl.cp_to_tensor(cp)
    data = full * rng.uniform(0.5, 1.5, full.shape) * (rng.random(full.shape) < 0.5)
    data[rng.random(full.shape) < missing] = np.nan
    data.flat[0] = 1.25
    return data


def as_tensor(data, sparse, modes=None):
    if not sparse:
        return Tensor.from_dense(data, modes)
    return Tensor.from_coords(np.nonzero(data), data[np.nonzero(data)], data.shape, modes)


def residuals(data, cp, loss):
    full = tl.cp_to_tensor(cp)
    if loss == "frobenius":
        return data - full
    return np.sign(data - full) * np.sqrt(2 * kl_div(data, full))


def cells_of(table, n_modes):
    """The 0-based cells of a table whose labels are entry numbers."""
    return tuple(table.iloc[:, :n_modes].astype(int).to_numpy().T - 1)
