"""Matrices stacked into a tensor, with their rows and columns lined up by their labels."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.objects import check_dense, shape_text
from autoten_core.reading.axes import (
    distinct,
    is_monotonic,
    mode_from_texts,
    text_of,
    wavelengths_in,
)
from autoten_core.reading.parsing.numbers import parse_numbers

# How far a point of an axis may be moved to meet another slice's, in steps of that axis.
LARGEST_SHIFT = 1 / 3
SIDES = ("row", "column")


@dataclass(frozen=True)
class Axis:
    """The distinct labels of a matrix's rows or columns. Numbers are spelled in one way."""

    labels: tuple[str, ...]
    numeric: bool = False

    @classmethod
    def of(cls, texts: Iterable[object], numbers: Floats | None = None) -> Axis:
        """From labels as typed, and what each is as a number. Codes like 007 stay names."""
        labels = [text_of(text) for text in texts]
        numbers = parse_numbers(labels, "point") if numbers is None else numbers
        if not np.isfinite(numbers).all() or any(re.match(r"0\d", text) for text in labels):
            if (wavelengths := wavelengths_in(labels)) is None:
                return cls(tuple(distinct(labels)))
            numbers = wavelengths
        labels = [text_of(number) for number in numbers.tolist()]
        return cls(tuple(distinct(labels)), len(set(labels)) == len(labels))

    @cached_property
    def numbers(self) -> Floats:
        return np.array(self.labels if self.numeric else [np.nan] * len(self.labels), dtype=float)

    @cached_property
    def is_scale(self) -> bool:
        """Whether these are points along a line. Two numbers are in order by chance."""
        return len(self.labels) > 2 and is_monotonic(self.numbers)

    def mode(self, name: str) -> Mode:
        return mode_from_texts(name, self.labels, self.numbers)

    def moved_onto(self, points: Floats) -> Axis:
        """This axis with the nearest of these ascending points, if it is them but for a shift."""
        if not self.is_scale or len(points) < 3:
            return self
        own, steps = self.numbers, np.diff(points)
        nearest = np.searchsorted(points[:-1] + steps / 2, own)
        step = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))[nearest]
        shift = own - points[nearest]
        near = np.abs(shift) <= LARGEST_SHIFT * step
        beyond = ~near & ((own < points[0]) | (own > points[-1]))
        if not (near | beyond).all() or not 2 < near.sum() == len(set(nearest[near])):
            return self
        # Among days 0, 7, 14 and 21, a day 15 is another day; 14.001 is another rounding.
        if (shift[near] == 0).mean() > 0.5 and (np.abs(shift) > step / 100)[near].any():
            return self
        further = np.round(own - np.median(shift[near]), 9)
        return Axis.of(moved := np.where(near, points[nearest], further), moved)

    def overlap(self, other: Axis) -> float:
        """The share of the longer axis that the other has too, allowing for a shift."""
        own = self.moved_onto(np.sort(other.numbers)) if other.is_scale else self
        return len(set(own.labels) & set(other.labels)) / max(len(own.labels), len(other.labels))


@dataclass(frozen=True)
class Matrix:
    """One slice. A side without labels has None for its axis."""

    name: str
    values: Floats
    axes: tuple[Axis | None, Axis | None] = (None, None)

    def turned(self) -> Matrix:
        return replace(self, values=self.values.T, axes=self.axes[::-1])

    def agreement(self, other: Matrix) -> float:
        """The overlap of the side that agrees less. Sides without labels can only be as long."""
        sides = zip(self.axes, other.axes, self.values.shape, other.values.shape, strict=True)
        return min(a.overlap(b) if a and b else float(a is b and m == n) for a, b, m, n in sides)


def stack(matrices: Sequence[Matrix], notes: Sequence[str] = ()) -> Tensor:
    """A tensor of slice × row × column. Cells that a slice lacks are missing."""
    said = list(notes)
    matrices = _turned_alike(matrices, said)
    (rows, downs), (columns, acrosses) = (lined_up(matrices, side, said) for side in (0, 1))
    height, width = (1 + int(max(map(np.max, places))) for places in (downs, acrosses))
    check_dense(shape := (len(matrices), height, width))
    values = np.full(shape, np.nan)
    for target, matrix, down, across in zip(values, matrices, downs, acrosses, strict=True):
        target[np.ix_(down, across)] = matrix.values
    if partial := sum(matrix.values.shape != shape[1:] for matrix in matrices):
        said.append(
            f"{partial} of the {len(matrices)} slices lack some rows or columns; they are lined up "
            "by label, and the absent cells count as missing."
        )
    sides = zip(SIDES, (rows, columns), shape[1:], strict=True)
    modes = [axis.mode(side) if axis else Mode(side, size) for side, axis, size in sides]
    return Tensor.from_dense(values, [slice_mode([m.name for m in matrices]), *modes], said)


def slice_mode(names: Sequence[str]) -> Mode:
    """The mode of the slices, which are only numbered if they have no names."""
    if list(names) == [f"slice {number}" for number in range(1, len(names) + 1)]:
        return Mode("slice", len(names))
    numbers = np.array([float(name) if name.isdecimal() else np.nan for name in names])
    return mode_from_texts("slice", names, numbers)


def lined_up(
    matrices: Sequence[Matrix], side: int, notes: list[str]
) -> tuple[Axis | None, list[NDArray[np.intp]]]:
    """The axis that holds every matrix's labels on this side, and where each one's lie in it."""
    first, word = matrices[0], SIDES[side]
    axes = [axis for matrix in matrices if (axis := matrix.axes[side])]
    if len(axes) < len(matrices):
        for matrix in matrices:
            check_same_size(matrix.name, matrix.values.shape, first.name, first.values.shape, side)
        return None, [np.arange(first.values.shape[side])] * len(matrices)
    moved = _without_shifts(axes)
    shared = set(moved[axes[0]].labels)
    for matrix, axis in zip(matrices, axes, strict=True):
        if shared.isdisjoint(moved[axis].labels):
            raise _nothing_shared(matrix.name, axis, first.name, axes[0], word)
    if shifted := [n for n, axis in enumerate(axes) if moved[axis] != axis]:
        most = max(np.abs(moved[axes[n]].numbers - axes[n].numbers).max() for n in shifted)
        notes.append(
            f"The {word}s of {_some([matrices[n].name for n in shifted])} lie up to {most:.3g} off "
            "the common axis; they were given its nearest points, and no value was changed."
        )
    union = list(
        dict.fromkeys(label for axis in dict.fromkeys(axes) for label in moved[axis].labels)
    )
    numeric = all(axis.numeric for axis in moved)
    if numeric and len(union) > len(shared):
        union.sort(key=float)
    place = {label: n for n, label in enumerate(union)}
    places = {axis: np.array([place[label] for label in moved[axis].labels]) for axis in moved}
    return Axis(tuple(union), numeric), [places[axis] for axis in axes]


def check_same_size(
    name: str, shape: Sequence[int], first: str, first_shape: Sequence[int], side: int
) -> None:
    if shape[side] != first_shape[side]:
        raise InputError(
            f"{name} is {shape_text(shape)} but {first} is {shape_text(first_shape)}",
            Remedy("make them the same size"),
            Remedy(f"label their {SIDES[side]}s so they can be lined up"),
        )


def _without_shifts(axes: Sequence[Axis]) -> dict[Axis, Axis]:
    """Each axis on the points of the commonest one, which the others may extend."""
    moved, points = {}, np.empty(0)
    for axis, _ in Counter(axes).most_common():
        moved[axis] = axis.moved_onto(points)
        if axis.is_scale:
            points = np.union1d(points, moved[axis].numbers)
    return moved


def _turned_alike(matrices: Sequence[Matrix], notes: list[str]) -> list[Matrix]:
    """The matrices, with rows and columns swapped in the fewer that have them the other way."""
    turn = np.array([_is_turned(matrix, matrices[0]) for matrix in matrices])
    if turn.mean() > 0.5:
        turn = ~turn
    if names := [matrix.name for matrix, wrong in zip(matrices, turn, strict=True) if wrong]:
        cause = f"The rows of {_some(names)} match the other slices' columns"
        notes.append(Note(f"{cause}, so rows and columns were swapped there", warning=True))
    return [m.turned() if wrong else m for m, wrong in zip(matrices, turn, strict=True)]


def _is_turned(matrix: Matrix, first: Matrix) -> bool:
    if matrix.axes == first.axes and matrix.values.shape == first.values.shape:
        return False
    straight, turned = matrix.agreement(first), matrix.turned().agreement(first)
    # Two ranges of wavelengths overlap. So do names, and numbers from 1, but as one set of things.
    measured = all(axis and axis.is_scale and axis.numbers.min() > 1 for axis in first.axes)
    return turned > straight and (straight == 0 or (measured and turned > 0.5))


def _nothing_shared(name: str, axis: Axis, first: str, other: Axis, word: str) -> InputError:
    cause = f"{name} shares no {word} label with {first} "
    cause += f"({axis.labels[0]!r} against {other.labels[0]!r})"
    remedy = "give all slices the same labels"
    if axis.is_scale and other.is_scale:
        shift, step = axis.numbers.min() - other.numbers.min(), np.diff(other.numbers[:2])[0]
        cause += f": it is shifted by {shift:.3g}, too far to line up in steps of {abs(step):.3g}"
        remedy = "interpolate the slices onto one axis"
    return InputError(cause, Remedy(remedy), Remedy("leave that one out"))


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if names[3:] else "")
