"""How well a model predicts the cells that a fold held out, and what each component adds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.congruence import nearest_neighbours
from autoten_core.models.cp import components_at
from autoten_core.models.losses import Loss
from autoten_core.models.recommended_loss import smallest_amount
from autoten_core.models.weights import Weights

# Cells that are scored at a time, within the cache.
_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A sample of the held-out `cells`, in random order. The largest magnitude in the data is 1.

    Of a sparse tensor, each listed cell stands for `stands_for` non-zeros, and the empty cells of
    the `region` are scored in closed form, but for its `gaps`. Of a dense one, zeros are listed.
    """

    cells: Indices
    values: Floats
    event: float
    region: Weights | None = None
    gaps: Indices | None = None
    stands_for: float = 1.0

    @classmethod
    def of(cls, tensor: Tensor, region: Weights, rng: np.random.Generator) -> HeldOut:
        flat = tensor.values.ravel()
        drawn = rng.choice(len(flat), min(len(flat), 4 * tuning.SCORED_CELLS), replace=False)
        event = smallest_amount(np.append(flat[drawn], 1))
        if tensor.coords is not None:
            places = drawn[region.at(tensor.coords[:, drawn]) > 0]
            gaps = tensor.missing.compress(region.at(tensor.missing) > 0, axis=1)
            stands_for = len(flat) / len(drawn)
            return cls(tensor.coords[:, places], flat[places], event, region, gaps, stands_for)
        cells = np.array(np.unravel_index(drawn, tensor.shape), dtype=np.int32)
        missing = np.isin(drawn, np.ravel_multi_index(tensor.missing, tensor.shape), kind="table")
        kept = (region.at(cells) > 0) & ~missing
        return cls(cells[:, kept], flat[drawn[kept]], event)

    def score(self, cp: CPTensor, background: CPTensor, loss: Loss) -> tuple[Floats, Floats]:
        """The model's loss in `PARTS` parts; and in two rows, how much each component lowers it.

        The first row is against the model in which the component is merged with its nearest
        neighbour (or flattened, if it has none), so a piece of another pattern adds nothing. The
        second is against the model without it, so a lone spike adds nothing. The prediction moves
        only halfway from that model to this one: the question is whether the difference is real,
        not how well so few cells pin it down. `background` is the model of rank 1.
        """
        rank = len(cp.weights)
        weights = np.append(cp.weights, background.weights)
        factors = [
            loss.smoothed(np.hstack(pair), weights / self.event)
            for pair in zip(cp.factors, background.factors, strict=True)
        ]
        factors[0] = factors[0] * weights
        partners = nearest_neighbours(cp, loss)
        simpler = loss.merged([factor[:, :rank] for factor in factors], partners)
        alone = np.flatnonzero(partners == np.arange(rank))
        for merged, factor in zip(simpler, factors, strict=True):
            merged[:, alone] = factor[:, alone].mean(axis=0)
        factors = [np.hstack(pair) for pair in zip(factors, simpler, strict=True)]

        # A mix has a multiplier for each component, the background, and each merged component.
        floor = tuning.BACKGROUND if loss.needs_background else 0
        mix = np.concatenate([np.full(rank, 1 - floor), [floor], np.zeros(rank)])
        pairs = np.maximum(np.eye(rank), np.eye(rank)[partners])
        merging = (1 - floor) * np.hstack([-pairs, np.zeros((rank, 1)), np.eye(rank)])
        dropping = -(1 - floor) * np.eye(rank, len(mix))
        changes = np.vstack([merging, dropping])
        mixes = np.vstack([mix, mix + changes, mix + changes / 2])

        totals, parts = np.zeros(len(mixes)), np.zeros(tuning.PARTS)
        empty = np.zeros(len(mixes))
        if self.region is not None and self.gaps is not None:
            missing = loss.moments(components_at(factors, self.gaps))
            empty += loss.total_if_empty(loss.moments_over(self.region, factors) - missing, mixes)
        for start in range(0, len(self.values), _BLOCK):
            block = slice(start, start + _BLOCK)
            values, design = self.values[block], components_at(factors, self.cells[:, block])
            if self.region is not None:
                empty -= self.stands_for * loss.total_if_empty(loss.moments(design), mixes)
            modelled = mixes @ design.T
            # Even with their small weight, a model may run away in cells that it has not seen.
            modelled.clip(-1, 1, out=modelled)
            losses = loss.residuals(values, modelled[0]) ** 2
            numbers = (start + np.arange(len(values))) % len(parts)
            parts += self.stands_for * np.bincount(numbers, losses, len(parts))
            totals += self.stands_for * loss.compared(values, modelled)
        whole_way, halfway = (totals + empty)[1:].reshape(2, -1)
        return parts + max(empty[0], 0) / len(parts), (whole_way - halfway).reshape(2, rank)
