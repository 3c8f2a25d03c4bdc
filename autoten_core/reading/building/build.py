"""From a table and a recipe to a sparse tensor."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from autoten_core import limits
from autoten_core.errors import InputError
from autoten_core.reading.axes import distinct
from autoten_core.reading.building.binning import bins_time, number_axis, time_axis
from autoten_core.reading.building.entries import plain_axis
from autoten_core.reading.building.rows import Rows
from autoten_core.reading.building.summing import summed
from autoten_core.reading.parsing.numbers import parse_numbers
from autoten_core.reading.recipe import Recipe, split_range
from autoten_core.reading.tables.headers import counted
from autoten_core.reading.tables.table import Column, Table, joined, split_mode
from autoten_core.tensor import Floats, Indices, Mode, Tensor

Spec = tuple[Column, str]
Axis = tuple[Mode, Indices]


def mode_specs(table: Table, recipe: Recipe) -> list[Spec]:
    """Each mode's column and binning."""
    pairs = [split_mode(table.names, mode) for mode in recipe.modes]
    if len(pairs) < 3:
        raise InputError(
            f"A tensor needs at least three modes, and {len(pairs)} were given; choose three or "
            "more columns, or use a date twice, binned by weekday and by hour-of-day."
        )
    limits.require_at_most(len(pairs), limits.MAX_MODES, "The number of modes", "choose fewer")
    if twice := [name for n, (name, _) in enumerate(pairs) if pairs[n] in pairs[:n]]:
        raise InputError(f"{twice[0]} is given as a mode twice; choose another column or binning.")
    return [(table[name], binning) for name, binning in pairs]


def is_dated(column: Column, binning: str) -> bool:
    """Whether this binning reads its column as dates."""
    return bool(binning) and (bins_time(binning) or column.holds_dates)


def build(table: Table, recipe: Recipe) -> tuple[Tensor, Rows]:
    """The tensor, and which rows went into it."""
    specs, rows = mode_specs(table, recipe), Rows(table)
    # Modes over one set of things form a group, which gets one axis.
    groups = [[n] for n in range(len(specs))]
    if recipe.symmetric or recipe.shared:
        if specs[0][1] != specs[1][1]:
            raise InputError("The first two modes are one set, so give them the same binning.")
        groups[:2] = [[0, 1]]
    spans = _filter(table, recipe, specs, rows)
    values = None
    if recipe.value is not None:
        remedy = "choose a column of numbers as the value, or count the rows"
        values = rows.numbers(table[recipe.value], remedy, gaps=True)
    axes: dict[int, Axis] = {}
    for group in sorted(groups, key=lambda group: bool(specs[group[0]][1])):
        axes |= zip(
            group, _axes([specs[n] for n in group], rows, spans, recipe.merge_case), strict=True
        )
    busiest = _busiest(table, recipe, specs)
    chosen = {}
    for group in groups:
        if counts := [busiest[n] for n in group if n in busiest]:
            chosen[group[0]] = _heaviest([axes[n] for n in group], values, rows, min(counts))
    for group in (group for group in groups if group[0] in chosen):
        for n in group:
            entries = chosen[group[0]]
            reason = f"{specs[n][0].name} is not among its {len(entries):,} busiest entries"
            rows.drop(~np.isin(axes[n][1], entries, kind="table"), reason, asked=True)
    for group in groups:
        mode, places = axes[group[0]][0], [rows.of(axes[n][1]) for n in group]
        kept = chosen.get(group[0])
        if kept is None and not specs[group[0]][1] and not rows.keep.all():
            kept = np.flatnonzero(sum(np.bincount(p, minlength=mode.size) for p in places))
        if kept is not None and len(kept) < mode.size:
            mode, places = mode.take(kept), [np.searchsorted(kept, p) for p in places]
        axes |= {n: (mode, p) for n, p in zip(group, places, strict=True)}
    names = [column.name for column, _ in specs]
    titles = distinct(
        f"{c.name} ({b})" if b and names.count(c.name) > 1 else c.name for c, b in specs
    )
    modes = [replace(axes[n][0], name=title) for n, title in enumerate(titles)]
    coords = [axes.pop(n)[1] for n in range(len(specs))]
    amounts = None if values is None else rows.of(values)
    return _tensor(modes, coords, amounts, recipe, [*table.notes, *rows.notes]), rows


def _filter(table: Table, recipe: Recipe, specs: list[Spec], rows: Rows) -> dict[str, Any]:
    """Drop the rows that lack a mode or lie outside a range, and give each range's ends."""
    for key, _, label in (text.partition("=") for text in recipe.drop):
        rows.drop_label(table[key.strip()], label.strip(), recipe.merge_case)
    for column, binning in specs:
        if not binning:
            rows.drop(column.labels[0] < 0, f"{column.name} is empty", quote=True)
        elif is_dated(column, binning):
            rows.dates(column, f"choose a column of dates, or use it without :{binning}")
            if not column.dates[1].has_days and binning != "hour-of-day":
                raise InputError(f"{column.name} holds times but no days; bin it by hour-of-day.")
        else:
            numbers = rows.numbers(column, f"choose a column of numbers, or leave :{binning} out")
            rows.drop(np.isinf(numbers), f"{column.name} is infinite")
    spans = {}
    for key, low, high in map(split_range, recipe.ranges):
        column = table[key]
        dated = (
            column.holds_dates
            or any(other is column and is_dated(column, binning) for other, binning in specs)
            or any(np.isnan(parse_numbers([end], "point")[0]) for end in (low, high) if end)
        )
        if dated and not column.holds_dates and np.isnan(column.sample(200).dates[0]).all():
            dated = False
        spans[column.name] = rows.within(column, low, high, dated)
    return spans


def _axes(specs: list[Spec], rows: Rows, spans: dict[str, Any], merge_case: bool) -> list[Axis]:
    """One axis for these columns together, with each column's places in it."""
    columns, binning = [column for column, _ in specs], specs[0][1]
    first = columns[0]
    if not binning:
        whole = first if len(columns) == 1 else joined(columns)
        mode, places = plain_axis(whole, np.tile(rows.keep, len(columns)), rows.notes, merge_case)
        parts = np.split(places, len(columns))
        for column, part in zip(columns, parts, strict=True):
            rows.drop(part < 0, f"{column.name} is marked as missing")
        return [(mode, part) for part in parts]
    dated = is_dated(first, binning)
    kept = [rows.of(column.dates[0] if dated else column.numbers) for column in columns]
    values: Any = kept[0] if len(kept) == 1 else np.concatenate(kept)
    if dated:
        mode, places = time_axis(first.name, values, binning)
    else:
        ends = np.array([spans.get(column.name, (-np.inf, np.inf)) for column in columns])
        low, high = (float(e) if np.isfinite(e) else None for e in (ends.min(), ends.max()))
        mode, places = number_axis(first.name, values, int(binning), low, high)
    spread = np.zeros((len(columns), len(rows.keep)), dtype=np.int32)
    for target, part in zip(spread, np.split(places, len(columns)), strict=True):
        target[rows.keep] = part
    return [(mode, part) for part in spread]


def _busiest(table: Table, recipe: Recipe, specs: list[Spec]) -> dict[int, int]:
    """How many entries to keep, per mode that has a limit."""
    counts = {}
    for text in recipe.busiest:
        key, _, count = (part.strip() for part in text.rpartition("="))
        name, binning = split_mode(table.names, key)
        found = [n for n, (c, b) in enumerate(specs) if c.name == name and binning in ("", b)]
        if not found or not count.isdecimal() or int(count) < 1:
            raise InputError(
                f"--busiest {text!r} is not understood; name a column that is a mode, and a "
                f"whole number from 1, as in {specs[0][0].name}=50."
            )
        counts[found[0]] = int(count)
    return counts


def _heaviest(axes: list[Axis], values: Floats | None, rows: Rows, count: int) -> Any:
    """The entries with the most rows, or the largest sum of magnitudes, in their own order."""
    weights = None if values is None else np.nan_to_num(np.abs(rows.of(values)))
    totals = sum(np.bincount(rows.of(places), weights, mode.size) for mode, places in axes)
    return np.sort(np.argsort(-np.asarray(totals), kind="stable")[:count])


def _tensor(
    modes: list[Mode], coords: list[Any], values: Any, recipe: Recipe, notes: list[str]
) -> Tensor:
    shape = tuple(mode.size for mode in modes)
    limits.check_shape(shape)
    if values is not None and (gaps := int(np.isnan(values).sum())):
        notes.append(
            f"{counted(gaps, 'row')} without a value; a cell that has only such rows is missing."
        )
    count = len(coords[0])
    cells, sums = summed(coords, values, shape)
    if values is not None and (repeats := count - len(sums)):
        notes.append(
            f"{counted(repeats, 'row')} in the cell of an earlier row, and summed with it."
        )
    if recipe.symmetric:
        mirrored = np.hstack([cells, cells[[1, 0, *range(2, len(shape))]]])
        cells, sums = summed(list(mirrored), np.tile(sums, 2), shape)
        notes.append("Each row counts both ways, so the sum is twice that of the rows.")
    if recipe.absent == "zero":
        return Tensor.from_coords(cells, sums, shape, modes, notes)
    remedy = "read cells without a row as zero, or use fewer entries"
    limits.require_at_most(math.prod(shape), 100_000_000, "The number of cells to mark", remedy)
    dense = np.full(shape, np.nan)
    dense[tuple(cells)] = sums
    return Tensor.from_dense(dense, modes, notes)
