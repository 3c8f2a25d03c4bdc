"""Steps along one mode: scaling within it, and the log-ratio over it.

What they learn is kept by label, so it finds its entries in any order and among any others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.grid import from_grid, known_mean, to_grid


@dataclass(frozen=True)
class AlongMode(Step):
    """A step that is asked for as KIND:MODE."""

    mode: str

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [f"{self.kind.removesuffix('-skewed')}:{self.mode}"]}


@dataclass(frozen=True)
class Scale(AlongMode, kind="scale"):
    """Gives each slice of a mode a root mean square of 1. A sparse tensor stays sparse."""

    labels: tuple[str, ...] = field(default=(), compare=False, repr=False)
    sizes: Floats = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        axis = axis_of(data.modes, self.mode)
        return replace(self, labels=tuple(data.modes[axis].names()), sizes=_sizes(data, axis))

    def apply(self, data: Tensor) -> Tensor:
        axis = axis_of(data.modes, self.mode)
        sizes = self.divisors(data.modes[axis])
        if np.isnan(sizes).any():
            sizes = np.where(np.isnan(sizes), _sizes(data, axis), sizes)
        return replace(data, values=data.values / sizes[_entries(data, axis)])

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        axis = axis_of(modes, self.mode)
        return values * self.divisors(modes[axis])[cells[axis]]

    def divisors(self, mode: Mode) -> Floats:
        """What each entry of the mode was divided by; NaN for one that was not there."""
        return np.append(self.sizes, np.nan)[places(self.labels, mode)]

    def __str__(self) -> str:
        return f"scaled within {self.mode}, so that its entries weigh the same"


@dataclass(frozen=True)
class LogRatio(AlongMode, kind="clr"):
    """The centred log-ratio over a mode. A zero counts as `floor`, half the smallest amount."""

    floor: float = field(default=0.0, compare=False)

    def learn(self, data: Tensor) -> Self:
        return replace(self, floor=float(np.abs(data.values[data.values != 0]).min()) / 2)

    def apply(self, data: Tensor) -> Tensor:
        axis, grid = axis_of(data.modes, self.mode), to_grid(data, "The log-ratio")
        if negative := int((grid < 0).sum()):
            raise InputError(
                f"The log-ratio is for parts of a whole, but {negative:,} values are negative; "
                "take it before any centring, or leave it out."
            )
        logs = np.log(np.where(grid == 0, self.floor, grid))
        # A sample in which nothing was counted has no composition.
        taken = (grid > 0).any(axis, keepdims=True)
        ratios = np.where(taken, logs - known_mean(logs, axis), np.nan)
        return from_grid(data, ratios, f"The log-ratio over {self.mode}")

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> None:
        return None

    def __str__(self) -> str:
        return f"took the centred log-ratio over {self.mode}"


def places(labels: tuple[str, ...], mode: Mode) -> NDArray[np.intp]:
    """Where each entry of the mode stands among the labels; -1 if it does not."""
    known = {label: place for place, label in enumerate(labels)}
    return np.array([known.get(label, -1) for label in mode.names()], dtype=np.intp)


def _entries(data: Tensor, axis: int) -> NDArray[np.integer]:
    """The entry of this mode that each stored value belongs to."""
    return np.indices(data.shape, sparse=True)[axis] if data.coords is None else data.coords[axis]


def slice_norms(data: Tensor, axis: int) -> Floats:
    """The root mean square of each slice's known cells."""
    size, largest = data.shape[axis], np.abs(data.values).max()
    squares = replace(data, values=(data.values / largest) ** 2).totals(axis)
    known = float(math.prod(data.shape) // size) - np.bincount(data.missing[axis], minlength=size)
    return largest * np.sqrt(squares / np.maximum(known, 1))


def _sizes(data: Tensor, axis: int) -> Floats:
    """What to divide each slice by: its norm, or 1 if it holds nothing."""
    norms = slice_norms(data, axis)
    return np.where(norms > 0, norms, 1.0)
