"""Delimited text as columns of strings. Arrow does the reading; odd files are rewritten first."""

from __future__ import annotations

import csv
import re
import tempfile
from collections import Counter
from collections.abc import Callable
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from autoten_core.data.errors import InputError
from autoten_core.data.wording import counted, quoted
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.files import BLOCK
from autoten_core.reading.parsing.grids import (
    ACCESS_LOG,
    ACCESS_LOG_COLUMNS,
    HEAD_ROWS,
    MAX_CELL_LENGTH,
    Dialect,
    detect_dialect,
    text_lines,
)
from autoten_core.reading.parsing.text import detect_encoding
from autoten_core.reading.tables.headers import Header, Rows, find_header
from autoten_core.reading.tables.table import EMPTY

# Of a very wide table, only the rows that hold about so many cells settle the layout.
HEAD_CELLS = 100_000
_UNMARKED = bytes(set(range(256)) - set(b'"\r\n'))
_TOO_LONG = (
    "{} left out for having more than {} cells, from {}; put quotation marks around cells that "
    "hold the delimiter."
)
_TOO_SHORT = (
    "{} short of {} cells, from {}; the last ones were taken as empty, so check that none is "
    "lacking further left."
)


class DelimitedFile:
    """Opening one reads only its first rows, which settle the dialect and the layout."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.lost = path, 0
        self.encoding, self.notes = detect_encoding(path, options.encoding)
        self.dialect = detect_dialect(path, self.encoding, options.delimiter)
        self.head: Rows = []
        with text_lines(path, self.encoding) as lines:
            for row in self.dialect.split(lines):
                self.head.append([cell.strip() for cell in row])
                count = len(self.head) - (options.header or 0)
                if count >= HEAD_ROWS or (count >= 10 and count * len(row) > HEAD_CELLS):
                    break
        if self.dialect.pattern == ACCESS_LOG and options.header is None:
            self.header = Header(
                ACCESS_LOG_COLUMNS, 0, ["The file was read as a web server's log."]
            )
        else:
            self.header = find_header(self.head, options)

    def read(self, wanted: list[int]) -> pa.Table:
        """These columns of every row below the header."""
        has_quotes, spanning, ends_whole = _scan(self.path)
        if not ends_whole:
            self._refuse_cut_off()
        if spanning:
            self._refuse_open_quote()
        if self.encoding == "utf-8" and self.dialect.pattern is None:
            with text_lines(self.path, self.encoding) as lines:
                start = list(islice(lines, HEAD_ROWS))
            above = start[: self.header.start]
            padded = any(f'{self.dialect.delimiter} "' in line for line in start)
            if not padded and not any(line.count('"') % 2 for line in above):
                try:
                    return self._parse(
                        self.path, self.dialect, len(above), wanted, has_quotes, 2**22
                    )
                except pa.ArrowInvalid:
                    pass  # Uneven or very long rows, which the rewriting below deals with.
        with tempfile.TemporaryDirectory(prefix="autoten-") as scratch:
            even = Path(scratch, "even.csv")
            if not self._rewrite(even):
                return pa.table({str(n): pa.array([], pa.string()) for n in wanted})
            return self._parse(even, Dialect(","), 0, wanted, True, 4 * MAX_CELL_LENGTH)

    def _parse(
        self,
        path: Path,
        dialect: Dialect,
        skip: int,
        wanted: list[int],
        has_quotes: bool,
        block: int,
    ) -> Any:
        names = [str(n) for n in range(len(self.header.names))]
        with pa.OSFile(str(path)) as file:
            return arrow_csv.read_csv(
                file,
                arrow_csv.ReadOptions(column_names=names, skip_rows=skip, block_size=block),
                arrow_csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=has_quotes),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.string()),
                    include_columns=[names[n] for n in wanted],
                    null_values=EMPTY,
                    strings_can_be_null=True,
                ),
            )

    def _rewrite(self, target: Path) -> int:
        """Write the data as plain CSV with rows of one length, and count them."""
        names, written = self.header.names, 0
        width, named = len(names), max((n for n, name in enumerate(names, 1) if name), default=0)
        uneven: Counter[str] = Counter()
        first: dict[str, str] = {}
        with (
            text_lines(self.path, self.encoding) as lines,
            target.open("w", encoding="utf-8", errors="replace", newline="") as file,
        ):
            write: Callable[[list[str]], Any] = csv.writer(file).writerow
            rows = enumerate(self.dialect.split(lines), start=1)
            for number, row in islice(rows, self.header.start, None):
                if len(row) != width:
                    long = bool("".join(row[width:]).strip())
                    if long or (1 < len(row) < (named or width) and any(row)):
                        uneven[fault := _TOO_LONG if long else _TOO_SHORT] += 1
                        if fault not in first:
                            first[fault] = f"row {number:,}, {quoted(' '.join(row))}"
                    if long:
                        continue
                    row = [*row[:width], *[""] * (width - len(row))]
                if any(row):
                    write(row)
                    written += 1
        for fault, count in uneven.items():
            self.notes.append(fault.format(counted(count, "row"), width, first[fault]))
        self.lost = uneven[_TOO_LONG]
        return written

    def _refuse_cut_off(self) -> None:
        """A file is cut off when it stops, with no line ending, in a row that lacks cells."""
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - 2**16))
            tail = file.read().decode(errors="replace").replace("\0", "").splitlines()
        with text_lines(self.path, self.encoding):
            rows: Rows = [row for line in tail[-20:] for row in self.dialect.split([line])]
        if len(rows) < 2 or not any(last := rows[-1]):
            return
        remark = len(last) == 1 and re.search(r"^\W|^total|[^\W\d]+:? \w+ \w", last[0].lower())
        width = len(self.header.names)
        if len(last) < width and {len(row) for row in rows[-10:-1]} == {width} and not remark:
            raise InputError(
                f"{self.path.name} seems cut off: its last line, {quoted(tail[-1])}, has "
                f"{len(last)} of {width} cells; copy the file again, or delete that line."
            )

    def _refuse_open_quote(self) -> None:
        """An open quotation mark would swallow the rows after it."""
        if self.dialect.pattern:
            return
        with text_lines(self.path, self.encoding) as lines:
            padded = chain(lines, ["\n"])  # So that one in the last line spans lines too.
            reader, done = csv.reader(padded, delimiter=self.dialect.delimiter, strict=True), 0
            while True:
                try:
                    next(reader)
                except StopIteration:
                    return
                except csv.Error:
                    if reader.line_num > done + 1:
                        raise InputError(
                            f"A quotation mark in line {done + 1:,} of {self.path.name} is never "
                            "closed; close it, or copy the file again if it is cut off."
                        ) from None
                done = reader.line_num


def _scan(path: Path) -> tuple[bool, bool, bool]:
    """Whether the file holds quotation marks, a line that leaves one open, and a last line end."""
    quotes, spanning, last = 0, False, b""
    with path.open("rb") as file:
        while block := file.read(BLOCK):
            if b'"' in block:
                marks = np.frombuffer(block.translate(None, _UNMARKED), np.uint8)
                ends = np.flatnonzero(marks != ord('"'))
                spanning |= bool(((quotes + ends - np.arange(len(ends))) % 2).any())
                quotes += len(marks) - len(ends)
            else:
                spanning |= quotes % 2 == 1
            last = block[-4:]
    return quotes > 0, spanning or quotes % 2 == 1, last.rstrip(b"\0").endswith((b"\n", b"\r"))
