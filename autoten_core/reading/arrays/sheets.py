"""Where the matrix lies in a grid of cells, and whether its first row and column are labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.reading.arrays.stacking import LARGEST_SHIFT, Axis, Matrix
from autoten_core.reading.axes import is_monotonic
from autoten_core.reading.parsing.cells import MISSING
from autoten_core.reading.parsing.numbers import decimal_mark, parse_numbers


@dataclass(frozen=True)
class Sheet:
    """Cells as text and as numbers. `words` are those that are neither a number nor a gap."""

    name: str
    cells: np.ndarray
    numbers: Floats
    words: NDArray[np.bool_]
    left_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, name: str, rows: list[list[str]], decimal: str | None) -> Sheet:
        cells = np.array(_without_hashes(rows) or [[""]], dtype=object)
        try:
            numbers = parse_numbers(cells.ravel().tolist(), decimal)
        except InputError:  # Settings may be written with another decimal mark than the matrix.
            body = [cell for row in rows if row[0][:1].isdigit() for cell in row]
            parse_numbers(body)
            numbers = parse_numbers(cells.ravel().tolist(), decimal_mark(body))
        numbers = numbers.reshape(cells.shape)
        words = np.isnan(numbers)
        words[words] = [text.lower() not in MISSING for text in cells[words]]
        return cls(name, cells, numbers, words)

    def __getitem__(self, part: Any) -> Sheet:
        cells, numbers, words = self.cells[part], self.numbers[part], self.words[part]
        return replace(self, cells=cells, numbers=numbers, words=words)

    @cached_property
    def filled(self) -> NDArray[np.bool_]:
        return self.cells != ""

    def keeping(self, rows: NDArray[np.bool_], columns: Any = True) -> Sheet:
        """These rows and columns, but no empty column. What else holds text is `left_out`."""
        kept = rows[:, None] & columns & self.filled
        lines = [" ".join(line[gone]) for line, gone in zip(self.cells, self.filled & ~kept)]  # noqa: B905
        left_out = (*self.left_out, *filter(None, lines))
        return replace(self[np.ix_(rows, kept.any(axis=0))], left_out=left_out)

    def edge(self, side: int) -> Sheet:
        """The first column (side 0) or the first row (side 1), without the corner."""
        return self[1:, 0] if side == 0 else self[0, 1:]

    def values(self) -> Floats:
        """The numbers, where every cell has to be one or a gap."""
        if self.words.any():
            row, column = np.argwhere(self.words)[0]
            raise InputError(
                f"{self.name} holds {self.cells[row, column][:40]!r} in row {row + 1}, column "
                f"{column + 1} of its numbers",
                Remedy("replace it with a number or leave it empty"),
                Remedy("read the files as a log", {"layout": "table"}),
            )
        return self.numbers

    def matrix(self, labelled: Sequence[bool]) -> Matrix:
        top, left = int(labelled[1]), int(labelled[0])
        rows, columns = (
            Axis.of(edge.cells, edge.numbers) if has else None
            for edge, has in zip((self[top:, 0], self[0, left:]), labelled, strict=True)
        )
        return Matrix(self.name, self[top:, left:].values(), (rows, columns))


def trimmed(sheet: Sheet) -> Sheet:
    """The sheet without the titles, settings, units, remarks and logs around its matrix."""
    values = sheet.filled & ~sheet.words
    rows = values.any(axis=1)
    aside = ~values.any(axis=0) & (2 * sheet.words[rows].sum(axis=0) < rows.sum())
    if (remarks := np.logical_and.accumulate(aside & sheet.words.any(axis=0))).any():
        sheet = sheet.keeping(np.ones_like(rows), ~remarks)
    if min(sheet.cells.shape) < 2 or np.isnan(sheet.numbers[:, 1:]).all():
        return sheet

    lines = _Lines(sheet)
    top, last = lines.top(), np.flatnonzero(lines.solid)[-1]
    kept = np.arange(len(sheet.cells)) >= top
    kept[top + 1 : last] = ~np.logical_and.accumulate(lines.under_header(top)[top + 1 : last])
    kept[last + 1 :] = ~np.logical_or.accumulate(lines.remark[last + 1 :])
    # To the right, a column with neither a heading nor a number holds comments.
    columns = sheet.filled[top] | (sheet.filled & ~sheet.words)[kept].any(axis=0)
    columns |= 2 * sheet.filled[kept].sum(axis=0) >= kept.sum()
    return sheet.keeping(kept, columns)


class _Lines:
    """What each line of a sheet is: `solid` with numbers, a `remark`, or neither.

    Where the rows are `numbered`, a line that starts with a word stands out. Among named rows only
    one without numbers does, and only if it looks unlike the names.
    """

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, words, side = sheet, sheet.words, sheet.cells[:, 0]
        values = sheet.filled & ~words
        self.count = count = values[:, 1:].sum(axis=1)
        self.wordy = np.asarray(words[:, 1:].any(axis=1))
        self.solid = solid = 2 * count > count.max()
        self.width = int(np.flatnonzero(values[solid].any(axis=0))[-1])
        firsts = values[solid if solid.sum() > 1 else count > 0, 0]
        self.numbered = 2 * firsts[1:].sum() > len(firsts) - 1
        if self.numbered:
            self.remark = words.any(axis=1) & np.isnan(sheet.numbers[:, 0]) & ~solid
        else:
            longest = max(map(len, side[count > 0]))
            unlike = np.array([len(text) > 2 * longest + 2 for text in side])
            if not (stating := np.array([": " in text for text in side]))[solid].any():
                unlike |= stating
            partial = sheet.filled.sum(axis=1) != self.width + 1
            self.remark = (count == 0) & partial & (self.wordy | unlike)

    def top(self) -> int:
        """The header, or else the first line of the matrix."""
        sheet, first = self.sheet, int(self.solid.argmax())
        filled = sheet.filled.sum(axis=1)
        for row in np.flatnonzero(~sheet.filled[:, 0] & (self.count == self.width))[:1]:
            # However long a title is, the header has the empty corner.
            titles = sheet.words[:row, 0] & (self.count[:row] < self.width)
            if titles.all() and sheet.filled[row + 1 : row + 2, 0].all():
                return int(row)
        if lacks_corner(sheet[first : first + 5, : self.width + 1], by_order=True):
            return first
        if (header := self._header_above(first)) is not None:
            return header
        if self.numbered:
            return int(np.flatnonzero(sheet.words[:first].any(axis=1)).max(initial=-1)) + 1
        short = filled < min(max(filled.max() / 2, 2), filled.max() - 1, 4)
        return int(((short | self.remark) & sheet.words.any(axis=1)).argmin())

    def _header_above(self, first: int) -> int | None:
        """The line that names the most columns. Units repeat, and a title has another length."""
        best, most = None, min(self.width - 1, max(self.width / 2, 1))
        for row in np.flatnonzero(self.wordy[:first]):
            cells, filled = self.sheet.cells[row], self.sheet.filled[row]
            names = len(set(cells[filled])) - (filled[0] and filled[self.width])
            names = min(names, self.width) - filled[self.width + 1 :].any() / 2
            fits = filled.sum() >= self.width or not filled[0]
            fits &= row in (0, first - 1) or filled[self.width + 1 :].sum() <= self.width / 4
            setting = cells[0].endswith((":", "=")) and filled.sum() == 2
            if fits and names > most and not setting:
                best, most = int(row), names
        return best

    def under_header(self, top: int) -> NDArray[np.bool_]:
        """Which lines would be units or remarks if they stood right under this header."""
        numbers = self.sheet.numbers[:, : self.width + 1]
        units = self.wordy & (self.count == 0)
        if self.numbered:
            again = (numbers[:, 1:] == numbers[top, 1:]).all(axis=1)
            units |= again | (self.remark & (self.wordy | (self.count == 0)))
        return units & np.isnan(numbers[:, 0])


def with_corners(sheets: list[Sheet]) -> list[Sheet]:
    """If every header is one cell short, as R writes it, each is moved over its columns."""
    if all(map(lacks_corner, sheets)):
        for sheet in sheets:
            for part in (sheet.cells, sheet.numbers, sheet.words, sheet.filled):
                part[0] = np.roll(part[0].copy(), 1)
    return [sheet[:] for sheet in sheets]


def lacks_corner(sheet: Sheet, by_order: bool = False) -> bool:
    words, top, side = sheet.words, sheet.numbers[0, :-1], sheet.numbers[1:, 0]
    ordered = len(top) * len(side) > 4 and is_monotonic(top) and is_monotonic(side)
    named = words[0, :-1].all() or (words[1:, 0].all() and not words[0, 0])
    labelled = ordered or (named and not by_order)
    return bool(labelled and not sheet.cells[0, -1] and all(sheet.cells[0, :-1]))


def has_labels(sheets: Sequence[Sheet], side: int) -> bool:
    """Whether the first column (side 0) or the first row (side 1) holds labels, not data."""
    first, edges = sheets[0], [sheet.edge(side) for sheet in sheets]
    if not any(sheet.cells[0, 0] for sheet in sheets) or edges[0].words.mean() > 0.5:
        return True
    numbers = edges[0].numbers
    same = all(np.array_equal(edge.numbers, numbers) for edge in edges)
    ordered = len(numbers) > 2 and all(
        is_monotonic(edge.numbers) or edge.words.all() for edge in edges
    )
    if not np.nan_to_num([sheet.numbers[0, 0] for sheet in sheets]).any():
        alike = all(np.array_equal(edge.cells, edges[0].cells) for edge in edges)
        alike |= same or (len(numbers) == 2 and repeats([edge.numbers for edge in edges]))
        headed = first.words[0, 0] or first.edge(1 - side).words.all()
        # Two labels show no order of their own, so the other side has to vouch for them.
        headed |= len(numbers) == 2 and repeats([sheet.edge(1 - side).numbers for sheet in sheets])
        if headed and alike and len(set(edges[0].cells)) == len(numbers):
            return True
        # Even steps are labels also where they are too far apart to be lined up.
        if ordered and all(_is_even(edge.numbers) or edge.words.all() for edge in edges):
            return same or bool(first.words[0, 0]) or not _goes_on(first, side)
    return ordered and (same or _is_one_axis(sheets, side))


def repeats(lines: Sequence[Floats]) -> bool:
    """Whether half of the other lines hold the first's numbers, in any order or a bit shifted."""
    own, *others = map(np.sort, lines)
    if not others or not np.isfinite(own).all() or not (span := np.ptp(own)):
        return False
    shifts = [numbers - own for numbers in others if len(numbers) == len(own)]
    shifts = [shift for shift in shifts if np.isfinite(shift).all()]
    limit = LARGEST_SHIFT * span / (len(own) - 1)
    agreeing = sum(abs(shift[0]) <= limit and np.ptp(shift) < limit / 100 for shift in shifts)
    return bool(2 * agreeing >= len(others))


def _goes_on(sheet: Sheet, side: int) -> bool:
    """Whether the line beside the edge has even steps too, as smooth data has."""
    return _is_even(sheet.numbers[1:, 1] if side == 0 else sheet.numbers[1, 1:])


def _is_one_axis(sheets: Sequence[Sheet], side: int) -> bool:
    """Whether edges that differ are one axis, cut short, turned or shifted, and not smooth data."""
    first, own = sheets[0], sheets[0].edge(side).numbers
    if _goes_on(first, side):
        return False
    axis = Axis.of(own, own)

    def agrees(numbers: Floats) -> bool:
        if len(set(numbers) & set(own)) == min(len(numbers), len(own)) > 2:
            return True
        return _is_even(own) and _is_even(numbers) and Axis.of(numbers, numbers).overlap(axis) > 0.5

    return all(any(agrees(sheet.edge(n).numbers) for n in (0, 1)) for sheet in sheets)


def _is_even(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    return len(steps) > 1 and is_monotonic(numbers) and np.allclose(steps, steps.mean(), 0.1, 0)


def _without_hashes(rows: list[list[str]]) -> list[list[str]]:
    """Of the comments at the top, the last may be the header. Each other one becomes one cell."""
    count = next((n for n, row in enumerate(rows) if not row[0].startswith("#")), 0)
    if not count or rows[count - 1][0].lower() in MISSING or "".join(rows[0][1:2])[:1] == "#":
        return rows
    width = max(n + 1 for row in rows[count : count + 5] for n, cell in enumerate(row) if cell)
    last = [rows[count - 1][0].lstrip("# "), *rows[count - 1][1:]]
    if not last[0] and any(last[width:]):  # The mark was set apart as a cell of its own.
        last = [*last[1:], ""]
    fits = sum(map(bool, last)) >= max(width - 1, 2) and not any(last[width:])
    below = parse_numbers(rows[count][:width], "point")
    headed = not below[0] and width > 3 and is_monotonic(below[1:]) and _is_even(below[1:])
    header = [last] if fits and not headed and rows[count][0] else []
    comments = [
        [" ".join(row).strip(), *[""] * (len(row) - 1)] for row in rows[: count - len(header)]
    ]
    return [*comments, *header, *rows[count:]]
