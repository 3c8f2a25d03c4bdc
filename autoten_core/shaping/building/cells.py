"""Steps from rows that have their places to cells, and from cells to a tensor."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from autoten_core.data import limits
from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import counted, in_words
from autoten_core.reading.column_names import free_name, split_mode
from autoten_core.reading.options import MEASURE
from autoten_core.shaping.building.attributes import attributes_of, with_positions
from autoten_core.shaping.building.records import Records
from autoten_core.shaping.building.summing import summed
from autoten_core.shaping.specification import abbreviated


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells that have a row; NaN where no row has a value."""

    modes: tuple[Mode, ...]
    coords: Indices
    values: Floats
    averaged: bool
    notes: tuple[str, ...]
    attributes: dict[str, Any]
    steps: tuple[Step, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(mode.size for mode in self.modes)


@dataclass(frozen=True)
class Sum(Step, kind="sum"):
    """Count each cell's rows, or sum or average `columns`. Several become a last mode.

    `keys` names the columns in an option, which is shorter where they stand side by side.
    """

    columns: tuple[str, ...] = ()
    averaged: bool = False
    keys: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def learn(self, data: Records) -> Self:
        return replace(self, keys=tuple(abbreviated(self.columns, data.table.names)))

    def apply(self, data: Records) -> Cells:
        modes, coords = data.axes()
        attributes, notes = attributes_of(data, modes, coords, self.columns)
        modes = [with_positions(mode, attributes.get(mode.name)) for mode in modes]
        notes += _without_values(modes, coords, [data.of(column) for column in data.values])
        rows, values = len(coords[0]), [data.of(column) for column in data.values]
        if (width := len(values)) > 1:
            labels = np.array(self.columns, dtype=object)
            modes.append(Mode(free_name(MEASURE, data.titles), width, labels))
            coords = [np.tile(places, width) for places in coords]
            coords.append(np.repeat(np.arange(width, dtype=np.int32), rows))
            values = [np.concatenate(values)]
        elif values and (gaps := int(np.isnan(values[0]).sum())):
            notes.append(
                f"{counted(gaps, 'row')} without a value; a cell with only such rows is missing."
            )
        shape = tuple(mode.size for mode in modes)
        cells, sums = _combined(coords, values[0] if values else None, shape, self.averaged)
        if values and (repeats := rows - len(sums) // width):
            notes.append(self._on_repeats(repeats, rows, math.prod(shape) // width, sums))
        return Cells(tuple(modes), cells, sums, self.averaged, (*data.notes, *notes), attributes)

    def _on_repeats(self, repeats: int, rows: int, cells: int, sums: Floats) -> Note:
        """Where most cells hold one measured level, the few repeats stick out when summed."""
        cause = f"{counted(repeats, 'row')} in the cell of an earlier row, and "
        if self.averaged:
            return Note(cause + "averaged with it", Remedy("sum them instead", {"repeats": "sum"}))
        warning = 2 * (rows - repeats) > cells and 5 * repeats < rows and bool((sums % 1 > 0).any())
        remedy = Remedy("take their mean instead", {"repeats": "mean"})
        return Note(cause + "summed with it", remedy, warning=warning)

    @property
    def options(self) -> dict[str, Any]:
        if self.columns[1:]:
            return {"measures": list(self.keys or self.columns)} | (
                {} if self.averaged else {"repeats": "sum"}
            )
        named = {"value": self.columns[0]} if self.columns else {}
        return named | ({"repeats": "mean"} if self.averaged else {})

    def __str__(self) -> str:
        verb = "averaged" if self.averaged else "summed"
        if self.columns[1:]:
            return f"made a mode of the measures {in_words(self.columns)}, with any repeats {verb}"
        return f"{verb} {self.columns[0]} per cell" if self.columns else "counted the rows per cell"


@dataclass(frozen=True)
class Symmetric(Step, kind="symmetric"):
    def apply(self, data: Cells) -> Cells:
        mirrored = np.hstack([data.coords, data.coords[[1, 0, *range(2, len(data.modes))]]])
        cells, sums = _combined(list(mirrored), np.tile(data.values, 2), data.shape, data.averaged)
        notes = data.notes
        if not data.averaged:
            notes += ("Each row counts both ways, so the sum is twice that of the rows.",)
        return replace(data, coords=cells, values=sums, notes=notes)

    @property
    def options(self) -> dict[str, Any]:
        return {"symmetric": True, "shared": False}

    def __str__(self) -> str:
        return "counted each row both ways"


@dataclass(frozen=True)
class Fill(Step, kind="fill"):
    """A cell without a row is zero, or `missing`.

    The entries of the mode `together` are recorded at once, as a sample's taxa are: where none
    has a row, all are missing.
    """

    missing: bool = False
    together: str | None = None

    def apply(self, data: Cells) -> Tensor:
        shape, notes = data.shape, list(data.notes)
        limits.check_shape(shape)
        if not self.missing and self.together is None:
            tensor = Tensor.from_coords(data.coords, data.values, shape, data.modes, notes)
            return replace(tensor, attributes=data.attributes)
        remedy = "read cells without a row as zero, or use fewer entries"
        limits.require_at_most(
            math.prod(shape), limits.MAX_MARKED_CELLS, "The number of cells to mark", remedy
        )
        absent = np.ones(shape, dtype=bool)
        absent[tuple(data.coords)] = False
        if not self.missing:
            absent &= absent.all(axis=self._axis(data), keepdims=True)
        if count := int(absent.sum()):
            notes.append(f"{counted(count, 'cell')} taken as missing, since no row gives a value.")
        dense = np.where(absent, np.nan, 0)
        dense[tuple(data.coords)] = data.values
        return replace(Tensor.from_dense(dense, data.modes, notes), attributes=data.attributes)

    def _axis(self, cells: Cells) -> int:
        names = [mode.name for mode in cells.modes]
        try:
            return names.index(split_mode(names, str(self.together))[0])
        except InputError:
            remedy = Remedy(f"choose from {', '.join(names)}", {"together": None})
            raise InputError(f"There is no mode {self.together!r}", remedy) from None

    @property
    def options(self) -> dict[str, Any]:
        return {"absent": "missing" if self.missing else "zero", "together": self.together}

    def __str__(self) -> str:
        phrase = f"took cells without a row as {'missing' if self.missing else 'zero'}"
        if self.together:
            phrase += f", but as missing where no {self.together} has one"
        return phrase


def _without_values(modes: list[Mode], coords: list[Indices], values: list[Floats]) -> list[str]:
    """A note for each mode that has entries with rows but no value in any of them."""
    if not values or not np.isnan(values[0]).any():
        return []
    valued = ~np.isnan(values).all(axis=0)
    notes = []
    for mode, entries in zip(modes, coords, strict=True):
        empty = (np.bincount(entries, valued) == 0) & (np.bincount(entries) > 0)
        if empty.any():
            names = in_words(mode.names(np.flatnonzero(empty)), 20)
            notes.append(
                f"No pattern can say anything of {mode.name} {names}, for want of a value."
            )
    return notes


def _combined(
    coords: list[Any], values: Floats | None, shape: tuple[int, ...], averaged: bool
) -> tuple[Indices, Floats]:
    cells, sums = summed(coords, values, shape)
    if averaged and values is not None and len(sums) < len(values):
        sums /= summed(coords, 1.0 - np.isnan(values), shape)[1].clip(1)
    return cells, sums
