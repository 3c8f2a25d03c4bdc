"""Steps that make modes of a table's columns, and give each row its place in them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.wording import in_words
from autoten_core.reading.axes import distinct
from autoten_core.reading.tables.table import Column, joined
from autoten_core.shaping.building.binning import number_axis, time_axis, width_axis
from autoten_core.shaping.building.entries import plain_axis
from autoten_core.shaping.building.records import Records, RecordStep
from autoten_core.shaping.specification import Bins


def is_dated(column: Column, bins: Bins) -> bool:
    """Whether these bins read their column as dates."""
    return bool(bins.unit or (bins.count and column.holds_dates))


@dataclass(frozen=True)
class ChooseModes(RecordStep, kind="modes"):
    """`modes` pairs each column with its binning, if any; `values` are the columns of numbers.

    Rows that lack a mode go. A mode without bins gets an entry for each label that is left.
    """

    modes: tuple[tuple[str, str], ...]
    values: tuple[str, ...] = ()
    shared: bool = False
    merge_case: bool = False

    @property
    def titles(self) -> list[str]:
        """The modes' names. A column that feeds two is told apart by its binning."""
        columns = [column for column, _ in self.modes]
        titles = (f"{c} ({b})" if b and columns.count(c) > 1 else c for c, b in self.modes)
        return distinct(titles).tolist()

    @property
    def groups(self) -> list[list[int]]:
        """Modes over one set of things form a group, which gets one axis."""
        apart = [[n] for n in range(len(self.modes))]
        return [[0, 1], *apart[2:]] if self.shared else apart

    def change(self, records: Records) -> None:
        records.specs, records.groups, records.titles = [], self.groups, self.titles
        for name, binning in self.modes:
            column = records.table[name]
            gridded = column.levels is not None and column.levels.kind == "place"
            records.specs.append((column, Bins() if gridded else Bins.parse(binning)))
            _drop_unplaced(records, *records.specs[-1])
        columns = [records.table[name] for name in self.values]
        if columns[1:]:
            records.take_values(columns, "choose other measures")
        elif columns:
            records.take_values(
                columns, "choose a column of numbers as the value, or count the rows"
            )
        for group in (group for group in self.groups if not records.specs[group[0]][1]):
            columns = [records.specs[n][0] for n in group]
            whole = joined(columns) if columns[1:] else columns[0]
            keep = np.tile(records.keep, len(columns))
            mode, places = plain_axis(whole, keep, records.notes, self.merge_case)
            for n, column, part in zip(group, columns, np.split(places, len(group)), strict=True):
                records.drop(part < 0, f"{column.name} is marked as missing")
                records.set_axis(n, mode, part)

    def earlier_name(self, mode: str) -> str:
        return dict(zip(self.titles, (name for name, _ in self.modes), strict=True)).get(mode, mode)

    @property
    def options(self) -> dict[str, Any]:
        modes = [f"{name}:{binning}" if binning else name for name, binning in self.modes]
        return {"modes": modes, "shared": self.shared, "merge_case": self.merge_case}

    def __str__(self) -> str:
        phrase = f"took {in_words(self.titles)} as modes"
        if self.shared:
            phrase += ", the first two as one set"
        return f"{phrase}, in any case" if self.merge_case else phrase


@dataclass(frozen=True)
class Bin(RecordStep, kind="bin"):
    """One axis of bins for these modes. Equal bins learn their `ends`; the calendar's are fixed.

    Numbers beyond the ends are left out, unless `open_ended` adds bins of the same width for them.
    """

    modes: tuple[str, ...]
    binning: str
    ends: tuple[float, float] | None = field(default=None, compare=False)
    open_ended: bool = field(default=False, compare=False)

    @property
    def bins(self) -> Bins:
        return Bins.parse(self.binning)

    def learn(self, data: Records) -> Self:
        if not self.bins.count:
            return self
        values, columns = self._values(data), self._columns(data)
        low, high = float(values.min()), float(values.max())
        if not is_dated(columns[0], self.bins):
            spans = np.array([data.spans.get(c.name, (-np.inf, np.inf)) for c in columns])
            low = float(spans.min()) if np.isfinite(spans.min()) else low
            high = float(spans.max()) if np.isfinite(spans.max()) else high
        return replace(self, ends=(low, high))

    def change(self, records: Records) -> None:
        ends, columns = self.ends or self.learn(records).ends, self._columns(records)
        if self.bins.width:
            mode, places = width_axis(columns[0].name, self._values(records), self.bins.width)
        elif ends is None or is_dated(columns[0], self.bins):
            mode, places = time_axis(columns[0].name, self._values(records), self.bins, ends)
        else:
            (low, high), count = ends, self.bins.count
            if self.open_ended and (width := (high - low) / count):
                values = self._values(records)
                below = max(0, math.ceil((low - values.min()) / width))
                above = max(0, math.ceil((values.max() - high) / width))
                low, high, count = low - below * width, high + above * width, count + below + above
            else:
                for column in columns:
                    outside = (column.numbers < low) | (column.numbers > high)
                    records.drop(outside, f"{column.name} is outside its bins, {low:g} to {high:g}")
            mode, places = number_axis(columns[0].name, self._values(records), count, low, high)
        for name, part in zip(self.modes, np.split(places, len(columns)), strict=True):
            spread = np.zeros(len(records.keep), dtype=np.int32)
            spread[records.keep] = part
            records.set_axis(records.titles.index(name), mode, spread)

    def _columns(self, records: Records) -> list[Column]:
        return [records.specs[records.titles.index(name)][0] for name in self.modes]

    def _values(self, records: Records) -> Floats:
        columns = self._columns(records)
        dated = is_dated(columns[0], self.bins)
        kept = [records.of(column.dates[0] if dated else column.numbers) for column in columns]
        return np.concatenate(kept) if kept[1:] else kept[0]

    def for_new(self, mode: str) -> Self:
        return replace(self, open_ended=mode in self.modes)

    def __str__(self) -> str:
        if self.bins.count:
            return f"cut {in_words(self.modes)} into {self.binning} equal bins"
        columns = in_words(self.modes).replace(f" ({self.binning})", "")
        return f"binned {columns} {self.bins.in_words()}"


def _drop_unplaced(records: Records, column: Column, bins: Bins) -> None:
    if not bins:
        records.drop(column.labels[0] < 0, f"{column.name} is empty", quote=True)
    elif is_dated(column, bins):
        remedy = (
            f"choose a column of dates, or bin numbers by a width, as in {column.name}:width=30"
        )
        records.dates(column, remedy)
        if not column.dates[1].has_days and bins.unit != "hour-of-day":
            raise InputError(f"{column.name} holds times but no days; bin it by hour-of-day.")
    else:
        remedy = f"choose a column of numbers, or leave :{bins} out"
        if column.holds_dates:
            remedy = f"bin dates by a duration, as in {column.name}:30d"
        records.drop(np.isinf(records.numbers(column, remedy)), f"{column.name} is infinite")
