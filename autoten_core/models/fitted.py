"""A point with its arrays: what a sweep computes and stores for one method and rank."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.models.point import GRADES, Point

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


class Fitted(NamedTuple):
    """Each list has an array per mode, with a row for each entry of the compact tensor.

    A graded model has `margins`, the half-widths of its loadings' 90% intervals. One of samples
    has `halves`: the matching components of the two halves, side by side.
    """

    point: Point
    weights: Floats
    factors: Sequence[Floats]
    margins: Sequence[Floats] = ()
    halves: Sequence[Floats] = ()

    def cp(self, tensor: Tensor) -> CPTensor:
        """The model at the tensor's full shape."""
        from tensorly.cp_tensor import CPTensor

        return CPTensor((self.weights.copy(), tensor.expand(self.factors)))

    def whole(self) -> bool:
        """Whether its parts fit together. A stored one may come from anywhere."""
        point, shapes = self.point, [factor.shape for factor in self.factors]
        return (
            {len(self.weights), *(columns for _, columns in shapes)} == {point.rank}
            and [margin.shape for margin in self.margins] in ([], shapes)
            and [half.shape for half in self.halves] in ([], [(n, 2 * r) for n, r in shapes])
            and len(point.grades) == len(point.found_again) in (0, point.rank)
            and {*point.grades} <= {*GRADES}
            and self.finite()
        )

    def finite(self) -> bool:
        numbers = [np.array([self.point.raw, self.point.loss]), self.weights, *self.factors]
        return all(np.isfinite(part).all() for part in [*numbers, *self.margins, *self.halves])
