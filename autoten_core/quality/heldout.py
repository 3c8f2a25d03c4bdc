"""Set part of the data aside, and score a model that never saw it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import kl_div
from tensorly.cp_tensor import CPTensor

from autoten_core.cp import values_at
from autoten_core.losses import Loss
from autoten_core.quality.suited_loss import as_counts, is_dense, smallest_amount
from autoten_core.tensor import Floats, Indices, Tensor

SHARE = 0.2
# Of n cells, at most this many times √n are held out: more would slow the fits and tell little.
MOST_PER_ROOT = 25
GROUPS = 32
# No prediction under the Poisson loss is below this share of what the margins alone predict, so
# one event in a cell that a model rules out costs much, but not infinitely much.
FLOOR = 0.02
# The part of an event that each entry of a component gives up to the entries it has not met.
DISCOUNT = 0.75
# Counts are thinned while an event shares its cell with fewer others than this, on average.
CROWDING = 0.5


@dataclass(frozen=True, eq=False)
class Split:
    """Training data, and the held-out `values` at `cells`, which come in random order.

    A prediction is `scale` times the model of the training data. Empty cells too many to list are
    scored in closed form: all cells but the `listed` ones, each with the weight `empty_weight`.
    """

    training: Tensor
    cells: Indices
    values: Floats
    floor: Floats
    scale: float
    listed: Indices
    empty_weight: float

    def losses(self, cp: CPTensor, loss: Loss) -> Floats:
        """The loss on each group of the held-out data, of a model of the compact training data."""
        weights, factors = cp.weights * self.scale, self.training.expand(cp.factors)
        seen = self.training.values
        if not loss.signed:
            events = cp.weights / smallest_amount(seen)
            factors = [_discounted(factor, events) for factor in factors]
        model = CPTensor((weights, factors))
        predicted = values_at(model, self.cells)
        # A model is free to run away in cells that it does not see.
        predicted = predicted.clip(min(seen.min(), 0), seen.max())
        if not loss.signed:
            each = kl_div(self.values.clip(min=0), np.maximum(predicted, self.floor))
        else:
            each = (self.values - predicted) ** 2
        groups = np.bincount(np.arange(len(each)) % GROUPS, each, GROUPS)
        if not self.empty_weight:
            return groups.astype(np.float64)
        listed = values_at(model, self.listed)
        if not loss.signed:
            empty = weights @ np.prod([f.sum(axis=0) for f in factors], axis=0) - listed.sum()
        else:
            empty = (
                weights @ np.prod([f.T @ f for f in factors], axis=0) @ weights - listed @ listed
            )
        return groups.astype(np.float64) + self.empty_weight * max(float(empty), 0) / GROUPS


def split(tensor: Tensor, seed: int) -> Split:
    """Thin counts that seldom share a cell; otherwise hold out whole cells.

    Thinning leaves part of a burst on each side, so a model that memorises bursts seems to predict.
    A whole cell takes its burst with it.
    """
    rng = np.random.default_rng([seed, *b"split"])
    if is_dense(tensor):
        return _hold_cells(tensor, rng)
    coords, values = tensor.entries()
    counts = as_counts(values)
    if counts is not None and counts @ (counts - 1) < CROWDING * counts.sum():
        return _thin(tensor, coords, counts, rng)
    return _hold_nonzeros(tensor, coords, values, rng)


def _thin(tensor: Tensor, coords: Indices, counts: Floats, rng: np.random.Generator) -> Split:
    """Binomial thinning, given the number of events that are held out."""
    events = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
    chosen = _sample(len(events), rng)
    held = np.bincount(events[chosen], minlength=len(counts)).astype(np.float64)
    left = counts - held
    training = replace(tensor, coords=coords.compress(left > 0, axis=1), values=left[left > 0])
    order = rng.permutation(np.flatnonzero(held))
    cells, scale = coords.take(order, axis=1), held.sum() / left.sum()
    listed = np.hstack([cells, tensor.missing])
    return Split(training, cells, held[order], scale * _floor(training, cells), scale, listed, 1.0)


def _hold_nonzeros(
    tensor: Tensor, coords: Indices, values: Floats, rng: np.random.Generator
) -> Split:
    """Mark a share of the non-zeros as missing, and score the same share of all empty cells."""
    chosen = _sample(len(values), rng, keep=int(values.argmax()))
    cells = coords.take(chosen, axis=1)
    training = replace(
        tensor,
        coords=np.delete(coords, chosen, axis=1),
        values=np.delete(values, chosen),
        missing=_merged(tensor.missing, cells),
    )
    listed, share = np.hstack([coords, tensor.missing]), len(chosen) / len(values)
    return Split(training, cells, values[chosen], _floor(training, cells), 1.0, listed, share)


def _hold_cells(tensor: Tensor, rng: np.random.Generator) -> Split:
    """Mark a share of all cells as missing, empty or not."""
    values = tensor.values.ravel()
    listed = tensor.coords
    flat = None if listed is None else np.asarray(np.ravel_multi_index(listed, tensor.shape))
    largest = int(values.argmax() if flat is None else flat[values.argmax()])
    chosen = _sample(math.prod(tensor.shape), rng, keep=largest)
    chosen = chosen[~np.isin(chosen, np.ravel_multi_index(tensor.missing, tensor.shape))]
    cells = np.array(np.unravel_index(chosen, tensor.shape), dtype=np.int32)
    if listed is None or flat is None:
        held, coords, left = values[chosen], None, tensor.values.copy()
        left.flat[chosen] = 0
    else:
        at = np.searchsorted(flat, chosen).clip(max=len(flat) - 1)
        found = flat[at] == chosen
        held = np.where(found, values[at], 0)
        coords, left = np.delete(listed, at[found], axis=1), np.delete(values, at[found])
    training = replace(tensor, coords=coords, values=left, missing=_merged(tensor.missing, cells))
    return Split(training, cells, held, _floor(training, cells), 1.0, cells[:, :0], 0.0)


def _sample(total: int, rng: np.random.Generator, keep: int = -1) -> NDArray[np.int64]:
    """The numbers to hold out, in random order; never `keep`, so that something is left to fit."""
    count = math.ceil(min(SHARE * total, MOST_PER_ROOT * math.sqrt(total)))
    chosen = rng.choice(total, count, replace=False)
    return chosen[chosen != keep]


def _merged(first: Indices, second: Indices) -> Indices:
    cells = np.hstack([first, second])
    return cells.take(np.lexsort(cells[::-1]), axis=1)


def _floor(training: Tensor, cells: Indices) -> Floats:
    """A small share of the independence model, with every slice given a little of the total."""
    floor = np.full(cells.shape[1], FLOOR * training.values.clip(min=0).sum())
    for axis, index in enumerate(cells):
        totals = training.totals(axis).clip(min=0)
        totals += 0.01 * totals.mean() or 1
        floor *= totals[index] / totals.sum()
    return floor


def _discounted(factor: Floats, events: Floats) -> Floats:
    """Absolute discounting, as in language models, of columns that rest on so many events.

    A component fitted to a hundred events gives no chance to the entries that they happened to
    miss, and would lose to a merged one for that alone. With many events this changes nothing.
    """
    counts = factor * events
    margin = counts.sum(axis=1, keepdims=True) + 0.5
    taken = np.minimum(counts, DISCOUNT)
    return (counts - taken + margin / margin.sum() * taken.sum(axis=0)) / np.maximum(events, 1e-100)
