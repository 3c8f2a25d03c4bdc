"""Rows summed into cells: the group-by under every table, by the cheapest way that fits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from autoten_core.data.arrays import Floats


def summed(coords: list[Any], values: Any, shape: tuple[int, ...]) -> tuple[Any, Floats]:
    """The distinct cells and the count or sum of each; NaN where every value is NaN."""
    size = math.prod(shape)
    if size >= 2**63:
        cells, slots = np.unique(np.array(coords), axis=1, return_inverse=True)
        return cells, _slot_sums(slots.ravel(), values, cells.shape[1])
    keys = coords[0].astype(np.int64)
    for index, length in zip(coords[1:], shape[1:], strict=True):
        keys *= length
        keys += index
    if size <= 2 * len(keys):  # Few enough cells to give each a counter.
        filled = np.flatnonzero(counts := np.bincount(keys))
        sums = counts[filled] if values is None else _slot_sums(keys, values, size)[filled]
    elif values is None:
        keys.sort()
        bounds = np.flatnonzero(_changes(keys))
        filled, sums = keys[bounds[:-1]], np.diff(bounds)
    else:
        order = _sorting_order(keys, size)
        keys = keys[order]
        first = _changes(keys)[:-1]
        filled = keys[first]
        sums = _slot_sums(first.cumsum() - 1, values[order], len(filled))
    cells = np.empty((len(shape), len(filled)), dtype=np.int32)
    for n in range(len(shape) - 1, 0, -1):
        np.divmod(filled, shape[n], out=(filled, cells[n]), casting="unsafe")
    cells[0] = filled
    return cells, sums.astype(np.float64)


def _changes(keys: Any) -> Any:
    """Where a run of equal keys begins, and where the last one ends."""
    changes = np.ones(len(keys) + 1, dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:-1])
    return changes


def _sorting_order(keys: Any, size: int) -> Any:
    """Sorting keys with the row in their low bits is several times faster than argsort."""
    bits = len(keys).bit_length()
    if size << bits >= 2**63:
        return np.argsort(keys)
    packed = (keys << bits) | np.arange(len(keys))
    packed.sort()
    return packed & (2**bits - 1)


def _slot_sums(slots: Any, values: Any, size: int) -> Any:
    if values is None or not (gaps := np.isnan(values)).any():
        sums = np.bincount(slots, values, size).astype(np.float64, copy=False)
        return np.nan_to_num(sums, copy=False, nan=np.inf, posinf=np.inf, neginf=-np.inf)
    known = np.bincount(slots[~gaps], minlength=size) > 0
    return np.where(known, _slot_sums(slots[~gaps], values[~gaps], size), np.nan)
