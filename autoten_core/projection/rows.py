"""The rows of one factor that fit the data best, while the other factors are held fixed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import nnls

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import parts_at
from autoten_core.models.losses import Loss

# Keeps a system solvable when an entry has too few cells to tell the components apart.
RIDGE = 1e-12
MOST_STEPS = 60


def solved_rows(
    tensor: Tensor, weights: Floats, fixed: Sequence[Floats], axis: int, loss: Loss, signed: bool
) -> Floats:
    """A row for each entry of this mode. `fixed` holds the factors of the other modes.

    Sums over the empty cells follow from the factors, so only non-zeros and gaps are visited.
    """
    model, size = (weights, fixed), tensor.shape[axis]
    gram = np.outer(weights, weights) * np.prod([f.T @ f for f in fixed], axis=0)
    totals = loss.sizes(weights, fixed)[0]
    (coords, values), rows = tensor.entries(), np.zeros((size, len(weights)))
    slices = zip(_slices(coords, axis, size), _slices(tensor.missing, axis, size), strict=True)
    for row, ((cells, places), (gaps, _)) in zip(rows, slices, strict=True):
        design, unseen = parts_at(model, cells), parts_at(model, gaps)
        if loss.signed:
            row[:] = least_squares(gram - unseen.T @ unseen, values[places] @ design, signed)
        else:
            row[:] = poisson(design, values[places], totals - unseen.sum(axis=0))
    return rows


def least_squares(gram: Floats, target: Floats, signed: bool) -> Floats:
    """The s that minimises ½ sᵀ G s − bᵀ s, and unless `signed` has no negative part."""
    diagonal = gram.diagonal()
    used, row = diagonal > 0, np.zeros(len(target))
    if used.any():
        scale = np.sqrt(diagonal[used])
        sizes, vectors = np.linalg.eigh(gram[np.ix_(used, used)] / np.outer(scale, scale))
        roots = np.sqrt(sizes.clip(0) + RIDGE)
        wanted = (target[used] / scale) @ vectors / roots
        if signed:
            row[used] = vectors @ (wanted / roots) / scale
        else:
            row[used] = nnls((vectors * roots).T, wanted, maxiter=100 * len(row))[0] / scale
    return row


def poisson(design: Floats, counts: Floats, exposures: Floats) -> Floats:
    """The s ≥ 0 that minimises eᵀ s − Σ x log(K s), by projected Newton steps.

    A count where no component expects anything cannot be explained, and is passed over.
    """
    exposures = np.where(exposures > 0, exposures, np.inf)
    design = design / exposures
    peaks = design.max(axis=1, initial=0)
    kept = (counts > 0) & (peaks > 0)
    if not (total := counts[kept].sum()):
        return np.zeros(len(exposures))
    # Scaling a cell's row only adds a constant to the loss. The row is then the counts' shares.
    design, counts = design[kept] / peaks[kept, None], counts[kept] / total

    def loss(row: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(row.sum() - counts @ np.log(design @ row))

    row = np.full(len(exposures), 1 / len(exposures))
    for _ in range(MOST_STEPS):
        row *= (counts / (design @ row)) @ design  # A multiplicative step never loses.
        ratios = design / (design @ row)[:, None]
        hessian = (ratios.T * counts) @ ratios
        step = least_squares(hessian, hessian @ row - 1 + counts @ ratios, signed=False) - row
        before = loss(row)
        while np.abs(step).max() > 1e-10 and loss(row + step) >= before:
            step /= 2
        if np.abs(step).max() <= 1e-10:
            break
        row += step
    return row * total / exposures


def _slices(cells: Indices, axis: int, size: int) -> Iterator[tuple[Indices, np.ndarray]]:
    """For each entry, its cells in the other modes, and their places in the list."""
    order, others = np.argsort(cells[axis], kind="stable"), np.delete(cells, axis, axis=0)
    for places in np.split(order, np.bincount(cells[axis], minlength=size).cumsum()[:-1]):
        yield others[:, places], places
