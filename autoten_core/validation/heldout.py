"""How well a model predicts the cells that a fold held out, and what each component adds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.weights import Weights
from autoten_core.models import tuning
from autoten_core.models.losses import Loss
from autoten_core.models.suited_loss import smallest_amount

PARTS = 8
_MOST_CELLS = 20_000
_MOST_REWEIGHED, _REWEIGHINGS = 4000, 10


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
        drawn = rng.choice(len(flat), min(len(flat), 4 * _MOST_CELLS), replace=False)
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
        mix = np.append(np.ones(rank), 0)
        if not loss.signed:
            factors = [_discounted(factor, weights / self.event) for factor in factors]
            mix = np.append(np.full(rank, 1 - tuning.BACKGROUND), tuning.BACKGROUND)
        factors[0] = factors[0] * weights
        each = _components_at(factors, self.cells)
        moments = self._moments(factors, each, loss)
        reweigh = self._least_squares if loss.signed else self._most_likely
        pinned = np.vstack([np.zeros((rank, rank + 1)), np.eye(rank, rank + 1) * mix])
        lowest = reweigh(each, moments, np.tile(1 - np.eye(rank, rank + 1), (2, 1)), pinned)

        modelled, empty = each @ mix, 0.0
        if self.region is not None:
            empty = mix @ moments @ mix if loss.signed else 2 * mix @ moments
            empty = max(empty - self.stands_for * loss.if_empty(modelled).sum(), 0)
        # Even with the prior, a model may run away in cells that it has not seen.
        losses = loss.residuals(self.values, modelled.clip(-1, 1)) ** 2
        parts = self.stands_for * np.bincount(np.arange(len(losses)) % PARTS, losses, PARTS)
        return parts + empty / PARTS, lowest[:rank] - lowest[rank:]

    def _moments(self, factors: Sequence[Floats], each: Floats, loss: Loss) -> Floats:
        """Over the held-out cells, the components' inner products, or for Poisson their sums."""
        listed = each if self.gaps is None else _components_at(factors, self.gaps)
        moments = listed.T @ listed if loss.signed else listed.sum(axis=0)
        if self.region is None:
            return moments
        whole = (
            self.region.products(factors, factors) if loss.signed else self.region.masses(factors)
        )
        return whole - moments

    def _least_squares(self, each: Floats, gram: Floats, free: Floats, pinned: Floats) -> Floats:
        """Per row, the lowest loss, but for a constant, with some weights free, others pinned."""
        scale = free / (np.sqrt(np.abs(gram.diagonal())) + 1e-100)
        systems = gram * scale[:, :, None] * scale[:, None, :] + 1e-10 * np.eye(len(gram))
        target = self.stands_for * (self.values @ each)
        left = ((target - pinned @ gram) * scale)[:, :, None]
        mixes = pinned + np.linalg.solve(systems, left)[:, :, 0] * scale
        return ((mixes @ gram - 2 * target) * mixes).sum(axis=1)

    def _most_likely(self, each: Floats, sums: Floats, free: Floats, pinned: Floats) -> Floats:
        """The same for the Poisson loss, by multiplicative steps."""
        filled = np.flatnonzero(self.values > 0)[:_MOST_REWEIGHED]
        each, counts = each[filled], self.values[filled]
        counts *= self.stands_for * (self.values > 0).sum() / max(len(filled), 1)
        mixes = free / 2
        for _ in range(_REWEIGHINGS):
            ratios = counts / ((mixes + pinned) @ each.T + 1e-200)
            mixes *= ratios @ each / np.maximum(sums, 1e-100)
        mixes += pinned
        return 2 * (mixes @ sums - np.log(mixes @ each.T + 1e-200) @ counts)


def _components_at(factors: Sequence[Floats], cells: Indices) -> Floats:
    product = factors[0].take(cells[0], axis=0)
    for factor, index in zip(factors[1:], cells[1:], strict=True):
        product *= factor.take(index, axis=0)
    return product


def _discounted(factor: Floats, events: Floats) -> Floats:
    """Absolute discounting, as in language models, of columns that rest on so many events.

    A component fitted to a hundred events gives no chance to the entries that they happened to
    miss, and would lose to a merged one for that alone. With many events this changes nothing.
    """
    counts = factor * events
    margin = counts.sum(axis=1, keepdims=True) + 0.5
    taken = np.minimum(counts, tuning.DISCOUNT)
    return (counts - taken + margin / margin.sum() * taken.sum(axis=0)) / np.maximum(events, 1e-100)
