"""The study's cases: the paper's four, harder ones, and noise, independent or not."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from autoten_core.data.tensor import Tensor
from autoten_core.study.generators import (
    NOISE,
    Planted,
    count_noise,
    dense,
    drift,
    events,
    gaussian_noise,
    habits,
    many_groups,
    missed_visits,
    multiplicative,
    nested_groups,
    overlapping,
    own_levels,
    runs,
    small,
    sparse,
    spikes,
)


@dataclass(frozen=True)
class Case:
    """`group` is a key of `GROUPS`. `draw` ignores the rank where nothing is planted."""

    title: str
    group: str
    draw: Callable[[Generator, int], Planted]
    # Dense real values are fitted by least squares alone, as in the paper.
    counts: bool = False
    # Whether the planted factors are the noisy data's true model, which intervals should cover.
    intervals: bool = False

    @property
    def ranks(self) -> tuple[int, ...]:
        """The true ranks, where something is planted. The other strategies try twice as many."""
        return GROUPS[self.group]

    def truth(self, rank: int) -> int:
        """The margins of noise are one component."""
        return 1 if self.group in ("noise", "dependent") else rank


# Each group of cases, with its ranks.
GROUPS = {
    "paper": (2, 3, 4, 5),
    "harder": (2, 3, 4, 5),
    "small": (2, 3, 4),
    "noise": (2, 4),
    "dependent": (3, 5),
    "groups": (3, 5),
    "visits": (1, 2),
    "many": (12, 20, 30, 40),
    "nested": (16,),
}
CASES = {
    "sparse": Case("Sparse factors", "paper", sparse, counts=True),
    "sparse-noisy": Case("Sparse factors, noisy", "paper", partial(sparse, noise=NOISE), True),
    "dense": Case("Dense factors", "paper", partial(dense, noise=0)),
    "dense-noisy": Case("Dense factors, noisy", "paper", dense, intervals=True),
    "events-500": Case("500 Poisson events", "harder", partial(events, count=500), True, True),
    "events-5000": Case("5,000 Poisson events", "harder", partial(events, count=5000), True, True),
    "correlated": Case("Correlated factors", "harder", partial(dense, shared=0.7), intervals=True),
    "unequal": Case("Unequal weights", "harder", partial(dense, lightest=0.1), intervals=True),
    "heavy-noise": Case("Heavy noise", "harder", partial(dense, noise=1), intervals=True),
    "missing": Case("30% missing cells", "harder", partial(dense, missing=0.3), intervals=True),
    "four-modes": Case(
        "Four modes", "harder", partial(dense, shape=(16, 16, 16, 16)), intervals=True
    ),
    "spikes": Case("Groups, with spikes", "groups", spikes),
    "multiplicative": Case("Multiplicative noise", "harder", multiplicative, intervals=True),
    "overlapping": Case("Overlapping peaks", "harder", overlapping, intervals=True),
    "small-3": Case("Small and exact, three modes", "small", partial(small, modes=3)),
    "small-4": Case("Small and exact, four modes", "small", partial(small, modes=4)),
    "noise-poisson": Case("Poisson noise", "noise", count_noise, True),
    "noise-bursts": Case("Overdispersed noise", "noise", partial(count_noise, burst=60), True),
    "noise-gaussian": Case("Gaussian noise", "noise", gaussian_noise),
    "noise-margins": Case("Noise, uneven margins", "noise", partial(count_noise, spread=1), True),
    "habits": Case("Habits of pairs", "dependent", lambda rng, _: habits(rng, 0), True),
    "runs": Case("Runs of events", "dependent", lambda rng, _: runs(rng, 0), True),
    "drift": Case("Drifting series", "dependent", lambda rng, _: drift(rng, 0)),
    "habits-groups": Case("Groups, with habits", "groups", habits, True),
    "runs-groups": Case("Groups, with runs", "groups", runs, True),
    "drift-groups": Case("Groups, with drift", "groups", drift),
    "levels-groups": Case("Groups of series with own levels", "groups", own_levels),
    "missed-visits": Case("Signed, with missed visits", "visits", missed_visits),
    "many-groups": Case("12 to 40 groups, with runs", "many", many_groups, True),
    "nested-groups": Case("Four groups of four, with runs", "nested", nested_groups, True),
}


class Trial(NamedTuple):
    """One tensor of the study. It depends on nothing but these four."""

    case: str
    rank: int
    number: int
    seed: int

    def planted(self) -> Planted:
        rng = np.random.default_rng([self.seed, self.rank, self.number, *self.case.encode()])
        return CASES[self.case].draw(rng, self.rank)

    def tensor(self) -> Tensor:
        return Tensor.from_dense(self.planted().array)
