"""Who-to-whom: how much of the data between a component's top members is its own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import blocks, parts_at
from autoten_core.findings.components import belonging, strongest

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


def paired_modes(tensor: Tensor) -> tuple[int, int] | None:
    """The first two modes that list one set of things, such as senders and recipients."""
    named = [axis for axis, mode in enumerate(tensor.modes) if mode.kind in ("category", "place")]
    for first in named:
        for second in named:
            if first < second and _same_things(tensor.modes[first], tensor.modes[second], tensor):
                return first, second
    return None


def _same_things(first: Mode, second: Mode, tensor: Tensor) -> bool:
    if min(first.size, second.size) < 3:
        return False
    if first.labels is None or second.labels is None:
        return first.size == second.size and tensor.shape.count(first.size) == 2
    shorter, longer = sorted([first.labels, second.labels], key=len)
    # The labels of unrelated modes overlap too when both are serial numbers, but then the lists
    # seldom have a like length.
    if all(label.isdigit() for label in shorter[:20]) and len(shorter) < 0.8 * len(longer):
        return False
    return len(set(shorter).intersection(longer)) >= len(shorter) / 2


def links(
    tensor: Tensor, cp: CPTensor, component: int, axes: tuple[int, int], k: int
) -> pd.DataFrame:
    """The data between the top `k` entries of two modes, summed over the other modes.

    Each cell counts in proportion to this component's part in the model there. The index and the
    columns hold entry numbers, strongest first.
    """
    rows, columns = (strongest(cp[1][axis][:, component], k) for axis in axes)
    coords, values = tensor.entries()
    inside = np.flatnonzero(np.isin(coords[axes[0]], rows, kind="table" if len(rows) else None))
    inside = inside[np.isin(coords[axes[1], inside], columns)]
    amounts = np.zeros((len(rows), len(columns)))
    for block in blocks(len(inside), len(cp[0])):
        cells = coords[:, inside[block]]
        own = belonging(np.ones(1), parts_at(cp, cells))[:, component] * values[inside[block]]
        row = pd.Index(rows).get_indexer(cells[axes[0]])
        np.add.at(amounts, (row, pd.Index(columns).get_indexer(cells[axes[1]])), own)
    return pd.DataFrame(amounts, index=rows, columns=columns)


def strongest_links(
    tensor: Tensor, by_axis: Sequence[tuple[int, np.ndarray]], shown: np.ndarray, each: int
) -> pd.DataFrame:
    """Among some rows of a network's set, each one's strongest links: first, second, amount.

    The ends are places in `shown`, and a link's amount counts both of its directions.
    """
    coords, values = tensor.entries()
    first, second = (pd.Index(shown).get_indexer(rows)[coords[axis]] for axis, rows in by_axis)
    inside, count = (first >= 0) & (second >= 0) & (first != second), len(shown)
    amounts = np.bincount(first[inside] * count + second[inside], np.abs(values[inside]), count**2)
    amounts = amounts.reshape(count, count) + amounts.reshape(count, count).T
    kept = np.zeros(amounts.shape, dtype=bool)
    np.put_along_axis(kept, np.argsort(-amounts, axis=1, kind="stable")[:, :each], True, axis=1)
    first, second = np.nonzero(np.triu((kept | kept.T) & (amounts > 0)))
    return pd.DataFrame({"first": first, "second": second, "amount": amounts[first, second]})
