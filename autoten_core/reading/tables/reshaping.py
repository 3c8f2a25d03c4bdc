"""Steps that make columns: of the parts of one, of several together, and of the file's name."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.data.wording import in_words, quoted
from autoten_core.reading.column_names import JOINT, free_name, joined_names
from autoten_core.reading.options import MEASURE, ReadOptions, as_line
from autoten_core.reading.tables.table import Column, Table

SEPARATORS = (
    "|",
    "->",
    "→",
    ",",
    ";",
    "^",
    "::",
    " - ",
    "/",
    ":",
    "+",
    "&",
    "__",
    "_",
    "-",
    " ",
    ".",
)


@dataclass(frozen=True)
class TableStep(Step):
    """A step that reshapes each file or sheet by itself, before they are joined."""


def column_steps(table: Table, options: ReadOptions) -> list[Step]:
    """The splits that are asked for, and the one that Eurostat's keys need."""
    splits = [
        (text, "") if text in table.names else text.partition("=")[::2] for text in options.split
    ]
    steps: list[Step] = [
        Split(column.strip(), names.strip())
        for column, names in splits
        if column.strip() != MEASURE or MEASURE in table.names  # Else it means the headings.
    ]
    first = table.columns[0]
    unasked = options.layout != "table" and not any(
        "\\" in t for t in (*options.wanted.modes, *options.split)
    )
    if unasked and re.fullmatch(r"(\w+[,;])+\w+\\\w+", first.name):
        mark = "," if "," in first.name else ";"
        if parts_of(first.labels[1], mark) == first.name.count(mark) + 1:
            steps.insert(0, Split(first.name))
    return steps


def parts_of(texts: pa.Array, separator: str) -> int:
    """Into how many parts the separator cuts every text; 0 if it cuts none, or not all alike."""
    ends = pc.min_max(pc.count_substring(texts, separator)).as_py()
    return ends["min"] + 1 if ends["min"] and ends["min"] == ends["max"] else 0


@dataclass(frozen=True)
class Split(TableStep, kind="split"):
    """`pattern` names the parts, set apart by commas or by the separator, as in from|to."""

    column: str
    pattern: str = ""
    separator: str = field(default="", compare=False)
    names: tuple[str, ...] = field(default=(), compare=False)

    def learn(self, data: Table) -> Self:
        column = data[self.column]
        texts, heading = column.labels[1], column.name.partition("\\")[0]
        named = self.pattern or heading
        marks = sorted(SEPARATORS, key=lambda mark: mark not in self.pattern)
        for mark in (mark for mark in marks if parts_of(texts, mark)):
            count = parts_of(texts, mark)
            ways = [named.split(mark), named.split(",")]
            if not self.pattern:
                ways = [*ways[: mark not in "_ .-"], [f"{heading} {n + 1}" for n in range(count)]]
            for way in (way for way in ways if len(way) == count and all(map(str.strip, way))):
                names = [name for name in data.names if name != column.name]
                for name in way:
                    names.append(free_name(name.strip(), names))
                return replace(self, separator=mark, names=tuple(names[-count:]))
        examples = in_words([quoted(text) for text in texts[:2].to_pylist()]) or "none"
        raise InputError(
            f"No separator cuts every label of {column.name}, such as {examples}, into "
            + (f"the parts {self.pattern}" if self.pattern else "the same number of parts"),
            Remedy("split another column, or correct its labels", {"split": None}),
        )

    def apply(self, data: Table) -> Table:
        column = data[self.column]
        places, texts = column.labels
        parts = pc.split_pattern(texts, self.separator)
        made = [
            _column(column, name, pc.list_element(parts, n), places)
            for n, name in enumerate(self.names)
        ]
        note = f"The column {column.name} was split into {in_words(self.names)}."
        return _replaced(data, [column], made, note)

    @property
    def options(self) -> dict[str, Any]:
        return {"split": [f"{self.column}={self.pattern}" if self.pattern else self.column]}

    def __str__(self) -> str:
        return f"split {self.column} at “{self.separator}” into {in_words(self.names)}"


@dataclass(frozen=True)
class Join(Step, kind="join"):
    """One column with a label for each combination that occurs; empty where all parts are."""

    columns: tuple[str, ...]

    def apply(self, data: Table) -> Table:
        columns = list(dict.fromkeys(data[key.strip()] for key in self.columns))
        if len(columns) < 2:
            remedy = Remedy("name two or more, as in ligand,receptor", {"join": None})
            raise InputError("One column cannot be joined", remedy)
        places, texts = np.zeros(len(data), dtype=np.int64), None
        for column in columns:
            own, labels = column.labels
            labels = pa.concat_arrays([pa.array([""]), labels])
            pairs = pa.array(places * len(labels) + own + 1).dictionary_encode()
            before, added = np.divmod(pairs.dictionary.to_numpy(), len(labels))
            places, part = pairs.indices.to_numpy().astype(np.int64), labels.take(added)
            texts = (
                part
                if texts is None
                else pc.binary_join_element_wise(texts.take(before), part, JOINT)
            )
        texts = pc.if_else(pc.equal(texts, JOINT * (len(columns) - 1)), None, texts)
        name = joined_names(data.names, [column.name for column in columns])[0]
        return _replaced(data, columns, [_column(columns[0], name, texts, places)])

    @property
    def options(self) -> dict[str, Any]:
        return {"join": [as_line(self.columns)]}

    def __str__(self) -> str:
        return f"joined the columns {in_words(self.columns)}"


@dataclass(frozen=True)
class ByFile(TableStep, kind="by file"):
    """`label` is the name of the file in hand."""

    label: str = field(default="", compare=False)

    def apply(self, data: Table) -> Table:
        return with_origin(data, free_name("File", data.names), self.label)

    @property
    def options(self) -> dict[str, Any]:
        return {"by_file": True}

    def __str__(self) -> str:
        return "made a column of the files' names"


def with_origin(table: Table, name: str, label: str) -> Table:
    """The table with a last column that says which sheet or file it is from."""
    labels = pa.chunked_array([pa.repeat(label, len(table))])
    columns = [*table.columns, Column(name, labels, table.columns[0].options)]
    return replace(table, names=[*table.names, name], columns=columns, origin=name)


def _column(like: Column, name: str, texts: pa.Array, places: Any) -> Column:
    values = pa.chunked_array([texts.take(pa.array(places, mask=places < 0))])
    return replace(like, name=name, values=values, apart=(), levels=None)


def _replaced(table: Table, old: list[Column], new: list[Column], *notes: str) -> Table:
    """The new columns stand where the first old one did."""
    changes = {column: new if column is old[0] else [] for column in old}
    columns = [made for column in table.columns for made in changes.get(column, [column])]
    names = [column.name for column in columns]
    return replace(table, names=names, columns=columns, notes=(*table.notes, *notes))
