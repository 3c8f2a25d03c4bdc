"""What a model misses: cells far from it, and entries that fit badly or steer the model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.steps import apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import Leaders, as_read, blocks, cell_table, stored_cells
from autoten_core.findings.components import strongest
from autoten_core.findings.model import Findings, cached
from autoten_core.findings.peaks import Peaks
from autoten_core.models.cp import values_at
from autoten_core.models.losses import Loss
from autoten_core.shaping.dropping import DropEntries

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# A difference below this share of the largest value is rounding, not a miss.
ROUNDING = 1e-7
# Of a long mode, this many entries are listed for their misfit, and as many for their leverage.
LISTED_ENTRIES = 1000


@dataclass(frozen=True)
class Misses:
    """`table` has one column of labels per mode, then `observed`, `modelled` and `residual`.

    The last is the deviance residual: the root of the cell's loss, with its sign.
    The first two are in the data's own units as far as its preparation can be undone; `fitted`
    has them as the model saw them. `cells` has the rows' coordinates, as (modes, rows).
    `complete` is false when there were too many candidates to rule out every other empty cell.
    """

    table: pd.DataFrame
    cells: Indices
    complete: bool
    fitted: pd.DataFrame


@cached
def misses_of(findings: Findings, k: int) -> Misses:
    return misses(findings.tensor, findings.cp, findings.loss, k)


def misses(tensor: Tensor, cp: CPTensor, loss: Loss, k: int = 20) -> Misses:
    """The `k` cells furthest above the model and the `k` furthest below, the biggest miss first.

    Empty cells of a sparse tensor count as observed zeros. Missing cells never appear.
    """
    largest = max(tensor.values.max(), -tensor.values.min())
    floor = ROUNDING * largest ** (loss.norm / 2)
    above, below = Leaders(k, tensor.ndim, floor), Leaders(k, tensor.ndim, floor)
    for cells, observed, modelled in stored_cells(tensor, cp):
        scores = loss.residuals(observed, modelled)
        above.offer(cells, scores, observed)
        below.offer(cells, -scores, observed)

    complete = True
    if tensor.coords is not None:
        weights, factors = cp
        is_stored = _membership([tensor.coords, tensor.missing], tensor.shape)
        complete = _offer_empty_cells(below, cp, loss, is_stored)
        if loss.signed and any(array.min() < 0 for array in (weights, *factors)):
            complete &= _offer_empty_cells(above, (-weights, factors), loss, is_stored)

    cells = np.hstack([above.cells, below.cells])
    values = {
        "observed": np.concatenate([above.observed, below.observed]),
        "modelled": values_at(cp, cells),
        "residual": np.concatenate([above.scores, -below.scores]),
    }
    order = np.argsort(-np.abs(values["residual"]), kind="stable")
    own = {name: as_read(tensor, values[name], cells) for name in ("observed", "modelled")}
    table, fitted = (
        rows.take(order).reset_index(drop=True)
        for rows in (cell_table(tensor, cells, values | own), pd.DataFrame(values))
    )
    return Misses(table, cells[:, order], complete, fitted)


@cached
def entry_misses(findings: Findings) -> list[pd.DataFrame]:
    """Per mode, the entries by misfit: label, misfit and data (both as shares), leverage."""
    tables, fits = [], entry_fits(findings.tensor, findings.cp, findings.loss)
    for mode, fit in zip(findings.tensor.modes, fits, strict=True):
        for name in ("misfit", "data"):
            fit[name] /= fit[name].sum() or 1
        if mode.size > 2 * LISTED_ENTRIES:
            far = (strongest(fit[by].to_numpy(), LISTED_ENTRIES) for by in ("misfit", "leverage"))
            fit = fit.loc[np.union1d(*far)]
        fit = fit.assign(label=mode.names(fit.index)).sort_values("misfit", ascending=False)
        tables.append(fit[["label", "misfit", "data", "leverage"]])
    return tables


def entry_fits(tensor: Tensor, cp: CPTensor, loss: Loss) -> list[pd.DataFrame]:
    """Per mode, a table of its entries: `leverage`, `misfit`, and `data` (the size of its slice).

    The misfit is the slice's sum of squared errors, or its deviance, over all cells that are
    not missing. The slice's total is first taken as if it were empty, which the factors give
    directly, and then corrected cell by cell.
    """
    totals = [loss.slices_if_empty(cp[0], cp[1], axis) for axis in range(tensor.ndim)]
    amounts = [np.zeros(size) for size in tensor.shape]

    for cells, observed, modelled in stored_cells(tensor, cp):
        _add(totals, cells, loss.residuals(observed, modelled) ** 2 - loss.if_empty(modelled))
        _add(amounts, cells, loss.amounts(observed))
    for block in blocks(tensor.missing.shape[1], len(cp[0])):
        cells = tensor.missing[:, block]
        _add(totals, cells, -loss.if_empty(values_at(cp, cells)))
    return [
        pd.DataFrame({"leverage": leverage(factor), "misfit": total.clip(0), "data": amount})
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
    """The tensor without these entries (by axis, all from 0), with a step for each mode."""
    steps = []
    for axis, dropped in sorted(entries.items()):
        mode = tensor.modes[axis]
        if not all(0 <= entry < mode.size for entry in dropped):
            raise InputError(f"{mode.name} has no such entry; choose from 0 to {mode.size - 1:,}.")
        if len(dropped):
            steps.append(DropEntries(mode.name, tuple(mode.names(np.unique(dropped)))))
    if not steps:
        raise InputError("No entry is chosen; choose at least one to leave out.")
    return apply_steps(tensor, steps)


def _offer_empty_cells(
    leaders: Leaders, cp: CPTensor, loss: Loss, is_stored: Callable[[Indices], NDArray[np.bool_]]
) -> bool:
    """Offer the empty cells where the model is highest; false if the search had to give up."""

    def level() -> float:
        # Slightly raised, or rounding would let in every one of millions of tied cells.
        return loss.modelled_at(leaders.threshold * (1 + 1e-12))

    peaks = Peaks(cp, level)
    for cells, modelled in peaks:
        empty = ~is_stored(cells)
        zeros = np.zeros(empty.sum())
        leaders.offer(cells[:, empty], -loss.residuals(zeros, modelled[empty]), zeros)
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


def _add(totals: Sequence[Floats], cells: Indices, amounts: Floats) -> None:
    for total, index in zip(totals, cells, strict=True):
        np.add.at(total, index, amounts)
