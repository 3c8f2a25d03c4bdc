"""Modes from columns that are not binned: one entry per distinct name, number or date."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note
from autoten_core.data.wording import quoted
from autoten_core.reading.axes import WEEKDAY_NUMBERS, mode_from, text_of
from autoten_core.reading.column_names import name_words
from autoten_core.reading.months import MONTH_NUMBERS
from autoten_core.reading.parsing.cells import is_missing
from autoten_core.reading.parsing.dates import DateReader
from autoten_core.reading.parsing.likeness import likeness, natural_keys
from autoten_core.reading.parsing.numbers import matches, parse_numbers
from autoten_core.reading.parsing.spellings import DAY
from autoten_core.reading.tables.table import Column

ID_WORDS = {"id", "code", "zip", "postcode", "key", "no", "nr", "sku", "version", "uuid", "guid"}
SCALE_WORDS = {
    *("year", "month", "week", "day", "weekday", "hour", "hr", "minute", "second", "time", "t"),
    *("wavelength", "emission", "excitation", "em", "ex", "nm", "frequency", "freq", "hz", "mz"),
    *("age", "depth", "height", "distance", "temperature", "dose", "step", "epoch", "lag"),
    *("visit", "wave", "period", "timepoint", "quarter"),
    *("lat", "latitude", "lon", "lng", "longitude"),
}
# A check looks at no more labels or cells than this, so that a large log loads no slower.
MOST_CHECKED = 200_000
_CALENDAR_NAMES = WEEKDAY_NUMBERS | {name: 6 + n for name, n in MONTH_NUMBERS.items()}


def plain_axis(
    column: Column, keep: NDArray[np.bool_], notes: list[str], merge_case: bool
) -> tuple[Mode, Indices]:
    """The mode for the kept rows, and each row's place in it, or -1.

    NA and its like are labels, except on a scale of numbers or dates, where they have no place.
    """
    places, texts = column.labels
    if merge_case:
        places = _commonest_case(column, keep, notes)[places]
    used = np.flatnonzero(np.bincount(places if keep.all() else places[keep]))
    mode, order = _declared(column, texts.take(used)) or _describe(column, texts.take(used), notes)
    if (merged := np.flatnonzero(np.bincount(order[order >= 0]) > 1)).size:
        one, other = map(quoted, texts.take(used[order == merged[0]][:2]).to_pylist())
        notes.append(
            f"In {column.name}, spellings of one number or date count as one entry, such as {one} "
            f"and {other}."
        )
    lookup = np.full(len(texts) + 1, -1, dtype=np.int32)
    lookup[used] = order
    return mode, lookup[places]


def _commonest_case(column: Column, keep: NDArray[np.bool_], notes: list[str]) -> Indices:
    """For each text, the commonest of those that look like it; then -1."""
    places, texts = column.labels
    groups = likeness(texts).dictionary_encode().indices.to_numpy()
    counts = np.bincount(places[keep], minlength=len(texts))
    order = np.argsort(-counts, kind="stable")
    chosen = order[np.unique(groups[order], return_index=True)[1]][groups]
    if (changed := np.flatnonzero((chosen != np.arange(len(texts))) & (counts > 0))).size:
        old, new = (quoted(texts[n].as_py()) for n in (changed[0], chosen[changed[0]]))
        notes.append(
            f"In {column.name}, labels that look alike are merged, so {old} counts as {new}."
        )
    return np.append(chosen, -1).astype(np.int32)


def _declared(column: Column, texts: pa.Array) -> tuple[Mode, NDArray[np.intp]] | None:
    """The entries in the order that the column's levels give, if it has them all."""
    if column.levels is None:
        return None
    found = pc.index_in(texts, pa.array(column.levels.names(), pa.string()))
    if found.null_count:
        return None
    kept, order = np.unique(found.to_numpy(), return_inverse=True)
    return column.levels.take(kept), order


def _describe(column: Column, texts: pa.Array, notes: list[str]) -> tuple[Mode, NDArray[np.intp]]:
    name, known = column.name, ~is_missing(texts)
    if column.holds_dates:
        reader = DateReader(name, column.options.dates, column.options.timezone)
        try:
            seconds = reader.read(pa.chunked_array([texts]))
        except InputError as unsure:
            cause = f"{unsure.note.cause}, so the dates are plain labels"
            notes.append(Note(cause, *unsure.note.remedies))
        else:
            # Codes such as 1001-2 can be read as dates, but not as likely ones.
            if (np.abs(seconds[known]) < 200 * 365 * DAY).all():
                notes += reader.notes
                times, order = _ranked(seconds)
                if not reader.has_days:
                    return _labelled(name, texts, seconds)
                mode = mode_from(name, times.astype(np.int64).astype("M8[s]"))
                if reader.has_periods:  # 2024-W05 says more than the date of its Monday.
                    first = np.unique(order, return_index=True)[1][-len(times) :]
                    mode = replace(mode, labels=texts.take(first).to_numpy(zero_copy_only=False))
                return mode, order
    if known.any() and np.isfinite(parse_numbers(texts.filter(known)[:20], "point")).all():
        numbers = parse_numbers(texts, column.options.decimal, column.decimal or "point")
        if np.isfinite(numbers[known]).all():
            return _numeric(name, texts, numbers)
    if len(texts) <= 12:
        ranks = np.array([_CALENDAR_NAMES.get(text.lower(), np.nan) for text in texts.to_pylist()])
        if (ranks < 7).all() or (ranks >= 7).all():
            mode, order = _labelled(name, texts, ranks)
            return mode_from(name, mode.names()), order
    return _labelled(name, texts, np.zeros(len(texts)))


def _numeric(name: str, texts: pa.Array, numbers: Floats) -> tuple[Mode, NDArray[np.intp]]:
    """Numbers lie on a scale when their name, fractions or even steps say so; else they name."""
    words, (values, order) = name_words(name), _ranked(numbers)
    whole = (values % 1 == 0).all()
    coded = matches(texts, r"^0\d|^\+|^\(|\d{16}$" if whole else r"^0\d").any()
    steps = np.diff(values)
    stepped = len(steps) > 3 and steps[0] > 1 and (steps == steps[0]).all()
    words |= {word.removesuffix("s") for word in words}
    if not words & ID_WORDS and (words & SCALE_WORDS or (not coded and (stepped or not whole))):
        mode = mode_from(name, values)
        if mode.unit == "hour-of-day":  # The hours keep the spelling that the user knows.
            mode = replace(mode, labels=np.array([*map(text_of, values)], dtype=object))
        return mode, order
    if whole and not coded and matches(texts, r"[.,]0+$").any():  # 7.0 is how a float saves 7.
        merged = pc.replace_substring_regex(texts, r"[.,]0{1,2}$", "").dictionary_encode()
        mode, order = _labelled(name, merged.dictionary, parse_numbers(merged.dictionary, "point"))
        return mode, order[merged.indices.to_numpy()]
    return _labelled(name, texts, numbers)


def _ranked(numbers: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The distinct numbers in order, and each number's place among them; -1 for NaN."""
    values = np.unique(numbers[np.isfinite(numbers)])
    return values, np.where(np.isfinite(numbers), np.searchsorted(values, numbers), -1)


def _labelled(name: str, texts: pa.Array, ranks: Floats) -> tuple[Mode, NDArray[np.intp]]:
    """The texts as labels, sorted by rank and then by spelling, whatever the order of the rows."""
    natural = natural_keys(texts) if len(texts) <= MOST_CHECKED and not ranks.any() else ranks
    keys = pa.table({"rank": ranks, "natural": natural, "text": texts})
    by_place = pc.sort_indices(keys, [(key, "ascending") for key in keys.column_names]).to_numpy()
    order = np.empty(len(texts), dtype=np.intp)
    order[by_place] = np.arange(len(texts))
    return Mode(name, len(texts), texts.take(by_place).to_numpy(zero_copy_only=False)), order
