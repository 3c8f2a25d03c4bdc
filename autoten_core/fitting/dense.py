"""Dense tensors through BLAS: the tensor is one matrix, its modes split into two groups."""

import math
from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting.kernels import thin_product
from autoten_core.fitting.layout import frozen
from autoten_core.fitting.registers import aligned_zeros, padded, width_of

# Against so few columns, BLAS spends longer repacking the data than multiplying it.
THIN = 16


def split_of(shape: tuple[int, ...]) -> int:
    """How many modes index the matrix's rows, so that it is as square as can be."""
    return min(range(1, len(shape)), key=lambda n: math.prod(shape[:n]) + math.prod(shape[n:]))


def khatri_rao(factors: Sequence[Floats]) -> Floats:
    """The transposed Khatri–Rao product: one row per component, last mode fastest."""
    product = np.ascontiguousarray(factors[0].T)
    for factor in factors[1:]:
        product = (product[:, :, None] * factor.T.copy()[:, None, :]).reshape(len(product), -1)
    return product


def full(factors: Sequence[Floats], split: int, out: Floats) -> Floats:
    """The model as such a matrix."""
    return np.matmul(khatri_rao(factors[:split]).T, khatri_rao(factors[split:]), out=out)


def partial_product(matrix: Floats, factors: Sequence[Floats], split: int, mode: int) -> Floats:
    """The data contracted with the group that `mode` is not in. It serves all of mode's group."""
    if mode < split:
        return (matrix @ like(matrix, khatri_rao(factors[split:])).T).T.astype(
            np.float64, order="C"
        )
    return (like(matrix, khatri_rao(factors[:split])) @ matrix).astype(np.float64, copy=False)


def like(data: Floats, numbers: Floats) -> Floats:
    """In the data's precision. In single, none is so small that products of two are subnormal."""
    return numbers if data.dtype == np.float64 else numbers.astype(data.dtype) + 1e-12


def mttkrp(partial: Floats, factors: Sequence[Floats], split: int, mode: int) -> Floats:
    """Finish a partial product by contracting the rest of the mode's own group."""
    first, last = (0, split) if mode < split else (split, len(factors))
    rank = len(partial)
    if mode > first:
        before = khatri_rao(factors[first:mode])
        partial = before[:, None, :] @ partial.reshape(rank, before.shape[1], -1)
    if mode + 1 < last:
        after = khatri_rao(factors[mode + 1 : last])
        partial = partial.reshape(rank, -1, after.shape[1]) @ after[:, :, None]
    return partial.reshape(rank, -1).T


def multiply_modes(array: Floats, matrices: Sequence[Floats]) -> Floats:
    """Contract each mode with its matrix's rows, the modes that shrink most first."""
    growth = [matrix.shape[1] / len(matrix) for matrix in matrices]
    for mode in sorted(range(array.ndim), key=lambda n: (growth[n], -n)):
        matrix, before, after = matrices[mode], array.shape[:mode], array.shape[mode + 1 :]
        if after:
            array = matrix.T @ array.reshape(math.prod(before), len(matrix), -1)
        else:
            array = _product(array.reshape(-1, len(matrix)), matrix)
        array = array.reshape(*before, -1, *after)
    return array


def _product(data: Floats, factor: Floats) -> Floats:
    rank = factor.shape[1]
    if rank > THIN:
        return data @ factor
    wide, out = aligned_zeros(len(factor), padded(rank)), np.empty((len(data), padded(rank)))
    wide[:, :rank] = factor
    thin_product(frozen(np.ascontiguousarray(data)), wide, out, width_of(wide))
    return out[:, :rank]
