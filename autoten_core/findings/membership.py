"""Who belongs to what: how each entry's modelled total divides among the patterns."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

from autoten_core.data.arrays import Floats
from autoten_core.findings.cells import blocks, parts_at
from autoten_core.findings.components import strongest
from autoten_core.findings.entry_sets import EntrySet, set_of
from autoten_core.findings.model import Findings, cached

# Smaller shares of an entry are not listed.
SMALLEST_SHARE = 0.01
# A bridge is an entry of which no broad group of patterns holds this much.
BRIDGE_BELOW = 0.5
# A pattern's leading entries are the fewest that make up this much of it.
LEADING_SHARE = 0.8


@cached
def modelled_totals(findings: Findings, axis: int) -> Floats:
    """What each component puts into each slice of a mode, as (entries, rank), ignoring signs."""
    weights, factors = findings.cp
    sums = [np.abs(factor).sum(axis=0) for n, factor in enumerate(factors) if n != axis]
    return np.abs(factors[axis] * weights) * np.prod(sums, axis=0)


@cached
def observed_totals(findings: Findings, axis: int) -> Floats:
    """`modelled_totals` without the cells that are missing."""
    whole, missing = modelled_totals(findings, axis), findings.tensor.missing
    if not missing.size:
        return whole
    totals = whole.copy()
    for block in blocks(missing.shape[1], findings.rank):
        cells = missing[:, block]
        add_rows(totals, cells[axis], -np.abs(parts_at(findings.cp, cells)))
    return np.where(totals > 1e-9 * whole, totals, 0)


def add_rows(totals: Floats, index: NDArray[np.integer], rows: Floats) -> None:
    """`np.add.at(totals, index, rows)`, many times quicker."""
    targets, places = np.unique(index, return_inverse=True)
    totals[targets] += csr_array((np.ones(len(index)), (places, np.arange(len(index))))) @ rows


@cached
def set_totals(findings: Findings, entries: EntrySet) -> Floats:
    """`observed_totals` for a set. In a network, an entry's total counts both of its roles."""
    if not entries.is_network:
        return observed_totals(findings, entries.axes[0])
    totals = np.zeros((entries.mode.size, findings.rank))
    for axis, rows in entries.by_axis():
        totals[rows] += observed_totals(findings, axis)
    return totals


def row_shares(totals: Floats) -> Floats:
    """Each row over its sum. A row of zeros stays one."""
    sums = totals.sum(axis=-1, keepdims=True)
    return totals / np.where(sums > 0, sums, 1)


def members_table(findings: Findings, axis: int) -> pd.DataFrame:
    """Each entry's patterns, its largest share first: label, component (from 1), share."""
    entries = set_of(findings, axis)
    if entries.undirected:
        mode, totals = entries.mode, set_totals(findings, entries)
    else:
        mode, totals = findings.tensor.modes[axis], observed_totals(findings, axis)
    shares = row_shares(totals)
    listed = shares >= SMALLEST_SHARE
    # Among dozens of patterns, the small shares can add up. Those entries are listed in full.
    much_left_out = (shares * ~listed).sum(axis=1) > SMALLEST_SHARE
    rows, components = np.nonzero(listed | (much_left_out[:, None] & (shares > 1e-4)))
    order = np.lexsort([-shares[rows, components], rows])
    rows, components = rows[order], components[order]
    columns = {"label": mode.names(rows), "component": components + 1}
    return pd.DataFrame({**columns, "share": shares[rows, components]})


def homes(findings: Findings, entries: EntrySet) -> pd.DataFrame:
    """`all_homes`, but for entries without data and those whose home the analyst has hidden."""
    return shown_homes(findings, all_homes(findings, entries))


def shown_homes(findings: Findings, table: pd.DataFrame) -> pd.DataFrame:
    return table[(table.total > 0) & table.home.isin(findings.visible)]


@cached
def all_homes(findings: Findings, entries: EntrySet) -> pd.DataFrame:
    return homes_in(findings, set_totals(findings, entries))


def homes_in(findings: Findings, totals: Floats) -> pd.DataFrame:
    """For each row: its `total`; its `home`, the component with its largest `share`; `bridge`."""
    sums, home = totals.sum(axis=1), totals.argmax(axis=1)
    groups = pd.get_dummies([pattern.group for pattern in findings.patterns]).to_numpy(float)
    share = totals[np.arange(len(home)), home] / np.where(sums > 0, sums, 1)
    bridge = (totals @ groups).max(axis=1) < BRIDGE_BELOW * sums
    return pd.DataFrame({"total": sums, "home": home, "share": share, "bridge": bridge})


def busiest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """At most this many rows of `homes`: the busiest of each home, so that none goes missing."""
    table = table.sort_values("total", ascending=False, kind="stable")
    by_home = table.groupby("home").total
    # Seats go to the homes in turn, and to a larger home a little more often.
    turn = (by_home.cumcount() + 1) / by_home.transform("size") ** 0.5
    first = by_home.cumcount() == 0
    return table[turn.mask(first, 0).rank(method="first") <= most]


def leading(totals: Floats) -> NDArray[np.intp]:
    """The fewest entries that make up `LEADING_SHARE` of these totals, largest first."""
    running = np.sort(totals)[::-1].cumsum()
    count = np.searchsorted(running, LEADING_SHARE * running[-1] * (1 - 1e-9)) + 1
    return strongest(totals, int(count))


@cached
def composition(
    findings: Findings, entries: EntrySet, components: tuple[int, ...]
) -> tuple[Floats, NDArray[np.intp]]:
    """Each row's total in some patterns together, and the `leading` rows."""
    own = set_totals(findings, entries)[:, components].sum(axis=1)
    return own, leading(own)


def member_rows(
    findings: Findings, entries: EntrySet, components: tuple[int, ...]
) -> NDArray[np.intp]:
    """The members of some patterns: their leading entries, and all whose home is among them."""
    every = all_homes(findings, entries)
    at_home = every.index[every.home.isin(components) & (every.total > 0)]
    return np.union1d(composition(findings, entries, components)[1], at_home)


def patterns_of_entry(findings: Findings, entries: EntrySet, row: int) -> pd.DataFrame:
    """The visible patterns that hold an entry, largest share first: component, share, place.

    `place` is 1 where the entry is the pattern's largest.
    """
    totals = set_totals(findings, entries)
    shares = row_shares(totals[row])
    order = [n for n in np.argsort(-shares, kind="stable") if n in findings.visible]
    held = [n for n in order if shares[n] >= SMALLEST_SHARE]
    place = (totals[:, held] > totals[row, held]).sum(axis=0) + 1
    return pd.DataFrame({"component": held, "share": shares[held], "place": place})


def similar_entries(findings: Findings, entries: EntrySet, row: int, k: int) -> pd.DataFrame:
    """The `k` entries that divide among the visible patterns most as this one does.

    The columns are row, label and `overlap`: the sum, over patterns, of the smaller of two shares.
    Overlaps are compared in whole percents, so that the busier entry leads among equals.
    """
    totals = set_totals(findings, entries)
    shares = row_shares(totals)[:, findings.visible]
    overlap = np.minimum(shares, shares[row]).sum(axis=1)
    overlap[row] = 0
    sizes = totals.sum(axis=1)
    ranking = np.where(
        overlap >= SMALLEST_SHARE, (100 * overlap).round() + sizes / sizes.max() / 2, 0
    )
    rows = strongest(ranking, k)
    return pd.DataFrame({"row": rows, "label": entries.mode.names(rows), "overlap": overlap[rows]})
