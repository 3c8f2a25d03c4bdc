"""Centring across a mode. The means are kept by label, for new data and for the way back."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.grid import from_grid, known_mean, slices, to_grid
from autoten_core.shaping.scaling import AlongMode, places

# Gaps are estimated from at most this many principal components, with this many rounds for each.
COMPONENTS, ROUNDS = 10, 12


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
            means=self.average(to_grid(data, "Centring"), axis).squeeze(axis),
        )

    def average(self, grid: Floats, axis: int) -> Floats:
        return known_mean(grid, axis)

    def apply(self, data: Tensor) -> Tensor:
        grid = to_grid(data, "Centring")
        means = self._at(np.indices(data.shape, sparse=True), data.modes)
        if np.isnan(means).any():
            own = self.average(grid, axis_of(data.modes, self.mode))
            means = np.where(np.isnan(means), own, means)
        return from_grid(data, _less(grid, means), f"Centring across {self.mode}")

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        return _less(values, -self._at(tuple(cells), modes))

    def _at(self, cells: tuple[NDArray[np.integer], ...], modes: tuple[Mode, ...]) -> Floats:
        axes = [axis_of(modes, name) for name in self.others]
        at = [
            places(labels, modes[axis])[cells[axis]]
            for labels, axis in zip(self.labels, axes, strict=True)
        ]
        return np.pad(self.means, (0, 1), constant_values=np.nan)[tuple(at)]

    def __str__(self) -> str:
        return f"centred across {self.mode}, so that values are differences from the average"


@dataclass(frozen=True)
class CentreAll(Centre, kind="centre-all"):
    """Subtracts the mean over every entry, with estimates standing in for the missing cells.

    The mean of those who came to a visit differs by chance from the mean of all. Subtracting it
    shifts each visit by its own amount, which a model then takes for one more pattern.
    """

    def average(self, grid: Floats, axis: int) -> Floats:
        """By regularised iterative principal components. The estimates serve nothing else."""
        rows, plain = slices(grid, axis), known_mean(grid, axis)
        centred = rows - plain.ravel()
        gaps, centred = np.isnan(centred), np.nan_to_num(centred)
        sizes = np.abs(centred).mean(axis=0)
        filled = centred / np.where(sizes > 0, sizes, 1)
        rank = min(COMPONENTS, min(filled.shape) // 2)
        right = np.linalg.svd(filled, full_matrices=False)[2][:rank]
        # One component is added at a time, since spare ones would preserve the first guesses.
        for used in np.arange(1, rank + 1).repeat(ROUNDS):
            means = filled.mean(axis=0)
            left = np.linalg.qr((varying := filled - means) @ right.T).Q
            turn, weights, right = np.linalg.svd(left.T @ varying, full_matrices=False)
            rest = max(np.vdot(varying, varying) - weights[:used] @ weights[:used], 0)
            shrunk = (weights - rest / (min(filled.shape) - used) / weights.clip(1e-12)).clip(0)
            shrunk[used:] = 0
            filled = np.where(gaps, means + left @ turn * shrunk @ right, filled)
        return plain + (filled.mean(axis=0) * sizes).reshape(plain.shape)

    def __str__(self) -> str:
        return f"{super().__str__()} (allowing for missing cells)"


def centring(grid: Floats, modes: tuple[Mode, ...], axis: int) -> Centre:
    """The centring that suits: plain, unless the entries of this mode lack different cells."""
    gaps = np.isnan(grid)
    uneven = (gaps.any(axis) & ~gaps.all(axis)).any()
    return (CentreAll if uneven else Centre)(modes[axis].name)


def _less(values: Floats, means: Floats) -> Floats:
    """The difference, without the dust that rounding leaves, which a scaling would blow up."""
    difference = values - means
    difference[np.abs(difference) <= 1e-13 * np.abs(means)] = 0
    return difference
