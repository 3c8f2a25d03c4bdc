"""The rows of one factor that fit the data best, while the other factors are held fixed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import parts_at
from autoten_core.models.losses import Loss
from autoten_core.models.weights import Weights


def solved_rows(
    tensor: Tensor, weights: Floats, fixed: Sequence[Floats], axis: int, loss: Loss, signed: bool
) -> Floats:
    """A row for each entry of this mode. `fixed` holds the factors of the other modes.

    Sums over the empty cells follow from the factors, so only non-zeros and gaps are visited.
    """
    model, size = (weights, fixed), tensor.shape[axis]
    whole = loss.moments_over(Weights.even(len(fixed)), [fixed[0] * weights, *fixed[1:]])
    (coords, values), rows = tensor.entries(), np.zeros((size, len(weights)))
    slices = zip(_slices(coords, axis, size), _slices(tensor.missing, axis, size), strict=True)
    for row, ((cells, places), (gaps, _)) in zip(rows, slices, strict=True):
        observed = whole - loss.moments(parts_at(model, gaps))
        row[:] = loss.solve_row(parts_at(model, cells), values[places], observed, signed)
    return rows


def _slices(cells: Indices, axis: int, size: int) -> Iterator[tuple[Indices, np.ndarray]]:
    """For each entry, its cells in the other modes, and their places in the list."""
    order, others = np.argsort(cells[axis], kind="stable"), np.delete(cells, axis, axis=0)
    for places in np.split(order, np.bincount(cells[axis], minlength=size).cumsum()[:-1]):
        yield others[:, places], places
