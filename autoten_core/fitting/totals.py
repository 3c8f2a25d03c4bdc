"""The sums over a tensor's values that its losses need."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting.kernels import log_sum
from autoten_core.fitting.layout import frozen

_BLOCK = 1 << 16


class Totals(NamedTuple):
    """`size` counts the stored values. The last three are over the positive ones."""

    size: int
    total: float
    sum_of_squares: float
    positives: int
    mass: float
    sum_of_x_log_x: float

    @classmethod
    def of(cls, values: Floats) -> Totals:
        flat = values.ravel()
        starts = range(0, max(len(flat), 1), _BLOCK)
        return cls.merged(_of_block(flat[n : n + _BLOCK].astype(np.float64)) for n in starts)

    @classmethod
    def merged(cls, parts: Iterable[Totals]) -> Totals:
        return cls._make(map(sum, zip(*parts, strict=True)))

    @property
    def unit(self) -> float:
        """The mean positive value. Thresholds scale with it, so units change no result."""
        return self.mass / self.positives if self.mass else 1.0

    @property
    def entropy(self) -> float:
        """Σ x log(x / unit) over the positive values."""
        return self.sum_of_x_log_x - self.mass * math.log(self.unit)


def _of_block(x: Floats) -> Totals:
    positive = np.maximum(x, 0)
    with np.errstate(over="ignore"):  # The fit says so, if it needs the squares.
        squares = float(x @ x)
    count, mass = int(np.count_nonzero(positive)), float(positive.sum())
    return Totals(len(x), float(x.sum()), squares, count, mass, log_sum(frozen(x), positive))
