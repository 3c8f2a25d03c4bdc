"""Steps that keep some of a table's rows: by label, by range, or those of the busiest entries."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.wording import quoted
from autoten_core.reading.column_names import split_mode
from autoten_core.reading.parsing.dates import DateReader
from autoten_core.reading.parsing.likeness import likeness, visible
from autoten_core.reading.parsing.numbers import parse_numbers
from autoten_core.reading.parsing.spellings import DAY
from autoten_core.reading.tables.table import Column
from autoten_core.shaping.building.records import Records, RecordStep
from autoten_core.shaping.specification import option_key


@dataclass(frozen=True)
class Drop(RecordStep, kind="drop"):
    """`key` names the column in an option. New data need not hold the label."""

    column: str
    label: str
    any_case: bool = False
    key: str = field(default="", compare=False)

    def learn(self, data: Records) -> Self:
        column = data.table[self.column]
        if not self._matches(column).any():
            raise InputError(
                f"{column.name} has no entry {quoted(self.label)} to leave out",
                Remedy("spell it as in the table", {"drop": None}),
            )
        return replace(self, key=option_key(column.name, data.table.names))

    def change(self, records: Records) -> None:
        column = records.table[self.column]
        unwanted = np.append(self._matches(column), False)[column.labels[0]]
        records.drop(unwanted, f"{column.name} is {quoted(self.label)}", asked=True)

    def _matches(self, column: Column) -> Any:
        sides = column.labels[1], visible(pa.array([self.label]))
        texts, label = (likeness(side) if self.any_case else side for side in sides)
        found = pc.equal(texts, label[0])
        return found.to_numpy(zero_copy_only=False)

    def for_new(self, mode: str) -> Self | None:
        return None if mode == self.column else self

    @property
    def options(self) -> dict[str, Any]:
        return {"drop": [f"{self.key or self.column}={self.label}"]}

    def __str__(self) -> str:
        return f"left out the rows where {self.column} is “{self.label}”"


@dataclass(frozen=True)
class KeepRange(RecordStep, kind="range"):
    """Both ends are included, and either may be empty. `dated` reads numbers as dates too."""

    column: str
    low: str
    high: str
    dated: bool = field(default=False, compare=False)

    def learn(self, data: Records) -> Self:
        column, ends = data.table[self.column], filter(None, (self.low, self.high))
        hinted = self.dated or np.isnan(parse_numbers([*ends], "point")).any()
        dated = column.holds_dates or (hinted and not np.isnan(column.sample(200).dates[0]).all())
        return replace(self, dated=bool(dated))

    def change(self, records: Records) -> None:
        column, low, high = records.table[self.column], self.low, self.high
        dated = self.dated or column.holds_dates
        remedy = "take the range of a column of numbers or dates"
        values = records.dates(column, remedy) if dated else records.numbers(column, remedy)
        read = _date_end if dated else _number_end
        ends = (
            read(column, low, False) if low else -np.inf,
            read(column, high, True) if high else np.inf,
        )
        if np.isnan(ends).any():
            form = "dates such as 2024-01-31" if dated else "numbers"
            raise InputError(f"The range {low}..{high} does not suit {column.name}; give {form}.")
        if ends[0] > ends[1]:
            raise InputError(f"The range {low}..{high} runs backwards; put the lower end first.")
        side = (("after", "before") if dated else ("above", "below"))[bool(low)]
        limit = f"outside {low} to {high}" if low and high else f"{side} {low or high}"
        outside = (values < ends[0]) | (values > ends[1])
        records.drop(outside, f"{column.name} is {limit}", asked=True)
        records.spans[column.name] = ends

    def for_new(self, mode: str) -> Self | None:
        return None if mode == self.column else self

    @property
    def options(self) -> dict[str, Any]:
        return {"ranges": [f"{self.column}={self.low}..{self.high}"]}

    def __str__(self) -> str:
        low = f" from {self.low}" if self.low else ""
        high = f" up to {self.high}" if self.high else ""
        return f"kept the rows with {self.column}{low}{high}"


@dataclass(frozen=True)
class Busiest(RecordStep, kind="busiest"):
    """All limits are one step, because each mode's totals are taken before any row goes.

    `limits` pairs a column with a count; `kept` pairs a mode's name with its busiest labels.
    """

    limits: tuple[tuple[str, str], ...]
    kept: tuple[tuple[str, tuple[str, ...]], ...] | None = field(default=None, compare=False)

    def learn(self, data: Records) -> Self:
        """The entries with the most rows, or the largest sum of magnitudes."""
        counts, kept = {self._axis(data, *limit): int(limit[1]) for limit in self.limits}, []
        weights = np.nan_to_num(np.abs(data.of(data.values[0]))) if len(data.values) == 1 else None
        for group in data.groups:
            if limits := [counts[n] for n in group if n in counts]:
                mode = data.modes[group[0]]
                totals = sum(
                    np.bincount(data.of(data.places[n]), weights, mode.size) for n in group
                )
                busiest = np.sort(np.argsort(-np.asarray(totals), kind="stable")[: min(limits)])
                kept += [(data.modes[n].name, tuple(mode.names(busiest))) for n in group]
        return replace(self, kept=tuple(kept))

    def change(self, records: Records) -> None:
        kept = dict(self.kept if self.kept is not None else self.learn(records).kept or ())
        for n, mode in records.modes.items():
            if labels := set(kept.get(mode.name, ())):
                wanted = np.array([label in labels for label in mode.names()])
                name = records.specs[n][0].name
                reason = f"{name} is not among its {len(labels):,} busiest entries"
                records.drop(~wanted[records.places[n]], reason, asked=True)
                records.entries[n] = np.flatnonzero(wanted)

    @staticmethod
    def _axis(records: Records, key: str, count: str) -> int:
        name, binning = split_mode(records.table.names, key)
        found = [
            n
            for n, (column, bins) in enumerate(records.specs)
            if column.name == name and (not bins or binning in ("", str(bins)))
        ]
        if not found or not count.isdecimal() or int(count) < 1:
            raise InputError(
                f"The {count} busiest of {key} cannot be kept",
                Remedy(
                    "name a column that is a mode, and a whole number from 1", {"busiest": None}
                ),
            )
        return found[0]

    def for_new(self, mode: str) -> Self | None:
        if self.kept is None:
            return None
        return replace(self, kept=tuple(pair for pair in self.kept if pair[0] != mode))

    @property
    def options(self) -> dict[str, Any]:
        return {"busiest": [f"{key}={count}" for key, count in self.limits]}

    def __str__(self) -> str:
        parts = (f"the {count} busiest entries of {key}" for key, count in self.limits)
        return f"kept {' and '.join(parts)}"


def _number_end(column: Column, text: str, upper: bool) -> float:
    comma = (column.options.decimal or column.decimal) == "comma" and "," in text
    return float(parse_numbers([text], "comma" if comma else "point")[0])


def _date_end(column: Column, text: str, upper: bool) -> float:
    """An upper end covers all that it names: the whole of a year, a month or a day."""
    packed = column.options.dates != "year-first" and re.fullmatch(r"(19|20)\d{4}", text)
    month = packed or len(re.findall(r"[^\W_]+", text)) == 2
    reader = DateReader(column.name, column.options.dates, column.options.timezone)
    start = float(reader.read(pa.chunked_array([[text]]))[0])
    if not upper or np.isnan(start) or ":" in text or re.fullmatch(r"\d{9,}|\d+\.\d+", text):
        return start
    if month or re.fullmatch(r"\d{4}", text):
        unit = np.datetime64(int(start), "s").astype("M8[M]" if month else "M8[Y]")
        return float((unit + 1).astype("M8[s]").astype(np.int64) - 1)
    return start + DAY - 1
