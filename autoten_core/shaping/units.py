"""What a table of measurements needs: which mode holds the measures, and logs, centring, scale."""

from __future__ import annotations

import re

import numpy as np

from autoten_core.shaping.centring import centring
from autoten_core.shaping.grid import known_mean, slices
from autoten_core.shaping.scaling import LogSkewed, Scale, skewed
from autoten_core.steps import Step
from autoten_core.tensor import Floats, Mode

MEASURE_NAMES = r"(?i)(measure(ment)?|variable|indicator|parameter|analyte|metric)s?([ _]name)?"
# Without such a name, a mode holds measures when its slices differ in size this many times more
# than those of any other mode.
UNLIKE = 20.0
# A measure has an offset when neither its mean nor its lowest values are within this many standard
# deviations of 0.
OFFSET = 1 / 3
# Logarithms must shrink what a few patterns leave unexplained by this factor.
LOG_GAIN = 1.75
# A mode with fewer entries is too short to give an average.
FEW_SAMPLES = 10


def measure_axis(grid: Floats, modes: tuple[Mode, ...]) -> int | None:
    """The mode whose entries are in units of their own, if there is one."""
    unordered = [n for n, mode in enumerate(modes) if mode.positions is None and mode.size > 1]
    named = [n for n in unordered if re.fullmatch(MEASURE_NAMES, modes[n].name)]

    def unlikeness(axis: int) -> float:
        sizes = _sizes(grid, axis)
        even = grid / np.where(sizes > 0, sizes, 1)
        others = max(_ratio(_sizes(even, n)) for n in range(grid.ndim) if n != axis)
        return max(_ratio(sizes), spread_ratio(grid, axis)) / others

    best = max(named or unordered, key=unlikeness, default=None)
    return best if best is not None and (named or unlikeness(best) > UNLIKE) else None


def sample_axis(grid: Floats, modes: tuple[Mode, ...], measures: int) -> int:
    """The mode to average over: the longest, preferring names to times and numbers."""

    def fitness(axis: int) -> tuple[bool, int, float]:
        mode = modes[axis]
        named = mode.kind in ("category", "place") and mode.size >= FEW_SAMPLES
        return named, mode.size, _ratio(_sizes(grid, axis))

    return max((n for n in range(grid.ndim) if n != measures), key=fitness)


def spread_ratio(grid: Floats, axis: int) -> float:
    """The largest standard deviation of a slice over the smallest, leaving out constant slices."""
    rows = slices(grid, axis)
    spreads = _sizes(rows - known_mean(rows, 1), 0)
    return _ratio(spreads[spreads > 1e-12 * _sizes(rows, 0)])


def steps_for_measures(grid: Floats, modes: tuple[Mode, ...], axis: int) -> list[Step]:
    """Those of logarithms, centring and scaling that these measures need."""
    samples = sample_axis(grid, modes, axis)
    sizes = _sizes(grid, axis)
    table = np.moveaxis(grid / np.where(sizes > 0, sizes, 1), (samples, axis), (0, 1))
    table = table.reshape(*table.shape[:2], -1)
    rows = slices(table, 1)
    rows = rows[~np.isnan(rows).all(axis=1)]
    offsets = np.minimum(np.abs(np.nanmean(rows, 1)), np.abs(np.nanquantile(rows, 0.01, axis=1)))
    steps: list[Step] = []
    if modes[samples].size > 2 and not _exact(table.reshape(len(table), -1)):
        if _logs_help(table):
            steps.append(LogSkewed(modes[axis].name))
        if steps or (offsets > OFFSET * np.nanstd(rows, 1)).any():
            steps.append(centring(grid, modes, samples))
    if steps or _ratio(sizes) > 1 + OFFSET:
        steps.append(Scale(modes[axis].name))
    return steps


def _exact(matrix: Floats) -> bool:
    """Whether a few components give every cell as it is, which a log or a mean would only spoil."""
    if np.isnan(matrix).any():
        return False
    return bool(np.linalg.matrix_rank(matrix, rtol=1e-12) < 0.7 * min(matrix.shape))


def _logs_help(table: Floats) -> bool:
    """Whether samples × measures × rest is closer to a few patterns with skewed measures logged.

    A sum of patterns is often skewed too, and a logarithm would bend it into many. So the two
    forms are compared as Box and Cox did, at every small rank: dividing a measure by its geometric
    mean puts its errors on the scale of its logarithm's.
    """
    chosen = skewed(slices(table, 1))
    if not chosen.any():
        return False
    table = table[:: len(table) // 200 + 1, :, :: table[0].size // 200 + 1]
    plain, logged = table.copy(), table.copy()
    logs = np.log(table[:, chosen])
    logged[:, chosen], plain[:, chosen] = logs, np.exp(logs - known_mean(logs, (0, 2)))
    gains = known_mean(np.log(_errors(plain)[:, chosen] / _errors(logged)[:, chosen]), 1)
    return bool(gains.min() > np.log(LOG_GAIN))


def _errors(table: Floats) -> Floats:
    """By rank and measure, the root mean square error of principal components over the samples."""
    centred = table - known_mean(table, 0)
    sizes = np.nan_to_num(_sizes(centred, 1)).clip(1e-12)
    target = (centred / sizes).reshape(len(table), -1)
    gaps, model, errors = np.isnan(target), np.zeros(target.shape), []
    for rank in range(1, min(8, max(min(target.shape) // 3, 1)) + 1):
        for _ in range(10 if gaps.any() else 1):
            filled = np.where(gaps, model, target)
            left, weights, right = np.linalg.svd(filled, full_matrices=False)
            model = left[:, :rank] * weights[:rank] @ right[:rank]
        errors.append((_sizes((target - model).reshape(table.shape), 1) * sizes).ravel())
    return np.array(errors).clip(1e-12)


def _sizes(grid: Floats, axis: int) -> Floats:
    return np.sqrt(known_mean(grid**2, tuple(n for n in range(grid.ndim) if n != axis)))


def _ratio(sizes: Floats) -> float:
    sizes = sizes[sizes > 0]
    return float(sizes.max() / sizes.min()) if len(sizes) else 1.0
