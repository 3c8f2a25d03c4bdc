"""A table in memory. A column is read as labels, numbers or dates only when that is asked for."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.reading.column_names import find_column
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.cells import Cells, Says, is_missing, without_codes
from autoten_core.reading.parsing.dates import DateReader
from autoten_core.reading.parsing.likeness import visible
from autoten_core.reading.parsing.numbers import decimal_mark, matches, parse_numbers

EMPTY = ["", "\\N"]
_ROWS_PER_THREAD = 500_000
TOTAL = r"(?i)\b((sub|grand)?totals?|totaal|totale|sum|summe|gesamt|overall)\b|^all\b"


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are text, numbers or timestamps; `decimal` is what the rest of the file suggests.

    `apart` holds the parts of a column joined from files whose decimal marks differ. `levels`
    are its entries in their order, where the file or a step declares them. `codes` pairs
    value labels with the numbers that they stand for.
    """

    name: str
    values: pa.ChunkedArray
    options: ReadOptions = field(default_factory=ReadOptions)
    decimal: str | None = None
    apart: tuple[Column, ...] = ()
    levels: Mode | None = None
    codes: tuple[tuple[str, float], ...] = ()

    @cached_property
    def labels(self) -> tuple[Indices, pa.Array]:
        """Each row's place among the distinct texts, -1 where empty, and those texts, trimmed."""
        encoded = _encoded(self.values)
        texts = visible(encoded.dictionary.cast(pa.string()))
        if pc.any(pc.starts_with(texts, '="')).as_py():  # How exports keep Excel off the 0 of 007.
            texts = pc.replace_substring_regex(texts, r'^="([^"]*)"$', r"\1")
        tidy = pc.if_else(pc.is_in(texts, pa.array(EMPTY)), None, texts).dictionary_encode()
        places = np.append(tidy.indices.fill_null(-1).to_numpy(), np.int32(-1))
        return places[encoded.indices.fill_null(-1).to_numpy()], tidy.dictionary

    @property
    def unnamed(self) -> bool:
        return re.fullmatch(r"column \d+", self.name) is not None

    @cached_property
    def numbers(self) -> Floats:
        """Each row's number, or NaN."""
        if self.apart:
            return np.concatenate([part.numbers for part in self.apart])
        if (numbers := self._plain_numbers) is None:
            numbers = np.append(self.cells.numbers, np.nan)[self.labels[0]]
        return without_codes(numbers, self.options)

    @cached_property
    def cells(self) -> Cells:
        """What each of the distinct texts says."""
        texts = self.labels[1]
        if self.codes:
            numbers = {label: repr(number) for label, number in self.codes}
            texts = pa.array([numbers.get(text, text) for text in texts.to_pylist()], pa.string())
        return Cells.of(texts, self.options, self.decimal)

    @cached_property
    def says(self) -> NDArray[np.int8] | None:
        """What each row's cell says; None if all are plain numbers or gaps."""
        if not self.apart and self._plain_numbers is not None:
            return None
        return np.append(self.guessed.says, np.int8(Says.GAP))[self.labels[0]]

    @cached_property
    def guessed(self) -> Cells:
        """As `cells`, but without a question about the decimal mark."""
        try:
            return self.cells
        except InputError:
            return Cells.of(self.labels[1], replace(self.options, decimal="point"))

    @cached_property
    def _plain_numbers(self) -> Floats | None:
        """The quick way, for a column of stored numbers or of numbers as a program writes them."""
        values = self.values
        if pa.types.is_temporal(values.type) or self.codes:
            return None
        if not pa.types.is_string(values.type):
            return values.cast(pa.float64(), safe=False).to_numpy()
        first = values[:1000].combine_chunks().fill_null("")
        if (self.options.decimal or decimal_mark(first) or self.decimal) not in ("point", None):
            return None
        try:
            return pa.chunked_array(map(_cast_numbers, values.chunks), pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            return None

    @cached_property
    def dates(self) -> tuple[Floats, DateReader]:
        """Each row's seconds since 1970, or NaN, and the reader with its notes."""
        reader = DateReader(self.name, self.options.dates, self.options.timezone)
        return reader.read(self.values), reader

    @cached_property
    def holds_dates(self) -> bool:
        """Whether most of the column is written as dates or times, and not as plain numbers."""
        if not pa.types.is_string(self.values.type):
            return pa.types.is_temporal(self.values.type)
        texts = self.sample(200).labels[1]
        texts = texts.filter(~is_missing(texts))
        dated = np.isfinite(DateReader(self.name, "day-first").read(pa.chunked_array([texts])))
        return 2 * (dated & np.isnan(parse_numbers(texts, "point"))).sum() > len(texts)

    def reads(self, pattern: str) -> NDArray[np.bool_]:
        """Which rows have a text that matches."""
        places, texts = self.labels
        return np.append(matches(texts, pattern), False)[places]

    def sample(self, size: int) -> Column:
        """About this many rows, spread evenly over the column."""
        step, parts, start = max(1, len(self.values) // size), [], 0
        while step > 1 and math.gcd(step, len(self.values)) > 1:
            step += 1  # Else a column that goes round its entries could show only one of them.
        for chunk in self.values.chunks:
            parts.append(chunk.take(np.arange(-start % step, len(chunk), step)))
            start += len(chunk)
        return replace(self, values=pa.chunked_array(parts, self.values.type), apart=())

    def head(self, rows: int) -> Column:
        return replace(self, values=self.values[:rows], apart=())

    def take(self, rows: NDArray[np.bool_]) -> Column:
        return replace(self, values=self.values.filter(rows), apart=())

    def texts(self) -> list[str]:
        """Each row's trimmed text."""
        places, texts = self.labels
        return np.array([*texts.to_pylist(), ""], dtype=object)[places].tolist()


@dataclass(frozen=True, eq=False)
class Table:
    """`names` lists every column of the file; `columns` may hold only those that are wanted.

    `heads` has the first rows of the other columns, and `lost` counts rows that could not be split.
    `wide` names the two columns made of a wide table's headings and cells, and `origin` the column
    of sheet or file names. `twins` are sheets with the same columns that were not read. `sources`
    has each file's own table, by its stem, and `unlike` names those that are not among the rows.
    `query` is the SQL that made the table. If its format `lists_zeros`, a cell without a row is
    missing.
    """

    names: list[str]
    columns: list[Column]
    has_header: bool = True
    notes: tuple[str, ...] = ()
    heads: tuple[Column, ...] = ()
    lost: int = 0
    wide: tuple[str, ...] = ()
    lists_zeros: bool = False
    origin: str | None = None
    files: int = 1
    twins: tuple[str, ...] = ()
    sources: Mapping[str, Table] = field(default_factory=dict)
    unlike: tuple[str, ...] = ()
    query: str = ""
    steps: tuple[Step, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, key: str) -> Column:
        return self._by_name.get(key) or self._by_name[self.names[find_column(self.names, key)]]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}


def joined(columns: list[Column]) -> Column:
    """One column after another, as text if their types differ."""
    parts = [column.values for column in columns]
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()) for part in parts]
    chunks = [chunk for part in parts for chunk in part.chunks]
    if len(chunks) > 100 and sum(map(len, chunks)) < 1000 * len(chunks):  # Of a very wide table.
        chunks = [pa.concat_arrays(chunks[n : n + 500]) for n in range(0, len(chunks), 500)]
    apart = tuple(columns) if {"point", "comma"} <= {column.decimal for column in columns} else ()
    return replace(columns[0], values=pa.chunked_array(chunks, parts[0].type), apart=apart)


def parse_together(columns: Sequence[Column]) -> None:
    """Read the plain numbers of many columns at once, which saves each the cost of a call.

    A block that holds anything else is halved, until its odd columns are left to themselves.
    """
    todo = [column for column in columns if "_plain_numbers" not in vars(column)]
    if len(todo) < 8:
        return
    alike = len({(column.values.type, column.decimal) for column in todo}) == 1
    whole = joined(todo) if alike else None
    if whole is not None and whole._plain_numbers is not None:
        for column, numbers in zip(todo, whole._plain_numbers.reshape(len(todo), -1), strict=True):
            vars(column)["_plain_numbers"] = numbers
    else:
        parse_together(todo[: len(todo) // 2])
        parse_together(todo[len(todo) // 2 :])


def _encoded(values: pa.ChunkedArray) -> pa.DictionaryArray:
    """Arrow encodes on one core, so a long column is shared out."""
    if len(values) <= _ROWS_PER_THREAD:
        return values.dictionary_encode().combine_chunks()
    step = max(_ROWS_PER_THREAD, len(values) // pa.cpu_count() + 1)
    shares = (values[first : first + step] for first in range(0, len(values), step))
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        parts = pool.map(lambda share: share.dictionary_encode().combine_chunks(), shares)
        return pa.concat_arrays(list(parts))


def _cast_numbers(texts: pa.Array) -> pa.Array:
    try:
        return texts.cast(pa.float64())
    except pa.ArrowInvalid:
        return pc.if_else(is_missing(texts), None, texts).cast(pa.float64())
