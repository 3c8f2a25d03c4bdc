"""Everything that a worker needs, built once per sweep."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from autoten_core.data.tensor import Tensor
from autoten_core.fitting import Problem
from autoten_core.fitting.canonical import Order, canonical, order_of
from autoten_core.fitting.sharding import deferred_shards, sharded_problem
from autoten_core.fitting.shards import Shards
from autoten_core.models import tuning
from autoten_core.models.losses import Loss
from autoten_core.models.methods import method_loss
from autoten_core.models.model import Canonical, Compact, Model
from autoten_core.models.settings import Settings
from autoten_core.validation.folds import Fold, Split, sample_axis, splits
from autoten_core.validation.sampling import cost, sample
from autoten_core.validation.sizes import is_sharded


@dataclass(frozen=True, eq=False)
class Workload:
    """The `problem` is the compact tensor in canonical order; `rough` is the one to search in."""

    problem: Problem
    rough: Problem
    order: Order
    settings: Settings
    primary: str
    samples: int | None
    _folds: dict[Split, Fold] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        tensor: Tensor,
        settings: Settings,
        primary: str,
        threads: int = 1,
        deferred: bool = False,
    ) -> Workload:
        """If `deferred`, the shards of very large data are not kept, but made when asked for."""
        rng = np.random.default_rng(settings.seed)
        if is_sharded(tensor, settings, primary):
            order = order_of(tensor, seed=settings.seed)
            shards = deferred_shards(tensor, order)
            kept = shards if deferred else shards.in_memory(threads)
            problem = sharded_problem(tensor, order, kept, rng)
        else:
            tensor, dense_from = tensor.compact(), method_loss(primary).dense_from
            data, order = canonical(tensor, dense_from, settings.plain, settings.seed)
            problem = Problem.of(data, compact=False, threads=threads)
        modes = problem.tensor.modes
        held = tuple(n for n, mode in enumerate(modes) if mode.name in settings.nonnegative)
        problem = replace(problem, nonnegative=held)
        part, share = sample(problem, rng)
        if share < 1:
            rough = Problem.weighted(part, problem.weights, held, threads)
        else:
            rough = problem.single()
        samples = sample_axis(tensor)
        samples = None if samples is None else order.axes.index(samples)
        return cls(problem, rough, order, settings, primary, samples)

    def with_shards(self, kind: type[Shards], parts: tuple[Any, ...]) -> Workload:
        """The same workload, with its problem's shards kept in another way."""
        old = self.problem.nonzeros
        assert old
        shards = kind(old.shape, old.lead, old.spans, parts, old.dtype)
        return replace(self, problem=replace(self.problem, nonzeros=shards))

    @property
    def small(self) -> bool:
        """Whether the data is small enough for random starts of the other methods too."""
        return cost(self.problem.tensor, method_loss(self.primary)) <= tuning.FOLD_CELLS / 6

    def splits(self, loss: Loss) -> list[Split]:
        return splits(self.problem.tensor, loss, self.samples)

    def fold(self, split: Split) -> Fold:
        """A fold of a large dense tensor is a whole copy, which is quick to make and not kept."""
        fold = self._folds.get(split) or Fold.of(self.problem, split, self.settings.seed)
        tensor = fold.training.tensor
        if tensor.coords is not None or tensor.values.size < 10 * tuning.FOLD_CELLS:
            self._folds[split] = fold
        return fold

    def canonical(self, model: Model[Compact]) -> Model[Canonical]:
        return model.with_rows(self.order.canonical, model.weights / self.order.unit)

    def compact(self, model: Model[Canonical]) -> Model[Compact]:
        return model.with_rows(self.order.given, model.weights * self.order.unit)

    def explained(self, fitted_loss: float, loss: Loss) -> float:
        """The share of the loss of predicting the mean everywhere that a model removes."""
        null = loss.null_loss(self.problem)
        return float(1 - fitted_loss**loss.norm / null) if null > 1e-10 else 1.0
