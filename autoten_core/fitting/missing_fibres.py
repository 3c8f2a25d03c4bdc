"""Sums over whole fibres that are missing from a sparse tensor, such as a network's diagonal.

Along a fibre only one mode's row changes, so its sum needs just that factor's column sums, or its
Gram matrix. The cost is then per fibre, and not per cell.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike, NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting.kernels import kernel
from autoten_core.fitting.layout import first_rows
from autoten_core.models.weights import Weights

Rows = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class MissingFibres:
    """Stands in for the `Shards` of the missing cells, each of which has the value 1.

    A fold's weights may keep only some classes of the fibres' mode, so the fibres are listed per
    class: those of class c are `rows[starts[c] : starts[c + 1]]`, each as its rows in the stack.
    """

    shape: tuple[int, ...]
    along: int
    rows: Rows
    starts: Rows

    @classmethod
    def of(cls, cells: Indices, shape: tuple[int, ...], weights: Weights) -> MissingFibres | None:
        """The fibres with a weight above 0; or None, unless these sorted cells are whole fibres."""
        for along in sorted(range(len(shape)), key=shape.__getitem__, reverse=True):
            fibres = cells.compress(cells[along] == 0, axis=1)
            if not fibres.size or fibres.size * shape[along] != cells.size:
                continue
            by_entry = cells.take(np.argsort(cells[along], kind="stable"), axis=1)
            across = np.delete(by_entry, along, axis=0).reshape(len(shape) - 1, shape[along], -1)
            if (across != across[:, :1]).any():
                continue
            by_class = []
            for remainder in range(weights.periods[along]):
                fibres[along] = remainder
                kept = fibres.compress(weights.at(fibres) > 0, axis=1)
                by_class.append(np.delete(kept.T + first_rows(shape), along, axis=1))
            starts = np.cumsum([0, *map(len, by_class)])
            return cls(shape, along, np.ascontiguousarray(np.concatenate(by_class)), starts)
        return None

    def astype(self, dtype: DTypeLike) -> MissingFibres:
        return self

    def mttkrp(self, stack: Floats, mode: int, of_model: bool = False) -> Floats:
        """See `Shards.mttkrp`."""
        result = np.zeros((self.shape[mode], stack.shape[1]))
        column = mode if mode < self.along else mode - 1
        for remainder, (rows, across, along) in enumerate(self._classes(stack)):
            product = across.prod(axis=1)
            if mode == self.along:
                sums = along @ (product.T @ product) if of_model else product.sum(axis=0)
                result[remainder :: len(self.starts) - 1] = sums
            else:
                sums = product @ (along.T @ along) if of_model else along.sum(axis=0)
                terms = np.delete(across, column, axis=1).prod(axis=1) * sums
                _add_rows(result, rows[:, column] - first_rows(self.shape)[mode], terms)
        return result

    def sum_of_model_squares(self, stack: Floats) -> float:
        total = 0.0
        for _, across, along in self._classes(stack):
            product = across.prod(axis=1)
            total += float(np.vdot(product.T @ product, along.T @ along))
        return total

    def fill(self, stack: Floats, parts: Floats, share: float) -> float:
        """See `Shards.fill`."""
        first = sum(self.shape[: self.along])
        last = first + self.shape[self.along]
        return _fill(stack, parts, self.rows, self.starts, first, last, share)

    def _classes(self, stack: Floats) -> list[tuple[Rows, Floats, Floats]]:
        """Per class: its fibres, their factor rows, and its own rows of the fibres' mode."""
        first, period = sum(self.shape[: self.along]), len(self.starts) - 1
        factor = stack[first : first + self.shape[self.along]].astype(np.float64, copy=False)
        listed = [self.rows[start:stop] for start, stop in itertools.pairwise(self.starts)]
        return [
            (rows, stack[rows].astype(np.float64, copy=False), factor[remainder::period])
            for remainder, rows in enumerate(listed)
        ]


@kernel
def _add_rows(matrix: Floats, rows: Rows, terms: Floats) -> None:
    for n in range(len(rows)):
        for r in range(matrix.shape[1]):
            matrix[rows[n], r] += terms[n, r]


@kernel
def _fill(
    stack: Floats, parts: Floats, rows: Rows, starts: Rows, first: int, last: int, share: float
) -> float:
    columns, period, mass = stack.shape[1], len(starts) - 1, 0.0
    along, across, product = np.empty(columns), np.empty(columns), np.empty(columns)
    for remainder in range(period):
        for r in range(columns):
            along[r] = across[r] = 0
        for i in range(first + remainder, last, period):
            for r in range(columns):
                along[r] += stack[i, r]
        for fibre in range(starts[remainder], starts[remainder + 1]):
            for r in range(columns):
                product[r] = share
            for i in rows[fibre]:
                for r in range(columns):
                    product[r] *= stack[i, r]
            for i in rows[fibre]:
                for r in range(columns):
                    parts[i, r] += product[r] * along[r]
            for r in range(columns):
                across[r] += product[r]
        for i in range(first + remainder, last, period):
            for r in range(columns):
                parts[i, r] += stack[i, r] * across[r]
        for r in range(columns):
            mass += along[r] * across[r]
    return mass
