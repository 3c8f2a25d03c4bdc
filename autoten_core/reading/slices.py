"""One matrix per file or sheet, stacked into a tensor and lined up by their labels."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from autoten_core.errors import InputError
from autoten_core.notes import Remedy
from autoten_core.reading.arrays.objects import check_dense, shape_text
from autoten_core.reading.axes import distinct, is_monotonic, mode_from_texts, text_of
from autoten_core.reading.parsing.grids import read_grid
from autoten_core.reading.parsing.numbers import MISSING, parse_numbers
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_names
from autoten_core.reading.recipe import ALL_SHEETS, Recipe
from autoten_core.reading.tables.table import TOTAL
from autoten_core.tensor import Floats, Mode, Tensor

# A larger file is taken for a log unless the recipe says otherwise, and is not read just to see.
LARGEST_GUESSED_BYTES = 20_000_000
_DEFAULTS = Recipe()
_AXES = ("row", "column")
_TITLE_NOTE = "Short lines of text above a matrix are taken as its title and left out."


@dataclass(frozen=True)
class _Sheet:
    name: str
    cells: np.ndarray
    numbers: Floats

    @property
    def words(self) -> np.ndarray:
        """Which cells hold something other than a number or a mark for missing."""
        found = np.isnan(self.numbers)
        found[found] = [text != "" and text.lower() not in MISSING for text in self.cells[found]]
        return found

    def edge(self, axis: int) -> tuple[np.ndarray, Floats]:
        """The first column (axis 0) or the first row (axis 1), without the corner."""
        part = (slice(1, None), 0) if axis == 0 else (0, slice(1, None))
        return self.cells[part], self.numbers[part]


def looks_like_slices(paths: Sequence[Path], recipe: Recipe = _DEFAULTS) -> bool:
    """Whether these files, or this workbook's sheets, are matrices rather than parts of a log."""
    if any(path.stat().st_size > LARGEST_GUESSED_BYTES for path in paths[:3]):
        return False
    try:
        sheets = _with_corners(list(islice(_sheets(paths, recipe, []), 2)))
    except InputError:
        return False
    if len(sheets) < 2 or any(sheet.words[1:, 1:].mean() > 0.1 for sheet in sheets):
        return False
    if not _has_labels(sheets, 0):
        return sheets[0].cells.shape == sheets[1].cells.shape
    first, second = (set(sheet.edge(0)[0]) for sheet in sheets)
    repeats = len(first) < 0.9 * (len(sheets[0].cells) - 1)
    return not sheets[0].cells[0, 0] or (not repeats and len(first & second) >= len(first) / 2)


def read_slices(paths: Sequence[Path], recipe: Recipe = _DEFAULTS) -> Tensor:
    """A tensor of slice × row × column. Cells that a slice lacks or leaves empty are missing."""
    notes: list[str] = []
    sheets = _with_corners(list(_sheets(paths, recipe, notes)))
    if len(sheets) < 2:
        raise InputError(
            "One matrix has fewer than three modes; give two or more files or sheets, each with "
            "one matrix of numbers."
        )
    labelled = [_has_labels(sheets, axis) for axis in (0, 1)]
    body = (slice(int(labelled[1]), None), slice(int(labelled[0]), None))
    for sheet in sheets:
        if (wrong := np.argwhere(sheet.words[body])).size:
            row, column = wrong[0]
            raise InputError(
                f"{sheet.name} holds {sheet.cells[body][row, column][:40]!r} in row {row + 1}, "
                f"column {column + 1} of its numbers",
                Remedy("replace it with a number or leave it empty"),
                Remedy("read the files as a log", {"layout": "table"}),
            )
    (rows, row_places), (columns, column_places) = (
        _lined_up(sheets, axis, body) if labelled[axis] else _numbered(sheets, axis, body)
        for axis in (0, 1)
    )
    names = [sheet.name for sheet in sheets]
    numbers = np.array([float(name) if name.isdecimal() else np.nan for name in names])
    modes = [mode_from_texts("slice", names, numbers), rows, columns]
    check_dense(shape := tuple(mode.size for mode in modes))
    values = np.full(shape, np.nan)
    for target, sheet, down, across in zip(values, sheets, row_places, column_places, strict=True):
        target[np.ix_(down, across)] = sheet.numbers[body]
    if partial := sum(sheet.numbers[body].shape != shape[1:] for sheet in sheets):
        notes.append(
            f"{partial} of the {len(sheets)} slices lack some rows or columns; they are lined up "
            "by label, and the absent cells count as missing."
        )
    if any(labelled) and not np.isnan(sheets[0].numbers[0, 0]):
        notes.append("Ordered numbers that start every slice alike are taken as its labels.")
    for axis in range(3):
        if (total := _entry_of_totals(values, modes[axis], axis)) is not None:
            kept, label = np.delete(np.arange(shape[axis]), total), modes[axis].names()[total]
            notes.append(f"The {modes[axis].name} {label} sums up the others and is left out.")
            names = modes[axis].names(kept)
            modes[axis] = mode_from_texts(modes[axis].name, names, parse_numbers(names, "point"))
            values = values.take(kept, axis)
    return Tensor.from_dense(values, modes, notes)


def proposed_names(paths: Sequence[Path], recipe: Recipe, tensor: Tensor) -> tuple[str, ...]:
    """Per mode, a name from the corner, as in Product\\Month, or from its calendar, or none."""
    sheets = _with_corners(list(islice(_sheets(paths, recipe, []), 2)))
    corner, other = (sheet.cells[0, 0] for sheet in sheets)
    headed = sheets[0].words[0, 0] and all(_has_labels(sheets, axis) for axis in (0, 1))
    sides = corner.split("\\", 1) if headed and corner == other and "/" not in corner else []
    calendar = {"month-of-year": "Month", "weekday": "Weekday"}
    names = distinct(
        " ".join(side.split()) or calendar.get(mode.unit, mode.name)
        for mode, side in zip(tensor.modes, ["", *sides, "", ""], strict=False)
    )
    return tuple(
        "" if new == old.name else new for new, old in zip(names, tensor.modes, strict=True)
    )


def _entry_of_totals(values: Floats, mode: Mode, axis: int) -> int | None:
    """The entry that is a margin, as a pivot table has, by its name and its sums."""
    for entry, label in enumerate(mode.names()):
        # A slice may equal the only other one without being its total.
        if mode.size > 1 + (axis == 0) and re.search(TOTAL, label):
            own = np.nan_to_num(values.take(entry, axis))
            if np.allclose(
                np.nansum(values, axis) - own, own, rtol=0.01, atol=1e-9 * np.abs(own).max()
            ):
                return entry
    return None


def _sheets(paths: Sequence[Path], recipe: Recipe, notes: list[str]) -> Iterator[_Sheet]:
    alike = len({path.stem for path in paths}) < len(paths)
    for path in paths:
        stem = path.name if alike else path.stem
        choose = path.suffix.lower() in WORKBOOK_SUFFIXES and recipe.sheet in (None, ALL_SHEETS)
        tabs: Sequence[str | None] = sheet_names(path) if choose else [recipe.sheet]
        for tab in tabs:
            name = stem if len(tabs) == 1 else str(tab) if len(paths) == 1 else f"{stem} {tab}"
            grid = np.array(
                read_grid(path, replace(recipe, sheet=tab), even=True) or [[""]], dtype=object
            )
            numbers = parse_numbers(grid.ravel().tolist(), recipe.decimal).reshape(grid.shape)
            sheet = _without_title(_Sheet(name, grid, numbers))
            if min(sheet.cells.shape) < 2 or np.isnan(sheet.numbers).all():
                notes.append(f"{name} holds no matrix of numbers and is left out.")
                continue
            if len(sheet.cells) < len(grid) and _TITLE_NOTE not in notes:
                notes.append(_TITLE_NOTE)
            yield sheet


def _without_title(sheet: _Sheet) -> _Sheet:
    """The sheet without the short lines of text at its top."""
    filled = (sheet.cells != "").sum(axis=1)
    short = filled < min(max(filled.max() / 2, 2), filled.max() - 1, 4)
    start = int((short & sheet.words.any(axis=1)).argmin())
    cornered = np.flatnonzero((sheet.cells[:, 0] == "") & (filled == filled.max() - 1))
    if len(cornered) and ((filled < filled.max()) & sheet.words[:, 0])[: cornered[0]].all():
        start = int(cornered[0])  # However long a title is, the header has the empty corner.
    used = (sheet.cells[start:] != "").any(axis=0)
    return _Sheet(sheet.name, sheet.cells[start:, used], sheet.numbers[start:, used])


def _with_corners(sheets: list[_Sheet]) -> list[_Sheet]:
    """If every header is one cell short, as R writes it, each is moved over its columns."""
    if all(map(_lacks_corner, sheets)):
        for sheet in sheets:
            sheet.cells[0] = np.roll(sheet.cells[0], 1)
            sheet.numbers[0] = np.roll(sheet.numbers[0], 1)
    return sheets


def _lacks_corner(sheet: _Sheet) -> bool:
    words, top, side = sheet.words, sheet.numbers[0, :-1], sheet.numbers[1:, 0]
    ordered = min(len(top), len(side)) > 2 and is_monotonic(top) and is_monotonic(side)
    labelled = ordered or words[0, :-1].all() or (words[1:, 0].all() and not words[0, 0])
    return bool(labelled and not sheet.cells[0, -1] and all(sheet.cells[0, :-1]))


def _has_labels(sheets: Sequence[_Sheet], axis: int) -> bool:
    """Whether the first column (axis 0) or the first row (axis 1) holds labels, not data."""
    if not any(sheet.cells[0, 0] for sheet in sheets):
        return True
    first = sheets[0]
    words = first.words[1:, 0] if axis == 0 else first.words[0, 1:]
    if words.mean() > 0.5:
        return True
    numbers = first.edge(axis)[1]
    same = all(np.array_equal(sheet.edge(axis)[1], numbers) for sheet in sheets)
    ordered = len(numbers) > 2 and all(is_monotonic(sheet.edge(axis)[1]) for sheet in sheets)
    if first.words[0, 0]:
        return ordered or (same and len(set(numbers)) == len(numbers))
    return same and ordered


def _lined_up(
    sheets: Sequence[_Sheet], axis: int, body: tuple[slice, slice]
) -> tuple[Mode, list[list[int]]]:
    """The mode that holds every slice's labels, and where each slice's entries lie in it."""
    part = (body[0], 0) if axis == 0 else (0, body[1])
    numeric = all(
        np.isfinite(sheet.numbers[part]).all()
        and not any(re.match(r"0\d", text) for text in sheet.cells[part])
        for sheet in sheets
    )
    # As numbers, 250 in one file and 250.0 in another are the same label.
    own = [distinct(map(text_of, (s.numbers if numeric else s.cells)[part])) for s in sheets]
    for sheet, labels in zip(sheets, own, strict=True):
        if set(labels).isdisjoint(own[0]):
            raise InputError(
                f"{sheet.name} shares no {_AXES[axis]} label with {sheets[0].name} ({labels[0]!r} "
                f"against {own[0][0]!r}); give all slices the same labels, or leave that one out."
            )
    union = list(dict.fromkeys(label for labels in own for label in labels))
    numbers = parse_numbers(union, "point") if numeric else np.full(len(union), np.nan)
    if len(union) > len(own[0]) and np.isfinite(numbers).all():
        union, numbers = [union[n] for n in np.argsort(numbers)], np.sort(numbers)
    places = {label: place for place, label in enumerate(union)}
    mode = mode_from_texts(_AXES[axis], union, numbers)
    return mode, [[places[label] for label in labels] for labels in own]


def _numbered(
    sheets: Sequence[_Sheet], axis: int, body: tuple[slice, slice]
) -> tuple[Mode, list[list[int]]]:
    first = sheets[0].cells[body].shape
    for sheet in sheets:
        if (shape := sheet.cells[body].shape)[axis] != first[axis]:
            raise InputError(
                f"{sheet.name} is {shape_text(shape)} but {sheets[0].name} is {shape_text(first)}; "
                f"make them the same size, or label their {_AXES[axis]}s so they can be lined up."
            )
    return Mode(_AXES[axis], first[axis]), [list(range(first[axis]))] * len(sheets)
