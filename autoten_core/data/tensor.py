"""A labelled tensor of three or more modes, sparse or dense, with its missing cells."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from autoten_core.data import html, limits
from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step

if TYPE_CHECKING:
    import pandas as pd

# Data counts as signed when negative cells hold more than this share of its sum of squares.
SIGNED_SHARE = 0.05
_BLOCK = 1 << 22


@dataclass(frozen=True, eq=False)
class Tensor:
    """Build one with `from_dense` or `from_coords`; its arrays are never changed afterwards.

    Dense: `values` has the tensor's shape and `coords` is None. Sparse: `values` lists the
    non-zeros and `coords`, of shape (modes, non-zeros), their cells, distinct and sorted.
    `missing` lists cells in the same way; the tensor holds 0 there.

    `steps` say how it was made. `attributes` hold what is known about a mode's entries: by the
    mode's name, a DataFrame whose index is their labels.

    Examples
    --------
    The examples of the methods go on from this one.

    >>> import numpy as np
    >>> from autoten_core import Tensor
    >>> tensor = Tensor.from_dense([[[1, 0], [0, 2]], [[0, 0], [0, 0]]])
    >>> tensor.shape, tensor.nonzeros, tensor.modes[0].names()
    ((2, 2, 2), 2, ['1', '2'])
    """

    modes: tuple[Mode, ...]
    values: Floats
    coords: Indices | None
    missing: Indices
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    attributes: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @classmethod
    def from_dense(
        cls, array: ArrayLike, modes: Sequence[Mode] | None = None, notes: Sequence[str] = ()
    ) -> Tensor:
        """Make a dense tensor.

        Parameters
        ----------
        array : array
            NaN marks a missing cell.
        modes, notes : list of Mode, list of str, optional

        Returns
        -------
        Tensor

        Examples
        --------
        >>> Tensor.from_dense(np.ones((4, 3, 2))).nonzeros
        24
        """
        shape = np.shape(array)
        limits.check_shape(shape)
        values = np.array(array, dtype=np.float64, order="C")
        gaps = np.isnan(values)
        values[gaps] = 0
        _check_values(values)
        missing = np.array(np.unravel_index(np.flatnonzero(gaps), shape), dtype=np.int32)
        return cls(_checked_modes(modes, shape), values, None, missing, tuple(notes))

    @classmethod
    def from_coords(
        cls,
        coords: ArrayLike,
        values: ArrayLike,
        shape: Sequence[int],
        modes: Sequence[Mode] | None = None,
        notes: Sequence[str] = (),
    ) -> Tensor:
        """Make a sparse tensor.

        Parameters
        ----------
        coords, values : array
            The cells from 0, as (modes, entries), and what they hold. Entries of one cell are
            summed, with a note. A cell whose entries are all NaN is missing.
        shape : tuple of int
        modes, notes : list of Mode, list of str, optional

        Returns
        -------
        Tensor

        Examples
        --------
        >>> Tensor.from_coords([[0, 1], [0, 2], [0, 3]], [5, 7], (2, 3, 4)).nonzeros
        2
        """
        shape = tuple(int(size) for size in shape)
        limits.check_shape(shape)
        cells, amounts = np.asarray(coords), np.asarray(values, dtype=np.float64)
        if cells.size and (cells.min() < 0 or (cells.max(axis=1) >= shape).any()):
            raise InputError(f"An index lies outside the shape {shape}; correct one or the other.")
        cells, amounts = _sorted_cells(cells.astype(np.int32, copy=False), amounts, shape)
        first = np.ones(len(amounts), dtype=bool)
        first[1:] = (cells[:, 1:] != cells[:, :-1]).any(axis=0)
        if repeats := int((~first).sum()):
            starts = np.flatnonzero(first)
            known = ~np.isnan(amounts)
            _check_values(amounts[known])
            amounts = np.add.reduceat(np.where(known, amounts, 0), starts)
            amounts[~np.logical_or.reduceat(known, starts)] = np.nan
            cells = cells.take(starts, axis=1)
            counted = "1 entry repeats" if repeats == 1 else f"{repeats:,} entries repeat"
            notes = [*notes, f"{counted} an earlier coordinate; the values were summed."]
        gaps = np.isnan(amounts)
        missing = cells.compress(gaps, axis=1)
        if not (kept := ~gaps & (amounts != 0)).all():
            cells, amounts = cells.compress(kept, axis=1), amounts[kept]
        _check_values(amounts)
        return cls(_checked_modes(modes, shape), amounts, cells, missing, tuple(notes))

    def __repr__(self) -> str:
        axes = " × ".join(f"{mode.name} ({mode.size:,})" for mode in self.modes)
        return f"<Tensor {axes}, {self.nonzeros:,} non-zeros>"

    def _repr_html_(self) -> str:
        return html.tensor_html(self.modes, self.summary(), self.attributes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of entries in each mode."""
        return tuple(mode.size for mode in self.modes)

    @property
    def ndim(self) -> int:
        """The number of modes."""
        return len(self.modes)

    @cached_property
    def nonzeros(self) -> int:
        """The number of cells that are neither 0 nor missing."""
        return int(np.count_nonzero(self.values))

    @property
    def density(self) -> float:
        """The share of all cells that are non-zeros."""
        return self.nonzeros / math.prod(self.shape)

    @cached_property
    def signed(self) -> bool:
        """Whether the negative values are too large to be noise around non-negative data."""
        if self.values.min() >= 0:
            return False
        scaled = self.values / np.abs(self.values).max()
        negative = scaled[scaled < 0]
        return bool(negative @ negative > SIGNED_SHARE * np.vdot(scaled, scaled))

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the values, missing cells, mode names and labels."""
        labels = [None if mode.labels is None else mode.labels.tolist() for mode in self.modes]
        header = [self.shape, [mode.name for mode in self.modes], labels]
        digest = hashlib.sha256(json.dumps(header).encode())
        for array in (self.values, self.coords, self.missing):
            if array is not None:
                digest.update(np.ascontiguousarray(array).ravel().data)
        return digest.hexdigest()

    def entries(self) -> tuple[Indices, Floats]:
        """List the non-zeros.

        Returns
        -------
        coords, values : array
            The sorted cells, as (modes, non-zeros), and what they hold.

        Examples
        --------
        >>> tensor.entries()[1]
        array([1., 2.])
        """
        if self.coords is not None:
            return self.coords, self.values
        cells = np.nonzero(self.values)
        return np.array(cells, dtype=np.int32), self.values[cells]

    def totals(self, axis: int) -> Floats:
        """Sum each slice along one mode.

        Parameters
        ----------
        axis : int
            The mode, from 0.

        Returns
        -------
        array

        Examples
        --------
        >>> tensor.totals(0)
        array([3., 0.])
        """
        if self.coords is None:
            return self.values.sum(axis=tuple(set(range(self.ndim)) - {axis}))
        sums = np.zeros(self.shape[axis])
        for start in range(0, len(self.values), _BLOCK):  # `bincount` makes a copy of its index.
            block = slice(start, start + _BLOCK)
            sums += np.bincount(self.coords[axis, block], self.values[block], len(sums))
        return sums

    @cached_property
    def occupied(self) -> tuple[NDArray[np.intp], ...]:
        """Per mode, the entries whose slice holds a non-zero."""
        if self.coords is None:
            filled, axes = self.values != 0, set(range(self.ndim))
            return tuple(np.flatnonzero(filled.any(axis=tuple(axes - {n}))) for n in sorted(axes))
        return tuple(
            _entries_used(index) if size < len(index) else np.unique(index)
            for index, size in zip(self.coords, self.shape, strict=True)
        )

    def take(self, entries: Sequence[NDArray[np.integer]]) -> Tensor:
        """Keep only some entries.

        Parameters
        ----------
        entries : list of arrays
            Per mode, ascending and from 0.

        Returns
        -------
        Tensor

        Examples
        --------
        >>> tensor.take([np.arange(2), np.arange(2), np.array([1])]).shape
        (2, 2, 1)
        """
        if all(len(kept) == size for kept, size in zip(entries, self.shape, strict=True)):
            return self
        modes = tuple(mode.take(kept) for mode, kept in zip(self.modes, entries, strict=True))
        limits.check_shape(tuple(mode.size for mode in modes))
        if self.coords is None:
            coords, values = None, np.ascontiguousarray(self.values[np.ix_(*entries)])
        else:
            coords, inside = _renumbered(self.coords, entries)
            values = self.values if inside.all() else self.values[inside]
        _check_values(values)
        missing = _renumbered(self.missing, entries)[0]
        known = self.attributes
        attributes = {m.name: known[m.name].reindex(m.names()) for m in modes if m.name in known}
        return replace(
            self, modes=modes, values=values, coords=coords, missing=missing, attributes=attributes
        )

    def compact(self) -> Tensor:
        """Drop the empty slices, as is done before fitting.

        Returns
        -------
        Tensor

        Examples
        --------
        >>> tensor.compact().shape
        (1, 2, 2)
        """
        return self.take(self.occupied)

    def expand(self, factors: Sequence[Floats]) -> list[Floats]:
        """Put a zero row back for each empty slice.

        Parameters
        ----------
        factors : list of arrays
            Those of a model of the compact tensor.

        Returns
        -------
        list of arrays

        Examples
        --------
        >>> tensor.expand([np.ones((size, 1)) for size in (1, 2, 2)])[0].ravel()
        array([1., 0.])
        """
        full = [np.zeros((size, factors[0].shape[1])) for size in self.shape]
        for target, rows, factor in zip(full, self.occupied, factors, strict=True):
            target[rows] = factor
        return full

    def summary(self) -> dict[str, Any]:
        """Describe the tensor, as `autoten inspect` does.

        Returns
        -------
        dict

        Examples
        --------
        >>> tensor.summary()["sum"]
        3.0
        """
        notes = list(self.notes)
        if self.signed:
            notes.append(
                "The values to be fitted go well below 0, so the method is CP-ALS: the usual two, "
                "CP-NMU and CP-APR, cannot describe negative values."
            )
        elif negatives := int((self.values < 0).sum()):
            notes.append(
                f"Small negative values ({negatives:,}) are taken as noise: CP-NMU fits them as "
                "they are, and CP-APR counts them as 0."
            )
        if missing := self.missing.shape[1]:
            notes.append(f"Missing cells ({missing:,}) are left out of the fits, not read as 0.")
        return {
            "shape": list(self.shape),
            "modes": [mode.name for mode in self.modes],
            "nonzeros": self.nonzeros,
            "sum": float(self.values.sum()),
            "missing": missing,
            "notes": notes,
            "steps": [str(step) for step in self.steps],
        }


def _checked_modes(modes: Sequence[Mode] | None, shape: tuple[int, ...]) -> tuple[Mode, ...]:
    if modes is None:
        return tuple(Mode(f"axis {n}", size) for n, size in enumerate(shape, start=1))
    names = [mode.name for mode in modes]
    if len(set(names)) < len(names):
        raise InputError(f"Two modes share a name ({', '.join(names)}); give each its own.")
    if (sizes := tuple(mode.size for mode in modes)) != shape:
        raise InputError(f"The labels have lengths {sizes} but the data {shape}; make them agree.")
    return tuple(modes)


def _check_values(values: Floats) -> None:
    if infinite := int(np.isinf(values).sum()):
        raise InputError(
            f"The data holds infinite values ({infinite:,}); replace them with numbers, or leave "
            "them empty (NaN) to mark them as missing."
        )
    if not values.any():
        raise InputError(
            "Every value is zero or missing, so there is nothing to fit; check the file, the "
            "value column and the filters."
        )


def _sorted_cells(cells: Indices, values: Floats, shape: tuple[int, ...]) -> tuple[Indices, Floats]:
    if math.prod(shape) < 2**63:
        keys = np.ravel_multi_index(tuple(cells), shape)
        if (keys[1:] > keys[:-1]).all():
            return cells.copy(), values.copy()
        order = np.argsort(keys)
    else:
        order = np.lexsort(cells[::-1])
    return cells.take(order, axis=1), values[order]


def _renumbered(
    cells: Indices, entries: Sequence[NDArray[np.integer]]
) -> tuple[Indices, NDArray[np.bool_]]:
    """The cells that lie within the kept entries, numbered anew, and which ones those are."""
    renumbered = np.empty(cells.shape, dtype=np.int32)
    for target, index, kept in zip(renumbered, cells, entries, strict=True):
        numbers = np.zeros(max(kept[-1], index.max(initial=0)) + 1, dtype=np.int32)
        numbers[kept] = np.arange(1, len(kept) + 1)
        target[:] = numbers[index] - 1
    inside = renumbered.min(axis=0) >= 0
    return (renumbered if inside.all() else renumbered.compress(inside, axis=1)), inside


def _entries_used(index: Indices) -> NDArray[np.intp]:
    """`np.unique(index)`, without a copy of the index, which may be larger than the memory."""
    used = np.zeros(index.max() + 1, dtype=bool)
    used[index] = True
    return np.flatnonzero(used)
