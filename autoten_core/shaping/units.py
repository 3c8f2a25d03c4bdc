"""Which mode of a table holds the measures, which the samples, and how unlike their units are."""

from __future__ import annotations

import re

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.shaping.grid import known_mean, slices

MEASURE_NAMES = r"(?i)(measure(ment)?|variable|indicator|parameter|analyte|metric)s?([ _]name)?"
# Without such a name, a mode holds measures when its slices differ in size this many times more
# than those of any other mode.
UNLIKE = 20.0
# A mode with fewer entries is too short to give an average.
FEW_SAMPLES = 10
# So many measures are of one kind, as genes or proteins are.
MANY_MEASURES = 30
# Those who judge the samples. Centring across them would remove all that they agree on.
JUDGE_NAMES = r"(?i)(panell?ist|judge|assessor|rater|taster|consumer|juge|evaluator)s?([ _.]?id)?"
# What such a panel judges.
PRODUCT_NAMES = r"(?i)(product|produit|sample|stimulus|item)s?([ _.]?(id|name))?"


def measure_axis(grid: Floats, modes: tuple[Mode, ...]) -> int | None:
    """The mode whose entries are in units of their own, if there is one."""
    unordered = [n for n, mode in enumerate(modes) if mode.positions is None and mode.size > 1]
    named = [n for n in unordered if re.fullmatch(MEASURE_NAMES, modes[n].name)]

    def unlikeness(axis: int) -> float:
        sizes = slice_sizes(grid, axis)
        even = grid / np.where(sizes > 0, sizes, 1)
        others = max(size_ratio(slice_sizes(even, n)) for n in range(grid.ndim) if n != axis)
        return max(size_ratio(sizes), spread_ratio(grid, axis)) / others

    best = max(named or unordered, key=unlikeness, default=None)
    return best if best is not None and (named or unlikeness(best) > UNLIKE) else None


def sample_axis(grid: Floats, modes: tuple[Mode, ...], measures: int) -> int:
    """The mode to average over: a panel's products, or else the longest, preferring names."""
    judged = any(re.fullmatch(JUDGE_NAMES, mode.name) for mode in modes)

    def fitness(axis: int) -> tuple[bool, bool, bool, int, float]:
        mode = modes[axis]
        product = judged and bool(re.fullmatch(PRODUCT_NAMES, mode.name))
        judge = bool(re.fullmatch(JUDGE_NAMES, mode.name))
        named = mode.kind in ("category", "place") and mode.size >= FEW_SAMPLES
        return product, not judge, named, mode.size, size_ratio(slice_sizes(grid, axis))

    return max((n for n in range(grid.ndim) if n != measures), key=fitness)


def spread_ratio(grid: Floats, axis: int) -> float:
    """The largest standard deviation of a slice over the smallest, leaving out constant slices."""
    rows = slices(grid, axis)
    spreads = slice_sizes(rows - known_mean(rows, 1), 0)
    return size_ratio(spreads[spreads > 1e-12 * slice_sizes(rows, 0)])


def table_of(grid: Floats, modes: tuple[Mode, ...], measures: int) -> Floats:
    """Samples × measures × all else, with each measure brought to a size of 1."""
    sizes, axes = slice_sizes(grid, measures), (sample_axis(grid, modes, measures), measures)
    table = np.moveaxis(grid / np.where(sizes > 0, sizes, 1), axes, (0, 1))
    return table.reshape(*table.shape[:2], -1)


def slice_sizes(grid: Floats, axis: int) -> Floats:
    return np.sqrt(known_mean(grid**2, tuple(n for n in range(grid.ndim) if n != axis)))


def size_ratio(sizes: Floats) -> float:
    sizes = sizes[sizes > 0]
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
