"""Products of a dense matrix in single precision with a few vectors.

BLAS repacks both operands at every call, which against so few vectors costs more than the product.
Here the data is packed once, into panels of 32 columns, and read in order from then on.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from autoten_core.fitting.kernels import inlined, kernel
from autoten_core.fitting.poisson_kernels import single_log_sum
from autoten_core.fitting.registers import aligned_zeros, filled, load, maximum, store

Matrix = NDArray[Any]

_WIDTH, _COLUMNS = (0, 0), 32
# The vectors that are multiplied together, and the rows that are summed at a time in the cache.
_TOGETHER, _ROWS = 4, 128
_TINY = 1e-30


class Panels(NamedTuple):
    """A matrix as the rows of its first panel, then those of the second, and so on."""

    packed: Matrix
    rows: int
    columns: int

    @classmethod
    def of(cls, matrix: Matrix) -> Panels:
        rows, columns = matrix.shape
        packed = aligned_zeros(-(-columns // _COLUMNS) * rows, _COLUMNS, np.float32)
        panels, whole = packed.reshape(-1, rows, _COLUMNS), columns // _COLUMNS
        even = matrix[:, : whole * _COLUMNS].reshape(rows, whole, _COLUMNS)
        panels[:whole] = even.transpose(1, 0, 2)
        panels[whole:, :, : columns % _COLUMNS] = matrix[:, whole * _COLUMNS :]
        return cls(packed, rows, columns)

    def product(self, left: Matrix) -> Matrix:
        """left · X, in double precision."""
        out = np.empty((len(left), self.columns))
        _product(self.packed, _padded(left), out)
        return out

    def ratio_product(self, left: Matrix, right: Matrix, with_log: bool) -> tuple[Matrix, float]:
        """With the model M = leftᵀ · right: left · (X / M), and if asked for, Σ x log m."""
        out = np.empty((len(left), self.columns))
        model = Panels.of(right).packed
        return out, _ratio_product(self.packed, _padded(left), model, out, with_log)


def _padded(left: Matrix) -> Matrix:
    """The transpose, with zero columns up to a multiple of `_TOGETHER`."""
    result = np.zeros((left.shape[1], -(-len(left) // _TOGETHER) * _TOGETHER), np.float32)
    result[:, : len(left)] = left.T
    return result


@kernel
def _product(packed: Matrix, left: Matrix, out: Matrix) -> None:
    sums = np.zeros((left.shape[1], _COLUMNS), np.float32)
    for panel in range(len(packed) // len(left)):
        for first in range(0, len(left), _ROWS):
            _add_products(packed, panel * len(left) + first, left, first, sums)
        _move_out(sums, out, panel)


@kernel
def _ratio_product(
    packed: Matrix, left: Matrix, right: Matrix, out: Matrix, with_log: bool
) -> float:
    rank, likelihood = len(out), 0.0
    sums = np.zeros((left.shape[1], _COLUMNS), np.float32)
    models = np.empty((_ROWS, _COLUMNS), np.float32)
    ratios = np.empty((_ROWS, _COLUMNS), np.float32)
    for panel in range(len(packed) // len(left)):
        for first in range(0, len(left), _ROWS):
            start, count = panel * len(left) + first, min(_ROWS, len(left) - first)
            for n in range(count):
                i, model = np.uint64(first + n), filled(models, _TINY, _WIDTH)
                for r in range(rank):
                    model = model + load(right, panel * rank + r, _WIDTH) * left[i, r]
                store(models, n, model)
                store(ratios, n, maximum(load(packed, start + n, _WIDTH), 0) / model)
            if with_log:
                data = packed[start : start + count]
                likelihood += single_log_sum(data.reshape(-1), models[:count].reshape(-1))
            _add_products(ratios, 0, left, first, sums)
        _move_out(sums, out, panel)
    return likelihood


@inlined
def _add_products(data: Matrix, start: int, left: Matrix, first: int, sums: Matrix) -> None:
    """Add the rows of the data from `start`, weighted by those of `left` from `first`."""
    for group in range(left.shape[1] // _TOGETHER):
        r = _TOGETHER * group
        a = b = c = d = filled(data, 0, _WIDTH)
        for n in range(min(_ROWS, len(left) - first)):
            row, i = load(data, start + n, _WIDTH), np.uint64(first + n)
            a, b = a + row * left[i, r], b + row * left[i, r + 1]
            c, d = c + row * left[i, r + 2], d + row * left[i, r + 3]
        store(sums, r, load(sums, r, _WIDTH) + a)
        store(sums, r + 1, load(sums, r + 1, _WIDTH) + b)
        store(sums, r + 2, load(sums, r + 2, _WIDTH) + c)
        store(sums, r + 3, load(sums, r + 3, _WIDTH) + d)


@inlined
def _move_out(sums: Matrix, out: Matrix, panel: int) -> None:
    """Write one panel's sums to their columns, and set them to 0."""
    for r in range(len(out)):
        for n in range(min(_COLUMNS, out.shape[1] - panel * _COLUMNS)):
            out[r, np.uint64(panel * _COLUMNS + n)] = sums[r, n]
        store(sums, r, filled(sums, 0, _WIDTH))
