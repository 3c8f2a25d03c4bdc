"""Each component's share of the data and its top entries. Components count from 0."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import blocks, parts_at
from autoten_core.models.losses import Loss

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# An entry is notable from this share of the component's largest loading in its mode.
NOTABLE = 0.05


def shares(tensor: Tensor, cp: CPTensor, loss: Loss) -> Floats:
    """Each component's share of the data; together at most 1.

    The whole is the sum of `loss.amounts` over the observed cells. What the model reproduces of it
    is divided among the components in proportion to their own sums over those same cells.
    """
    weights, factors = cp
    values = tensor.values.ravel()
    unit = max(values.max(), -values.min())
    weights = weights / unit
    data = sum(loss.amounts(values[block] / unit).sum() for block in blocks(len(values), 1))
    own, whole = loss.sizes(weights, factors)
    for block in blocks(tensor.missing.shape[1], len(weights)):
        unseen = parts_at((weights, factors), tensor.missing[:, block])
        own = own - loss.amounts(unseen).sum(axis=0)
        whole -= loss.amounts(unseen.sum(axis=1)).sum()
    own, reproduced = own.clip(0), whole / data
    return own / (own.sum() or 1) * np.clip(reproduced, 0, 1)


def strongest(column: Floats, k: int) -> NDArray[np.intp]:
    """The entries of the `k` largest non-zero magnitudes, largest first, earlier first in a tie."""
    size = np.abs(column)
    if k < 1:
        return np.empty(0, dtype=np.intp)
    cut = np.partition(size, -k)[-k] if k < len(size) else 0
    chosen = np.flatnonzero((size >= cut) & (size > 0))
    return chosen[np.argsort(-size[chosen], kind="stable")[:k]]


def top_entries(mode: Mode, column: Floats, k: int) -> pd.DataFrame:
    """The `k` entries with the largest loadings, of either sign: entry, label, loading."""
    entries = strongest(column, k)
    return pd.DataFrame(
        {"entry": entries, "label": mode.names(entries), "loading": column[entries]}
    )


def both_ends(mode: Mode, column: Floats, k: int) -> pd.DataFrame:
    """As `top_entries`, but half from each sign where both are notable, from high to low."""
    notable = np.where(np.abs(column) >= NOTABLE * np.abs(column).max(), column, 0)
    if notable.min() >= 0 or notable.max() <= 0:
        return top_entries(mode, column, k)
    ends = [strongest(side, k // 2) for side in (notable.clip(min=0), notable.clip(max=0))]
    entries = pd.unique(np.concatenate([*ends, strongest(column, k)]))[:k]
    entries = entries[np.argsort(-column[entries], kind="stable")]
    return pd.DataFrame(
        {"entry": entries, "label": mode.names(entries), "loading": column[entries]}
    )


def belonging(weights: Floats, rows: Floats) -> Floats:
    """For some rows of a factor, how each entry is divided among the components."""
    parts = np.abs(rows * weights)
    totals = parts.sum(axis=-1, keepdims=True)
    return parts / np.where(totals > 0, totals, 1)


def distinctive_entries(
    mode: Mode, weights: Floats, factor: Floats, component: int, k: int
) -> pd.DataFrame:
    """Of a component's notable entries, the `k` that the other components use least.

    The columns are those of `top_entries`, and `share`: the entry's part in this component.
    Shares are compared in whole percents, so that the larger loading leads among equals.
    """
    column = np.ascontiguousarray(factor[:, component])
    entries = strongest(column, 100 * k)
    entries = entries[np.abs(column[entries]) >= NOTABLE * np.abs(column).max()]
    share = belonging(weights, factor[entries])[:, component]
    order = np.argsort(-share.round(2), kind="stable")[:k]
    entries = entries[order]
    return pd.DataFrame(
        {
            "entry": entries,
            "label": mode.names(entries),
            "loading": column[entries],
            "share": share[order],
        }
    )


def summaries(tensor: Tensor, cp: CPTensor, top: int) -> list[dict[str, Any]]:
    """Each component's weight and top entries, as plain JSON."""
    weights, factors = cp
    return [
        {
            "weight": float(weight),
            "top": {
                mode.name: top_entries(mode, factor[:, component], top)
                .drop(columns="entry")
                .to_dict("records")
                for mode, factor in zip(tensor.modes, factors, strict=True)
            },
        }
        for component, weight in enumerate(weights)
    ]
