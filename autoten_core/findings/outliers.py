"""What a model misses: surprising cells, and entries that fit badly or steer the model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.cp import values_at
from autoten_core.errors import InputError
from autoten_core.findings.cells import Leaders, blocks, cell_table, stored_cells
from autoten_core.findings.peaks import Peaks
from autoten_core.methods import Loss
from autoten_core.tensor import Floats, Indices, Tensor

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# A difference below this share of the largest value is rounding, not a surprise.
ROUNDING = 1e-7
# The Poisson model is taken to expect at least this share of what was observed, so that a value
# where it expects nothing at all has a large deviance instead of an infinite one.
LEAST_EXPECTED = 1e-12


@dataclass(frozen=True)
class Surprises:
    """`table` has one column of labels per mode, then `observed`, `modelled` and `surprise`.

    `cells` has the rows' coordinates, as (modes, rows).
    `complete` is false when there were too many candidates to rule out every other empty cell.
    """

    table: pd.DataFrame
    cells: Indices
    complete: bool


def residuals(observed: Floats, modelled: Floats, loss: Loss) -> Floats:
    """Observed minus modelled; for the KL loss, the signed root of the Poisson deviance."""
    if loss == "frobenius":
        return observed - modelled
    counts = np.maximum(observed, 0)
    ratios = np.ones_like(counts)
    np.divide(counts, np.maximum(modelled, LEAST_EXPECTED * counts), out=ratios, where=counts > 0)
    deviance = 2 * (counts * np.log(ratios) - (counts - modelled))
    return np.sign(counts - modelled) * np.sqrt(np.maximum(deviance, 0))


def surprises(tensor: Tensor, cp: CPTensor, loss: Loss, k: int = 20) -> Surprises:
    """The `k` cells furthest above the model and the `k` furthest below, most surprising first.

    Empty cells of a sparse tensor count as observed zeros. Missing cells never appear.
    """
    largest = max(tensor.values.max(), -tensor.values.min())
    floor = ROUNDING * (largest if loss == "frobenius" else math.sqrt(largest))
    above, below = Leaders(k, tensor.ndim, floor), Leaders(k, tensor.ndim, floor)
    for cells, observed, modelled in stored_cells(tensor, cp):
        scores = residuals(observed, modelled, loss)
        above.offer(cells, scores, observed)
        below.offer(cells, -scores, observed)

    complete = True
    if tensor.coords is not None:
        weights, factors = cp
        is_stored = _membership([tensor.coords, tensor.missing], tensor.shape)
        complete = _offer_empty_cells(below, cp, loss, is_stored)
        if loss == "frobenius" and any(array.min() < 0 for array in (weights, *factors)):
            complete &= _offer_empty_cells(above, (-weights, factors), loss, is_stored)

    cells = np.hstack([above.cells, below.cells])
    values = {
        "observed": np.concatenate([above.observed, below.observed]),
        "modelled": values_at(cp, cells),
        "surprise": np.concatenate([above.scores, -below.scores]),
    }
    order = np.argsort(-np.abs(values["surprise"]), kind="stable")
    table = cell_table(tensor, cells, values).take(order).reset_index(drop=True)
    return Surprises(table, cells[:, order], complete)


def entry_fits(tensor: Tensor, cp: CPTensor, loss: Loss) -> list[pd.DataFrame]:
    """Per mode, a table of its entries: `leverage`, `residual`, and `data` (a sum of squares).

    The residual is the slice's sum of squared errors, or its deviance, over all cells that are
    not missing. The slice's total is first taken as if it were empty, which the factors give
    directly, and then corrected cell by cell. For the KL loss `data` is the slice's total.
    """
    totals = _loss_if_empty(cp, loss)
    amounts = [np.zeros(size) for size in tensor.shape]

    def if_empty(modelled: Floats) -> Floats:
        return modelled**2 if loss == "frobenius" else 2 * modelled

    for cells, observed, modelled in stored_cells(tensor, cp):
        _add(totals, cells, residuals(observed, modelled, loss) ** 2 - if_empty(modelled))
        _add(amounts, cells, observed**2 if loss == "frobenius" else np.maximum(observed, 0))
    for block in blocks(tensor.missing.shape[1], len(cp[0])):
        cells = tensor.missing[:, block]
        _add(totals, cells, -if_empty(values_at(cp, cells)))
    return [
        pd.DataFrame({"leverage": leverage(factor), "residual": total.clip(0), "data": amount})
        for factor, total, amount in zip(cp[1], totals, amounts, strict=True)
    ]


def leverage(factor: Floats) -> Floats:
    """The diagonal of A (AᵀA)⁺ Aᵀ: near 1 for an entry that has a component to itself."""
    gram = factor.T @ factor
    scales = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    scales = np.outer(scales, scales)
    inverse = np.linalg.pinv(gram / scales, hermitian=True, rcond=1e-12) / scales
    rows = (factor[block] for block in blocks(*factor.shape))
    return np.concatenate([((part @ inverse) * part).sum(axis=1) for part in rows]).clip(0, 1)


def leave_out(tensor: Tensor, entries: Mapping[int, Sequence[int]]) -> Tensor:
    """The tensor without these entries (by axis, all from 0), with a note that names them."""
    kept: list[NDArray[np.intp]] = [np.arange(size) for size in tensor.shape]
    notes = []
    for axis, dropped in sorted(entries.items()):
        mode = tensor.modes[axis]
        if not np.isin(dropped, kept[axis]).all():
            raise InputError(f"{mode.name} has no such entry; choose from 0 to {mode.size - 1:,}.")
        kept[axis] = np.setdiff1d(kept[axis], dropped)
        if not len(kept[axis]):
            raise InputError(f"That leaves out every entry of {mode.name}; keep at least one.")
        if len(dropped):
            names = ", ".join(f"“{name}”" for name in mode.names(np.unique(dropped)))
            notes.append(f"Left out of {mode.name}: {names}.")
    if not notes:
        raise InputError("No entry is chosen; choose at least one to leave out.")
    try:
        rest = tensor.take(kept)
    except InputError:
        raise InputError("No data is left without these entries; leave out fewer.") from None
    modes = zip(tensor.modes, rest.modes, strict=True)
    untouched = tuple(old if old.size == new.size else new for old, new in modes)
    return replace(rest, modes=untouched, notes=(*tensor.notes, *notes))


def _offer_empty_cells(
    leaders: Leaders, cp: CPTensor, loss: Loss, is_stored: Callable[[Indices], NDArray[np.bool_]]
) -> bool:
    """Offer the empty cells where the model is highest; false if the search had to give up."""

    def level() -> float:
        # Slightly raised, or rounding would let in every one of millions of tied cells.
        threshold = leaders.threshold * (1 + 1e-12)
        return threshold if loss == "frobenius" else threshold**2 / 2

    peaks = Peaks(cp, level)
    for cells, modelled in peaks:
        empty = ~is_stored(cells)
        zeros = np.zeros(empty.sum())
        leaders.offer(cells[:, empty], -residuals(zeros, modelled[empty], loss), zeros)
    return peaks.complete


def _membership(
    sorted_cells: Sequence[Indices], shape: tuple[int, ...]
) -> Callable[[Indices], NDArray[np.bool_]]:
    """A test of whether cells are in any of these sorted lists."""

    def keys(cells: Indices) -> NDArray[Any]:
        if math.prod(shape) < 2**63:
            return np.asarray(np.ravel_multi_index(tuple(cells), shape))
        return np.ascontiguousarray(cells.T, dtype=">u4").view(f"S{4 * len(shape)}").ravel()

    lists = [keys(cells) for cells in sorted_cells if cells.size]

    def contains(cells: Indices) -> NDArray[np.bool_]:
        wanted = keys(cells)
        found = [known.take(known.searchsorted(wanted), mode="clip") == wanted for known in lists]
        return np.logical_or.reduce(found)

    return contains


def _loss_if_empty(cp: CPTensor, loss: Loss) -> list[Floats]:
    """Per mode and entry, the sum over the whole slice of model², or of 2 · model for KL."""
    weights, factors = cp
    margins = np.array([f.T @ f if loss == "frobenius" else f.sum(axis=0) for f in factors])
    totals = []
    for axis, factor in enumerate(factors):
        others = np.delete(margins, axis, axis=0).prod(axis=0)
        if loss == "kl":
            totals.append(factor @ (2 * weights * others))
        else:
            gram = others * np.outer(weights, weights)
            rows = (factor[block] for block in blocks(*factor.shape))
            totals.append(np.concatenate([((part @ gram) * part).sum(axis=1) for part in rows]))
    return totals


def _add(totals: Sequence[Floats], cells: Indices, amounts: Floats) -> None:
    for total, index in zip(totals, cells, strict=True):
        np.add.at(total, index, amounts)
