"""A slice that an instrument wrote as separate scans, side by side or one below another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from autoten_core.reading.arrays.objects import check_dense
from autoten_core.reading.arrays.sheets import Sheet
from autoten_core.reading.arrays.stacking import Axis, Matrix, lined_up
from autoten_core.reading.axes import is_monotonic, varying_number

# Two columns, of positions and of values, and the lines of text that name the scan.
Scan = tuple[Sheet, list[str]]


def scans_in(sheet: Sheet) -> list[Scan]:
    """The sheet's scans, if that is what it holds."""
    return _side_by_side(sheet, 2) or _side_by_side(sheet, 3) or _one_below_another(sheet)


def from_scans(scans: Sequence[Scan], notes: list[str]) -> Matrix:
    """The matrix with a column for each scan."""
    name = scans[0][0].name
    notes.append("Each scan in a file is read as a column, and its positions label the rows.")
    for scan, _ in scans:
        scan.values()  # Refuses a word among the positions too.
    columns = [
        replace(scan, name=f"Scan {number} of {name}").matrix((True, False))
        for number, (scan, _) in enumerate(scans, start=1)
    ]
    rows, places = lined_up(columns, 0, [])
    assert rows
    check_dense((1, len(rows.labels), len(scans)))
    values = np.full((len(rows.labels), len(scans)), np.nan)
    for target, column, place in zip(values.T, columns, places, strict=True):
        target[place] = column.values[:, 0]
    if not (names := _names([titles for _, titles in scans])):
        notes.append("The scans have no names or wavelengths in the files, so they are numbered.")
    return Matrix(name, values, (rows, names))


def _side_by_side(sheet: Sheet, period: int) -> list[Scan]:
    """Pairs of position and value. Between the two, a third column may name the scan."""
    if sheet.cells.shape[1] < 2 * period:
        return []
    numeric = np.isfinite(sheet.numbers)
    run = _longest_run(numeric[:, ::period].any(axis=1) & ~sheet.words[:, 0])
    if not run:
        return []
    # A stray word must not make a log of the numbers below it.
    top, end = run[0], max(run[-1], *np.flatnonzero(numeric.sum(axis=1) > 3), 0) + 1
    if not sheet.filled[top, 1::period].any() and np.ptp(sheet.numbers[top, :3:2]):
        top += 1  # Numbers over empty cells are headings.
    width = np.flatnonzero(sheet.filled[top:end].any(axis=0)).max(initial=-1) + 1
    if width % period or width < 2 * period:
        return []
    head, body = sheet[:top, :width], sheet[top:end, :width]
    scans = []
    for left in range(0, width, period):
        scan = body[body.filled[:, left] | body.filled[:, left + period - 1]][
            :, left : left + period
        ]
        positions = scan.numbers[~scan.words[:, 0], 0]
        if len(positions) < 2 or not is_monotonic(positions):
            return []
        titles = [" ".join(line).strip() for line in head.cells[:, left : left + period]]
        if period == 3:
            if len(set(scan.cells[:, 1])) > 1:
                return []
            titles.insert(0, scan.cells[0, 1])
        scans.append((scan[:, :: period - 1], titles))
    repeated = any(
        all(line[::period]) and (len(set(line[::period])) == 1 or not any(line[1::period]))
        for line in head.cells
        if line[0] != line[1]
    )
    first = scans[0][0].numbers
    alike = all(np.array_equal(scan.numbers[:, 0], first[:, 0]) for scan, _ in scans)
    return scans if repeated or (alike and len(first) > 2 and not np.array_equal(*first.T)) else []


def _one_below_another(sheet: Sheet) -> list[Scan]:
    """Two columns, of which the first starts over with each scan."""
    rows = np.flatnonzero(np.isfinite(sheet.numbers[:, 0]))
    if len(rows) < 6 or np.flatnonzero(sheet.filled[rows].any(axis=0)).tolist() != [0, 1]:
        return []
    steps = np.sign(np.diff(sheet.numbers[rows, 0]))
    parts = np.split(rows, np.flatnonzero(steps != steps[0]) + 1)
    if len(parts) < 2 or min(map(len, parts)) < 3 or not steps[0]:
        return []
    axes = [Axis.of(sheet.cells[part, 0], sheet.numbers[part, 0]) for part in parts]
    if any(one.overlap(other) < 0.5 for one, other in pairwise(axes)):
        return []
    ends = [-1, *(part[-1] for part in parts)]
    return [
        (sheet[part, :2], [" ".join(line).strip() for line in sheet.cells[end + 1 : part[0]][::-1]])
        for part, end in zip(parts, ends, strict=False)
    ]


def _names(titles: Sequence[list[str]]) -> Axis | None:
    """From the first line that tells the scans apart: its number if it has one, or else itself."""
    telling = [lines for lines in zip(*titles, strict=False) if len(set(lines)) == len(lines)]
    for lines in telling:
        if (numbers := varying_number(lines)) is not None:
            return Axis.of(numbers, numbers)
    return Axis.of(telling[0]) if telling else None


def _longest_run(flags: NDArray[np.bool_]) -> range:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return range(*edges[np.diff(edges).argmax()]) if len(edges) else range(0)
