"""The study's synthetic tensors: the paper's four cases, harder ones, and pure noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from tensorly import cp_to_tensor

from autoten_core.tensor import Floats, Tensor

SHAPE = (50, 50, 50)
TRUE_RANKS = (2, 3, 4, 5)
NONZEROS = 500
# The noise's norm as a share of the signal's, as in Tensor Toolbox's `create_problem`.
NOISE = 0.1


@dataclass(frozen=True)
class Case:
    """`group` is "paper", "harder" or "noise". `draw` ignores the rank for noise."""

    title: str
    group: str
    draw: Callable[[Generator, int], Floats]
    # Dense real values are fitted by least squares alone, as in the paper.
    counts: bool = False

    @property
    def ranks(self) -> tuple[int, ...]:
        """Half the highest rank tried: the true rank, for all but noise."""
        return (2, 4) if self.group == "noise" else TRUE_RANKS

    def truth(self, rank: int) -> int:
        """The margins of noise are one component."""
        return 1 if self.group == "noise" else rank


def _noisy(rng: Generator, signal: Floats, level: float) -> Floats:
    return signal + level * np.sqrt(np.mean(signal**2)) * rng.standard_normal(signal.shape)


def _sparse(rng: Generator, rank: int, noise: float = 0) -> Floats:
    """Each component fills a block of cells. Noise falls on the non-zeros alone."""
    filled = round((NONZEROS / rank) ** (1 / 3))
    factors = [
        rng.integers(1, 10, (size, rank)) * (rng.random((size, rank)).argsort(axis=0) < filled)
        for size in SHAPE
    ]
    array = cp_to_tensor((np.ones(rank), factors))
    array[array != 0] = _noisy(rng, array[array != 0], noise)
    return array


def _dense(
    rng: Generator,
    rank: int,
    noise: float = NOISE,
    shape: tuple[int, ...] = SHAPE,
    shared: float = 0,
    lightest: float = 1,
    missing: float = 0,
) -> Floats:
    """Integer factors from 0 to 9, to which `shared` times one common column is added."""
    factors = [
        rng.integers(10, size=(size, rank)) + shared * rng.integers(10, size=(size, 1))
        for size in shape
    ]
    array = _noisy(rng, cp_to_tensor((np.geomspace(1, lightest, rank), factors)), noise)
    array[rng.random(shape) < missing] = np.nan
    return array


def _events(rng: Generator, rank: int, events: int) -> Floats:
    """As in Chi and Kolda's experiments, a few entries of each column are 100 times the others."""
    factors = [
        rng.random((size, rank)) * np.where(rng.random((size, rank)).argsort(axis=0) < 10, 100, 1)
        for size in SHAPE
    ]
    rates = cp_to_tensor((np.ones(rank), factors))
    return rng.poisson(events * rates / rates.sum()).astype(float)


def _count_noise(rng: Generator, _: int, spread: float = 0, burst: float = 0) -> Floats:
    """Independent counts of mean 0.05, with log-normal margins and gamma-distributed bursts."""
    rates = cp_to_tensor((np.ones(1), [rng.lognormal(0, spread, (size, 1)) for size in SHAPE]))
    if burst:
        rates *= rng.gamma(1 / burst, burst, SHAPE)
    return rng.poisson(0.05 * rates / rates.mean()).astype(float)


CASES = {
    "sparse": Case("Sparse factors", "paper", _sparse, counts=True),
    "sparse-noisy": Case("Sparse factors, noisy", "paper", partial(_sparse, noise=NOISE), True),
    "dense": Case("Dense factors", "paper", partial(_dense, noise=0)),
    "dense-noisy": Case("Dense factors, noisy", "paper", _dense),
    "events-500": Case("500 Poisson events", "harder", partial(_events, events=500), True),
    "events-5000": Case("5,000 Poisson events", "harder", partial(_events, events=5000), True),
    "correlated": Case("Correlated factors", "harder", partial(_dense, shared=0.7)),
    "unequal": Case("Unequal weights", "harder", partial(_dense, lightest=0.1)),
    "heavy-noise": Case("Heavy noise", "harder", partial(_dense, noise=1)),
    "missing": Case("30% missing cells", "harder", partial(_dense, missing=0.3)),
    "four-modes": Case("Four modes", "harder", partial(_dense, shape=(16, 16, 16, 16))),
    "noise-poisson": Case("Poisson noise", "noise", _count_noise, True),
    "noise-bursts": Case("Overdispersed noise", "noise", partial(_count_noise, burst=60), True),
    "noise-gaussian": Case("Gaussian noise", "noise", lambda rng, _: rng.standard_normal(SHAPE)),
    "noise-margins": Case("Noise, uneven margins", "noise", partial(_count_noise, spread=1), True),
}


class Trial(NamedTuple):
    """One tensor of the study. It depends on nothing but these four."""

    case: str
    rank: int
    number: int
    seed: int

    def tensor(self) -> Tensor:
        rng = np.random.default_rng([self.seed, self.rank, self.number, *self.case.encode()])
        return Tensor.from_dense(CASES[self.case].draw(rng, self.rank))
