"""Rows of cells from delimited text or from a workbook, before anything is known of headers."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.text import FOREIGN_BYTES, detect_encoding
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_rows

HEAD_ROWS = 300
MAX_CELL_LENGTH = 10_000_000
csv.field_size_limit(max(csv.field_size_limit(), MAX_CELL_LENGTH))
_DETECT = ReadOptions()
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
# Columns set apart by spaces: any run of them; the same, but a date keeps its time; two or more.
_SPACED = (
    r'"(?:[^"]|"")*"|\S+',
    r'"(?:[^"]|"")*"|\d\S+\d \d\d?:\d\d\S*(?: [AP]M)?|\S+',
    r"\S+(?: \S+)*",
)
# A line in the common or the combined format of Apache and nginx, and the names of its groups.
ACCESS_LOG = (
    r'^(\S+) \S+ (\S+) \[([^\]]+)\] "(?:([A-Z]+) )?((?:\\.|[^"?\s])*)(?:\\.|[^"])*" (\d{3}) (\S+)'
    r'(?: "((?:\\.|[^"])*)" "((?:\\.|[^"])*)")?'
)
ACCESS_LOG_COLUMNS = [
    *("client", "user", "time", "method", "request", "status", "size", "referrer", "agent")
]


@dataclass(frozen=True)
class Dialect:
    """How lines split into cells: at a delimiter, or into the matches of a pattern."""

    delimiter: str
    pattern: str | None = None

    def split(self, lines: Iterable[str]) -> Iterator[list[str]]:
        if self.pattern is None:
            return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        cells = re.compile(self.pattern).findall
        if self.pattern == ACCESS_LOG:
            return (list(next(iter(cells(line)), [line.strip()])) for line in lines)
        return ([_unquoted(cell) for cell in cells(line)] for line in lines)


@contextmanager
def text_lines(path: Path, encoding: str) -> Iterator[Iterator[str]]:
    """The lines of a text file, with a failure to split them reported as bad input."""
    encoding = "utf-8-sig" if encoding == "utf-8" else encoding
    try:
        with path.open(encoding=encoding, errors=FOREIGN_BYTES) as file:
            yield file
    except (csv.Error, UnicodeError) as error:
        raise InputError(
            f"{path.name} cannot be split into cells ({error}); check its encoding, and look for "
            f"a cell above the limit of {MAX_CELL_LENGTH:,} characters, or a quotation mark that "
            "is never closed."
        ) from None


def detect_dialect(path: Path, encoding: str, delimiter: str | None = None) -> Dialect:
    """The way of splitting that gives the most lines, the first ones too, the same width."""
    with text_lines(path, encoding) as file:
        lines = list(islice(file, HEAD_ROWS))
        if not delimiter and lines and (declared := re.match(r'"?sep=(.)"?\s*$', lines[0])):
            delimiter = declared[1]
        delimiter = _NAMED_DELIMITERS.get((delimiter or "").lower(), delimiter)
        if delimiter and (len(delimiter) > 1 or not delimiter.isascii() or delimiter in '"\r\n\0'):
            raise InputError(
                f"The delimiter cannot be {delimiter!r}",
                Remedy("give one character, or tab", {"delimiter": None}),
            )
        lines = [line for line in lines if not re.match(r"[#%]+\s", line)] or lines
        lines = lines[: max(10, int(np.searchsorted(np.cumsum([*map(len, lines)]), 2**20)))]
        logged = sum(bool(re.match(ACCESS_LOG, line[:10_000])) for line in lines)
        if not delimiter and 2 * logged > len(lines):
            return Dialect(" ", ACCESS_LOG)
        spaced = [Dialect(" ", pattern) for pattern in _SPACED]
        if delimiter and delimiter != " ":
            return Dialect(delimiter)
        dialects = spaced if delimiter else [*map(Dialect, "\t;|,"), *spaced]
        return max(dialects, key=lambda dialect: _regularity(dialect, lines))


def read_grid(path: Path, options: ReadOptions = _DETECT, even: bool = False) -> list[list[str]]:
    """A small text file or a sheet as a rectangle of trimmed cells, without empty lines.

    `even` says that its rows should be of one length, so that a cut-off file can be told.
    """
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        rows = sheet_rows(path, options.sheet, options.decimal)[1]
    else:
        encoding = detect_encoding(path, options.encoding)[0]
        dialect = detect_dialect(path, encoding, options.delimiter)
        with text_lines(path, encoding) as file:
            lines = list(file)
            rows = [[cell.strip() for cell in row] for row in dialect.split(lines)]
        if even and lines and not lines[-1].endswith("\n") and _stops_short(rows):
            raise InputError(
                f"{path.name} seems cut off: its last line has {len(rows[-1])} of {len(rows[-2])} "
                "cells; copy the file again, or delete that line."
            )
    rows = [row for row in rows if any(row) and not row[0].startswith("sep=")]
    used = sorted({n for row in rows for n, cell in enumerate(row) if cell})
    return [[row[n] if n < len(row) else "" for n in used] for row in rows]


def _stops_short(rows: list[list[str]]) -> bool:
    """Whether the last row ends in a number, and before the rows above it do."""
    widths = {len(row) for row in rows[-4:-1]}
    return len(widths) == 1 and 1 < len(rows[-1]) < min(widths) and rows[-1][-1][-1:].isdigit()


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def _regularity(dialect: Dialect, lines: list[str]) -> float:
    if dialect.delimiter == ",":  # A comma between digits is no proof: it may be a decimal mark.
        proof = sum(bool(re.search(r"\D,|,\D|\d,\d+,\d+,\d+,", line)) for line in lines)
        weight = 1.0 if proof else 0.7
    else:
        weight = 0.8 if dialect.pattern else 1.0
    widths = Counter(len(row) for row in dialect.split(lines) if any(row))
    width, count = max(
        widths.items(), key=lambda item: (item[0] > 1, item[1], item[0]), default=(0, 0)
    )
    if width < 2:
        return 0.3 if dialect.delimiter == "," else 0
    return weight * count / widths.total() * (0.9 if width == 2 else 1)
