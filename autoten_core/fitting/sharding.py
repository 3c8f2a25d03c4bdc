"""Cutting a very large tensor into canonical shards, one at a time, without ever copying it whole.

The tensor may be mapped from a run folder, and so be larger than the memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from autoten_core.data.arrays import Indices
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.fitting.canonical import Order
from autoten_core.fitting.layout import Slices
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.shards import Shards, in_threads, longest_mode, spans_of
from autoten_core.fitting.totals import Totals
from autoten_core.models import tuning

T = TypeVar("T")

_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False)
class DeferredShards(Shards):
    """Shards whose `parts` are functions that make them. Each is made, used and dropped again."""

    def map(self, function: Callable[..., T], own: Sequence[Any], *common: Any) -> Iterator[T]:
        for make, argument in zip(self.parts, own, strict=True):
            yield function(make().frozen(), argument, *common)

    def in_memory(self, threads: int) -> Shards:
        parts = tuple(in_threads(lambda make: make(), self.parts, threads))
        return Shards(self.shape, self.lead, self.spans, parts, self.dtype, threads)


def deferred_shards(tensor: Tensor, order: Order) -> DeferredShards:
    """The shards of a sparse tensor's canonical form."""
    assert tensor.coords is not None
    coords, numbering = tensor.coords, _numbering(tensor, order)
    shape = tuple(map(len, order.entries))
    lead = longest_mode(shape)
    index = coords[order.axes[lead]]
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(index), _BLOCK)]
    counts = np.zeros(shape[lead], np.intp)
    for block in blocks:
        counts += np.bincount(numbering[lead].take(index[block]), minlength=shape[lead])
    spans = spans_of(counts, shape, np.float64)
    shard_of_entry = np.repeat(np.arange(len(spans), dtype=np.uint8), list(map(len, spans)))
    shard_of_given_entry = shard_of_entry.take(numbering[lead])
    shard_of_cell = np.concatenate([shard_of_given_entry.take(index[block]) for block in blocks])

    def make(number: int) -> Slices:
        found = [np.flatnonzero(shard_of_cell[block] == number) + block.start for block in blocks]
        inside = np.concatenate(found)
        cells = _renumbered(coords.take(inside, axis=1), numbering, order)
        return Slices.of(cells, tensor.values.take(inside) / order.unit, shape, lead, spans[number])

    parts = tuple(partial(make, number) for number in range(len(spans)))
    return DeferredShards(shape, lead, spans, parts, np.dtype(np.float64))


def sharded_problem(
    tensor: Tensor, order: Order, shards: Shards, rng: np.random.Generator
) -> Problem:
    """A problem whose cells are in these shards of the tensor. Its own tensor is an excerpt."""
    totals = Totals.merged(shards.map(_totals, shards.spans))
    coords, values = shards.draw(rng, share=tuning.FOLD_CELLS / totals.size)
    missing = _renumbered(tensor.missing, _numbering(tensor, order), order)
    missing = missing.compress((missing >= 0).all(axis=0), axis=1)
    missing = missing.take(np.lexsort(missing[::-1]), axis=1)
    names = [tensor.modes[axis].name for axis in order.axes]
    excerpt = Tensor(tuple(map(Mode, names, shards.shape)), values, coords, missing)
    return replace(Problem.of(excerpt, compact=False), nonzeros=shards, totals=totals)


def _numbering(tensor: Tensor, order: Order) -> list[Indices]:
    """Per canonical mode, the canonical number of each given entry; -1 for an empty one."""
    result = []
    for axis, entries in zip(order.axes, order.entries, strict=True):
        numbers = np.full(tensor.shape[axis], -1, np.int32)
        numbers[tensor.occupied[axis][entries]] = np.arange(len(entries))
        result.append(numbers)
    return result


def _renumbered(cells: Indices, numbering: Sequence[Indices], order: Order) -> Indices:
    pairs = zip(numbering, order.axes, strict=True)
    return np.array([numbers.take(cells[axis]) for numbers, axis in pairs])


def _totals(shard: Slices, _: range) -> Totals:
    return Totals.of(shard.values)
