"""What every check looks at, and the one way in which a check offers its remedy."""

from __future__ import annotations

from dataclasses import dataclass

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.records import Records
from autoten_core.shaping.specification import TensorSpec


@dataclass(frozen=True)
class Built:
    """A tensor, its rows and its specification, which is the `given` one or adds to it."""

    records: Records
    tensor: Tensor
    spec: TensorSpec
    given: TensorSpec

    @property
    def table(self) -> Table:
        return self.records.table

    def remedy(self, action: str, fixed: TensorSpec) -> Remedy:
        """Options that name the modes end the inference, so they then state all that it found."""
        base = self.spec if fixed.modes == self.spec.modes else self.given
        return Remedy(action, fixed.changes_from(base, self.table.names))

    def warning(self, problem: str, action: str, fixed: TensorSpec) -> Note:
        return Note(problem, self.remedy(action, fixed), warning=True)
