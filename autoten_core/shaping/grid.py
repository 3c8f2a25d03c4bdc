"""A tensor as a full array with NaN in its missing cells, for the steps that fill in zeros."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from autoten_core.data import limits
from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor

# An array of this many cells costs too little to be worth keeping sparse.
SMALL_GRID = 1_000_000


def fits_grid(tensor: Tensor) -> bool:
    """Whether the full array would cost about what the tensor costs already."""
    cells, listed = math.prod(tensor.shape), tensor.values.size + tensor.missing.shape[1]
    return cells <= max(SMALL_GRID, min(listed / limits.DENSE_FROM, limits.MAX_DENSE_CELLS))


def to_grid(tensor: Tensor, purpose: str = "This step") -> Floats:
    """A new full array. Data that is really sparse is refused, with the cost."""
    if tensor.coords is None:
        grid = tensor.values.copy()
    elif fits_grid(tensor):
        grid = np.zeros(tensor.shape)
        grid[tuple(tensor.coords)] = tensor.values
    else:
        raise InputError(
            f"{purpose} would fill in every empty cell of this sparse data, which would then take "
            f"{_size(8 * math.prod(tensor.shape))} of memory instead of "
            f"{_size(tensor.values.nbytes + tensor.coords.nbytes)}; use log, presence or scale, "
            "which keep it sparse, or keep only the busiest entries."
        )
    grid[tuple(tensor.missing)] = np.nan
    return grid


def from_grid(tensor: Tensor, grid: Floats, purpose: str) -> Tensor:
    """The tensor with these values in place of its own."""
    if not (np.abs(grid) > 0).any():
        raise InputError(f"{purpose} leaves nothing but zeros and missing cells; leave it out.")
    made = Tensor.from_dense(grid)
    return replace(tensor, values=made.values, coords=None, missing=made.missing)


def known_mean(grid: Floats, axes: int | tuple[int, ...]) -> Floats:
    """The mean of the cells that are not NaN, keeping the axes; NaN where there are none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(grid, axes, keepdims=True) / (~np.isnan(grid)).sum(axes, keepdims=True)


def slices(grid: Floats, axis: int) -> Floats:
    """One row for each entry of a mode."""
    return np.moveaxis(grid, axis, 0).reshape(grid.shape[axis], -1)


def _size(count: float) -> str:
    units = ("kB", "MB", "GB", "TB", "PB")
    power = min(max(int(math.log10(count) // 3), 1), len(units))
    return f"{count / 1000**power:,.1f} {units[power - 1]}"
