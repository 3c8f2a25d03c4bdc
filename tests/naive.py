"""Slow, obvious, dense versions of the mathematics, which every kernel must match."""

from functools import reduce

import numpy as np
import tensorly as tl

from autoten_core.data.tensor import Tensor


def sparse(array):
    cells = np.nonzero(array)
    return Tensor.from_coords(cells, array[cells], array.shape)


def scaled(cp, order):
    weights, factors = cp
    sizes = [np.linalg.norm(factor, order, axis=0) for factor in factors]
    factors = [factor / size for factor, size in zip(factors, sizes, strict=True)]
    return [factors[0] * weights * np.prod(sizes, axis=0), *factors[1:]]


def corcondia(array, cp, loss, converged=False):
    rank = len(cp[0])
    y = np.where(np.isnan(array), tl.cp_to_tensor(cp), array).ravel()
    w = reduce(np.kron, scaled(cp, 1 if loss == "kl" else 2))
    if loss == "frobenius":
        g = np.linalg.lstsq(w, y)[0]
    else:
        y, s, g = np.maximum(y, 0), w.sum(axis=0), np.ones(w.shape[1])
        for _ in range(2000 if converged else 30):
            g = g * (w.T @ (y / (w @ g))) / (s if converged else 1)
        g = g if converged else g / s
    identity = np.zeros((rank,) * array.ndim)
    identity[np.diag_indices(rank, array.ndim)] = 1
    return 100 * (1 - ((g - identity.ravel()) ** 2).sum() / rank)


def loss(array, cp, method):
    seen = ~np.isnan(array)
    x, m = array[seen], tl.cp_to_tensor(cp)[seen]
    if method != "apr":
        return np.linalg.norm(x - m) / np.linalg.norm(x)
    x = np.maximum(x, 0)
    return ((x[x > 0] * np.log(x[x > 0] / m[x > 0])).sum() - x.sum() + m.sum()) / x.sum()
