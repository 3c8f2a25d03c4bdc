"""The compiled loops of `JointApr`. Each works in the precision of its arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.fitting.kernels import TINY, Others, Pointers, kernel, log_sum, row_ahead
from autoten_core.fitting.layout import Slices
from autoten_core.fitting.registers import (
    Width,
    filled,
    load,
    maximum,
    prefetch,
    store,
    total,
    where_less,
    width_of,
)

Rows = NDArray[np.int64]

# What every component puts in a cell at least, so that no product becomes subnormal or 0.
_SINGLE_TINY = 1e-30
# Cells of a dense tensor that are worked on at a time, within the cache.
_BLOCK = 1 << 14
# Rows that are added up in their own precision, before their sum moves to double.
_ROWS_PER_SUM = 64
_BITS_OF_ROOT_HALF = np.float32(np.sqrt(0.5)).view(np.int32)
_LOG_2, _TERMS = np.float32(np.log(2)), tuple(np.float32(2 / n) for n in (1, 3, 5, 7))


def tiny_for(array: Floats) -> float:
    return TINY if array.itemsize == 8 else _SINGLE_TINY


def divide(
    shard: Slices,
    own: Floats,
    rest: Floats,
    own_parts: Floats,
    rest_parts: Floats,
    share: float | None,
) -> float:
    """`Shards.divide` for one shard; or given a share, `Shards.fill`."""
    models = np.empty(len(shard.values), own.dtype)
    arguments = own, rest, own_parts, rest_parts, models, share is None, share or 0.0
    _divide_cells(*shard, *arguments, tiny_for(own), shard.modes, width_of(own))
    if share is not None:
        return share * float(models.sum(dtype=np.float64))
    return (log_sum if own.itemsize == 8 else single_log_sum)(shard.values, models)


@kernel
def _divide_cells(
    pointers: Pointers,
    others: Others,
    values: Floats,
    own: Floats,
    rest: Floats,
    own_parts: Floats,
    rest_parts: Floats,
    models: Floats,
    observed: bool,
    share: float,
    tiny: float,
    modes: Width,
    width: Width,
) -> None:
    """Add each cell's parts to its rows, and keep the model's value there in `models`."""
    zero = np.float32(0)
    for i in range(len(own)):
        row, row_parts = load(own, i, width), load(own_parts, i, width)
        for cell in range(pointers[i], pointers[i + 1]):
            ahead = row_ahead(others, cell, modes)
            prefetch(rest, ahead, width)
            prefetch(rest_parts, ahead, width)
            shares = row * load(rest, others[cell, 0], width)
            for mode in range(1, len(modes)):
                shares = shares * load(rest, others[cell, mode], width) + tiny
            models[cell] = model = total(shares)
            shares = shares * (max(values[cell], zero) / model) if observed else shares * share
            row_parts = row_parts + shares
            for mode in range(len(modes)):
                j = others[cell, mode]
                store(rest_parts, j, load(rest_parts, j, width) + shares)
        store(own_parts, i, row_parts)


@kernel
def divide_matrix(data: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats, float]:
    """With the model M = left · right and Q = data / M: Q · rightᵀ, leftᵀ · Q and Σ x log m."""
    height = max(_BLOCK // data.shape[1], 16)
    by_row, by_column = np.empty_like(left), np.zeros(right.shape)
    scratch, part = np.empty((height, data.shape[1]), data.dtype), np.empty_like(right)
    sums, terms, likelihood = by_column.reshape(-1), part.reshape(-1), 0.0
    for start in range(0, len(data), height):
        rows = left[start : start + height]
        ratios = scratch[: len(rows)]
        np.dot(rows, right, ratios)
        x, m = data[start : start + height].reshape(-1), ratios.reshape(-1)
        likelihood += log_sum(x, m) if data.itemsize == 8 else single_log_sum(x, m)
        for cell in range(len(x)):
            m[cell] = x[cell] / m[cell] if x[cell] > 0 else 0
        np.dot(ratios, right.T, by_row[start : start + height])
        np.dot(rows.T, ratios, part)
        for n in range(len(sums)):
            sums[n] += terms[n]
    return by_row, by_column, likelihood


@kernel
def single_log_sum(data: Floats, model: Floats) -> float:
    """`log_sum` to single precision, at twice the pace. The model is positive."""
    one, zero, result = np.float32(1), np.float32(0), 0.0
    for start in range(0, len(model), 256):
        x, m, part = data[start : start + 256], model[start : start + 256], zero
        for n in range(len(m)):
            bits = np.float32(m[n]).view(np.int32)
            power = np.int32(np.int32(bits - _BITS_OF_ROOT_HALF) >> 23)
            f = np.int32(bits - np.int32(power << 23)).view(np.float32)
            s = (f - one) / (f + one)
            z = s * s
            series = s * (_TERMS[0] + z * (_TERMS[1] + z * (_TERMS[2] + z * _TERMS[3])))
            part += max(np.float32(x[n]), zero) * (np.float32(power) * _LOG_2 + series)
        result += float(part)
    return result


@kernel
def class_sums(matrix: Floats, bounds: Rows, classes: Rows, sums: Floats, width: Width) -> None:
    """Set `sums` to the sum of the rows of each class of each mode, in double precision.

    Mode n has the rows `bounds[n]` to `bounds[n + 1]`, which take its classes in turn.
    """
    scratch = np.empty((1, matrix.shape[1]), matrix.dtype)
    for mode in range(len(bounds) - 1):
        period, end = classes[mode + 1] - classes[mode], bounds[mode + 1]
        for n in range(classes[mode], classes[mode + 1]):
            for r in range(matrix.shape[1]):
                sums[n, r] = 0
            for first in range(bounds[mode] + n - classes[mode], end, period * _ROWS_PER_SUM):
                some = filled(matrix, 0, width)
                for i in range(first, min(first + period * _ROWS_PER_SUM, end), period):
                    some = some + load(matrix, i, width)
                store(scratch, 0, some)
                for r in range(matrix.shape[1]):
                    sums[n, r] += scratch[0, r]


@kernel
def unseen_shares(sums: Floats, classes: Rows, cells: Rows, gaps: Floats, unseen: Floats) -> float:
    """Per class, set `unseen` to what the model puts in weighted-down cells per unit of loading.

    `sums` are the model's `class_sums`, and the `cells` of classes lack the weights `gaps`.
    Returns the model's weighted sum over all cells.
    """
    modes, mass = len(classes) - 1, 0.0
    for r in range(sums.shape[1]):
        whole = 1.0
        for mode in range(modes):
            mode_sum = 0.0
            for n in range(classes[mode], classes[mode + 1]):
                mode_sum += sums[n, r]
                unseen[n, r] = 0
            whole *= mode_sum
        mass += whole
    product = np.empty(sums.shape[1])
    for cell in range(len(gaps)):
        for r in range(len(product)):
            product[r] = gaps[cell]
        for mode in range(modes):
            for r in range(len(product)):
                product[r] *= sums[cells[cell, mode], r]
        for mode in range(modes):
            for r in range(len(product)):
                unseen[cells[cell, mode], r] += product[r]
        for r in range(len(product)):
            mass -= product[r]
    for n in range(len(sums)):
        for r in range(len(product)):
            unseen[n, r] /= sums[n, r] + TINY
    return mass


@kernel
def maximise(
    stack: Floats,
    parts: Floats,
    bounds: Rows,
    classes: Rows,
    sums: Floats,
    rank: int,
    limits: tuple[float, float, float, float],
    width: Width,
) -> None:
    """Make the parts the new factors, with the weights in the last, and set the parts to 0.

    `sums` holds the `class_sums` of the stack and of the parts, and then the `unseen_shares`.
    An entry below κ_tol that wants to grow is lifted by κ, and none ends below the floor.
    """
    kappa, kappa_tol, floor, tiny = limits
    modes, scales = len(bounds) - 1, np.empty((4, stack.shape[1]), stack.dtype)
    for mode in range(modes):
        for r in range(stack.shape[1]):
            old = new = tiny
            for n in range(classes[mode], classes[mode + 1]):
                old += sums[0, n, r]
                new += sums[1, n, r] + sums[0, n, r] * sums[2, n, r]
            weight = new if mode == modes - 1 else 1.0
            scales[0, r], scales[1, r], scales[2, r] = 1 / old, 1 / new, weight if r < rank else 0
        # A fixed κ would swamp the columns of a long mode, whose entries are far below it.
        lift = kappa / (bounds[mode + 1] - bounds[mode])
        period = classes[mode + 1] - classes[mode]
        for n in range(period):
            for r in range(stack.shape[1]):
                scales[3, r] = sums[2, classes[mode] + n, r]
            for i in range(bounds[mode] + n, bounds[mode + 1], period):
                row = load(stack, i, width)
                before = row * load(scales, 0, width)
                after = load(parts, i, width) + row * load(scales, 3, width)
                after = after * load(scales, 1, width)
                after = after + where_less(before, kappa_tol, where_less(before, after, lift))
                store(stack, i, maximum(after, floor) * load(scales, 2, width))
                store(parts, i, filled(parts, 0, width))


@kernel
def raise_to_floor(block: Floats, rank: int, floor: float, width: Width) -> None:
    """Raise each entry of the first columns to at least this share of its column's largest."""
    floors = np.empty((1, block.shape[1]), block.dtype)
    highest = filled(block, floor, width)
    for i in range(len(block)):
        highest = maximum(highest, load(block, i, width))
    store(floors, 0, highest * floor)
    for r in range(rank, block.shape[1]):
        floors[0, r] = 0
    for i in range(len(block)):
        store(block, i, maximum(load(block, i, width), load(floors, 0, width)))


@kernel
def grow(stack: Floats, previous: Floats, momentum: Any, tiny: Any) -> None:
    """Repeat part of each entry's relative change, which keeps it positive.

    `previous` becomes the stack as it was given. The two numbers are in the stack's precision.
    """
    entries, old = stack.reshape(-1), previous.reshape(-1)
    one, two = np.float32(1), np.float32(2)
    for n in range(len(entries)):
        entry = entries[n]
        entries[n] = entry * (min(entry / (old[n] + tiny), two) * momentum + (one - momentum))
        old[n] = entry
