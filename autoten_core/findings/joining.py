"""Joining a user's table of metadata to the entries of a mode, by their labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of
from autoten_core.findings.network import paired_modes
from autoten_core.findings.variables import label_of, typed

_ROWS = object()  # Names the keys of a table that has none, and is taken in order.


class Matched(NamedTuple):
    tables: dict[str, pd.DataFrame]
    notes: tuple[Note, ...]


class _Key(NamedTuple):
    """A mode, the column that holds its labels (None for the index), and that column's cells."""

    axis: int
    column: str | None
    keys: pd.Series


def matched(tensor: Tensor, table: pd.DataFrame) -> Matched:
    """The table by the labels of the mode that it describes, which its index or a column holds.

    Two modes that list the same things, such as senders and recipients, both get it.
    """
    table = table.rename(columns=str)
    if not table.columns.is_unique:
        twice = some_of(table.columns[table.columns.duplicated()].unique().tolist())
        raise InputError(f"The table has several columns named {twice}; give each its own name.")
    axis, column, keys = _key(tensor, table)
    table = table.drop(columns=[] if column is None else column)
    if table.columns.empty:
        raise InputError("The table holds only labels; add a column of what is known about them.")
    axes, pair = [axis], paired_modes(tensor) or ()
    if axis in pair and tensor.modes[axis].numbers is None and keys.name != tensor.modes[axis].name:
        axes = list(pair)
    tables, notes = {}, []
    for mode in (tensor.modes[n] for n in axes):
        entries = _entries(mode, keys)
        tables[mode.name] = _by_label(mode, table, entries)
        notes.append(_note(mode, keys, entries))
    return Matched(tables, tuple(notes))


def _key(tensor: Tensor, table: pd.DataFrame) -> _Key:
    """The best key. Failing any, the order of the rows serves for a numbered mode as long."""
    unindexed = table.index.name is None and table.index.equals(pd.RangeIndex(len(table)))
    index = pd.Series(table.index.to_flat_index(), name=table.index.name)
    candidates = ({} if unindexed else {None: index}) | dict(table.items())
    found = [
        (merit, _Key(axis, column, keys))
        for place, (column, keys) in enumerate(candidates.items())
        for axis, mode in enumerate(tensor.modes)
        if (merit := _merit(mode, keys, leading=not place and len(candidates) > 1))
    ]
    if not found and unindexed:
        found = [
            ((False, 1.0), _Key(axis, None, pd.Series(mode.names(), name=_ROWS)))
            for axis, mode in enumerate(tensor.modes)
            if mode.size == len(table)
            and (mode.numbers is not None or mode.names() == index.astype(str).tolist())
        ]
    if not found:
        examples = "; ".join(f"{mode.name}: {mode.names([0])[0]}" for mode in tensor.modes)
        raise InputError(
            f"No column of the table holds the labels of a mode ({examples}); add one, with a row "
            "for each entry."
        )
    best, key = max(found, key=lambda item: item[0])
    tied = [
        tensor.modes[one.axis] for merit, one in found if (merit, one.column) == (best, key.column)
    ]
    if tied[1:] and tied[0].numbers is not None:
        raise InputError(
            f"The table fits {' and '.join(mode.name for mode in tied)} equally; head its column "
            "of labels with the name of the mode that it describes."
        )
    return key


def _merit(mode: Mode, keys: pd.Series, leading: bool) -> tuple[bool, float] | None:
    """Whether a column has the mode's name, and how far it overlaps its labels; None if no key.

    Numbers, such as ages, meet numbered entries by accident. So without the mode's name they must
    lead the table, differ from each other, and match at least half.
    """
    named, numeric = str(keys.name).casefold() == mode.name.casefold(), keys.dtype.kind in "iuf"
    if numeric and not (named or (leading and (keys.is_unique or _are_codes(mode, keys)))):
        return None
    hits, distinct = len(set(_entries(mode, keys)) - {-1}), keys.nunique()
    if numeric:
        whole = mode.numbers is None or not (keys.dropna() % 1).any()
        plausible = whole and 2 * hits >= min(mode.size, distinct)
    else:
        # Rows may repeat, as in a table with one for each visit, if most keys are labels.
        plausible = 2 * distinct > keys.count() or 2 * hits > max(distinct, mode.size)
    return (named, hits / (mode.size + distinct - hits)) if hits and (named or plausible) else None


def _entries(mode: Mode, keys: pd.Series) -> np.ndarray:
    """The entry that each key names, or -1. Letter case and the spelling of a date may differ."""
    texts = keys.map(label_of, na_action="ignore").astype(object)
    labels = pd.Index(mode.names(), dtype=object)
    if mode.labels is None and (texts == "0").any():
        labels = pd.Index(np.arange(mode.size).astype(str), dtype=object)
    entries = labels.get_indexer(texts)
    spellings: list[tuple[Any, Any]] = []
    if (entries < 0).any() and texts.count():
        spellings.append((labels.str.casefold(), texts.str.casefold()))
    if keys.dtype.kind == "M" and mode.positions is not None and mode.positions.dtype.kind == "M":
        spellings.append((pd.Index(mode.positions), keys))
    for known, wanted in spellings:
        if known.is_unique:
            entries = np.where(entries < 0, known.get_indexer(wanted), entries)
    return entries


def _by_label(mode: Mode, table: pd.DataFrame, entries: np.ndarray) -> pd.DataFrame:
    rows = table[entries >= 0].set_axis(pd.Index(mode.names(entries[entries >= 0])))
    if not rows.index.is_unique:
        differing = rows.groupby(level=0).nunique().gt(1).any(axis=1)
        if differing.any():
            raise InputError(
                f"The table has differing rows for {some_of(differing.index[differing].tolist())}; "
                f"keep one row for each entry of {mode.name}."
            )
        rows = rows.groupby(level=0).first()
    columns = {name: typed(values) for name, values in rows.items()}
    return pd.DataFrame(columns).reindex(pd.Index(mode.names(), name=mode.name))


def _note(mode: Mode, keys: pd.Series, entries: np.ndarray) -> Note:
    if keys.name is _ROWS:
        return Note(f"The table has no labels, so its rows are taken in the order of {mode.name}")
    absent = np.setdiff1d(np.arange(mode.size), entries)
    which = "The table" if keys.name is None else f"The table's column “{keys.name}”"
    count = f"{mode.size - len(absent):,} of the" if len(absent) else "all"
    parts = [f"{which} covers {count} {mode.size:,} entries of {mode.name}."]
    unknown: Sequence[str] = keys[entries < 0].dropna().map(label_of).unique().tolist()
    if mode.labels is None and (keys.map(label_of) == "0").any():
        parts.append("It counts from 0, so its 0 is the first entry.")
    if len(absent):
        parts.append(f"There is no row for {some_of(mode.names(absent))}.")
    if unknown:
        parts.append(f"Not in {mode.name}: {some_of(unknown)}.")
    return Note(" ".join(parts)[:-1], warning=bool(len(absent) or unknown))


def _are_codes(mode: Mode, keys: pd.Series) -> bool:
    """Whether numbers that repeat are a mode's labels, and too large to be so by accident."""
    return (
        mode.labels is not None
        and keys.min() > mode.size
        and (_entries(mode, keys) >= 0).mean() > 0.9
    )
