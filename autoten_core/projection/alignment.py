"""New data on a model's own axes: which mode is new, and where the other modes' labels belong."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of

Entries = NDArray[np.intp]


class Aligned(NamedTuple):
    """`rows` says, for each mode but the new one, which of the model's entries the tensor has."""

    tensor: Tensor
    rows: dict[int, Entries]
    notes: tuple[Note, ...]


def in_model_order(fitted: Tensor, later: Tensor) -> Tensor:
    """The new data with the model's modes, found by name, or else in the order given."""
    names, theirs = [m.name for m in fitted.modes], [m.name for m in later.modes]
    if len(names) != len(theirs):
        raise InputError(
            f"The model has {len(names)} modes ({', '.join(names)}) but the new data has "
            f"{len(theirs)} ({', '.join(theirs)}); give data with the same modes."
        )
    rest = iter(n for n, name in enumerate(theirs) if name not in names)
    order = [theirs.index(name) if name in theirs else next(rest) for name in names]
    return replace(
        later,
        modes=tuple(
            replace(later.modes[n], name=name) for n, name in zip(order, names, strict=True)
        ),
        values=later.values.transpose(order) if later.coords is None else later.values,
        coords=None if later.coords is None else later.coords[order],
        missing=later.missing[order],
    )


def newest_axis(fitted: Tensor, later: Tensor) -> int:
    """The mode with the largest share of entries that the model has not seen; else the first."""

    def novelty(axis: int) -> tuple[float, bool]:
        old, new = fitted.modes[axis], later.modes[axis]
        places = _places(old, new, later.coords is not None)
        share = 1.0 if places is None else float((places < 0).mean())
        return share, bool(share) and old.kind != "number"

    return max(range(fitted.ndim), key=novelty)


def only_later_times(fitted: Tensor, later: Tensor, axis: int) -> tuple[Tensor, tuple[Note, ...]]:
    """Of a log that has been brought up to date, only the times after the model's last."""
    old, new = fitted.modes[axis], later.modes[axis]
    if not all(m.kind == "time" and np.asarray(m.positions).dtype.kind == "M" for m in (old, new)):
        return later, ()
    known, times = np.asarray(old.positions), np.asarray(new.positions)
    after = np.flatnonzero(times > known.max())
    if not np.isin(after, later.occupied[axis]).any() or not np.isin(times, known).any():
        return later, ()
    entries = [after if n == axis else np.arange(size) for n, size in enumerate(later.shape)]
    last = old.names([int(known.argmax())])[0]
    return later.take(entries), (Note(f"Only what follows {last}, the model's last, is scored"),)


def aligned(fitted: Tensor, later: Tensor, axis: int) -> Aligned:
    """Labels that the model does not know are left out, and named.

    An entry that the new data lacks holds zeros in a log, and is missing among measurements.
    """
    sparse, gaps = later.coords is not None, fitted.missing.shape[1]
    is_log = sparse and math.prod(fitted.shape) - fitted.nonzeros - gaps > gaps
    modes, targets, rows, notes = list(later.modes), [], {}, []
    for n, (old, new) in enumerate(zip(fitted.modes, later.modes, strict=True)):
        if n == axis:
            targets.append(np.arange(new.size))
            continue
        places = _checked(old, new, _places(old, new, sparse), fitted.modes[axis])
        rows[n] = np.arange(old.size) if is_log else np.unique(places[places >= 0])
        modes[n] = old if len(rows[n]) == old.size else old.take(rows[n])
        targets.append(np.where(places < 0, -1, np.searchsorted(rows[n], places)))
        notes += _notes(old, later, n, places, rows[n])
    return Aligned(_moved(later, modes, targets), rows, tuple(notes))


def _places(old: Mode, new: Mode, sparse: bool) -> Entries | None:
    """Where each new entry stands in the model, or -1. None if entries without labels differ."""
    if new.labels is None and old.numbers is None:
        return np.arange(new.size) if new.size == old.size else None
    if old.labels is None and (new.numbers is None or not (sparse or new.labels is not None)):
        return np.arange(new.size) if new.size == old.size else None
    places = pd.Index(old.names()).get_indexer(new.names())
    if old.kind == new.kind != "place" and old.positions is not None and (places < 0).all():
        positions = pd.Index(old.positions)  # One number or date can be spelled in several ways.
        if positions.is_unique:
            places = positions.get_indexer(new.positions)
    return places


def _checked(old: Mode, new: Mode, places: Entries | None, scored: Mode) -> Entries:
    fixed = f"to score new entries of {scored.name}, {old.name} must be as in the model"
    if places is None:
        raise InputError(
            f"{old.name} has {old.size:,} entries in the model but {new.size:,} in the new data, "
            f"and no labels to line them up by; {fixed}."
        )
    known = int((places >= 0).sum())
    # Scales that meet only here and there were measured on different grids.
    if not known or (old.kind == "number" and 2 * known < min(old.size, new.size)):
        raise InputError(
            f"{f'Only {known:,}' if known else 'None'} of the {new.size:,} entries of {old.name} "
            f"in the new data ({some_of(new.names(), 3)}) are in the model "
            f"({some_of(old.names(), 3)}); {fixed}."
        )
    return places


def _notes(old: Mode, later: Tensor, axis: int, places: Entries, rows: Entries) -> list[Note]:
    notes = []
    amounts = replace(later, values=np.abs(later.values)).totals(axis)
    if len(unknown := np.flatnonzero(places < 0)):
        unknown = unknown[np.argsort(-amounts[unknown], kind="stable")]
        notes.append(
            f"Left out, because the model does not know them: {len(unknown):,} in {old.name} "
            f"({some_of(later.modes[axis].names(unknown))}), with "
            f"{amounts[unknown].sum() / amounts.sum():.1%} of the new data's total"
        )
    if len(absent := np.setdiff1d(np.arange(old.size), rows)):
        notes.append(
            f"Missing, because the new data lacks them: {len(absent):,} in {old.name} "
            f"({some_of(old.names(absent))})"
        )
    return [Note(note, warning=True) for note in notes]


def _moved(later: Tensor, modes: list[Mode], targets: list[Entries]) -> Tensor:
    """The data with each entry at its target; one whose target is -1 is dropped."""
    shape = [mode.size for mode in modes]
    if later.coords is None:
        values = later.values.copy()
        values[tuple(later.missing)] = np.nan
        sources = [np.argsort(target)[(target < 0).sum() :] for target in targets]
        return Tensor.from_dense(values[np.ix_(*sources)], modes)
    cells = np.hstack([later.coords, later.missing])
    cells = np.array([target[index] for target, index in zip(targets, cells, strict=True)])
    values = np.append(later.values, np.full(later.missing.shape[1], np.nan))
    inside = (cells >= 0).all(axis=0)
    return Tensor.from_coords(cells[:, inside], values[inside], shape, modes)
