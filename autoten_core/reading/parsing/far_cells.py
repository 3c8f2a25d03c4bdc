"""A sheet is read as a full rectangle, so cells far from its table are taken out beforehand."""

from __future__ import annotations

import io
import re
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.data import limits

MAX_WORKBOOK_BYTES = 4 * limits.GIB
MAX_EMPTY_CELLS = 20_000_000
# A smaller rectangle is quick to read as it is.
SMALL_SHEET = 100_000
# Far cells lie beyond so many empty rows or columns, and are a few cells or a hundredth of all.
GAP, FEW = 50, 20
_FILLED = rb'<(?:\w+:)?c\b[^>]*? r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>'


def without_far_cells(path: Path) -> tuple[bytes | None, list[str]]:
    """The workbook without its stray cells, and their addresses. None if it has none."""
    stat = path.stat()
    return (
        _cleaned(path, stat.st_mtime_ns, stat.st_size) if zipfile.is_zipfile(path) else (None, [])
    )


@lru_cache(maxsize=1)
def _cleaned(path: Path, *stamps: int) -> tuple[bytes | None, list[str]]:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        what = f"The unpacked size of {path.name} in bytes"
        limits.require_at_most(size, MAX_WORKBOOK_BYTES, what, "save the sheet as CSV")
        sheets = [m for m in archive.infolist() if re.search(r"worksheets/[^/]+$", m.filename)]
        found = {m: _far_cells(archive.read(m), path) for m in sheets if _may_be_sparse(archive, m)}
        if not any(found.values()):
            return None, []
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as copy:
            for member in archive.infolist():
                content = archive.read(member)
                if far := set(found.get(member, ())):
                    content = _without(content, far)
                copy.writestr(member.filename, content)
    return packed.getvalue(), [cell.decode() for cells in found.values() for cell in cells]


def _may_be_sparse(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bool:
    """The declared extent also counts cells that are merely formatted."""
    with archive.open(member) as sheet:
        declared = re.search(rb'dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(2048))
    most = max(SMALL_SHEET, member.file_size // 10)
    return not declared or _column(declared[1]) * int(declared[2]) > most


def _far_cells(sheet: bytes, path: Path) -> list[bytes]:
    if not (cells := re.findall(_FILLED, sheet)):
        return []
    columns, rows = np.array([(_column(letters), int(row)) for letters, row in cells]).T
    far = (_beyond_gap(columns) | _beyond_gap(rows)) & (columns.max() * rows.max() > SMALL_SHEET)
    empty = int(columns[~far].max(initial=0) * rows[~far].max(initial=0) - (~far).sum())
    what = f"The number of empty cells that a sheet of {path.name} spans"
    remedy = "delete the stray cells far from the table, or save the sheet as CSV"
    limits.require_at_most(empty, max(MAX_EMPTY_CELLS, 10 * len(cells)), what, remedy)
    return [b"".join(cells[n]) for n in np.flatnonzero(far)]


def _beyond_gap(places: Any) -> Any:
    used, counts = np.unique(places, return_counts=True)
    beyond = len(places) - counts.cumsum()[:-1]
    few = (beyond <= max(FEW, len(places) // 100)) & (4 * beyond < len(places))
    return places > used[:-1][(np.diff(used) > GAP) & few].min(initial=used[-1])


def _without(sheet: bytes, far: set[bytes]) -> bytes:
    cell = re.compile(_FILLED + rb".*?</(?:\w+:)?c>", re.DOTALL)
    sheet = cell.sub(lambda found: b"" if found[1] + found[2] in far else found[0], sheet)
    return re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", sheet, count=1)


@lru_cache(maxsize=2**14)
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**n for n, letter in enumerate(reversed(letters)))
