"""Random tensors whose truth is known. Those like real data also draw their sizes and strengths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from tensorly import cp_to_tensor

from autoten_core.data.arrays import Floats

SHAPE = (50, 50, 50)
NONZEROS = 500
# The noise's norm as a share of the signal's, as in Tensor Toolbox's `create_problem`.
NOISE = 0.1


class Planted(NamedTuple):
    array: Floats
    factors: Sequence[Floats] = ()
    # If the patterns nest in broad groups, how many of those there are.
    broad: int = 0


def _noisy(rng: Generator, signal: Floats, level: float) -> Floats:
    return signal + level * np.sqrt(np.mean(signal**2)) * rng.standard_normal(signal.shape)


def sparse(rng: Generator, rank: int, noise: float = 0) -> Planted:
    """Each component fills a block of cells. Noise falls on the non-zeros alone."""
    filled = round((NONZEROS / rank) ** (1 / 3))
    factors = [
        rng.integers(1, 10, (size, rank)) * (rng.random((size, rank)).argsort(axis=0) < filled)
        for size in SHAPE
    ]
    array = cp_to_tensor((np.ones(rank), factors))
    array[array != 0] = _noisy(rng, array[array != 0], noise)
    return Planted(array, factors)


def dense(
    rng: Generator,
    rank: int,
    noise: float = NOISE,
    shape: tuple[int, ...] = SHAPE,
    shared: float = 0,
    lightest: float = 1,
    missing: float = 0,
) -> Planted:
    """Integer factors from 0 to 9, to which `shared` times one common column is added."""
    factors = [
        rng.integers(10, size=(size, rank)) + shared * rng.integers(10, size=(size, 1))
        for size in shape
    ]
    array = _noisy(rng, cp_to_tensor((np.geomspace(1, lightest, rank), factors)), noise)
    array[rng.random(shape) < missing] = np.nan
    return Planted(array, factors)


def events(rng: Generator, rank: int, count: int) -> Planted:
    """As in Chi and Kolda's experiments, a few entries of each column are 100 times the others."""
    factors = [
        rng.random((size, rank)) * np.where(rng.random((size, rank)).argsort(axis=0) < 10, 100, 1)
        for size in SHAPE
    ]
    rates = cp_to_tensor((np.ones(rank), factors))
    return Planted(rng.poisson(count * rates / rates.sum()).astype(float), factors)


def count_noise(rng: Generator, _: int, spread: float = 0, burst: float = 0) -> Planted:
    """Independent counts of mean 0.05, with log-normal margins and gamma-distributed bursts."""
    rates = cp_to_tensor((np.ones(1), [rng.lognormal(0, spread, (size, 1)) for size in SHAPE]))
    if burst:
        rates *= rng.gamma(1 / burst, burst, SHAPE)
    return Planted(rng.poisson(0.05 * rates / rates.mean()).astype(float))


def gaussian_noise(rng: Generator, _: int) -> Planted:
    return Planted(rng.standard_normal(SHAPE))


def small(rng: Generator, rank: int, modes: int) -> Planted:
    """Exact, with a few heavy entries in each column; from about 500 cells."""
    least, most = {3: ((9, 8, 7), (20, 15, 10)), 4: ((6, 5, 4, 4), (10, 8, 7, 6))}[modes]
    shape = [rng.integers(low, high + 1) for low, high in zip(least, most, strict=True)]
    factors = [rng.gamma(0.4, 1, (size, rank)) for size in shape]
    return Planted(_summed(factors), factors)


def spikes(rng: Generator, rank: int) -> Planted:
    """A few cells are 3 to 10 times the largest of the others."""
    array, factors, _ = dense(rng, rank, shape=tuple(rng.integers(25, 45, 3)))
    count = rng.integers(3, 12)
    array.flat[rng.choice(array.size, count)] = array.max() * rng.uniform(3, 10, count)
    return Planted(array, factors)


def multiplicative(rng: Generator, rank: int) -> Planted:
    """Each cell is off by 10 to 40% of its own value."""
    factors = [rng.gamma(1, 1, (size, rank)) for size in rng.integers(20, 45, 3)]
    signal = _summed(factors)
    return Planted(signal * rng.lognormal(0, rng.uniform(0.1, 0.4), signal.shape), factors)


def overlapping(rng: Generator, rank: int) -> Planted:
    """Mixtures of compounds whose neighbouring peaks lie one or two widths apart."""
    factors = [rng.gamma(3, 1, (rng.integers(15, 40), rank))]
    for size in rng.integers(25, 50, 2):
        centres = rng.permutation(rank) * rng.uniform(1, 2)
        axis = np.linspace(-2, centres.max() + 2, size)[:, None]
        factors.append(np.exp(-((axis - centres) ** 2) / 2))
    return Planted(_noisy(rng, _summed(factors), rng.uniform(0.01, 0.05)), factors)


def habits(rng: Generator, groups: int) -> Planted:
    """Each pair has a rate of its own, the same at all times."""
    rates, factors, _ = _grouped(rng, groups)
    shape = rng.uniform(0.15, 0.5)
    rates *= rng.gamma(shape, 1 / shape, (*rates.shape[:2], 1))
    return Planted(rng.poisson(rng.uniform(0.15, 0.5) * rates).astype(float), factors)


def runs(rng: Generator, groups: int) -> Planted:
    """A pair's events come in runs of several steps, each run at a rate of its own."""
    rates, factors, _ = _grouped(rng, groups)
    return Planted(_in_runs(rng, rates, 0.008, 0.025), factors)


def many_groups(rng: Generator, groups: int) -> Planted:
    """Groups of 6 to 15 members, who keep 50 to 85% of their runs of events within the group."""
    members = np.eye(groups)[rng.permutation(np.repeat(range(groups), rng.integers(6, 16, groups)))]
    times = rng.gamma(4, 1 / 4, (rng.integers(24, 40), groups))
    factors, within = [members, members / members.sum(axis=0), times], rng.uniform(0.5, 0.85)
    rates = within * _summed(factors) + (1 - within) / len(members)
    return Planted(_in_runs(rng, rates, 0.7, 1.5), factors)


def nested_groups(rng: Generator, groups: int) -> Planted:
    """Broad groups of four subgroups each. A quarter to 40% of the runs go to the broad group."""
    subgroup = rng.permutation(np.repeat(range(groups), rng.integers(8, 15, groups)))
    members, broad = np.eye(groups)[subgroup], np.eye(groups // 4)[subgroup // 4]
    seasons = rng.gamma(4, 1 / 4, (rng.integers(24, 40), groups // 4))
    times = seasons.repeat(4, axis=1) * rng.gamma(4, 1 / 4, (len(seasons), groups))
    factors, wider = [members, members / members.sum(axis=0), times], rng.uniform(0.25, 0.4)
    rates = (0.95 - wider) * _summed(factors) + 0.05 / len(members)
    rates += wider * _summed([broad, broad / broad.sum(axis=0), seasons])
    return Planted(_in_runs(rng, rates, 1, 2), factors, groups // 4)


def own_levels(rng: Generator, groups: int) -> Planted:
    """Measurements: each pair's series has a level of its own, on top of its group's."""
    signal, factors, _ = _grouped(rng, groups)
    levels = rng.uniform(0.3, 0.7) * rng.gamma(4, 1 / 2, (*signal.shape[:2], 1))
    return Planted(_noisy(rng, signal + levels, 0.05), factors)


def missed_visits(rng: Generator, rank: int) -> Planted:
    """Subjects × measures × visits, signed and noisy. Each subject misses about half the visits."""
    shape = rng.integers((80, 25, 4), (160, 50, 7))
    factors = [rng.standard_normal((size, rank)) for size in shape]
    factors[2] = rng.uniform(0.5, 1.5, factors[2].shape) * np.sign(factors[2] + 0.5)
    array = _noisy(rng, _summed(factors), rng.uniform(1.5, 2.5))
    missed = rng.random((shape[0], 1, shape[2])) < rng.uniform(0.4, 0.6)
    return Planted(np.where(missed, np.nan, array), factors)


def drift(rng: Generator, groups: int) -> Planted:
    """Measurements: each pair's series takes a random walk of its own."""
    levels, factors, _ = _grouped(rng, groups)
    walks = rng.standard_normal(levels.shape).cumsum(axis=2)
    signal = levels + rng.uniform(0.2, 0.5) * walks / walks.std()
    return Planted(_noisy(rng, signal, 0.05), factors)


def _in_runs(rng: Generator, rates: Floats, low: float, high: float) -> Floats:
    """Counts in runs of 3 to 7 steps, which start at these rates times a number in this range."""
    length = rng.integers(3, 8)
    starts = (rng.random(rates.shape) < rng.uniform(low, high) * rates).astype(float)
    starts *= rng.gamma(1, 4, rates.shape)
    return rng.poisson(sum(np.roll(starts, step, axis=2) for step in range(length))).astype(float)


def _grouped(rng: Generator, groups: int) -> Planted:
    """Rates of mean 1, in which equal groups meet 8 to 20 times as much within as between."""
    shape = rng.integers((40, 40, 18), (60, 60, 36))
    if not groups:
        return Planted(np.ones(shape))
    factors = [np.eye(groups)[rng.permutation(size) % groups] for size in shape[:2]]
    factors.append(rng.gamma(4, 1 / 4, (shape[2], groups)))
    rates = 1 + rng.uniform(8, 20) * _summed(factors)
    return Planted(rates / rates.mean(), factors)


def _summed(factors: Sequence[Floats]) -> Floats:
    return cp_to_tensor((np.ones(factors[0].shape[1]), factors))
