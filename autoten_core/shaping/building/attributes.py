"""Columns that are constant for each entry of a mode, as a country's continent is."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from autoten_core.data.arrays import Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.wording import in_words
from autoten_core.reading.axes import geographic_unit, placed
from autoten_core.reading.column_names import name_words
from autoten_core.reading.parsing.cells import is_missing
from autoten_core.reading.parsing.numbers import matches, parse_numbers
from autoten_core.reading.tables.table import Column
from autoten_core.shaping.building.entries import ID_WORDS
from autoten_core.shaping.building.records import Records

# A column's first rows rule most out, so that few are read to the end.
_FIRST_ROWS = 2_000


def constant_per_entry(entries: Indices, values: Indices, repeated: bool = True) -> Indices | None:
    """Each entry's one value, or -1. None if an entry has two, or too few are `repeated`."""
    known = (entries >= 0) & (values >= 0)
    found = np.full(max(entries.max(), 0) + 1, -1, dtype=np.int32)
    found[entries[known]] = values[known]
    if not known.any() or (repeated and known.sum() < 1.2 * (found >= 0).sum()):
        return None
    return found if (found[entries[known]] == values[known]).all() else None


def attributes_of(
    records: Records, modes: list[Mode], coords: list[Indices], values: tuple[str, ...]
) -> tuple[dict[str, Any], list[str]]:
    """A DataFrame for each mode that has attributes, and a note that names them."""
    used = {*values, *(column.name for column, _ in records.specs)}
    plain = [n for n, (_, bins) in enumerate(records.specs) if not bins]
    found: dict[int, dict[str, Any]] = {}
    for column in [column for column in records.table.columns if column.name not in used][:200]:
        first = column.head(_FIRST_ROWS).labels[0]
        first = first[records.keep[:_FIRST_ROWS]]
        for n in sorted(plain, key=lambda n: modes[n].size):
            if _varies(coords[n][: len(first)], first):
                continue
            own = records.of(column.labels[0])
            places = constant_per_entry(coords[n], own, repeated=len(modes) > 1)
            if places is not None and len(np.unique(places[places >= 0])) > 1:
                places = np.append(places, np.full(modes[n].size - len(places), -1))
                found.setdefault(n, {})[column.name] = _typed(column, places)
                break
    if not found:
        return {}, []
    import pandas as pd

    frames = {n: pd.DataFrame(found[n], modes[n].names()) for n in sorted(found)}
    if records.groups[0] == [0, 1] and frames.keys() & {0, 1}:
        frames[0] = frames[1] = _merged([frames[n] for n in (0, 1) if n in frames])
    notes = [
        f"Kept as metadata about {modes[n].name}, and not fitted: {in_words([*frame])}."
        for n, frame in frames.items()
        if n != 1 or frame is not frames.get(0)
    ]
    return {modes[n].name: frame.rename_axis(modes[n].name) for n, frame in frames.items()}, notes


def with_positions(mode: Mode, attributes: Any) -> Mode:
    """A mode of named things as places, if each has a latitude and a longitude."""
    if attributes is None or mode.kind != "category":
        return mode
    numbers = attributes.select_dtypes("number")
    units = {geographic_unit(name): numbers[name] for name in numbers}
    if {"latitude", "longitude"} <= units.keys():
        return placed(mode, units["latitude"], units["longitude"])
    return mode


def _merged(frames: list[Any]) -> Any:
    """One table for two modes over one set. Columns that agree become one."""
    merged = frames[0].copy()
    for name, other in frames[-1].items():
        for own in frames[0]:
            both = merged[own].notna() & other.notna()
            if both.any() and merged[own][both].tolist() == other[both].tolist():
                merged[own] = merged[own].combine_first(other)
                break
        else:
            merged[name] = other
    return merged


def _varies(entries: Indices, values: Indices) -> bool:
    pairs = np.unique(np.array([entries, values])[:, values >= 0], axis=1)
    return len(np.unique(pairs[0])) < pairs.shape[1]


def _typed(column: Column, places: Indices) -> Any:
    """Numbers, unless they are codes; else text, with None for a gap."""
    texts = column.labels[1]
    if not name_words(column.name) & ID_WORDS and not matches(texts, r"^0\d").any():
        with suppress(InputError):
            numbers = parse_numbers(texts, column.options.decimal, column.decimal)
            if np.isfinite(numbers[~is_missing(texts)]).all():
                return np.append(numbers, np.nan)[places]
    return np.array([*texts.to_pylist(), None], dtype=object)[places]
