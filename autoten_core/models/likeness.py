"""Whether components of two models are the same pattern: whether they take the same data."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.cp import components_at
from autoten_core.models.losses import Loss
from autoten_core.models.weights import Weights

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Probe:
    """Where models are compared: a weighted `region`, and a sample of the non-zeros in it."""

    region: Weights
    cells: Indices
    amounts: Floats

    @classmethod
    def of(cls, tensor: Tensor, region: Weights | None = None) -> Probe:
        flat = tensor.values.ravel()
        count = min(len(flat), tuning.SCORED_CELLS)
        places = np.sort(np.random.default_rng(0).choice(len(flat), count, replace=False))
        places = places[flat[places] != 0]
        if tensor.coords is None:
            cells = np.array(np.unravel_index(places, tensor.shape), dtype=np.int32)
        else:
            cells = tensor.coords[:, places]
        amounts = np.abs(flat[places], dtype=np.float64)
        return cls(
            region or Weights.even(tensor.ndim), cells, amounts / amounts.max(initial=1e-300)
        )

    def within(self, region: Weights) -> Probe:
        kept = region.at(self.cells) > 0
        return Probe(region, self.cells[:, kept], self.amounts[kept])

    def blocks(self) -> Iterator[Probe]:
        """The probe in pieces whose work stays in the cache."""
        for start in range(0, len(self.amounts), _BLOCK):
            block = slice(start, start + _BLOCK)
            yield Probe(self.region, self.cells[:, block], self.amounts[block])

    def responsibilities(self, cp: CPTensor) -> Floats:
        """For each sampled cell, each component's share of what the model puts there."""
        first, *others = cp.factors
        relative = cp.weights / (np.abs(cp.weights).max() or 1)
        parts = np.abs(components_at([first * relative, *others], self.cells))
        parts *= 1 / (parts @ np.ones(len(relative)) + 1e-200)[:, None]
        return parts

    def purity(self, cp: CPTensor) -> float:
        """The share of the data that goes to the leading component of its cell."""
        leading = self.responsibilities(cp).max(axis=1)
        return float(leading @ self.amounts / (self.amounts.sum() or 1))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Inner products of the components of a first model and a second, as the loss defines them."""

    own: Floats
    cross: Floats
    others: Floats

    @classmethod
    def of(cls, first: CPTensor, second: CPTensor, loss: Loss, probe: Probe) -> Comparison:
        rank, gram = len(first.weights), loss.overlaps([first, second], probe)
        return cls(gram.diagonal()[:rank], gram[:rank, rank:], gram[rank:, rank:])

    @property
    def likeness(self) -> Floats:
        """Dice's coefficient 2⟨a, b⟩ / (⟨a, a⟩ + ⟨b, b⟩), for each pair: 1 if they are equal."""
        return 2 * self.cross / (self.own[:, None] + self.others.diagonal() + 1e-200)

    @property
    def likeness_to_several(self) -> Floats:
        """For each of the first model's components, its likeness to the best sum of the second's.

        The second model may have split it. Components are added for as long as that helps.
        """
        rows, best = np.arange(len(self.own)), np.zeros(len(self.own))
        taken = np.zeros(self.cross.shape)
        while True:
            shared = (self.cross * taken).sum(axis=1, keepdims=True) + self.cross
            with_taken = taken @ self.others
            size = (with_taken * taken).sum(axis=1, keepdims=True) + 2 * with_taken
            size += self.own[:, None] + self.others.diagonal() + 1e-200
            likeness = np.where(taken, -1, 2 * shared / size)
            added = likeness.argmax(axis=1)
            helps = likeness[rows, added] > best
            if not helps.any():
                return best
            taken[rows[helps], added[helps]] = 1
            best[helps] = likeness[rows, added][helps]

    @property
    def parents(self) -> NDArray[np.intp]:
        """For each of the first model's components, the one of the second that it came from."""
        likeness = self.likeness
        is_kept = likeness.max(axis=1) >= 1 - tuning.DRIFT
        return np.where(is_kept, likeness.argmax(axis=1), self.cross.argmax(axis=1))


def ancestry(
    tensor: Tensor, levels: Sequence[CPTensor], loss: Loss
) -> tuple[NDArray[np.intp] | None, NDArray[np.intp]]:
    """For each component of the last of these models, which go from coarse to fine: its parent in
    the one before, if there is one, and its ancestor in the first."""
    parents, ancestors = None, np.arange(len(levels[0][0]))
    for coarse, fine in pairwise(levels):
        parents = Comparison.of(fine, coarse, loss, Probe.of(tensor)).parents
        ancestors = ancestors[parents]
    return parents, ancestors
