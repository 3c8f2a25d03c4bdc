"""Offers to reshape a table: to keep apart rows that were summed, or to split a mode."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data.errors import InputError
from autoten_core.data.limits import MAX_MODES
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import quoted
from autoten_core.inference.checks.built import Built
from autoten_core.inference.keys import count_cells
from autoten_core.inference.roles import LEAST_REPEATS, SAMPLE_ROWS, profile
from autoten_core.reading.column_names import JOINT
from autoten_core.reading.tables.reshaping import SEPARATORS, Split, parts_of
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.headings import crossed_headings
from autoten_core.shaping.specification import ModeSpec

# Two things are crossed when at least this share of their combinations occurs.
CROSSED = 0.5


def merged_rows(built: Built) -> Iterator[Note]:
    """Values in one cell that a file's name or an unused column would keep apart."""
    records, table, spec = built.records, built.table, built.spec
    rows = int(records.keep.sum())
    if not records.values or rows > 10 * MOST_CHECKED or any(bins for _, bins in records.specs):
        return
    if built.tensor.density < 0.05:  # A log, whose rows are there to be summed.
        return
    modes, coords = records.axes()
    repeats = rows - count_cells(coords)[1]
    if repeats < max(LEAST_REPEATS, rows / 10):
        return
    verb = "averaged" if spec.averaged else "summed"
    if table.files > 1 and not table.columns[0].options.by_file and 3 * repeats > rows:
        cause = f"The {table.files:,} files have rows for the same cells, which were {verb}"
        yield Note(cause, Remedy("make the file's name a mode", {"by_file": True}), warning=True)
        return
    used = {*(mode.column for mode in spec.modes), *spec.value_columns}
    for column in [column for column in table.columns if column.name not in used][:10]:
        found = profile(column)
        places, size = records.of(column.labels[0]) + 1, len(column.labels[1])
        if found.role != "label" or found.numeric or count_cells([*coords, places])[1] < rows:
            continue
        filled = [
            count_cells([own, places])[1] / (mode.size * size)
            for own, mode in zip(coords, modes, strict=True)
        ]
        remedies, axis = [], int(np.argmin(filled))
        if filled[axis] < CROSSED and not spec.is_linked(axis):
            pair = spec.modes[axis].column, column.name
            fixed = spec.replacing_mode(axis, ModeSpec(JOINT.join(pair)))
            fixed = replace(fixed, joins=(*spec.joins, pair))
            remedies.append(built.remedy(f"join {pair[0]} and {pair[1]}", fixed))
        if built.tensor.ndim < MAX_MODES:
            remedies.append(built.remedy(f"make {column.name} a mode", spec.including(column.name)))
        cause = f"Rows that differ only in {column.name} were {verb}"
        yield Note(cause, *remedies, warning=filled[axis] < CROSSED)
        return


def joined_labels(built: Built) -> Iterator[Note]:
    """A mode whose labels are most combinations of their parts, as with pairs of cell types."""
    spec, tensor = built.spec, built.tensor
    for axis, (column, _) in enumerate(built.records.specs):
        mode = tensor.modes[axis]
        if mode.kind != "category" or not 4 <= mode.size <= SAMPLE_ROWS or column.holds_dates:
            continue
        if JOINT in column.name or spec.is_linked(axis) or built.table.query:
            continue
        texts = pa.array(mode.names())
        mark = next((mark for mark in SEPARATORS[:-2] if parts_of(texts, mark)), "")
        count = parts_of(texts, mark) if mark else 0
        if not count or tensor.ndim + count - 1 > MAX_MODES:
            continue
        parts = pc.split_pattern(texts, mark)
        sizes = [len(pc.list_element(parts, n).unique()) for n in range(count)]
        if min(sizes) < 2 or mode.size <= CROSSED * math.prod(sizes):
            continue
        try:
            names = Split(column.name).learn(built.table).names
        except InputError:  # Rows that were left out have other labels.
            continue
        fixed = spec.replacing_mode(axis, *map(ModeSpec, names))
        remedy = built.remedy(f"split {column.name} into {count} modes", fixed)
        split = [*column.options.split, column.name, *fixed.options()["split"]]
        cause = (
            f"The labels of {column.name} have {count} parts, as in {quoted(mode.names([0])[0])}"
        )
        yield Note(
            cause, Remedy(remedy.action, {**remedy.options, "split": list(dict.fromkeys(split))})
        )
    if spec.headings is None and 5 < len(spec.measures) <= 200 and tensor.ndim < MAX_MODES:
        whole = (cut for cut, names in crossed_headings(spec.measures) if names == [*spec.measures])
        if any(mark for mark, _ in whole):
            cause = f"The measures' headings have parts, as in {quoted(spec.measures[0])}"
            yield Note(
                cause,
                built.remedy("make a mode of each part", replace(spec, headings=(), names=())),
            )
