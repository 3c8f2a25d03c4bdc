"""One matrix per file or sheet, stacked into a tensor."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.folding import FOLD, check_folded
from autoten_core.reading.arrays.formats import ARRAY_SUFFIXES
from autoten_core.reading.arrays.matrix_market import is_matrix_market, read_matrix_market
from autoten_core.reading.arrays.objects import folded
from autoten_core.reading.arrays.scans import Scan, from_scans, scans_in
from autoten_core.reading.arrays.sheets import Sheet, has_labels, repeats, trimmed, with_corners
from autoten_core.reading.arrays.stacking import Axis, Matrix, stack
from autoten_core.reading.options import ALL_SHEETS, ReadOptions
from autoten_core.reading.parsing.files import file_labels, suffix_of
from autoten_core.reading.parsing.grids import HEAD_ROWS, read_grid, text_lines
from autoten_core.reading.parsing.text import detect_encoding
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_names
from autoten_core.reading.tables.table import TOTAL

# A larger file is taken for a log unless the user says otherwise, and is not read just to see.
LARGEST_GUESSED_BYTES = 20_000_000
_DEFAULTS = ReadOptions()


def looks_like_slices(paths: Sequence[Path], options: ReadOptions = _DEFAULTS) -> bool:
    """Whether these files, or this workbook's sheets, are matrices rather than parts of a log."""
    if any(map(is_matrix_market, paths)):
        return True
    if any(path.stat().st_size > LARGEST_GUESSED_BYTES for path in paths[:3]):
        return False
    if len(paths) == 1 and paths[0].suffix.lower() not in WORKBOOK_SUFFIXES:
        return False
    try:
        found = list(islice(_slices(paths, options, []), 2))
    except InputError:
        return False
    if len(sheets := _sheets(found)) < 2:
        return len(found) == 2
    if any(sheet.words[1:, 1:].mean() > 0.1 for sheet in sheets):
        return False
    if not has_labels(sheets, 0):
        return sheets[0].cells.shape == sheets[1].cells.shape
    if not sheets[0].cells[0, 0]:
        return True
    rows, columns, other = (
        Axis.of(edge.cells, edge.numbers)
        for edge in (sheets[0].edge(0), sheets[0].edge(1), sheets[1].edge(0))
    )
    if len(set(sheets[0].edge(0).cells)) < 0.9 * len(rows.labels):
        return False
    shared = rows.overlap(other) * max(len(rows.labels), len(other.labels))
    spectra = rows.is_scale and columns.is_scale
    return spectra or shared >= len(rows.labels) / 2 or columns.overlap(other) > 0.5


def read_slices(
    paths: Sequence[Path], options: ReadOptions = _DEFAULTS, single: bool = False
) -> Tensor:
    """A tensor of slice × row × column. Cells that a slice lacks or leaves empty are missing.

    A `single` slice is enough as new data for a model.
    """
    if market := [path for path in paths if is_matrix_market(path)]:
        _check_count(len(market), single)
        tensor = read_matrix_market(market, file_labels(market))
        if others := [path.name for path in paths if not is_matrix_market(path)]:
            cause = f"Files that are not Matrix Market, such as {others[0]}, are left out"
            note = Note(cause, Remedy("a list of names can label a mode", {"labels": None}))
            return replace(tensor, notes=(*tensor.notes, note))
        return tensor
    matrices, notes = _matrices(paths, options)
    if options.fold and len(matrices) == 1:
        rows = matrices[0].axes[0]
        tensor = folded(matrices[0].values, options.fold_sizes, rows.mode("row") if rows else None)
        return replace(tensor, notes=tuple(notes))
    _check_count(len(matrices), single)
    tensor = _without_totals(stack(matrices, notes))
    check_folded(tensor.shape, options.fold_sizes)
    return tensor


def _matrices(paths: Sequence[Path], options: ReadOptions) -> tuple[list[Matrix], list[str]]:
    """The matrix in each file or sheet, and what was guessed on the way."""
    notes: list[str] = []
    found = list(_slices(paths, options, notes))
    if sheets := _sheets(found):
        labelled = [has_labels(sheets, side) for side in (0, 1)]
        if any(labelled) and not np.isnan(sheets[0].numbers[0, 0]):
            notes.append("Ordered numbers that start every slice alike are taken as its labels.")
        notes += _doubts(sheets, labelled)
        if cut := [sheet for sheet in sheets if sheet.left_out]:
            notes.append(
                "Text around a matrix is taken as titles, units or remarks and left out, such as "
                f"{cut[0].left_out[0][:40]!r} in {cut[0].name}."
            )
    plain = (sheet.matrix(labelled) for sheet in sheets)
    matrices = [
        from_scans(item, notes) if isinstance(item, list) else next(plain) for item in found
    ]
    return matrices, list(dict.fromkeys(notes))


def _doubts(sheets: Sequence[Sheet], labelled: Sequence[bool]) -> Iterator[Note]:
    """An edge that is read as data, though it stays the same while the line beside it changes."""
    for side, word in enumerate(("column", "row")):
        start = int(labelled[1 - side])
        grids = [sheet.numbers.swapaxes(0, side)[start:] for sheet in sheets]
        edge, inner = ([grid[:, n] for grid in grids] for n in (0, 1))
        if not labelled[side] and repeats(edge) and not repeats(inner):
            yield Note(
                f"The first {word} is read as data, but its numbers repeat from slice to slice",
                Remedy("if they are labels, head both sides and leave the top left cell empty"),
                warning=True,
            )


def corner_names(paths: Sequence[Path], options: ReadOptions) -> list[str]:
    """The names of the rows and the columns, where each slice's corner reads Product\\Month."""
    if any(is_matrix_market(path) or suffix_of(path) in ARRAY_SUFFIXES for path in paths):
        return []
    found = islice(_slices(paths, options, []), 2)
    sides = []
    if len(sheets := _sheets(list(found))) == 2 and sheets[0].words[0, 0]:
        corner, other = (sheet.cells[0, 0] for sheet in sheets)
        headed = all(has_labels(sheets, side) for side in (0, 1))
        if headed and corner == other and not re.search("/| - ", corner):
            sides = corner.split("\\", 1)
    return sides


def _check_count(matrices: int, single: bool) -> None:
    if matrices < 2 - single:
        raise InputError(
            "One matrix has fewer than three modes",
            Remedy("give two or more files or sheets, each with one matrix of numbers"),
            FOLD,
        )


def _slices(
    paths: Sequence[Path], options: ReadOptions, notes: list[str]
) -> Iterator[Sheet | list[Scan]]:
    """Each file or sheet as its scans, or as a grid whose edges may be labels."""
    for path, stem in zip(paths, file_labels(paths), strict=True):
        choose = path.suffix.lower() in WORKBOOK_SUFFIXES and options.sheet in (None, ALL_SHEETS)
        tabs: Sequence[str | None] = sheet_names(path) if choose else [options.sheet]
        delimiter = options.delimiter or _delimiter_of_numbers(path, options)
        for tab in tabs:
            name = stem if len(tabs) == 1 else str(tab) if len(paths) == 1 else f"{stem} {tab}"
            rows = read_grid(path, replace(options, sheet=tab, delimiter=delimiter), even=True)
            sheet = Sheet.of(name, rows, options.decimal)
            if scans := scans_in(sheet):
                yield scans
            elif min((sheet := trimmed(sheet)).cells.shape) < 2 or np.isnan(sheet.numbers).all():
                notes.append(f"{name} holds no matrix of numbers and is left out.")
            else:
                yield sheet


def _delimiter_of_numbers(path: Path, options: ReadOptions) -> str | None:
    """What stands between numbers, if that is plain. Settings and logs may be most of the lines."""
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return None
    with text_lines(path, detect_encoding(path, options.encoding)[0]) as file:
        lines = [line[:200] for line in islice(file, HEAD_ROWS)]
    between = {mark: re.compile(rf"\d[ \"]*{mark}[ \"]*[-+.]?\d") for mark in "\t;,"}
    between[" "] = re.compile(r"\d +[-+.]?\d")
    counts = {mark: sum(map(bool, map(found.search, lines))) for mark, found in between.items()}
    usual = [mark for mark in counts if 2 * counts[mark] > max(counts.values())]
    return None if usual in ([], [",", " "]) else usual[0]


def _sheets(found: Sequence[Sheet | list[Scan]]) -> list[Sheet]:
    return with_corners([item for item in found if isinstance(item, Sheet)])


def _without_totals(tensor: Tensor) -> Tensor:
    """Without the totals that a pivot table has, which are known by their names and their sums."""
    for axis, mode in enumerate(tensor.modes):
        # A slice may equal the only other one without being its total.
        for entry, label in enumerate(mode.names() if mode.size > 1 + (axis == 0) else []):
            if not re.search(TOTAL, label):
                continue
            own = tensor.values.take(entry, axis)
            if np.allclose(tensor.values.sum(axis) - own, own, 0.01, 1e-9 * np.abs(own).max()):
                kept = [np.arange(size) for size in tensor.shape]
                kept[axis] = np.delete(kept[axis], entry)
                tensor = tensor.take(kept)
                modes = list(tensor.modes)
                modes[axis] = Axis.of(modes[axis].names()).mode(mode.name)
                note = f"The {mode.name} {label} sums up the others and is left out."
                tensor = replace(tensor, modes=tuple(modes), notes=(*tensor.notes, note))
                break
            cause = f"The {mode.name} {label} is kept as data, since it does not sum up the others"
            tensor = replace(tensor, notes=(*tensor.notes, Note(cause, warning=True)))
    return tensor
