"""The compiled loops of the fits.

The sparse kernels take `Slices` (pointers, others, values), the leading mode's `own` factor rows
and the `rest` of the stack. For each non-zero, π is the product of the other modes' factor rows.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.cache import cached
from autoten_core.fitting.registers import (
    Width,
    filled,
    largest,
    load,
    maximum,
    minimum,
    prefetch,
    store,
    total,
)

Pointers = NDArray[np.uint64]
Others = NDArray[np.uint32]

# These fast-math flags let sums be reordered and fused, and keep NaN and infinity.
kernel = cached(nogil=True, error_model="numpy", fastmath={"reassoc", "contract", "nsz"})
inlined = njit(inline="always")

TINY = 1e-200
_BITS_OF_ROOT_HALF = int(np.sqrt(0.5).view(np.int64))
_LOG_2 = float(np.log(2))
_LOOKAHEAD = 12
# Rows that HALS and the Gram matrices take at a time.
_BLOCK_ROWS = 64
_HALS_WIDTH = (0,) * 8


@inlined
def row_ahead(others: Others, cell: int, modes: Width) -> Any:
    """The row that a cell some way ahead has in the longest of `others`, to be prefetched."""
    return others[min(cell + np.uint64(_LOOKAHEAD), np.uint64(len(others) - 1)), len(modes) - 1]


@inlined
def pi_of(rest: Floats, others: Others, cell: int, modes: Width, width: Width) -> Any:
    prefetch(rest, row_ahead(others, cell, modes), width)
    pi = load(rest, others[cell, 0], width)
    for column in range(1, len(modes)):
        pi = pi * load(rest, others[cell, column], width)
    return pi


@kernel
def lead_mttkrp(
    pointers: Pointers,
    others: Others,
    values: Floats,
    rest: Floats,
    out: Floats,
    modes: Width,
    width: Width,
) -> None:
    """The leading mode's MTTKRP: row i is Σ x π over slice i."""
    for i in range(len(out)):
        row = filled(out, 0, width)
        for cell in range(pointers[i], pointers[i + 1]):
            row = row + pi_of(rest, others, cell, modes, width) * values[cell]
        store(out, i, row)


@kernel
def other_mttkrp(
    pointers: Pointers,
    others: Others,
    values: Floats,
    own: Floats,
    rest: Floats,
    out: Floats,
    column: int,
    first: int,
    modes: Width,
    width: Width,
) -> None:
    """Add to `out` the MTTKRP of the mode in this `column` of `others`, with rows from `first`."""
    target, is_last = np.uint64(column), column == len(modes) - 1
    for i in range(len(own)):
        row = load(own, i, width)
        for cell in range(pointers[i], pointers[i + 1]):
            if is_last:
                prefetch(out, row_ahead(others, cell, modes) - first, width)
            else:
                prefetch(rest, row_ahead(others, cell, modes), width)
            term = row * values[cell]
            for n in range(len(modes) - 1):
                other = np.uint64(n + 1 if n >= column else n)
                term = term * load(rest, others[cell, other], width)
            j = others[cell, target] - first
            store(out, j, load(out, j, width) + term)


@kernel
def model_values(
    pointers: Pointers,
    others: Others,
    own: Floats,
    rest: Floats,
    out: Floats,
    modes: Width,
    width: Width,
) -> None:
    """The model's value at each cell, in the layout's order."""
    for i in range(len(own)):
        row = load(own, i, width)
        for cell in range(pointers[i], pointers[i + 1]):
            out[cell] = total(pi_of(rest, others, cell, modes, width) * row)


@kernel
def copy_columns(source: Floats, target: Floats, rank: int, smallest: float) -> None:
    """Copy the first columns to a matrix of any precision. Magnitudes below `smallest` become 0."""
    for i in range(len(source)):
        for r in range(rank):
            target[i, r] = 0 if abs(source[i, r]) < smallest else source[i, r]


@kernel
def poisson_rows(
    pointers: Pointers,
    others: Others,
    values: Floats,
    stack: Floats,
    factor: Floats,
    exposure: Floats,
    phis: Floats,
    steps: int,
    tol: float,
    unit: float,
    modes: Width,
    width: Width,
) -> None:
    """CP-APR's inner steps b ← b * Φ, with Φ = Σ x π / (b·π) / exposure, one row at a time.

    A row stops as soon as it meets the KKT test.
    """
    one = filled(factor, 1, width)
    for i in range(len(factor)):
        b = load(factor, i, width)
        share = one / load(exposure, i, width)
        for _ in range(steps):
            phi = filled(factor, 0, width)
            for cell in range(pointers[i], pointers[i + 1]):
                pi = pi_of(stack, others, cell, modes, width)
                phi = phi + pi * (max(values[cell], 0.0) / (total(pi * b) + TINY))
            phi = phi * share
            store(phis, i, phi)
            if largest(maximum(minimum(b * (1 / unit), one - phi), phi - one)) < tol:
                break
            b = b * phi
        store(factor, i, b)


@kernel
def hals(factor: Floats, target: Floats, grams: Floats, sweeps: int, floor: float) -> None:
    """Minimise over each column in turn: a_r ← max(floor, (m_r − Σ_{s≠r} a_s g_sr) / g_rr).

    Row i has Gram matrix i, where the matrices repeat. Blocks of rows that share one are
    transposed, so that one vector holds a column.
    """
    period, rank = len(grams), grams.shape[1]
    a, m = np.zeros((rank, _BLOCK_ROWS)), np.zeros((rank, _BLOCK_ROWS))
    for n in range(period):
        for first in range(n, len(factor), _BLOCK_ROWS * period):
            count = min(_BLOCK_ROWS, (len(factor) - first + period - 1) // period)
            for i in range(count):
                for r in range(rank):
                    a[r, i], m[r, i] = (
                        factor[np.uint64(first + i * period), r],
                        target[np.uint64(first + i * period), r],
                    )
            for _ in range(sweeps):
                for r in range(rank):
                    residual = load(m, r, _HALS_WIDTH)
                    for s in range(rank):
                        residual = residual - load(a, s, _HALS_WIDTH) * grams[n, r, s]
                    column = load(a, r, _HALS_WIDTH) + residual * (1 / (grams[n, r, r] + TINY))
                    store(a, r, maximum(column, floor))
            for i in range(count):
                for r in range(rank):
                    factor[np.uint64(first + i * period), r] = a[r, i]


@kernel
def class_grams(block: Floats, period: int, width: Width) -> Floats:
    """For each class of rows, i % period, the sum of their outer products; padded like the rows.

    BLAS is several times slower on matrices this narrow.
    """
    columns = block.shape[1]
    grams = np.zeros((period * columns, columns))
    for n in range(period):
        for first in range(n, len(block), _BLOCK_ROWS * period):
            rows = range(first, min(first + _BLOCK_ROWS * period, len(block)), period)
            for r in range(0, columns, 2):
                target = n * columns + r
                even, odd = load(grams, target, width), load(grams, target + 1, width)
                for i in rows:
                    row = load(block, i, width)
                    even = even + row * block[np.uint64(i), np.uint64(r)]
                    odd = odd + row * block[np.uint64(i), np.uint64(r + 1)]
                store(grams, target, even)
                store(grams, target + 1, odd)
    return grams


@kernel
def pass_weights_on(block: Floats, following: Floats) -> None:
    """Give one mode's columns unit length, and the following mode's their lengths."""
    lengths, shrink = np.zeros(block.shape[1]), np.empty(block.shape[1])
    for i in range(len(block)):
        for r in range(len(lengths)):
            lengths[r] += block[i, r] ** 2
    for r in range(len(lengths)):
        lengths[r] = np.sqrt(lengths[r]) if lengths[r] else 1.0
        shrink[r] = 1 / lengths[r]
    for i in range(len(block)):
        for r in range(len(lengths)):
            block[i, r] *= shrink[r]
    for i in range(len(following)):
        for r in range(len(lengths)):
            following[i, r] *= lengths[r]


@kernel
def extrapolate(stack: Floats, previous: Floats, momentum: float, lowest: float) -> None:
    """Repeat part of each entry's change. `previous` becomes the stack as it was given."""
    entries, old = stack.reshape(-1), previous.reshape(-1)
    for n in range(len(entries)):
        entry = entries[n]
        ahead = entry + (entry - old[n]) * momentum
        entries[n], old[n] = lowest if ahead < lowest else ahead, entry


@kernel
def log_sum(data: Floats, model: Floats) -> float:
    """Σ x log m over the positive x, by a series that the processor does four or eight at a time.

    With m = 2ᵉ f and f within a factor √2 of 1, log f = 2 atanh((f − 1) / (f + 1)).
    """
    result = 0.0
    for n in range(len(model)):
        bits = np.float64(model[n] + TINY).view(np.int64)
        power = np.int32((bits - _BITS_OF_ROOT_HALF) >> 32) >> np.int32(20)
        f = np.int64(bits - (np.int64(power) << 52)).view(np.float64)
        s = (f - 1) / (f + 1)
        z = s * s
        tail = 2 / 9 + z * (2 / 11 + z * (2 / 13 + z * (2 / 15)))
        series = s * (2 + z * (2 / 3 + z * (2 / 5 + z * (2 / 7 + z * tail))))
        result += max(data[n], 0.0) * (np.int32(power) * _LOG_2 + series) + 0 * model[n]
    return result


@kernel
def stable_order(order: NDArray[np.uint32], keys: Indices, size: int) -> NDArray[np.uint32]:
    """`order` rearranged by a counting sort on the keys of its entries."""
    starts = np.zeros(size + 1, dtype=np.int64)
    for key in keys:
        starts[key + 1] += 1
    for n in range(size):
        starts[n + 1] += starts[n]
    result = np.empty_like(order)
    for entry in order:
        result[starts[keys[entry]]] = entry
        starts[keys[entry]] += 1
    return result


@kernel
def divide_into(data: Floats, model: Floats) -> None:
    """model ← x / model, with 0 where x is not positive."""
    x, m = data.reshape(-1), model.reshape(-1)
    for cell in range(len(x)):
        m[cell] = max(x[cell], 0.0) / (m[cell] + TINY)


@kernel
def thin_product(matrix: Floats, factor: Floats, out: Floats, width: Width) -> None:
    """matrix @ factor, four rows at a time, reading the matrix once and in place."""
    last, quarter = len(matrix) - 1, (len(matrix) + 3) // 4
    for i in range(quarter):
        j, k, n = min(i + quarter, last), min(i + 2 * quarter, last), min(i + 3 * quarter, last)
        a = b = c = d = filled(factor, 0, width)
        for column in range(matrix.shape[1]):
            row = load(factor, column, width)
            a, b = a + row * matrix[i, column], b + row * matrix[j, column]
            c, d = c + row * matrix[k, column], d + row * matrix[n, column]
        store(out, i, a)
        store(out, j, b)
        store(out, k, c)
        store(out, n, d)
