"""Steps that change each cell by itself. Zeros stay zeros, so a sparse tensor stays sparse."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor


@dataclass(frozen=True)
class Log(Step, kind="log"):
    """log(1 + x), mirrored for negative values."""

    def apply(self, data: Tensor) -> Tensor:
        return replace(data, values=np.sign(data.values) * np.log1p(np.abs(data.values)))

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        return np.sign(values) * np.expm1(np.abs(values))

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        return "took log(1 + x) of each value"


@dataclass(frozen=True)
class Presence(Step, kind="presence"):
    """1 wherever a cell is not 0."""

    def apply(self, data: Tensor) -> Tensor:
        return replace(data, values=(data.values != 0).astype(np.float64))

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> None:
        return None

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        return "kept presence only: 1 wherever a cell is not 0"
