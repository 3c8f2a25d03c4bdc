"""The step that leaves entries out of a tensor."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor


@dataclass(frozen=True)
class LeaveOut(Step, kind="leave out"):
    """New data need not hold the labels."""

    mode: str
    labels: tuple[str, ...]

    def apply(self, data: Tensor) -> Tensor:
        kept = [
            np.flatnonzero(~np.isin(mode.names(), self.labels))
            if mode.name == self.mode
            else np.arange(mode.size)
            for mode in data.modes
        ]
        if not all(map(len, kept)):
            raise InputError(f"That leaves out every entry of {self.mode}; keep at least one.")
        try:
            rest = data.take(kept)
        except InputError:
            raise InputError("No data is left without these entries; leave out fewer.") from None
        modes = zip(data.modes, rest.modes, strict=True)
        untouched = tuple(old if old.size == new.size else new for old, new in modes)
        note = f"Left out of {self.mode}: {self._quoted()}."
        return replace(rest, modes=untouched, notes=(*data.notes, *[note] * (rest is not data)))

    def _quoted(self) -> str:
        return ", ".join(f"“{label}”" for label in self.labels)

    def for_new(self, mode: str) -> Self | None:
        return None if mode == self.mode else self

    @property
    def options(self) -> None:
        return None

    def __str__(self) -> str:
        return f"left {self._quoted()} out of {self.mode}"
