"""Every warning about a tensor built from a table, and those about its axes in particular."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.inference.checks.regrouping import joined_labels, merged_rows
from autoten_core.inference.checks.rows import miscounts, unused_amounts, warning
from autoten_core.inference.keys import LEAST_REPEATS
from autoten_core.inference.roles import SAMPLE_ROWS, calendar_unit, profile, profiles_of
from autoten_core.reading.parsing.dates import iso_text
from autoten_core.reading.parsing.spellings import DAY
from autoten_core.reading.recipe import Recipe, split_range
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.attributes import constant_per_entry
from autoten_core.shaping.building.binning import RHYTHMS
from autoten_core.shaping.building.entries import MOST_CHECKED
from autoten_core.shaping.building.modes import is_dated
from autoten_core.shaping.building.records import Mask, Records, Spec

# An axis with fewer non-zeros than this per bin cannot show a pattern.
FEWEST_PER_BIN = 5


def advise(records: Records, recipe: Recipe, tensor: Tensor) -> list[Note]:
    """What would spoil a sweep of this tensor, built from these records."""
    table, specs, keep = records.table, records.specs, records.keep
    found = [
        *_strays(table, recipe, specs, keep),
        *_identifiers(table, recipe, specs, tensor, keep),
    ]
    if not found:  # Either fault also makes a grid look too fine.
        found += _fine_grids(recipe, specs, tensor, keep)
    if not found:  # Each of these also leaves one row in a cell.
        found += unused_amounts(table, recipe, specs, tensor)
    found = [*miscounts(records, recipe, tensor), *found, *merged_rows(records, recipe, tensor)]
    found += _absent_cells(records, recipe, tensor, sound=not found)
    return [*found, *joined_labels(records, recipe, tensor), *_nested(tensor)]


def _nested(tensor: Tensor) -> Iterator[Note]:
    """A mode that only groups the entries of another, as continents group countries."""
    if tensor.coords is None:
        return
    cells = tensor.coords[:, :: tensor.nonzeros // MOST_CHECKED + 1]
    for (owner, entries), (other, groups) in permutations(zip(tensor.modes, cells, strict=True), 2):
        enough = cells.shape[1] - owner.size >= LEAST_REPEATS and 1 < other.size <= owner.size
        if enough and constant_per_entry(entries, groups) is not None:
            cause = (
                f"Each {owner.name} has only one {other.name}, so the patterns will tend to repeat "
                "that grouping"
            )
            remedy = Remedy(f"choose another column in place of {other.name}", {"modes": None})
            yield Note(cause, remedy, warning=True)
            return


def _absent_cells(records: Records, recipe: Recipe, tensor: Tensor, sound: bool) -> Iterator[Note]:
    """Values that fill most of the cells: measurements with gaps, or counts with visits missed."""
    if len(records.values) != 1 or recipe.absent or recipe.together or tensor.density < 0.5:
        return
    zeros = int((records.of(records.values[0]) == 0).sum())
    absent = math.prod(tensor.shape) - tensor.nonzeros - tensor.missing.shape[1] - zeros
    if recipe.unmeasured or absent <= 0:
        return
    if (tensor.values % 1 != 0).any():
        problem = f"Cells that have no row ({absent:,}) count as 0, which is wrong if unmeasured"
        yield warning(problem, "treat them as missing", recipe, replace(recipe, absent="missing"))
    elif sound and not (recipe.shared or recipe.symmetric):  # Other faults leave such gaps too.
        yield from _missed_visits(records, recipe)


def _missed_visits(records: Records, recipe: Recipe) -> Iterator[Note]:
    """Where a whole mode has no row, far more often than its single entries' absence explains."""
    modes, coords = records.axes()
    absent = np.ones([mode.size for mode in modes], dtype=bool)
    absent[tuple(coords)] = False
    for axis in reversed([n for n, mode in enumerate(modes) if mode.kind == "category"]):
        missed, size = absent.all(axis), modes[axis].size
        if size < 3 or not (count := int(missed.sum())):
            continue
        chance = (absent.sum() - count * size + 1) / (absent.size - count * size + 1)
        if missed.size * chance**size < 0.05 * count:
            others = modes[:axis] + modes[axis + 1 :]
            visits = [
                ", ".join(f"{m.name} {m.names([n])[0]}" for m, n in zip(others, cell, strict=True))
                for cell in np.argwhere(missed)[:3]
            ]
            more = f" and {count - 3:,} more" * (count > 3)
            problem = (
                f"No {modes[axis].name} has a row for {' or for '.join(visits)}{more}. Those "
                "cells count as 0, which is wrong if nothing was recorded then"
            )
            fixed = replace(recipe, together=modes[axis].name)
            yield warning(problem, "treat them as missing", recipe, fixed)
            return


def _strays(table: Table, recipe: Recipe, specs: list[Spec], keep: Mask) -> Iterator[Note]:
    """A few rows far from the rest, which leave most of an axis empty."""
    kinds: dict[str, dict[str, tuple[str, Mask]]] = {}
    for column, binning in specs:
        if not binning or binning in RHYTHMS:
            continue
        dated = is_dated(column, binning)
        values = column.dates[0] if dated else column.numbers
        if (bulk := _bulk(values if keep.all() else values[keep])) is None:
            continue
        ends = _rounded_outwards(*bulk, dated)
        ranges = [r for r in map(split_range, recipe.ranges) if table[r[0]] is column]
        low, high = (end or (ranges[-1][n + 1] if ranges else "") for n, end in enumerate(ends))
        far = keep & ((values < bulk[0]) | (values > bulk[1]))
        placed = not dated and profile(column).role in ("latitude", "longitude")
        kind = "stray dates" if dated else "far-off places" if placed else "extreme values"
        kinds.setdefault(kind, {})[column.name] = f"{column.name}={low}..{high}", far
    for kind, columns in kinds.items():
        count = int(np.logical_or.reduce([far for _, far in columns.values()]).sum())
        others = [text for text in recipe.ranges if table[split_range(text)[0]].name not in columns]
        fixed = replace(recipe, ranges=(*others, *(text for text, _ in columns.values())))
        problem = (
            f"{kind.capitalize()} in {count:,} of {int(keep.sum()):,} rows stretch "
            f"{' and '.join(columns)}, so that most bins are empty"
        )
        yield warning(problem, f"leave the {kind} out", recipe, fixed)


def _bulk(values: Floats) -> tuple[float, float, float] | None:
    """The ends that strays lie beyond, infinite where there are none, and the span of the rest."""
    if len(values) < 20:
        return None
    sample = np.sort(values[:: max(1, len(values) // SAMPLE_ROWS)])
    lowest, highest = values.min(), values.max()
    for share in (0.01, 0.05):
        trimmed = math.ceil(share * len(sample))
        low, high = sample[trimmed], sample[-1 - trimmed]
        # The more rows are set aside, the farther off they must be.
        margin = (high - low) * (0.5 if share == 0.01 else 3)
        if not margin or (lowest >= low - margin and highest <= high + margin):
            continue
        near = values[(values >= low - margin) & (values <= high + margin)]
        low, high = near.min(), near.max()
        if highest - lowest > 2 * (high - low) > 0:
            return low if lowest < low else -np.inf, high if highest > high else np.inf, high - low
    return None


def _rounded_outwards(low: float, high: float, span: float, dated: bool) -> list[str]:
    """The ends as a range takes them: short, yet not cutting into the bulk."""
    digits, ends = min(15, max(0, 2 - math.floor(math.log10(span) + 0.2))), []
    for end, outwards in ((low, math.floor), (high, math.ceil)):
        if math.isinf(end):
            ends.append("")
        elif dated:
            ends.append(iso_text(end, "D" if span > 10 * DAY else "s"))
        else:
            ends.append(f"{outwards(end * 10**digits) / 10**digits:.{digits}f}")
    return ends


def _identifiers(
    table: Table, recipe: Recipe, specs: list[Spec], tensor: Tensor, keep: Mask
) -> Iterator[Note]:
    """A mode in which entries hardly repeat, such as an ID, a raw time or a raw coordinate."""
    rows, named = int(keep.sum()), [column.name for column, _ in specs]
    for n, ((column, binning), mode) in enumerate(zip(specs, tensor.modes, strict=False)):
        per_entry = tensor.nonzeros / mode.size
        scale = mode.kind in ("time", "number") and mode.size > 1000 and tensor.density < 0.01
        if binning or mode.size < 30 or per_entry >= (FEWEST_PER_BIN if scale else 1.5):
            continue
        problem = f"{column.name} has {mode.size:,} different entries in {rows:,} rows"
        if suited := profile(column).binning:
            problem += ", too many to show a pattern"
            yield warning(
                problem,
                _bin_action(column.name, suited),
                recipe,
                _rebinned(recipe, specs, n, suited),
            )
            continue
        problem += ", like an ID, and entries that never repeat cannot show a pattern"
        unused = [p for p in profiles_of(table) if p.name not in [*named, *recipe.value_columns]]
        spare = [p for p in unused if p.role in ("label", "date")]
        if len(specs) > 3:
            yield warning(problem, f"leave {column.name} out", recipe, _replaced(recipe, n))
        elif spare:
            fixed = _replaced(recipe, n, spare[0].mode)
            yield warning(problem, f"use {spare[0].name} instead", recipe, fixed)
        else:
            yield Note(problem, Remedy("choose another column"), warning=True)


def _fine_grids(recipe: Recipe, specs: list[Spec], tensor: Tensor, keep: Mask) -> Iterator[Note]:
    """Bins so many that the data is spread too thinly over them."""
    if tensor.density > 0.05:
        return
    binned = [n for n, (_, binning) in enumerate(specs) if binning and binning not in RHYTHMS]
    timed = [n for n in binned if is_dated(*specs[n])]
    for group in filter(None, [[n] for n in timed] + [[n for n in binned if n not in timed]]):
        cells = math.prod(tensor.shape[n] for n in group)
        # A grid in two or more numbers is seldom filled evenly, so it is allowed more cells.
        most = tensor.nonzeros / (FEWEST_PER_BIN if len(group) == 1 else 1)
        if cells <= max(most, 30 ** min(len(group), 2)):
            continue
        fixed, binning = recipe, ""
        for n in group:
            column = specs[n][0]
            if n in timed:
                seconds = column.dates[0][keep][:: max(1, int(keep.sum()) // SAMPLE_ROWS)]
                binning = calendar_unit(seconds, max(10, min(500, int(most / 4))))
            else:
                binning = str(max(5, min(100, 5 * int((most / 4) ** (1 / len(group)) / 5))))
            fixed = _rebinned(fixed, specs, n, binning)
        names = " and ".join(specs[n][0].name for n in group)
        if any(specs[n][1] != binning for n in group):
            problem = (
                f"The grid of {names} is too fine to hold a pattern: {cells:,} bins for "
                f"{tensor.nonzeros:,} non-zeros"
            )
            yield warning(problem, _bin_action(names, binning), recipe, fixed)


def _bin_action(name: str, binning: str) -> str:
    return f"cut {name} into {binning} bins" if binning.isdecimal() else f"bin {name} by {binning}"


def _rebinned(recipe: Recipe, specs: list[Spec], index: int, binning: str) -> Recipe:
    """The recipe with other bins for a mode, and for the mode that shares its entries."""
    twins = (0, 1) if index < 2 and (recipe.shared or recipe.symmetric) else (index,)
    modes = [
        f"{specs[n][0].name}:{binning}" if n in twins else m for n, m in enumerate(recipe.modes)
    ]
    return recipe.with_modes(modes, recipe.names)


def _replaced(recipe: Recipe, index: int, *new: str) -> Recipe:
    """The recipe with another column in place of a mode, or with none."""
    modes, names = list(recipe.modes), list(recipe.names)
    modes[index : index + 1] = new
    names[index : index + 1] = [""] * len(new)
    if index < 2:
        recipe = replace(recipe, shared=False, symmetric=False)
    return recipe.with_modes(modes, names)
