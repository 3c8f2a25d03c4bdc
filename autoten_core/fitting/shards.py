"""Sums over the cells of a sparse tensor, made shard by shard: MTTKRP, the Poisson step, the core.

A shard holds the cells of a range of entries of the leading mode, which is the longest. To work on
one takes its `own` rows of that mode's factor, and the `rest`: the stack up to the end of the last
other mode. `Shards.map` decides where that work runs: here on threads, and in `runs/cluster.py` on
Dask's workers. The shards depend on the data alone and their sums are added in order, so the answer
is the same to the last bit on any number of threads or machines.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.fitting import core_walk, kernels, poisson_kernels
from autoten_core.fitting.layout import Slices, first_rows, frozen, walking_order
from autoten_core.fitting.registers import aligned_like, aligned_zeros, padded, width_of

T = TypeVar("T")

# The size of a shard. In single precision, a longer sum would lose too many digits.
SHARD_CELLS = 1 << 21
SINGLE_SHARD_CELLS = 1 << 19
# Each shard has sums of its own for the other modes' rows, which must stay cheap beside its cells.
_CELLS_PER_ROW = 16
_MOST_SHARDS = 64


@dataclass(frozen=True, eq=False)
class Shards:
    """Shard n is `parts[n]`, and holds the cells in the entries `spans[n]` of the mode `lead`."""

    shape: tuple[int, ...]
    lead: int
    spans: tuple[range, ...]
    parts: tuple[Any, ...]
    dtype: np.dtype[Any]
    threads: int = 1

    @classmethod
    def of(
        cls,
        coords: Indices,
        values: Floats,
        shape: tuple[int, ...],
        lead: int | None = None,
        threads: int = 1,
    ) -> Shards:
        lead = longest_mode(shape) if lead is None else lead
        spans = spans_of(np.bincount(coords[lead], minlength=shape[lead]), shape, values.dtype)

        def shard(span: range) -> Slices:
            if len(spans) == 1:
                return Slices.of(coords, values, shape, lead, span)
            inside = np.flatnonzero((coords[lead] >= span.start) & (coords[lead] < span.stop))
            return Slices.of(coords.take(inside, axis=1), values.take(inside), shape, lead, span)

        parts = tuple(in_threads(shard, spans, threads))
        return cls(shape, lead, spans, parts, values.dtype, threads)

    def astype(self, dtype: DTypeLike) -> Shards:
        """The same shards in another precision. They share their indices with these."""
        parts = tuple(part._replace(values=part.values.astype(dtype)) for part in self.parts)
        return replace(self, parts=parts, dtype=np.dtype(dtype))

    def map(self, function: Callable[..., T], own: Sequence[Any], *common: Any) -> Iterator[T]:
        """`function(shard, own[n], *common)` for each shard n, in order."""
        pairs = list(zip(self._frozen_parts, own, strict=True))
        return in_threads(lambda pair: function(*pair, *common), pairs, self.threads)

    def mttkrp(self, stack: Floats, mode: int, of_model: bool = False) -> Floats:
        """Per entry of the mode, Σ x π over its cells, where π multiplies the other modes' rows.

        With `of_model`, x is the model's own value in each cell.
        """
        if mode == self.lead:
            rows = list(self._map_rows(_lead_mttkrp, stack, of_model))
            return rows[0] if len(rows) == 1 else np.concatenate(rows)
        column = walking_order(self.shape, self.lead).index(mode) - 1
        target = column, first_rows(self.shape)[mode], self.shape[mode]
        return _summed(self._map_rows(_other_mttkrp, stack, of_model, *target))

    def sum_of_model_squares(self, stack: Floats) -> float:
        return sum(self._map_rows(_model_squares, stack))

    def divide(self, stack: Floats, parts: Floats) -> float:
        """The Poisson step: add each cell's value to its rows of `parts`, divided among components.

        Returns Σ x log m.
        """
        return self._add_parts(stack, parts, None)

    def fill(self, stack: Floats, parts: Floats, share: float) -> float:
        """`divide` for missing cells, taken to hold this share of the model. Returns their sum."""
        return self._add_parts(stack, parts, share)

    def project(self, factors: Sequence[Floats], core: Floats | None) -> Floats:
        """With W the factors' Kronecker product: Wᵀy, or given a core g, Wᵀ(y / Wg)."""
        rank, modes = factors[0].shape[1], walking_order(self.shape, self.lead)
        stack = aligned_zeros(sum(self.shape), padded(rank))
        for factor, first in zip(factors, first_rows(self.shape), strict=True):
            stack[first : first + len(factor), :rank] = factor
        turned = None if core is None else core.transpose(modes)
        sums = _summed(self._map_rows(core_walk.project, stack, rank, turned))
        return sums.transpose(np.argsort(modes))

    def draw(
        self, rng: np.random.Generator, share: float = 0, level: float = np.inf
    ) -> tuple[Indices, Floats]:
        """Some cells and their values, in no set order. Each has the chance share + |x| / level."""
        seeds = rng.integers(2**63, size=len(self.spans)).tolist()
        own = list(zip(self.spans, seeds, strict=True))
        coords, values = zip(
            *self.map(_draw, own, self.shape, self.lead, share, level), strict=True
        )
        return np.hstack(coords), np.concatenate(values)

    def _add_parts(self, stack: Floats, parts: Floats, share: float | None) -> float:
        if len(self.spans) == 1 and isinstance(self.parts[0], Slices):  # No sums to merge.
            own, rest = self._rows[0], self._rest
            arguments = stack[own], stack[rest], parts[own], parts[rest], share
            return poisson_kernels.divide(self._frozen_parts[0], *arguments)
        total = 0.0
        results = self._map_rows(_divide, stack, share)
        for rows, (own_parts, rest_parts, likelihood) in zip(self._rows, results, strict=True):
            parts[rows] += own_parts
            parts[self._rest] += rest_parts
            total += likelihood
        return total

    def _map_rows(self, function: Callable[..., T], stack: Floats, *options: Any) -> Iterator[T]:
        """`function(shard, own, rest, *options)` for each shard."""
        return self.map(function, [stack[rows] for rows in self._rows], stack[self._rest], *options)

    @cached_property
    def _frozen_parts(self) -> list[Slices]:
        return [part.frozen() for part in self.parts]

    @cached_property
    def _rows(self) -> list[slice]:
        """Each shard's own rows in the stack."""
        first = first_rows(self.shape)[self.lead]
        return [slice(first + span.start, first + span.stop) for span in self.spans]

    @cached_property
    def _rest(self) -> slice:
        is_last = self.lead == len(self.shape) - 1
        return slice(sum(self.shape[:-1] if is_last else self.shape))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


def longest_mode(shape: tuple[int, ...]) -> int:
    """The last among equals."""
    return max(reversed(range(len(shape))), key=shape.__getitem__)


def spans_of(
    counts: NDArray[np.intp], shape: tuple[int, ...], dtype: DTypeLike
) -> tuple[range, ...]:
    """Cut a mode, whose slices hold so many cells, into ranges with about equal numbers of cells.

    Their number is a power of two, which divides evenly among the usual numbers of cores.
    """
    size = SHARD_CELLS if dtype == np.float64 else SINGLE_SHARD_CELLS
    size = max(size, _CELLS_PER_ROW * (sum(shape) - len(counts)))
    cells, count = int(counts.sum()), 1
    while cells > count * size and count < _MOST_SHARDS:
        count *= 2
    cuts = np.searchsorted(counts.cumsum(), cells * np.arange(1, count) / count) + 1
    bounds = sorted({0, *cuts.tolist(), len(counts)})
    return tuple(itertools.starmap(range, itertools.pairwise(bounds)))


def in_threads(function: Callable[[Any], T], items: Sequence[Any], threads: int) -> Iterator[T]:
    """`map`, on up to so many threads."""
    if threads == 1 or len(items) == 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(function, items)


def _summed(arrays: Iterable[Floats]) -> Floats:
    each = iter(arrays)
    total = next(each)
    for array in each:
        total = total + array
    return total


def _draw(
    shard: Slices,
    own: tuple[range, int],
    shape: tuple[int, ...],
    lead: int,
    share: float,
    level: float,
) -> tuple[Indices, Floats]:
    span, seed = own
    chances = share + np.abs(shard.values) / level
    kept = np.flatnonzero(np.random.default_rng(seed).random(len(chances)) < chances)
    coords = shard.coords(kept, shape, lead)
    coords[lead] += span.start
    return coords, shard.values.take(kept)


def _model_values(shard: Slices, own: Floats, rest: Floats) -> Floats:
    values = np.empty(len(shard.values), own.dtype)
    kernels.model_values(*shard[:2], own, rest, values, shard.modes, width_of(own))
    return values


def _model_squares(shard: Slices, own: Floats, rest: Floats) -> float:
    values = _model_values(shard, own, rest)
    return float(values @ values)


def _lead_mttkrp(shard: Slices, own: Floats, rest: Floats, of_model: bool) -> Floats:
    values = frozen(_model_values(shard, own, rest)) if of_model else shard.values
    out = aligned_like(own)
    kernels.lead_mttkrp(*shard[:2], values, rest, out, shard.modes, width_of(own))
    return out


def _other_mttkrp(
    shard: Slices, own: Floats, rest: Floats, of_model: bool, column: int, first: int, size: int
) -> Floats:
    values = frozen(_model_values(shard, own, rest)) if of_model else shard.values
    out = aligned_zeros(size, own.shape[1], own.dtype)
    kernels.other_mttkrp(
        *shard[:2], values, own, rest, out, column, first, shard.modes, width_of(own)
    )
    return out


def _divide(
    shard: Slices, own: Floats, rest: Floats, share: float | None
) -> tuple[Floats, Floats, float]:
    own_parts, rest_parts = aligned_like(own), aligned_like(rest)
    likelihood = poisson_kernels.divide(shard, own, rest, own_parts, rest_parts, share)
    return own_parts, rest_parts, likelihood
