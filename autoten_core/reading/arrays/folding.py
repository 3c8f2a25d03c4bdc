"""An unfolded matrix made a tensor again, as MATLAB's `reshape` does it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor

FOLD = Remedy("fold the matrix into the modes that its columns run through", {"fold": None})


@dataclass(frozen=True)
class Fold(Step, kind="fold"):
    """Splits the rows (side 0) or the columns (side 1) into modes, the first running fastest.

    The matrix comes as a tensor of rows × columns × 1. Its other side may have any length.
    """

    sizes: tuple[int, ...]
    side: int = 1

    @classmethod
    def fitting(cls, matrix: Sequence[int], sizes: Sequence[int]) -> Fold | None:
        """The fold of a matrix of this shape into these sizes, with or without the other side's."""
        sizes = tuple(map(int, sizes))
        ways = [(1, sizes), (0, sizes)]
        if sizes[:1] == (matrix[0],):
            ways.insert(0, (1, sizes[1:]))
        if sizes[-1:] == (matrix[1],):
            ways.append((0, sizes[:-1]))
        for side, parts in ways:
            if len(parts) > 1 and min(parts) > 0 and math.prod(parts) == matrix[side]:
                return cls(parts, side)
        return None

    @classmethod
    def asked(cls, matrix: Sequence[int], sizes: Sequence[int]) -> Fold:
        if (fold := cls.fitting(matrix, sizes)) is None:
            raise InputError(
                f"A matrix of {matrix[0]:,} × {matrix[1]:,} cannot be folded into {_text(sizes)}",
                Remedy(f"give two or more sizes whose product is {matrix[1]:,}", {"fold": None}),
            )
        return fold

    def shape(self, matrix: Sequence[int]) -> tuple[int, ...]:
        return (matrix[0], *self.sizes) if self.side else (*self.sizes, matrix[1])

    def apply(self, data: Tensor) -> Tensor:
        if data.shape[2:] != (1,) or data.shape[self.side] != math.prod(self.sizes):
            raise InputError(
                f"The data is {_text(data.shape)}, not a matrix to fold into {_text(self.sizes)}; "
                "give it in the layout of the first data."
            )
        limits.check_shape(shape := self.shape(data.shape))
        values = data.values.copy()
        values[tuple(data.missing)] = np.nan
        modes = [Mode(f"axis {number}", size) for number, size in enumerate(shape, start=1)]
        kept = 0 if self.side else -1
        modes[kept] = replace(data.modes[1 - self.side], name=modes[kept].name)
        return Tensor.from_dense(values.reshape(shape, order="F"), modes, data.notes)

    @property
    def options(self) -> dict[str, str]:
        return {"fold": ",".join(map(str, self.sizes))}

    def __str__(self) -> str:
        side = "columns" if self.side else "rows"
        return f"folded the matrix's {side} into {_text(self.sizes)}, the first running fastest"


def check_folded(shape: Sequence[int], sizes: Sequence[int]) -> None:
    """Refuse sizes for what is no matrix, unless it is folded so already."""
    if sizes and tuple(sizes) not in (tuple(shape[: len(sizes)]), tuple(shape[-len(sizes) :])):
        remedy = Remedy("give no sizes", {"fold": None})
        raise InputError(f"The data is no matrix, so it is not folded into {_text(sizes)}", remedy)


def _text(sizes: Sequence[int]) -> str:
    return " × ".join(f"{size:,}" for size in sizes)
