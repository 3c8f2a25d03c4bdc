"""Time lines: each pattern's activity, and one entry's data, along a mode of dates."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import blocks, parts_at
from autoten_core.findings.entry_sets import EntrySet
from autoten_core.findings.loadings import unobserved
from autoten_core.findings.membership import add_rows, modelled_totals, observed_totals, row_shares
from autoten_core.findings.model import Findings, cached
from autoten_core.shaping.preparation import changed_values, own_units


def dated_axis(tensor: Tensor) -> int | None:
    """The first mode whose entries are dates. Hours of the day and weekdays are not."""
    for axis, mode in enumerate(tensor.modes):
        if mode.kind == "time" and np.asarray(mode.positions).dtype.kind == "M" and mode.size > 1:
            return axis
    return None


@cached
def in_own_amounts(findings: Findings) -> bool:
    """Whether the data is amounts that add up, and the preparation of its values can be undone."""
    tensor = findings.tensor
    in_force = own_units(tensor, np.zeros(1), np.zeros((tensor.ndim, 1), dtype=np.int32))[1]
    return not in_force and not tensor.signed


@cached
def activity(findings: Findings, axis: int) -> Floats:
    """How much of the data each pattern accounts for at each entry of a mode: (entries, rank).

    Where logarithms were fitted, each value as it was read is divided among the patterns as the
    model divides its cell, so that the figures are ones that occur. A pattern that may be negative
    keeps the sign of its loadings. An entry without any observed cell has NaN.
    """
    tensor, totals = findings.tensor, modelled_totals(findings, axis)
    if changed_values(tensor) and in_own_amounts(findings):
        amounts, observed = np.zeros(totals.shape), observed_totals(findings, axis)
        for cells, values in _cells_as_read(tensor, findings.rank):
            parts = row_shares(np.abs(parts_at(findings.cp, cells)))
            add_rows(amounts, cells[axis], parts * values[:, None])
        totals = amounts * totals / np.where(observed > 0, observed, np.inf)
    totals = totals * np.sign(findings.cp[1][axis])
    return np.where(unobserved(findings, axis)[:, None], np.nan, totals)


def entry_timeline(findings: Findings, entries: EntrySet, row: int, axis: int) -> Floats:
    """The sum of one entry's data at each entry of another mode. A link counts once."""
    own = entries.entries_of(row)
    if entries.undirected:
        del own[entries.axes[1]]
    sums = np.zeros(findings.tensor.shape[axis])
    for cells, values in _cells_as_read(findings.tensor, 1):
        its = np.logical_or.reduce([cells[n] == entry for n, entry in own.items()])
        sums += np.bincount(cells[axis, its], values[its], len(sums))
    return np.where(unobserved(findings, axis), np.nan, sums)


def _cells_as_read(tensor: Tensor, width: int) -> Iterator[tuple[Indices, Floats]]:
    coords, values = tensor.entries()
    for block in blocks(len(values), width):
        yield coords[:, block], own_units(tensor, values[block], coords[:, block])[0]
