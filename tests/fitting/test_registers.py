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
    store,
    total,
    where_less,
)


@njit(error_model="numpy")
def operate(matrix, number, out, width):
    a, b = load(matrix, np.uint32(2), width), load(matrix, 0, width)
    sums = (a + b, a - b, a * b, a / b, a + number, a - number, a * number, a / number)
    bounds = (maximum(a, b), minimum(a, b), maximum(a, number), minimum(a, number))
    chosen = (filled(matrix, number, width), where_less(a, b, number), where_less(a, number, b))
    for index, row in enumerate(sums + bounds + chosen):
        store(out, index + 1, row)
    return total(a), largest(a)


@pytest.mark.parametrize(("columns", "dtype"), [(8, "d"), (24, "d"), (32, "f")])
def test_every_operation_equals_numpys_in_every_lane(columns, dtype):
    rng, x = np.random.default_rng(columns), 0.3
    for lane in range(columns):
        # One number off any alignment, with a row either side that must stay untouched.
        matrix = rng.normal(size=3 * columns + 1).astype(dtype)[1:].reshape(3, columns)
        out, (b, _, a) = np.full((17, columns), 7, dtype), matrix
        a[lane] = 9
        reduced = operate(matrix, x, out, registers.width_of(matrix))
        expected = [7, a + b, a - b, a * b, a / b, a + x, a - x, a * x, a / x]
        expected += [np.maximum(a, b), np.minimum(a, b), np.maximum(a, x), np.minimum(a, x), x]
        expected += [np.where(a < b, x, 0), np.where(a < x, b, 0), 7]
        np.testing.assert_array_equal(out, np.array(np.broadcast_arrays(*expected), dtype))
        assert reduced == (pytest.approx(a.sum(), abs=1e-5), 9)


def test_a_nan_survives_clipping_and_summing():
    matrix, out = np.ones((3, 8)), np.zeros((17, 8))
    matrix[2, 5] = np.nan
    assert np.isnan(operate(matrix, 0.3, out, registers.width_of(matrix))[0])
    np.testing.assert_array_equal(np.isnan(out[1:13]), np.isnan(matrix[[2] * 12]))


@pytest.mark.parametrize("dtype", "df")
def test_padding_and_alignment(dtype):
    for rank in range(1, 130):
        columns = registers.padded(rank, dtype)
        matrix = registers.aligned_zeros(3, columns, dtype)
        assert rank <= columns == len(registers.width_of(matrix)) * 64 // matrix.itemsize
        assert (matrix.ctypes.data % 64, matrix.shape, matrix.any()) == (0, (3, columns), False)
