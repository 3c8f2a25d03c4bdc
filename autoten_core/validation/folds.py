"""Folds: the data without a quarter of its fibres.

Cells of one fibre share their noise: a pair's habit, a run of events, a drifting series. So a fold
holds out whole fibres. It deals the entries of two modes into four classes, busiest first, and
holds out the cells whose two classes add up to its remainder. The sweep's seed shuffles each
four entries before they are dealt.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from autoten_core.data.tensor import Tensor
from autoten_core.fitting.problem import Problem
from autoten_core.models import tuning
from autoten_core.models.losses import Loss
from autoten_core.models.weights import Weights
from autoten_core.validation.heldout import HeldOut
from autoten_core.validation.sampling import cost, sample

FEWEST_SAMPLES = 4


class Split(NamedTuple):
    """What a fold holds out: the fibres at pairs of entries of two modes, or half of one mode."""

    modes: tuple[int, ...]
    remainder: int

    def held(self, shape: tuple[int, ...]) -> Weights:
        """The weight 1 for the cells that are held out, and 0 for the others."""
        count = 2 if self.is_half else tuning.CLASSES
        classes = [np.arange(min(count, n) if m in self.modes else 1) for m, n in enumerate(shape)]
        return Weights(np.where(sum(np.ix_(*classes)) % count == self.remainder, 1.0, 0.0))

    def kept(self, problem: Problem, prior: float = 0) -> Weights:
        """The weights of a fit that gives the held-out cells only the `prior`."""
        return problem.weights * Weights(1 - (1 - prior) * self.held(problem.tensor.shape).table)

    @property
    def is_half(self) -> bool:
        return len(self.modes) == 1

    def rng(self, *more: int) -> np.random.Generator:
        return np.random.default_rng([*self.modes, self.remainder, *more])


def splits(tensor: Tensor, loss: Loss, samples: int | None) -> list[Split]:
    """A fold for each pair of modes, again with further remainders; then the halves of `samples`.

    A fold must keep some of the data.
    """
    pairs = list(itertools.combinations(range(tensor.ndim), 2))
    pairs = [pair for pair in pairs if min(tensor.shape[n] for n in pair) > 1] or pairs
    affordable = int(tuning.FOLD_CELLS / cost(tensor, loss) / len(pairs))
    remainders = max(min(affordable, tuning.CLASSES, math.ceil(tuning.MOST_FOLDS / len(pairs))), 1)
    wanted = [Split(pair, remainder) for remainder in range(remainders) for pair in pairs]
    if samples is not None and loss.split_half:
        wanted += [Split((samples,), 0), Split((samples,), 1)]
    if tensor.nonzeros > 10_000:
        return wanted
    cells = tensor.entries()[0]
    return [split for split in wanted if not split.held(tensor.shape).at(cells).all()]


def sample_axis(tensor: Tensor) -> int | None:
    """In spectra or series by sample, the mode that lists the samples."""
    listed = [n for n, mode in enumerate(tensor.modes) if mode.kind in ("category", "place")]
    if not 0 < len(listed) < tensor.ndim:
        return None
    longest = max(listed, key=lambda n: (tensor.shape[n], tensor.modes[n].name))
    return longest if tensor.shape[longest] >= FEWEST_SAMPLES else None


@dataclass(frozen=True, eq=False)
class Fold:
    """What is fitted, what is predicted, and the share of the non-zeros that a sample keeps."""

    training: Problem
    heldout: HeldOut
    sampled: float

    @classmethod
    def of(cls, whole: Problem, split: Split, seed: int = 0) -> Fold:
        held, rng = split.held(whole.tensor.shape), split.rng(seed)
        tensor, sampled = sample(whole, rng)
        if tensor.coords is None:
            tensor = replace(tensor, values=tensor.values * (held.spread(tensor.shape) == 0))
        else:
            kept = held.at(tensor.coords) == 0
            coords = tensor.coords.compress(kept, axis=1)
            tensor = replace(tensor, coords=coords, values=tensor.values[kept])
        threads = whole.nonzeros.threads if whole.nonzeros else 1
        training = Problem.weighted(tensor, split.kept(whole), whole.nonnegative, threads)
        heldout = HeldOut.of(whole.tensor, held, rng)
        excerpted = whole.tensor.values.size / whole.totals.size
        return cls(training, replace(heldout, stands_for=heldout.stands_for / excerpted), sampled)
