"""The blank among fluorescence samples: pure solvent, whose spectrum is part of every other."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import in_words
from autoten_core.shaping.dropping import without_entries
from autoten_core.shaping.grid import from_grid, known_mean, to_grid
from autoten_core.shaping.scaling import places

_BLANK = re.compile(r"(?i)(?<![a-z])(blanks?|blk|blanc|milli-?q|mq|nano(pure)?)(?![a-z])")


@dataclass(frozen=True)
class SubtractBlank(Step, kind="blank"):
    """Subtracts the mean of the `blanks` from the other entries of `mode`, and leaves them out.

    `spectrum` has an axis for each mode in `others`, whose entries have these `labels`. It serves
    for new data that brings no blank of its own.
    """

    mode: str = field(default="", compare=False)
    blanks: tuple[str, ...] = field(default=(), compare=False)
    others: tuple[str, ...] = field(default=(), compare=False, repr=False)
    labels: tuple[tuple[str, ...], ...] = field(default=(), compare=False, repr=False)
    spectrum: Floats = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def learn(self, data: Tensor) -> Self:
        found = find_blanks(data)
        if found is None:
            raise InputError(
                "No sample is named as a blank; put “blank” in its name, or leave this step out."
            )
        axis, entries = found
        others = [mode for n, mode in enumerate(data.modes) if n != axis]
        blanks = to_grid(data, "Subtracting the blank").take(entries, axis)
        return replace(
            self,
            mode=data.modes[axis].name,
            blanks=tuple(data.modes[axis].names(entries)),
            others=tuple(mode.name for mode in others),
            labels=tuple(tuple(mode.names()) for mode in others),
            spectrum=known_mean(blanks, axis).squeeze(axis),
        )

    def apply(self, data: Tensor) -> Tensor:
        step = self.learn(data) if find_blanks(data) else self
        samples = without_entries(data, step.mode, step.blanks)
        cells = np.indices(samples.shape, sparse=True)
        axes = [axis_of(samples.modes, name) for name in step.others]
        at = [
            places(labels, samples.modes[axis])[cells[axis]]
            for labels, axis in zip(step.labels, axes, strict=True)
        ]
        blank = np.pad(step.spectrum, (0, 1), constant_values=np.nan)[tuple(at)]
        return from_grid(samples, to_grid(samples) - blank, "Subtracting the blank")

    @property
    def options(self) -> dict[str, Any]:
        return {"prepare": [self.kind]}

    def __str__(self) -> str:
        return f"subtracted the blank ({in_words(self.blanks)}) from every sample"


def find_blanks(tensor: Tensor) -> tuple[int, list[int]] | None:
    """The mode, and its entries that are named as blanks. They must be the fewer."""
    for axis, mode in enumerate(tensor.modes):
        if mode.kind == "category" and mode.labels is not None:
            entries = [n for n, label in enumerate(mode.labels) if _BLANK.search(label)]
            if 0 < 2 * len(entries) <= mode.size:
                return axis, entries
    return None


def corrections_not_made(steps: Iterable[Step]) -> str:
    """Which of the customary corrections of fluorescence are not among these steps."""
    lacking = ["inner-filter correction", "scaling to Raman units"]
    if not any(isinstance(step, SubtractBlank) for step in steps):
        lacking.insert(0, "blank subtraction")
    return f"Not done by AutoTen: {in_words(lacking)}"
