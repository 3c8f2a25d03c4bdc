"""Each operation on a row in vector registers, against NumPy."""

import numpy as np
import pytest
from numba import njit

from autoten_core.fitting import registers
from autoten_core.fitting.registers import (
    filled,
    largest,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    total,
)


@njit(error_model="numpy")
def operate(matrix, number, out, width):
    prefetch(matrix, 2, width)
    a, b = load(matrix, np.uint32(2), width), load(matrix, 0, width)
    sums = (a + b, a - b, a * b, a / b, a + number, a - number, a * number, a / number)
    bounds = (maximum(a, b), minimum(a, b), maximum(a, number), minimum(a, number))
    for index, row in enumerate(sums + bounds + (filled(number, width),)):
        store(out, index + 1, row)
    return total(a), largest(a)


@pytest.mark.parametrize("columns", [8, 24])
def test_every_operation_equals_numpys_in_every_lane(columns):
    rng, x = np.random.default_rng(columns), 0.3
    for lane in range(columns):
        # One number off any alignment, with a row either side that must stay untouched.
        matrix = rng.normal(size=3 * columns + 1)[1:].reshape(3, columns)
        out, (b, _, a) = np.full((15, columns), 7.0), matrix
        a[lane] = 9
        reduced = operate(matrix, x, out, registers.width_of(columns))
        expected = [7, a + b, a - b, a * b, a / b, a + x, a - x, a * x, a / x]
        expected += [np.maximum(a, b), np.minimum(a, b), np.maximum(a, x), np.minimum(a, x), x, 7]
        np.testing.assert_array_equal(out, np.broadcast_arrays(*expected))
        assert reduced == (pytest.approx(a.sum()), 9)


def test_a_nan_survives_clipping_and_summing():
    matrix, out = np.ones((3, 8)), np.zeros((15, 8))
    matrix[2, 5] = np.nan
    assert np.isnan(operate(matrix, 0.3, out, registers.width_of(8))[0])
    np.testing.assert_array_equal(np.isnan(out[1:13]), np.isnan(matrix[[2] * 12]))


def test_padding_and_alignment():
    for rank in range(1, 130):
        columns = registers.padded(rank)
        matrix = registers.aligned_zeros(3, columns)
        assert rank <= columns == len(registers.width_of(columns)) * registers.LANES
        assert (matrix.ctypes.data % 64, matrix.shape, matrix.any()) == (0, (3, columns), False)
