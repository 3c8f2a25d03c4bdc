"""Steps along one mode: centring across it, scaling within it, and logarithms.

What they learn is kept by label, so it finds its entries in any order and among any others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from autoten_core.errors import InputError
from autoten_core.shaping.grid import axis_of, from_grid, known_mean, slices, to_grid
from autoten_core.steps import Step
from autoten_core.tensor import Floats, Indices, Mode, Tensor

# A measure counts as skewed from this skewness on.
SKEWED = 1.0


@dataclass(frozen=True)
class AlongMode(Step):
    """A step that is asked for as KIND:MODE."""

    mode: str

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [f"{self.kind.partition('-')[0]}:{self.mode}"]}


@dataclass(frozen=True)
class Centre(AlongMode, kind="centre"):
    """Subtracts the mean across a mode. `means` has an axis for each mode named in `others`."""

    others: tuple[str, ...] = field(default=(), compare=False, repr=False)
    labels: tuple[tuple[str, ...], ...] = field(default=(), compare=False, repr=False)
    means: Floats = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        axis = axis_of(data.modes, self.mode)
        others = [mode for n, mode in enumerate(data.modes) if n != axis]
        return replace(
            self,
            others=tuple(mode.name for mode in others),
            labels=tuple(tuple(mode.names()) for mode in others),
            means=known_mean(to_grid(data, "Centring"), axis).squeeze(axis),
        )

    def apply(self, data: Tensor) -> Tensor:
        grid = to_grid(data, "Centring")
        means = self._at(np.indices(data.shape, sparse=True), data.modes)
        if np.isnan(means).any():
            own = known_mean(grid, axis_of(data.modes, self.mode))
            means = np.where(np.isnan(means), own, means)
        return from_grid(data, _less(grid, means), f"Centring across {self.mode}")

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        return _less(values, -self._at(tuple(cells), modes))

    def for_new(self, mode: str) -> Self:
        """New entries of another mode have means of their own, even if their labels repeat."""
        if mode not in self.others:
            return self
        return replace(self, labels=((),) * len(self.others), means=np.zeros([0] * len(self.others)))

    def _at(self, cells: tuple[NDArray[np.integer], ...], modes: tuple[Mode, ...]) -> Floats:
        axes = [axis_of(modes, name) for name in self.others]
        places = [
            _places(labels, modes[axis])[cells[axis]]
            for labels, axis in zip(self.labels, axes, strict=True)
        ]
        return np.pad(self.means, (0, 1), constant_values=np.nan)[tuple(places)]

    def __str__(self) -> str:
        return f"centred across {self.mode}, so that values are differences from the average"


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

    def for_new(self, mode: str) -> Self:
        """New entries of this mode have sizes of their own, even if their labels repeat."""
        return type(self)(mode) if mode == self.mode else self

    def divisors(self, mode: Mode) -> Floats:
        """What each entry of the mode was divided by; NaN for one that was not there."""
        return np.append(self.sizes, np.nan)[_places(self.labels, mode)]

    def __str__(self) -> str:
        return f"scaled within {self.mode}, so that its entries weigh the same"


@dataclass(frozen=True)
class LogSkewed(AlongMode, kind="log-skewed"):
    """The natural logarithm of those entries of a mode that are positive and skewed.

    Unlike log(1 + x), it turns a change of units into an offset, which centring removes.
    """

    labels: tuple[str, ...] = field(default=(), compare=False)

    def learn(self, data: Tensor) -> Self:
        axis = axis_of(data.modes, self.mode)
        chosen = np.flatnonzero(skewed(slices(to_grid(data, "A logarithm"), axis)))
        if not len(chosen):
            raise InputError(
                f"No entry of {self.mode} is both above 0 throughout and skewed; leave this step "
                "out, or take log(1 + x) of every value."
            )
        return replace(self, labels=tuple(data.modes[axis].names(chosen)))

    def apply(self, data: Tensor) -> Tensor:
        axis, grid = axis_of(data.modes, self.mode), to_grid(data, "A logarithm")
        rows, chosen = np.moveaxis(grid, axis, 0), _places(self.labels, data.modes[axis]) >= 0
        if unfit := int((rows[chosen] <= 0).sum()):
            raise InputError(
                f"{_listed(self.labels)} must be above 0 for a logarithm, but {unfit:,} values "
                "are not; correct them, or leave them empty."
            )
        rows[chosen] = np.log(rows[chosen])
        return from_grid(data, grid, "The logarithm")

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        axis = axis_of(modes, self.mode)
        chosen = _places(self.labels, modes[axis])[cells[axis]] >= 0
        return np.exp(values, where=chosen, out=np.array(values, dtype=float))

    def __str__(self) -> str:
        return f"took the logarithm of {_listed(self.labels) or f'skewed entries of {self.mode}'}"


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


def skewed(rows: Floats) -> NDArray[np.bool_]:
    """Which rows are positive, with a long upper tail that a logarithm shortens."""
    positive = ~(rows <= 0).any(axis=1)
    with np.errstate(all="ignore"):
        rows = rows / known_mean(rows, 1)
        before, after = _skewness(rows), _skewness(np.log(rows))
    return positive & (before > SKEWED) & (np.abs(after) < before)


def _less(values: Floats, means: Floats) -> Floats:
    """The difference, without the dust that rounding leaves, which a scaling would blow up."""
    difference = values - means
    difference[np.abs(difference) <= 1e-13 * np.abs(means)] = 0
    return difference


def _skewness(rows: Floats) -> Floats:
    centred = rows - known_mean(rows, 1)
    return (known_mean(centred**3, 1) / known_mean(centred**2, 1) ** 1.5)[:, 0]


def _places(labels: tuple[str, ...], mode: Mode) -> NDArray[np.intp]:
    """Where each entry of the mode stands among the labels; -1 if it does not."""
    known = {label: place for place, label in enumerate(labels)}
    return np.array([known.get(label, -1) for label in mode.names()], dtype=np.intp)


def _entries(data: Tensor, axis: int) -> NDArray[np.integer]:
    """The entry of this mode that each stored value belongs to."""
    return np.indices(data.shape, sparse=True)[axis] if data.coords is None else data.coords[axis]


def _sizes(data: Tensor, axis: int) -> Floats:
    """The root mean square of each slice's known cells; 1 for a slice that holds nothing."""
    size, largest = data.shape[axis], np.abs(data.values).max()
    squares = replace(data, values=(data.values / largest) ** 2).totals(axis)
    known = float(math.prod(data.shape) // size) - np.bincount(data.missing[axis], minlength=size)
    return np.where(squares > 0, largest * np.sqrt(squares / np.maximum(known, 1)), 1.0)


def _listed(labels: tuple[str, ...], most: int = 5) -> str:
    shown = [*labels[: most - 1], f"{len(labels) - most + 1} more"] if labels[most:] else labels
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
