"""A latitude and a longitude as one column of square grid cells."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.reading.axes import distinct
from autoten_core.reading.tables.table import Column, Table
from autoten_core.shaping.specification import PLACE

METRES_PER_DEGREE = 111_320
SIDES = [step * 10.0**power for power in range(1, 7) for step in (1, 2, 5)]


@dataclass(frozen=True)
class GridPlaces(Step, kind="place"):
    """Makes the column `place`, in place of any of that name. Only cells with a row are entries.

    Cells are `side` metres wide at the latitude `parallel`. Unless `width` sets it, the side is
    the smallest round one at which n rows fill at most 2√n cells. The grid starts at 0°, so
    far-off rows add cells of their own and stretch nothing.
    """

    latitude: str
    longitude: str
    width: float = 0.0
    side: float = field(default=0.0, compare=False)
    parallel: float = field(default=0.0, compare=False)

    def learn(self, data: Table) -> Self:
        if 0 < self.width < 0.01:
            raise InputError("A place cannot be under a centimetre wide; give a width in metres.")
        points = self._points(data)[1]
        step = replace(self, side=self.width, parallel=float(np.median(points[:, 0]).round()))
        if self.width:
            return step
        some, most = points[:: len(points) // 100_000 + 1], 2 * math.sqrt(len(points))
        grids = [replace(step, side=side) for side in SIDES]
        return next((g for g in grids if len(np.unique(g._cells(some))) <= most), grids[-1])

    def apply(self, data: Table) -> Table:
        known, points = self._points(data)
        _, first, entries = np.unique(self._cells(points), return_index=True, return_inverse=True)
        centres = (np.floor(points[first] / self._degrees) + 0.5) * self._degrees
        centres[:, 0] = centres[:, 0].clip(-90, 90)
        digits = max(0, 1 - math.floor(math.log10(self._degrees[0])))
        labels = distinct(f"{north:.{digits}f}, {east:.{digits}f}" for north, east in centres)
        mode = Mode(PLACE, len(labels), labels, "place", centres, f"{self.side:.15g} m")
        rows = np.zeros(len(data), dtype=np.int64)
        rows[known] = entries
        cells = pa.array(labels, pa.string()).take(pa.array(rows, mask=~known))
        columns = [column for column in data.columns if column.name != PLACE]
        columns.append(Column(PLACE, pa.chunked_array([cells]), levels=mode))
        return replace(data, names=[column.name for column in columns], columns=columns)

    def _points(self, table: Table) -> tuple[np.ndarray, Floats]:
        """Which rows have a place, and where. 0°, 0° is what geocoders give for none."""
        north, east = table[self.latitude].numbers, table[self.longitude].numbers
        possible = (np.abs(north) <= 90) & (east >= -180) & (east <= 360)
        if (
            2 * possible.sum() <= np.isfinite(north + east).sum()
            or not (north + east)[possible].any()
        ):
            raise InputError(
                f"{self.latitude} and {self.longitude} do not hold a latitude and a longitude in "
                "degrees",
                Remedy("name such columns, in that order", {"place": None}),
            )
        known = possible & ((north != 0) | (east != 0))
        return known, np.column_stack([north, np.where(east > 180, east - 360, east)])[known]

    @property
    def _degrees(self) -> Floats:
        narrowing = math.cos(math.radians(min(abs(self.parallel), 85)))
        return self.side / METRES_PER_DEGREE / np.array([1, narrowing])

    def _cells(self, points: Floats) -> np.ndarray:
        """A number for each point's cell, rising from south to north and then to the east."""
        row, column = np.floor(points / self._degrees).astype(np.int64).T
        return row * math.ceil(361 / self._degrees[1] + 2) + column

    @property
    def options(self) -> dict[str, Any]:
        return {"place": [self.latitude, self.longitude]}

    def __str__(self) -> str:
        side = f"{self.side / 1000:g} km" if self.side >= 1000 else f"{self.side:g} m"
        return f"made places of {self.latitude} and {self.longitude}, in squares of {side}"
