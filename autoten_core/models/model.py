"""The fitted model: what a fit returns, a sweep stores, and everything else reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.models.methods import Method, method_named
from autoten_core.models.point import GRADES, Point

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


class Full:
    """Factors with a row for every entry of the user's tensor. Results and exports use these."""


class Compact:
    """Factors without the rows of empty slices. Run folders store these."""


class Canonical:
    """Factors of a `Problem`'s tensor. A sweep fits these: compact, reordered and rescaled."""


Rows = TypeVar("Rows", Full, Compact, Canonical)


@dataclass(frozen=True, eq=False)
class Model(Generic[Rows]):
    """A CP model, heaviest component first, with its scores.

    The type parameter says which entries the factors' rows stand for: `Model[Full]`,
    `Model[Compact]` or `Model[Canonical]`.

    Attributes
    ----------
    point : Point
        Its method, rank, loss, CORCONDIA and evidence: all but the arrays.
    weights, factors
        As in TensorLy. `cp` holds both.
    half_widths
        For a graded model, the half-widths of the 90% intervals on the loadings.
    halves
        For a graded model of samples, the matching components of the two halves, side by side.
    algorithm
        What ran, in words.
    """

    point: Point
    weights: Floats
    factors: Sequence[Floats]
    half_widths: Sequence[Floats] = ()
    halves: Sequence[Floats] = ()
    algorithm: str = ""

    @cached_property
    def cp(self) -> CPTensor:
        from tensorly.cp_tensor import CPTensor  # Slow to import, and watching a run needs none.

        return CPTensor((self.weights, list(self.factors)))

    @property
    def method(self) -> Method:
        return method_named(self.point.method)

    @property
    def rank(self) -> int:
        return len(self.weights)

    @property
    def loss(self) -> float:
        return self.point.loss

    @property
    def iterations(self) -> int:
        return self.point.iterations

    @property
    def converged(self) -> bool:
        return self.point.converged

    def with_rows(
        self, rearrange: Callable[[Sequence[Floats]], list[Floats]], weights: Floats
    ) -> Model:
        """The model with these weights, and the rows of its arrays moved by `rearrange`."""
        factors, half_widths, halves = (
            rearrange(arrays) if arrays else ()
            for arrays in (self.factors, self.half_widths, self.halves)
        )
        return Model(self.point, weights, factors, half_widths, halves, self.algorithm)

    def expanded(self: Model[Compact], tensor: Tensor) -> Model[Full]:
        """The model at the tensor's full shape, with zero rows for the empty slices."""
        return self.with_rows(tensor.expand, self.weights.copy())

    def is_consistent(self) -> bool:
        """Whether its parts fit together. A stored one may come from anywhere."""
        point: Point = self.point
        shapes: list[tuple[int, ...]] = [factor.shape for factor in self.factors]
        return (
            {len(self.weights), *(columns for _, columns in shapes)} == {point.rank}
            and [array.shape for array in self.half_widths] in ([], shapes)
            and [half.shape for half in self.halves] in ([], [(n, 2 * r) for n, r in shapes])
            and len(point.grades) == len(point.found_again) in (0, point.rank)
            and len(point.components) in (0, point.rank)
            and all((c.parent or 0) in range(point.parent_rank or 1) for c in point.components)
            and {*point.grades} <= {*GRADES}
            and self.is_finite()
        )

    def is_finite(self) -> bool:
        numbers: list[Floats] = [
            np.array([self.point.raw, self.point.loss]),
            self.weights,
            *self.factors,
        ]
        return all(np.isfinite(part).all() for part in [*numbers, *self.half_widths, *self.halves])
