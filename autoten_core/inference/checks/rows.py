"""Warnings that a table's rows were lost, counted twice, or counted where they should be summed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import listed, quoted
from autoten_core.inference.roles import SAMPLE_ROWS, amounts, profile
from autoten_core.reading.parsing.likeness import likeness
from autoten_core.reading.recipe import ALL_SHEETS, Recipe
from autoten_core.reading.tables.table import TOTAL, Column, Table
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.records import Records, Spec
from autoten_core.shaping.building.summing import summed

LARGE_SHARE = 0.2


def remedy_for(action: str, recipe: Recipe, fixed: Recipe) -> Remedy:
    """It has the options in which the fixed recipe differs."""
    changes = {name: new for name, new in vars(fixed).items() if new != getattr(recipe, name)}
    return Remedy(
        action, {k: list(new) if isinstance(new, tuple) else new for k, new in changes.items()}
    )


def warning(problem: str, action: str, recipe: Recipe, fixed: Recipe) -> Note:
    return Note(problem, remedy_for(action, recipe, fixed), warning=True)


def miscounts(records: Records, recipe: Recipe, tensor: Tensor) -> Iterator[Note]:
    table, specs = records.table, records.specs
    yield from _lost_rows(table, recipe, specs, records)
    if table.twins:
        problem = f"Sheets with the same columns were not read: {listed(list(table.twins))}"
        yield warning(problem, "read them as one table", recipe, replace(recipe, sheet=ALL_SHEETS))
    yield from _totals(table, recipe, specs, tensor)
    yield from _cases(recipe, tensor)


def unused_amounts(
    table: Table, recipe: Recipe, specs: list[Spec], tensor: Tensor
) -> Iterator[Note]:
    """A table with one row per cell has been summed up already, so counting tells nothing."""
    if (
        recipe.value_columns
        or recipe.amounts == "presence"
        or tensor.values.sum() > 1.01 * tensor.nonzeros
    ):
        return
    used = [column for column, _ in specs]
    used += [table[name] for frame in tensor.attributes.values() for name in frame]
    unused = [c for c in (*table.columns[:200], *table.heads) if c not in used]
    profiles = [profile(column) for column in unused if column.name != table.origin]
    for found in [p for p in amounts(profiles) if p.role != "blank"][:1]:
        problem = (
            f"The rows are counted, so {'nearly ' * bool(tensor.values.max() > 1)}every filled "
            f"cell holds 1, and the numbers in {found.name} are not used"
        )
        yield warning(problem, f"sum {found.name}", recipe, replace(recipe, value=found.name))


def _lost_rows(table: Table, recipe: Recipe, specs: list[Spec], rows: Records) -> Iterator[Note]:
    """Rows of totals, which lack a name, are no loss."""
    faults = rows.faults | {"they have more cells than the table has columns": table.lost}
    lost, count = sum(faults.values()), len(table) + table.lost
    if lost < LARGE_SHARE * count:
        return
    totals = np.zeros(len(table), dtype=bool)
    for column in (column for column, binning in specs if not binning):
        totals |= column.reads(TOTAL)
    if lost - np.count_nonzero(totals & ~rows.keep) < LARGE_SHARE * count:
        return
    reason = max(faults, key=faults.__getitem__)
    mostly = "mostly " * (faults[reason] < lost)
    problem = f"{lost:,} of {count:,} rows were left out, {mostly}because {reason}"
    ordered = [c for c in table.columns if any(c is column for column, _ in specs)]
    if names := [c.name for c in ordered[:-1] if _typed_once(c, totals)]:
        fixed = replace(recipe, fill_down=(*dict.fromkeys([*recipe.fill_down, *names]),))
        problem += ". An empty cell there may stand for the one above it"
        yield warning(problem, f"fill {' and '.join(names)} down", recipe, fixed)
    else:
        yield Note(problem, Remedy("correct those rows, or choose other columns"), warning=True)


def _typed_once(column: Column, totals: np.ndarray) -> bool:
    """Whether the column starts with a name, has gaps, and seldom repeats its last name."""
    places = column.head(SAMPLE_ROWS).labels[0][~totals[:SAMPLE_ROWS]]
    typed = places[places >= 0]
    gaps = 0 < len(typed) < len(places) and places[0] >= 0
    return bool(gaps and (np.diff(typed) == 0).sum() <= 0.02 * len(typed))


def _totals(table: Table, recipe: Recipe, specs: list[Spec], tensor: Tensor) -> Iterator[Note]:
    if not recipe.value_columns:
        return
    found, drop = [], list(recipe.drop)
    for axis, (column, binning) in enumerate(specs):
        if binning or tensor.modes[axis].kind != "category" or (recipe.symmetric and axis < 2):
            continue
        labels = tensor.modes[axis].names(_summing_entries(tensor, axis))
        if labels := [label for label in labels if column.labels[1].index(label).as_py() >= 0]:
            key = table.names.index(column.name) + 1 if "=" in column.name else column.name
            drop += [f"{key}={label}" for label in labels]
            more = f" and {len(labels) - 1} more" if labels[1:] else ""
            found.append(f"{quoted(labels[0])}{more} in {column.name}")
    if found:
        one = len(drop) == len(recipe.drop) + 1
        problem = (
            f"{' and '.join(found)} {'sums' if one else 'sum'} up the other entries, so the same "
            "amounts count more than once"
        )
        yield warning(problem, "leave the totals out", recipe, replace(recipe, drop=tuple(drop)))


def _summing_entries(tensor: Tensor, axis: int) -> list[int]:
    """Entries named like totals must add up overall or cell by cell, and any other in both ways."""
    sums = tensor.totals(axis)
    largest = np.argsort(-np.abs(sums))[:200].tolist()
    labels = tensor.modes[axis].names(largest)
    named = [n for n, label in zip(largest, labels, strict=True) if re.search(TOTAL, label)]
    suspects = named or largest[:1]
    if len(sums) - len(suspects) < 2:
        return []

    def adds_up(entries: list[int]) -> bool:
        overall = np.isclose(sums[entries].sum(), sums.sum() - sums[suspects].sum(), 0.01, 0)
        if overall == bool(named):
            return bool(overall)
        return _cell_by_cell(tensor, axis, entries, suspects)

    found = [n for n in suspects[:3] if adds_up([n])]
    subtotals = [n for n in named if n not in found]
    return found + (subtotals if subtotals[1:] and adds_up(subtotals) else [])


def _cell_by_cell(tensor: Tensor, axis: int, entries: list[int], suspects: list[int]) -> bool:
    """Whether these entries equal the sum of the unsuspected ones, nearly wherever both occur."""
    coords, values = tensor.entries()
    others = [n for n in range(tensor.ndim) if n != axis]
    if (step := len(values) // MOST_CHECKED) > 1:
        some = coords[max(others, key=tensor.shape.__getitem__)] % step == 0
        coords, values = coords[:, some], values[some]
    if not len(values):
        return False
    shape = tuple(tensor.shape[n] for n in others)
    whole, parts = (
        summed(list(coords[others]), values * chosen, shape)[1]
        for chosen in (np.isin(coords[axis], entries), ~np.isin(coords[axis], suspects))
    )
    both = (whole != 0) & (parts != 0)
    varied = len(np.unique(whole[both])) > 2
    return bool(varied and np.isclose(whole[both], parts[both], 0.01, 0).mean() > 0.9)


def _cases(recipe: Recipe, tensor: Tensor) -> Iterator[Note]:
    for mode in tensor.modes[: len(recipe.modes)]:
        if mode.kind != "category" or mode.size > MOST_CHECKED or recipe.merge_case:
            continue
        groups = likeness(pa.array(mode.labels)).dictionary_encode().indices.to_numpy()
        if (split := np.flatnonzero(np.bincount(groups) > 1)).size:
            one, other = map(quoted, mode.names(np.flatnonzero(groups == split[0])[:2]))
            how = "differ only in case" if one.lower() == other.lower() else "look alike"
            problem = f"{mode.name} has entries that {how}, such as {one} and {other}"
            yield warning(problem, "merge them", recipe, replace(recipe, merge_case=True))
            return
