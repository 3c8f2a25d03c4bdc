"""Columns that are constant for each entry of a mode, as a country's continent is."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from autoten_core.data.arrays import Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.wording import in_words
from autoten_core.reading.parsing.cells import is_missing
from autoten_core.reading.parsing.numbers import matches, parse_numbers
from autoten_core.reading.tables.table import Column, name_words
from autoten_core.shaping.building.entries import ID_WORDS
from autoten_core.shaping.building.records import Records

# A column's first rows rule most out, so that few are read to the end.
_FIRST_ROWS = 2_000


def constant_per_entry(entries: Indices, values: Indices) -> Indices | None:
    """Each entry's one value, or -1. None if an entry has two, or if too few repeat to tell."""
    known = (entries >= 0) & (values >= 0)
    found = np.full(entries.max() + 1, -1, dtype=np.int32)
    found[entries[known]] = values[known]
    repeated = 2 * known.sum() >= 3 * (found >= 0).sum() > 0
    return found if repeated and (found[entries[known]] == values[known]).all() else None


def attributes_of(
    records: Records, modes: list[Mode], coords: list[Indices], values: tuple[str, ...]
) -> tuple[dict[str, Any], list[str]]:
    """A DataFrame for each mode that has attributes, and a note that names them."""
    used = {*values, *(column.name for column, _ in records.specs)}
    plain = [n for n, (_, binning) in enumerate(records.specs) if not binning]
    found: dict[int, dict[str, Any]] = {}
    for column in [column for column in records.table.columns if column.name not in used][:200]:
        first = column.head(_FIRST_ROWS).labels[0]
        first = first[records.keep[:_FIRST_ROWS]]
        for n in sorted(plain, key=lambda n: modes[n].size):
            if _varies(coords[n][: len(first)], first):
                continue
            places = constant_per_entry(coords[n], records.of(column.labels[0]))
            if places is not None and len(np.unique(places[places >= 0])) > 1:
                places = np.append(places, np.full(modes[n].size - len(places), -1))
                found.setdefault(n, {})[column.name] = _typed(column, places)
                break
    if not found:
        return {}, []
    import pandas as pd

    frames = {
        modes[n].name: pd.DataFrame(found[n], pd.Index(modes[n].names(), name=modes[n].name))
        for n in sorted(found)
    }
    notes = [
        f"Kept as attributes of {name}, being constant for each: {in_words([*frame.columns])}."
        for name, frame in frames.items()
    ]
    return frames, notes


def _varies(entries: Indices, values: Indices) -> bool:
    pairs = np.unique(np.array([entries, values])[:, values >= 0], axis=1)
    return len(np.unique(pairs[0])) < pairs.shape[1]


def _typed(column: Column, places: Indices) -> Any:
    """Numbers, unless they are codes; else text, with None for a gap."""
    texts = column.labels[1]
    if not name_words(column.name) & ID_WORDS and not matches(texts, r"^0\d").any():
        with suppress(InputError):
            numbers = parse_numbers(texts, column.recipe.decimal, column.decimal)
            if np.isfinite(numbers[~is_missing(texts)]).all():
                return np.append(numbers, np.nan)[places]
    return np.array([*texts.to_pylist(), None], dtype=object)[places]
