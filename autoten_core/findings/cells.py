"""From a model back to the data: cells with their observed and modelled values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.models.cp import values_at
from autoten_core.shaping.preparation import changed_values, own_units

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# No working array holds many more numbers than this, whatever the size of the tensor.
BLOCK = 2**18


class Leaders:
    """The `k` cells of highest score among all that were offered, best first."""

    def __init__(self, k: int, n_modes: int, floor: float = 0.0) -> None:
        self.k, self.floor = k, floor
        self.cells = np.empty((n_modes, 0), dtype=np.int32)
        self.scores, self.observed = np.empty(0), np.empty(0)

    @property
    def threshold(self) -> float:
        """The score that a cell must exceed to get in."""
        return float(self.scores.min(initial=np.inf)) if len(self.scores) == self.k else self.floor

    def offer(self, cells: Indices, scores: Floats, observed: Floats) -> None:
        new = np.flatnonzero(scores > self.threshold)
        if len(new) > self.k:
            new = np.sort(new[np.argpartition(-scores[new], self.k)[: self.k]])
        scores = np.concatenate([self.scores, scores[new]])
        best = np.argsort(-scores, kind="stable")[: self.k]
        self.scores = scores[best]
        self.cells = np.hstack([self.cells, cells[:, new]])[:, best]
        self.observed = np.concatenate([self.observed, observed[new]])[best]


def parts_at(cp: CPTensor, cells: Indices) -> Floats:
    """What each component puts in each cell, as (cells, rank), over the modes that `cells` has."""
    weights, factors = cp
    parts = np.tile(np.asarray(weights, dtype=np.float64), (cells.shape[1], 1))
    for factor, index in zip(factors, cells, strict=False):
        parts *= factor[index]
    return parts


def stored_cells(tensor: Tensor, cp: CPTensor) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Blocks of cells, observed values and modelled values.

    They cover the non-zeros of a sparse tensor, or the whole of a dense one; never a missing cell.
    """
    weights, factors = cp
    if tensor.coords is not None:
        for block in blocks(len(tensor.values), tensor.ndim):
            cells = tensor.coords[:, block]
            yield cells, tensor.values[block], values_at(cp, cells)
        return
    *leading, length = tensor.shape
    fibres = tensor.values.reshape(-1, length)
    missing = np.sort(np.ravel_multi_index(tuple(tensor.missing), tensor.shape))
    for block in blocks(math.prod(leading), max(length, len(weights))):
        start, stop = block.start * length, block.stop * length
        heads = np.array(np.unravel_index(np.arange(block.start, block.stop), leading), np.int32)
        tails = np.tile(np.arange(length, dtype=np.int32), heads.shape[1])
        cells = np.vstack([heads.repeat(length, axis=1), tails])
        observed, modelled = fibres[block].ravel(), (parts_at(cp, heads) @ factors[-1].T).ravel()
        gaps = missing[slice(*np.searchsorted(missing, [start, stop]))] - start
        if len(gaps):
            cells = np.delete(cells, gaps, axis=1)
            observed, modelled = np.delete(observed, gaps), np.delete(modelled, gaps)
        yield cells, observed, modelled


def blocks(count: int, width: int) -> Iterator[slice]:
    """Slices over `count` rows of `width` numbers each, about `BLOCK` numbers at a time."""
    step = max(1, BLOCK // width)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def as_read(tensor: Tensor, values: Floats, cells: Indices) -> Floats:
    """A few values in the data's own units, rounded so that a count of 5 comes back as 5."""
    if not changed_values(tensor):
        return values
    return np.array([float(f"{value:.12g}") for value in own_units(tensor, values, cells)[0]])


def cell_table(tensor: Tensor, cells: Indices, values: dict[str, Floats]) -> pd.DataFrame:
    """One row per cell: its label in each mode, under the mode's name, then these values."""
    taken = {*values, *(mode.name for mode in tensor.modes)}
    labels = {}
    for mode, index in zip(tensor.modes, cells, strict=True):
        name = mode.name
        while name in values or (name != mode.name and name in taken):
            name += " (mode)"
        labels[name] = pd.Series(mode.names(index), dtype=object)
    return pd.DataFrame({**labels, **values})


def explained_cells(tensor: Tensor, cp: CPTensor, component: int, k: int = 10) -> pd.DataFrame:
    """The `k` non-zero cells of the data to which one component (from 0) contributes most.

    After one column of labels per mode come `observed`, `modelled` (by all components together)
    and `from this component`. A contribution against the observed value's sign explains nothing.
    All are in the data's own units, as far as its preparation can be undone.
    """
    weights, factors = cp
    alone = (weights[[component]], [factor[:, [component]] for factor in factors])
    leaders = Leaders(k, tensor.ndim)
    for cells, observed, part in stored_cells(tensor, alone):
        leaders.offer(cells, part * np.sign(observed), observed)
    parts = parts_at(cp, leaders.cells)
    whole, part = parts.sum(axis=1), parts[:, component]
    observed, modelled, without = (
        as_read(tensor, values, leaders.cells) for values in (leaders.observed, whole, whole - part)
    )
    part = modelled - without if changed_values(tensor) else part
    values = {"observed": observed, "modelled": modelled, "from this component": part}
    return cell_table(tensor, leaders.cells, values)


def occurs(tensor: Tensor, entries: Mapping[int, int]) -> bool:
    """Whether any non-zero cell has all of these entries, which are given by axis."""
    if tensor.coords is None:
        index = tuple(entries.get(axis, slice(None)) for axis in range(tensor.ndim))
        return bool(np.any(tensor.values[index]))
    cells = tensor.coords
    if 0 in entries:  # The cells are sorted by their first mode.
        bounds = np.array([entries[0], entries[0] + 1], dtype=cells.dtype)
        cells = cells[:, slice(*cells[0].searchsorted(bounds))]
    return bool(
        np.logical_and.reduce([cells[axis] == entry for axis, entry in entries.items()]).any()
    )


def values_in(tensor: Tensor, cells: Indices) -> Floats:
    """What the data holds in a few cells; NaN where they are missing."""

    def value(cell: Indices) -> float:
        if (tensor.missing == cell[:, None]).all(axis=0).any():
            return np.nan
        if tensor.coords is None:
            return float(tensor.values[tuple(cell)])
        return float(tensor.values[(tensor.coords == cell[:, None]).all(axis=0)].sum())

    return np.array([value(cell) for cell in cells.T])
