"""The record of one component, which the page calls a pattern."""

from __future__ import annotations

from dataclasses import dataclass

from autoten_core.data.arrays import Floats
from autoten_core.findings.annotation import Annotation


@dataclass(frozen=True, eq=False)
class Pattern:
    """One component of a model, with what is known about it. Components count from 0."""

    component: int
    weight: float
    # Its column of each factor, with a value for every entry of the user's tensor.
    loadings: list[Floats]
    # Its part of the observed data, from 0 to 1.
    share: float
    # Its grade, and the share of the folds that hold it. Both are None in an ungraded model.
    grade: str | None
    found_again: float | None
    # The component that it belongs to at the broadest level of detail, and at the level above.
    group: int
    parent: int | None = None
    annotation: Annotation = Annotation()  # noqa: RUF009

    @property
    def number(self) -> int:
        """What users call it: the component, counted from 1."""
        return self.component + 1
