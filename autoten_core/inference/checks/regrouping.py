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
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import quoted
from autoten_core.inference.checks.rows import remedy_for
from autoten_core.inference.keys import LEAST_FILLED, LEAST_REPEATS
from autoten_core.inference.roles import SAMPLE_ROWS, profile
from autoten_core.reading.recipe import Recipe, as_line
from autoten_core.reading.tables.reshaping import JOINT, SEPARATORS, Split, parts_of
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.records import Records
from autoten_core.shaping.building.summing import summed


def merged_rows(records: Records, recipe: Recipe, tensor: Tensor) -> Iterator[Note]:
    """Values in one cell that a file's name or an unused column would keep apart."""
    table, rows = records.table, int(records.keep.sum())
    if not records.values or rows > 10 * MOST_CHECKED or any(by for _, by in records.specs):
        return
    if tensor.density < 0.05:  # A log, whose rows are there to be summed.
        return
    modes, coords = records.axes()
    shape = tuple(mode.size for mode in modes)
    repeats = rows - len(summed(coords, None, shape)[1])
    if repeats < max(LEAST_REPEATS, rows / 10):
        return
    verb = "averaged" if recipe.averaged else "summed"
    if table.files > 1 and not recipe.by_file and 3 * repeats > rows:
        cause = f"The {table.files:,} files have rows for the same cells, which were {verb}"
        yield Note(cause, Remedy("make the file's name a mode", {"by_file": True}), warning=True)
        return
    used = {*(c.name for c, _ in records.specs), *(table[v].name for v in recipe.value_columns)}
    for column in [column for column in table.columns if column.name not in used][:10]:
        found = profile(column)
        if found.role != "label" or found.numeric:
            continue
        places, size = records.of(column.labels[0]) + 1, len(column.labels[1])
        if len(summed([*coords, places], None, (*shape, size + 1))[1]) < rows:
            continue
        filled = [
            len(summed([own, places], None, (length, size + 1))[1]) / (length * size)
            for own, length in zip(coords, shape, strict=True)
        ]
        remedies, axis = [], int(np.argmin(filled))
        if filled[axis] < LEAST_FILLED and not (axis < 2 and (recipe.shared or recipe.symmetric)):
            pair = records.specs[axis][0].name, column.name
            fixed = _with_modes(recipe, axis, JOINT.join(pair))
            fixed = replace(fixed, join=(*recipe.join, as_line(pair)))
            remedies.append(remedy_for(f"join {pair[0]} and {pair[1]}", recipe, fixed))
        if tensor.ndim < MAX_MODES:
            fixed = _with_modes(recipe, len(recipe.modes), column.name)
            remedies.append(remedy_for(f"make {column.name} a mode", recipe, fixed))
        cause = f"Rows that differ only in {column.name} were {verb}"
        yield Note(cause, *remedies, warning=filled[axis] < LEAST_FILLED)
        return


def joined_labels(records: Records, recipe: Recipe, tensor: Tensor) -> Iterator[Note]:
    """A mode whose labels are most combinations of their parts, as with pairs of cell types."""
    for axis, ((column, _), mode) in enumerate(zip(records.specs, tensor.modes, strict=False)):
        if mode.kind != "category" or not 4 <= mode.size <= SAMPLE_ROWS or column.holds_dates:
            continue
        if JOINT in column.name or (axis < 2 and (recipe.shared or recipe.symmetric)):
            continue
        texts = pa.array(mode.names())
        mark = next((mark for mark in SEPARATORS[:-2] if parts_of(texts, mark)), None)
        if not mark or tensor.ndim + (count := parts_of(texts, mark)) - 1 > MAX_MODES:
            continue
        parts = pc.split_pattern(texts, mark)
        sizes = [len(pc.list_element(parts, n).unique()) for n in range(count)]
        if min(sizes) < 2 or mode.size <= LEAST_FILLED * math.prod(sizes):
            continue
        try:
            names = Split(column.name).learn(records.table).names
        except InputError:  # Rows that were left out have other labels.
            continue
        fixed = replace(_with_modes(recipe, axis, *names), split=(*recipe.split, column.name))
        cause = (
            f"The labels of {column.name} have {count} parts, as in {quoted(mode.names([0])[0])}"
        )
        yield Note(cause, remedy_for(f"split {column.name} into {count} modes", recipe, fixed))


def _with_modes(recipe: Recipe, axis: int, *new: str) -> Recipe:
    """The recipe with these modes in place of one, or after the last."""
    modes, names = list(recipe.modes), list(recipe.names)
    count = len(modes[axis : axis + 1])
    modes[axis : axis + count], names[axis : axis + count] = new, [""] * len(new)
    return recipe.with_modes(modes, names)
