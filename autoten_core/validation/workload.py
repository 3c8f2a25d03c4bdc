"""Everything that a worker needs, built once per sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from tensorly.cp_tensor import CPTensor

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem
from autoten_core.fitting.canonical import Order, canonical
from autoten_core.models import tuning
from autoten_core.models.fitted import Fitted
from autoten_core.models.losses import Loss
from autoten_core.models.methods import method_loss
from autoten_core.models.settings import Settings
from autoten_core.validation.folds import Cut, Fold, cuts, sample_axis
from autoten_core.validation.sampling import cost, sample


@dataclass(frozen=True, eq=False)
class Workload:
    """The `problem` is the compact tensor in canonical order; `rough` is the one to search in."""

    problem: Problem
    rough: Problem
    order: Order
    settings: Settings
    suited: str
    samples: int | None
    _folds: dict[Cut, Fold] = field(default_factory=dict)

    @classmethod
    def of(cls, tensor: Tensor, settings: Settings, suited: str) -> Workload:
        tensor = tensor.compact()
        data, order = canonical(tensor, method_loss(suited).dense_from, as_given=settings.plain)
        held = tuple(n for n, mode in enumerate(data.modes) if mode.name in settings.nonnegative)
        problem = replace(Problem.of(data, compact=False), nonnegative=held)
        part = sample(data, np.random.default_rng(0))[0]
        rough = problem.single() if part is data else Problem.weighted(part, problem.weights, held)
        samples = sample_axis(tensor)
        samples = None if samples is None else order.axes.index(samples)
        return cls(problem, rough, order, settings, suited, samples)

    @property
    def small(self) -> bool:
        """Whether the data is small enough for random starts of the unsuited method too."""
        return cost(self.problem.tensor, method_loss(self.suited)) <= tuning.FOLD_CELLS / 6

    def cuts(self, loss: Loss) -> list[Cut]:
        return cuts(self.problem.tensor, loss, self.samples)

    def fold(self, cut: Cut) -> Fold:
        """A fold of a large dense tensor is a whole copy, which is quick to make and not kept."""
        fold = self._folds.get(cut) or Fold.of(self.problem, cut)
        tensor = fold.training.tensor
        if tensor.coords is not None or tensor.values.size < 10 * tuning.FOLD_CELLS:
            self._folds[cut] = fold
        return fold

    def canonical(self, fitted: Fitted) -> CPTensor:
        return CPTensor((fitted.weights / self.order.unit, self.order.canonical(fitted.factors)))

    def explained(self, fitted_loss: float, loss: Loss) -> float:
        """The share of the loss of predicting the mean everywhere that a model removes."""
        problem, tensor = self.problem, self.problem.tensor
        cells = float(math.prod(tensor.shape) - tensor.missing.shape[1])
        if loss.signed:
            constant = 1 - tensor.values.sum() ** 2 / cells / problem.sum_of_squares
        else:
            constant = problem.entropy / problem.mass + math.log(
                problem.unit * cells / problem.mass
            )
        return float(1 - fitted_loss**loss.norm / constant) if constant > 1e-10 else 1.0
