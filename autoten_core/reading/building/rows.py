"""Which rows of a table are kept, with a note for every row that is not."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.errors import InputError
from autoten_core.reading.parsing.dates import DateReader
from autoten_core.reading.parsing.numbers import is_missing, parse_numbers
from autoten_core.reading.parsing.spellings import DAY
from autoten_core.reading.tables.headers import counted, shortened
from autoten_core.reading.tables.table import Column, Table
from autoten_core.tensor import Floats

Mask = NDArray[np.bool_]


class Rows:
    """A row that fails several tests is counted once, under the first.

    `faults` counts, by reason, the rows that were left out although nobody asked for that.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.keep: Mask = np.ones(len(table), dtype=bool)
        self.faults: dict[str, int] = {}
        self.notes: list[str] = []

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.keep.all() else values[self.keep]

    def note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def drop(self, unwanted: Mask, reason: str, asked: bool = False, quote: bool = False) -> None:
        if count := int(np.count_nonzero(going := unwanted & self.keep)):
            self.keep &= ~unwanted
            if not self.keep.any():
                raise InputError(
                    f"No row is left, because {reason}; choose other columns or wider ranges."
                )
            if not asked:
                self.faults[reason] = count
            if quote and (text := self._text(int(going.argmax()))):
                reason += f"; {'it' if count == 1 else 'the first'} reads {shortened(text)}"
            self.notes.append(f"{counted(count, 'row')} left out because {reason}.")

    def drop_label(self, column: Column, label: str, any_case: bool) -> None:
        places, texts = column.labels
        found = pc.equal(*(pc.utf8_lower(t) if any_case else t for t in (texts, pa.scalar(label))))
        found = found.to_numpy(zero_copy_only=False)
        if not found.any():
            raise InputError(
                f"{column.name} has no entry {shortened(label)} to leave out; spell it as in the "
                "table, or take it out of --drop."
            )
        self.drop(np.append(found, False)[places], f"{column.name} is {shortened(label)}", True)

    def numbers(self, column: Column, remedy: str, gaps: bool = False) -> Floats:
        """The column's numbers, dropping rows without one; with `gaps`, the empty ones stay."""
        self._drop_unread(column, column.numbers, "a number", remedy, gaps)
        if column.unit:
            self.note(f"The unit {column.unit!r} in {column.name} is set aside.")
        return column.numbers

    def dates(self, column: Column, remedy: str) -> Floats:
        """The column's dates in seconds, dropping rows without one."""
        seconds, reader = column.dates
        self.note(*reader.notes)
        self._drop_unread(column, seconds, "a date", remedy, gaps=False)
        return seconds

    def within(self, column: Column, low: str, high: str, dated: bool) -> tuple[float, float]:
        """Keep the rows from `low` to `high`, both included, and give those ends as numbers."""
        remedy = "give --range a column of numbers or dates"
        values = self.dates(column, remedy) if dated else self.numbers(column, remedy)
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
        self.drop(outside, f"{column.name} is {limit}", asked=True)
        return ends

    def _drop_unread(
        self, column: Column, values: Floats, kind: str, remedy: str, gaps: bool
    ) -> None:
        if not (unread := np.isnan(values) & self.keep).any():
            return
        places, texts = column.take(unread).labels
        blank = np.append(is_missing(texts), True)[places]
        wrong = unread.copy()
        wrong[unread] = ~blank
        if wrong.any():
            example = shortened(texts[places[blank.argmin()]].as_py())
            if 2 * wrong.sum() > self.keep.sum() - blank.sum():
                raise InputError(f"{column.name} holds {example}, which is not {kind}; {remedy}.")
            self.drop(wrong, f"{column.name} is not {kind} (such as {example})")
        if not gaps:
            self.drop(unread, f"{column.name} is empty", quote=True)

    def _text(self, row: int) -> str:
        cells = (
            replace(c, values=c.values[row : row + 1]).texts()[0] for c in self.table.columns[:20]
        )
        return ", ".join(filter(None, cells))


def _number_end(column: Column, text: str, upper: bool) -> float:
    comma = (column.recipe.decimal or column.decimal) == "comma" and "," in text
    return float(parse_numbers([text], "comma" if comma else "point")[0])


def _date_end(column: Column, text: str, upper: bool) -> float:
    """An upper end covers all that it names: the whole of a year, a month or a day."""
    packed = column.recipe.dates != "year-first" and re.fullmatch(r"(19|20)\d{4}", text)
    month = packed or len(re.findall(r"[^\W_]+", text)) == 2
    reader = DateReader(column.name, column.recipe.dates, column.recipe.timezone)
    start = float(reader.read(pa.chunked_array([[text]]))[0])
    if not upper or np.isnan(start) or ":" in text or re.fullmatch(r"\d{9,}|\d+\.\d+", text):
        return start
    if month or re.fullmatch(r"\d{4}", text):
        unit = np.datetime64(int(start), "s").astype("M8[M]" if month else "M8[Y]")
        return float((unit + 1).astype("M8[s]").astype(np.int64) - 1)
    return start + DAY - 1
