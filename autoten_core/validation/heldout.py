"""How well a model predicts the cells that a fold held out, and what each component adds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.losses import Loss
from autoten_core.models.recommended_loss import smallest_amount
from autoten_core.models.weights import Weights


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
        drawn = rng.choice(len(flat), min(len(flat), 4 * tuning.HELD_OUT_CELLS), replace=False)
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
        """The model's loss in `PARTS` parts; and how much higher it is without each component.

        With it and without, the others and the `background`, which is the model of rank 1, get the
        weights that suit the held-out cells best. So a piece of the background adds nothing.
        """
        weights, rank = np.append(cp.weights, background.weights), len(cp.weights)
        factors = [np.hstack(pair) for pair in zip(cp.factors, background.factors, strict=True)]
        factors, mix = loss.predictor(weights, factors, self.event)
        factors[0] = factors[0] * weights
        design = _components_at(factors, self.cells)
        moments = self._moments(factors, design, loss)
        free = np.tile(1 - np.eye(rank, rank + 1), (2, 1))
        pinned = np.vstack([np.zeros((rank, rank + 1)), np.eye(rank, rank + 1) * mix])
        lowest = loss.lowest_losses(design, self.values, self.stands_for, moments, free, pinned)

        modelled, empty = design @ mix, 0.0
        if self.region is not None:
            listed = self.stands_for * loss.if_empty(modelled).sum()
            empty = max(loss.total_if_empty(moments, mix) - listed, 0)
        # Even with their small weight, a model may run away in cells that it has not seen.
        losses = loss.residuals(self.values, modelled.clip(-1, 1)) ** 2
        count = tuning.PARTS
        parts = self.stands_for * np.bincount(np.arange(len(losses)) % count, losses, count)
        return parts + empty / count, lowest[:rank] - lowest[rank:]

    def _moments(self, factors: Sequence[Floats], design: Floats, loss: Loss) -> Floats:
        """The components' moments over all held-out cells, listed or not."""
        if self.region is None or self.gaps is None:
            return loss.moments(design)
        missing = loss.moments(_components_at(factors, self.gaps))
        return loss.moments_over(self.region, factors) - missing


def _components_at(factors: Sequence[Floats], cells: Indices) -> Floats:
    product = factors[0].take(cells[0], axis=0)
    for factor, index in zip(factors[1:], cells[1:], strict=True):
        product *= factor.take(index, axis=0)
    return product
