"""The sets of things that a tensor is about. The two modes of a network list one set."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.model import Findings, cached
from autoten_core.findings.network import paired_modes


@dataclass(frozen=True, eq=False)
class EntrySet:
    """The entries of one mode, or of the two modes of a network, listed once in `mode`.

    `rows` says, for each of the `axes`, where that mode's entries stand in the list.
    """

    mode: Mode
    axes: tuple[int, ...]
    rows: tuple[NDArray[np.intp], ...]
    undirected: bool = False

    @property
    def is_network(self) -> bool:
        return len(self.axes) == 2

    def entries_of(self, row: int) -> dict[int, int]:
        """By axis, the entry that a row of the list stands for, in the modes that have it."""
        found = ((axis, np.flatnonzero(rows == row)) for axis, rows in self.by_axis())
        return {axis: int(entries[0]) for axis, entries in found if len(entries)}

    def by_axis(self) -> list[tuple[int, NDArray[np.intp]]]:
        return list(zip(self.axes, self.rows, strict=True))


@cached
def entry_sets(findings: Findings) -> list[EntrySet]:
    """A set for every mode, in the order of the modes, but that a network's two share one."""
    tensor = findings.tensor
    network = _network(tensor)
    sets = []
    for axis, mode in enumerate(tensor.modes):
        if network is None or axis not in network.axes:
            sets.append(EntrySet(mode, (axis,), (np.arange(mode.size),)))
        elif axis == network.axes[0]:
            sets.append(network)
    return sets


def set_of(findings: Findings, axis: int) -> EntrySet:
    return next(entries for entries in entry_sets(findings) if axis in entries.axes)


def network_of(findings: Findings) -> EntrySet | None:
    return next((entries for entries in entry_sets(findings) if entries.is_network), None)


def mirror_axis(findings: Findings) -> int | None:
    """The second mode of an undirected network, which only repeats the first."""
    network = network_of(findings)
    return network.axes[1] if network and network.undirected else None


def _network(tensor: Tensor) -> EntrySet | None:
    """Two modes that are merely numbered alike count only if the data bears that out."""
    if (axes := paired_modes(tensor)) is None:
        return None
    first, second = (tensor.modes[axis] for axis in axes)
    labels = pd.Index(first.names(), dtype=object).union(second.names(), sort=False)
    rows = np.arange(first.size), labels.get_indexer(second.names())
    undirected = len(labels) == first.size == second.size and _is_symmetric(tensor, axes, rows[1])
    if first.labels is None and not (undirected or _busy_alike(tensor, axes)):
        return None
    positions = None
    for mode, places in ((second, rows[1]), (first, rows[0])):
        if mode.kind == "place":
            positions = np.full((len(labels), 2), np.nan) if positions is None else positions
            positions[places] = mode.positions
    name = first.name if undirected else f"{first.name} and {second.name}"
    mode = replace(first, name=name)
    if not undirected:
        mode = replace(mode, size=len(labels), labels=labels.to_numpy(object))
    if positions is not None:
        mode = replace(mode, kind="place", positions=positions)
    return EntrySet(mode, axes, rows, undirected)


def _is_symmetric(tensor: Tensor, axes: tuple[int, int], rows: NDArray[np.intp]) -> bool:
    """Whether a random weighted sum of the cells stays the same when two modes are swapped."""
    coords, values = tensor.entries()
    random = np.random.default_rng(0)
    weighted = values / np.abs(values).max()
    for axis in set(range(tensor.ndim)) - set(axes):
        weighted *= random.random(tensor.shape[axis])[coords[axis]]
    left, right = random.random((2, len(rows)))
    sources, targets = coords[axes[0]], rows[coords[axes[1]]]
    difference = weighted @ (left[sources] * right[targets] - left[targets] * right[sources])
    return bool(abs(difference) < 1e-9 * np.linalg.norm(weighted))


def _busy_alike(tensor: Tensor, axes: tuple[int, int]) -> bool:
    """Whether the data is counts, and the same numbers are busy in both modes beyond chance."""
    if (tensor.values.ravel()[:10_000] % 1).any() or tensor.signed:
        return False
    first, second = (pd.Series(tensor.totals(axis)).rank() for axis in axes)
    if first.nunique() < 2 or second.nunique() < 2:
        return False
    return bool(first.corr(second) > max(0.5, 4 / len(first) ** 0.5))
