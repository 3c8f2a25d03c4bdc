"""The sheets of an Excel or OpenDocument workbook, as rows of text."""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from autoten_core import limits
from autoten_core.errors import InputError
from autoten_core.reading.parsing.numbers import WITH_COMMA, unmistakable

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_WORKBOOK_BYTES = 4 * limits.GIB
MAX_SHEET_CELLS = 100_000_000


def sheet_names(path: Path) -> list[str]:
    with _workbook(path) as book:
        return list(book.sheet_names)


def sheet_rows(
    path: Path, sheet: str | None = None, decimal: str | None = None
) -> tuple[str, list[list[str]]]:
    """The name and the cells of a sheet, by name or number, or else of the fullest one."""
    with _workbook(path) as book:
        names = book.sheet_names
        if sheet is None:
            cells = max(map(book.get_sheet_by_name, names), key=lambda s: s.height * s.width)
        else:
            keys = {str(number): name for number, name in enumerate(names, 1)}
            keys |= {name.strip().casefold(): name for name in names}
            if sheet.strip().casefold() not in keys:
                raise InputError(
                    f"{path.name} has no sheet {sheet!r}; choose from {', '.join(names)}."
                )
            cells = book.get_sheet_by_name(keys[sheet.strip().casefold()])
        rows = cells.to_python(skip_empty_area=False)
        for (top, left), (bottom, _) in cells.merged_cell_ranges or []:
            # A label merged over several rows holds for each; an amount must count only once.
            for row in rows[top + 1 : bottom + 1]:
                if left < len(row) and not isinstance(rows[top][left], int | float):
                    row[left] = rows[top][left]
        typed = (cell for row in rows for cell in row if isinstance(cell, str) and "," in cell)
        commas = decimal == "comma" or any(map(WITH_COMMA.fullmatch, typed))
        return cells.name, [[_cell_text(cell, commas) for cell in row] for row in rows]


def sheet_heads(path: Path, but: str, rows: int) -> dict[str, list[list[str]]]:
    """The first rows of every sheet, in the workbook's order. One sheet is left unread."""
    with _workbook(path) as book:
        heads: dict[str, list[list[Any]]] = {
            name: [] if name == but else book.get_sheet_by_name(name).to_python(False, rows)
            for name in book.sheet_names
        }
    return {n: [[_cell_text(c, False) for c in row] for row in head] for n, head in heads.items()}


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            _check_size(path)
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}); it may be cut off, damaged or "
            "protected by a password, so save it again."
        ) from None


def _check_size(path: Path) -> None:
    """A sheet is read as a full rectangle, so one far-off cell could ask for all the memory."""
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        what = f"The unpacked size of {path.name} in bytes"
        limits.require_at_most(size, MAX_WORKBOOK_BYTES, what, "save the sheet as CSV")
        for name in (name for name in archive.namelist() if "worksheets/" in name):
            with archive.open(name) as sheet:
                start = sheet.read(2048)
                declared = re.findall(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start)
                if declared and _extent(declared) <= MAX_SHEET_CELLS:
                    continue
                # The declared extent also counts cells that are merely formatted.
                filled = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', start + sheet.read())
            what = f"The number of cells that a sheet of {path.name} spans"
            remedy = "delete the stray cells far from the table, or save the sheet as CSV"
            limits.require_at_most(_extent(filled), MAX_SHEET_CELLS, what, remedy)


def _extent(cells: list[tuple[bytes, bytes]]) -> int:
    """The cells from A1 to the last of these columns and rows."""
    letters = max((column for column, _ in cells), key=lambda c: (len(c), c), default=b"")
    width = sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))
    return width * max((int(row) for _, row in cells), default=0)


def _cell_text(cell: Any, commas: bool) -> str:
    """Among numbers typed with `commas`, a true 1.125 is spelled so that it cannot mean 1125."""
    if isinstance(cell, datetime.datetime):  # Stored as a fraction of a day, a hair off.
        return str((cell + datetime.timedelta(milliseconds=500)).replace(microsecond=0))
    if not isinstance(cell, float):
        return str(cell).strip()
    text = repr(cell).removesuffix(".0")
    return unmistakable(text) if commas else text
