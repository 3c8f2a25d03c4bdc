"""Steps that leave entries out of a tensor: those that are named, or those that are rare."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.scaling import AlongMode

# A feature is rare when it occurs in a smaller share of the samples than this.
RARE = 0.1


@dataclass(frozen=True)
class DropEntries(Step, kind="leave out"):
    """Leaves the entries with these labels out of a mode. New data need not hold them."""

    mode: str
    labels: tuple[str, ...]

    def apply(self, data: Tensor) -> Tensor:
        rest = without_entries(data, self.mode, self.labels)
        if rest is data:
            return data
        return replace(rest, notes=(*data.notes, f"Left out of {self.mode}: {self._quoted()}."))

    def _quoted(self) -> str:
        return ", ".join(f"“{label}”" for label in self.labels)

    def for_new(self, mode: str) -> Self | None:
        return None if mode == self.mode else self

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [f"drop:{self.mode}={label}" for label in self.labels]}

    def __str__(self) -> str:
        return f"left {self._quoted()} out of {self.mode}"


@dataclass(frozen=True)
class DropRare(AlongMode, kind="rare"):
    """Leaves out the features that few samples hold. Their log-ratios would be mostly noise."""

    labels: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        axis = axis_of(data.modes, self.mode)
        return replace(self, labels=tuple(data.modes[axis].names(rare_entries(data, axis))))

    def apply(self, data: Tensor) -> Tensor:
        return without_entries(data, self.mode, self.labels)

    def for_new(self, mode: str) -> Self | None:
        return None if mode == self.mode else self

    def __str__(self) -> str:
        return (
            f"left out the {len(self.labels):,} entries of {self.mode} that occur in under "
            f"{RARE:.0%} of the samples"
        )


def rare_entries(tensor: Tensor, axis: int) -> np.ndarray:
    """The rare entries of a mode. A sample is a fibre along that mode that holds something."""
    cells = tensor.entries()[0]
    others = np.delete(cells, axis, axis=0)
    samples = len(np.unique(np.ravel_multi_index(tuple(others), np.delete(tensor.shape, axis))))
    return np.flatnonzero(np.bincount(cells[axis], minlength=tensor.shape[axis]) < RARE * samples)


def without_entries(tensor: Tensor, name: str, labels: tuple[str, ...]) -> Tensor:
    """The tensor without these labels of the mode of this name; itself, if it has none of them."""
    kept = [
        np.flatnonzero(~np.isin(mode.names(), labels))
        if mode.name == name
        else np.arange(mode.size)
        for mode in tensor.modes
    ]
    if not all(map(len, kept)):
        raise InputError(f"That leaves out every entry of {name}; keep at least one.")
    try:
        rest = tensor.take(kept)
    except InputError:
        raise InputError("No data is left without these entries; leave out fewer.") from None
    if rest is tensor:
        return tensor
    pairs = zip(tensor.modes, rest.modes, strict=True)
    return replace(rest, modes=tuple(old if old.size == new.size else new for old, new in pairs))
