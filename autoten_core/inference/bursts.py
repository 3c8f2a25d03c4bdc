"""Whether counts are ruled by a few cells that belong to no wider pattern."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor

# A few cells rule when the largest 1% of the non-zeros hold this share of the sum of squares.
RULING_SHARE = 1 / 3
# A cell stands alone when it is this many times what the cells around it imply.
ALONE = 3.0
# The largest cells that are examined, and about the most that are kept to judge them by.
EXAMINED = 60
KEPT = 200_000


def ruling_share(tensor: Tensor) -> float | None:
    """The share that the largest 1% of counts hold, if they rule and mostly stand alone.

    The peaks of a strong pattern are large too, but a logarithm would only bend that pattern.
    """
    flat = tensor.values.reshape(-1)
    sample = flat[:: len(flat) // (10 * KEPT) + 1]
    counts = np.sort(sample[sample > 0])[::-1]
    if not len(counts):
        return None
    squares = (counts / counts[0]) ** 2
    share = float(squares[: len(counts) // 100].sum() / squares.sum())
    if share < RULING_SHARE:
        return None
    room = KEPT * len(sample) // len(flat)
    places = np.flatnonzero(flat > (counts[room] if room < len(counts) else 0))
    if tensor.coords is None:
        cells = np.array(np.unravel_index(places, tensor.shape), dtype=np.int32)
    else:
        cells = tensor.coords[:, places]
    values = flat[places]
    # Of equal counts, those in the busiest slices come first, whatever the order of the modes.
    busy = np.sum([np.bincount(index, values)[index] for index in cells], axis=0)
    largest = np.lexsort((busy, values))[::-1][: min(EXAMINED, len(counts) // 100)]
    half, alone, implied = values[largest].sum() / 2, 0.0, 0.0
    for cell in largest:  # A vote by size, which ends as soon as it is settled.
        if _stands_alone(cells, values, cell):
            alone += values[cell]
        else:
            implied += values[cell]
        if max(alone, implied) > half:
            break
    return share if alone > half else None


def _stands_alone(cells: Indices, values: Floats, cell: int) -> bool:
    """Whether, in some matrix through this cell, the other rows and columns fail to imply it."""
    same, count = cells == cells[:, cell, None], values[cell]
    for pair in combinations(range(len(cells)), 2):
        inside = np.delete(same, pair, axis=0).all(axis=0)
        rows, columns = (
            np.unique(np.where(same[n, inside], -1, cells[n, inside]), return_inverse=True)[1]
            for n in pair
        )
        amounts = values[inside]
        implied = max(_implied(rows, columns, amounts), _implied(columns, rows, amounts))
        # Three standard deviations allow for the luck of a small count.
        if count - 3 * np.sqrt(count) > ALONE * implied:
            return True
    return False


def _implied(rows: np.ndarray, columns: np.ndarray, values: Floats) -> float:
    """Cell (0, 0) of a matrix, regressed on how much each row is like row 0. Exact at rank 1."""
    row = np.bincount(columns, values * ((rows == 0) & (columns > 0)))
    column = np.bincount(rows, values * (columns == 0))
    alike = np.bincount(rows, values * row[columns])
    spread = alike[1:] @ alike[1:]
    return float(alike[0] * (alike[1:] @ column[1:]) / spread) if spread else 0.0
