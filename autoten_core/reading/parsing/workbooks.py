"""The sheets of an Excel or OpenDocument workbook, as rows of text."""

from __future__ import annotations

import datetime
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import in_words
from autoten_core.reading.options import ALL_SHEETS
from autoten_core.reading.parsing.far_cells import without_far_cells
from autoten_core.reading.parsing.numbers import WITH_COMMA, unmistakable

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")


def sheet_names(path: Path, hidden: bool = False) -> list[str]:
    """The visible sheets, or all."""
    with _workbook(path) as book:
        return list(book.sheet_names) if hidden else _visible(book)


def workbook_notes(paths: list[Path], sheet: str | None) -> list[str]:
    """What the first workbooks hold that is left out unasked: hidden sheets and far-off cells."""
    notes: list[str] = []
    for path in (path for path in paths[:10] if path.suffix.lower() in WORKBOOK_SUFFIXES):
        with _workbook(path) as book:
            hidden = [name for name in book.sheet_names if name not in _visible(book)]
        if hidden and sheet in (None, ALL_SHEETS):
            cause = f"Hidden sheets of {path.name} were not read: {', '.join(hidden[:20])}"
            notes.append(Note(cause, Remedy("to read one, choose it", {"sheet": None})))
        if far := without_far_cells(path)[1]:
            cells = in_words(far, 6)
            notes.append(f"Stray cells far from the table in {path.name} were left out: {cells}.")
    return notes


def sheet_rows(
    path: Path, sheet: str | None = None, decimal: str | None = None
) -> tuple[str, list[list[str]]]:
    """The name and the cells of a sheet, by name or number, or else of the fullest visible one."""
    with _workbook(path) as book:
        names = book.sheet_names
        if sheet is None:
            sheets = map(book.get_sheet_by_name, _visible(book))
            cells = max(sheets, key=lambda s: s.height * s.width)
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
        blank = [""] * (len(rows[0]) if rows else 0)
        filled = (row for row in rows if row != blank)
        typed = (cell for row in filled for cell in row if isinstance(cell, str) and "," in cell)
        commas = decimal == "comma" or any(map(WITH_COMMA.fullmatch, typed))
        texts = [blank if row == blank else [_cell_text(c, commas) for c in row] for row in rows]
        return cells.name, texts


def sheet_heads(path: Path, but: str, rows: int) -> dict[str, list[list[str]]]:
    """The first rows of every visible sheet, in the workbook's order. One sheet is left unread."""
    with _workbook(path) as book:
        heads: dict[str, list[list[Any]]] = {
            name: [] if name == but else book.get_sheet_by_name(name).to_python(False, rows)
            for name in _visible(book)
        }
    return {n: [[_cell_text(c, False) for c in row] for row in head] for n, head in heads.items()}


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    try:
        cleaned = without_far_cells(path)[0]
        with io.BytesIO(cleaned) if cleaned else path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{path.name} cannot be read as a workbook ({error}); it may be cut off, damaged or "
            "protected by a password, so save it again."
        ) from None


def _visible(book: Any) -> list[str]:
    from python_calamine import SheetVisibleEnum

    shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    return shown or list(book.sheet_names)


def _cell_text(cell: Any, commas: bool) -> str:
    """Among numbers typed with `commas`, a true 1.125 is spelled so that it cannot mean 1125."""
    if isinstance(cell, datetime.datetime):  # Stored as a fraction of a day, a hair off.
        return str((cell + datetime.timedelta(milliseconds=500)).replace(microsecond=0))
    if not isinstance(cell, float):
        return str(cell).strip()
    text = repr(cell).removesuffix(".0")
    return unmistakable(text) if commas else text
