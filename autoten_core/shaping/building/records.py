"""A table's rows on their way into a tensor, with a note for every row that is left out."""

from __future__ import annotations

from abc import abstractmethod
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.data.wording import counted, in_words, quoted
from autoten_core.reading.parsing.cells import Says, code_warnings, is_missing, limit_note
from autoten_core.reading.tables.table import Column, Table, parse_together
from autoten_core.shaping.specification import Bins

Mask = NDArray[np.bool_]
Binned = tuple[Column, Bins]


@dataclass(eq=False)
class Records:
    """A row that fails several tests is counted once, under the first.

    `faults` counts, by reason, the rows that were left out although nobody asked for that, and
    `spans` has the ends of each column's range. By axis: `specs` has the column and its binning,
    `places` each row's entry, and `entries` those that were chosen to stay. `groups` are the axes
    that share their entries. `values` has the numbers of each value column.
    """

    table: Table
    keep: Mask
    notes: list[str]
    steps: tuple[Step, ...]
    faults: dict[str, int] = field(default_factory=dict)
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    specs: list[Binned] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)
    modes: dict[int, Mode] = field(default_factory=dict)
    places: dict[int, Indices] = field(default_factory=dict)
    entries: dict[int, NDArray[np.intp]] = field(default_factory=dict)
    values: list[Floats] = field(default_factory=list)

    @classmethod
    def of_table(cls, table: Table, *notes: str) -> Records:
        return cls(table, np.ones(len(table), dtype=bool), [*table.notes, *notes], table.steps)

    def set_axis(self, axis: int, mode: Mode, places: Indices) -> None:
        self.modes[axis], self.places[axis] = replace(mode, name=self.titles[axis]), places

    def axes(self) -> tuple[list[Mode], list[Any]]:
        """The modes, without labels that have lost all their rows, and the kept rows' places."""
        modes: list[Mode] = []
        coords: list[Any] = []
        for group in self.groups:
            places = [self.of(self.places[n]) for n in group]
            used = not self.specs[group[0]][1] and not self.keep.all()
            size, kept = self.modes[group[0]].size, None
            if all(n in self.entries for n in group):
                kept = self.entries[group[0]]
            elif used:
                kept = np.flatnonzero(sum(np.bincount(p, minlength=size) for p in places))
            if kept is None or len(kept) == size:
                modes, coords = modes + [self.modes[n] for n in group], coords + places
            else:
                modes += [self.modes[n].take(kept) for n in group]
                coords += [np.searchsorted(kept, p) for p in places]
        return modes, coords

    def of(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self.keep.all() else values[self.keep]

    def note(self, *notes: str) -> None:
        self.notes += [note for note in notes if note not in self.notes]

    def drop(self, unwanted: Mask, reason: str, asked: bool = False, quote: bool = False) -> None:
        if count := int(np.count_nonzero(going := unwanted & self.keep)):
            self.keep = self.keep & ~unwanted
            if not self.keep.any():
                raise InputError(
                    f"No row is left, because {reason}; choose other columns or wider ranges."
                )
            if not asked:
                self.faults[reason] = count
            if quote and (text := self._text(int(going.argmax()))):
                reason += f"; {'it' if count == 1 else 'the first'} reads {quoted(text)}"
            self.notes.append(f"{counted(count, 'row')} left out because {reason}.")

    def numbers(self, column: Column, remedy: str) -> Floats:
        """The column's numbers, dropping rows without one."""
        self._drop_unread(column, column.numbers, "a number", remedy)
        if column.says is not None and (unit := column.guessed.unit):
            self.note(f"The unit {unit!r} in {column.name} is set aside.")
        return column.numbers

    def dates(self, column: Column, remedy: str) -> Floats:
        """The column's dates in seconds, dropping rows without one."""
        seconds, reader = column.dates
        self.note(*reader.notes)
        self._drop_unread(column, seconds, "a date", remedy)
        return seconds

    def take_values(self, columns: list[Column], remedy: str) -> None:
        """A cell that holds no number is missing, never zero, and the rest of its row stays."""
        parse_together(columns)
        self.values = [column.numbers for column in columns]
        found: dict[Says, list[tuple[str, int, str]]] = {}
        for column in columns:
            if column.says is None:
                continue
            counts = np.bincount(self.of(column.says), minlength=len(Says))
            for kind in (Says.FLAGGED, Says.BELOW_LIMIT, Says.WORD):
                if counts[kind]:
                    row = ((column.says == kind) & self.keep).argmax()
                    example = quoted(column.labels[1][column.labels[0][row]].as_py())
                    found.setdefault(kind, []).append((column.name, counts[kind], example))
            if 2 * counts[Says.WORD] > counts.sum() - counts[Says.GAP]:
                raise InputError(f"{column.name} holds {example}, which is not a number; {remedy}.")
            if unit := column.guessed.unit:
                self.note(f"The unit {unit!r} in {column.name} is set aside.")
        for kind, cases in found.items():
            names, numbers, examples = zip(*cases, strict=True)
            cells, where, example = counted(sum(numbers), "cell"), in_words(names), examples[0]
            if kind == Says.FLAGGED:
                self.note(f"{cells} flagged in {where}, such as {example}; the numbers are kept.")
            elif kind == Says.WORD:
                self.note(
                    f"{cells} taken as missing because {where} is not a number (such as {example})."
                )
            else:
                cause = f"{cells} below a detection limit in {where} (such as {example})"
                self.note(limit_note(cause, columns[0].options))
        where = "The table" if columns[1:] else columns[0].name
        self.note(*code_warnings([*map(self.of, self.values)], where, columns[0].options))

    def _drop_unread(self, column: Column, values: Floats, kind: str, remedy: str) -> None:
        """First the rows whose text is neither of this kind nor a gap, and then the gaps."""
        if not (wrong := np.isnan(values) & self.keep).any():
            return
        places, texts = column.take(wrong).labels
        blank = np.append(is_missing(texts), True)[places]
        wrong[wrong.copy()] = ~blank
        example = quoted(texts[places[blank.argmin()]].as_py()) if wrong.any() else ""
        if 2 * wrong.sum() > self.keep.sum() - blank.sum():
            raise InputError(f"{column.name} holds {example}, which is not {kind}; {remedy}.")
        self.drop(wrong, f"{column.name} is not {kind} (such as {example})")
        self.drop(np.isnan(values), f"{column.name} is empty", quote=True)

    def _text(self, row: int) -> str:
        cells = (
            replace(c, values=c.values[row : row + 1]).texts()[0] for c in self.table.columns[:20]
        )
        return ", ".join(filter(None, cells))


@dataclass(frozen=True)
class RecordStep(Step):
    """A step that works on a copy of the records. The copy shares their large arrays."""

    def apply(self, data: Records) -> Records:
        small: dict[str, Any] = {
            name: copy(v) for name, v in vars(data).items() if isinstance(v, list | dict)
        }
        self.change(records := replace(data, **small))
        return records

    @abstractmethod
    def change(self, records: Records) -> None: ...
