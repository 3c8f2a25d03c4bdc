"""The Python functions: a whole sweep, one fit, and the score of any model."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tensorly.cp_tensor import CPTensor

from autoten_core import selection
from autoten_core.cp import checked
from autoten_core.errors import InputError
from autoten_core.limits import check_rank
from autoten_core.methods import BAYESIAN, Loss, check_method
from autoten_core.point import Point
from autoten_core.reading import as_tensor
from autoten_core.runs import Run, plan
from autoten_core.runs.plan import Fitted, Task
from autoten_core.runs.schedule import Schedule
from autoten_core.runs.sweep import sweep
from autoten_core.selection import DEFAULT_RULE, DEFAULT_STRATEGY, Choice
from autoten_core.settings import (
    Settings,
    check_kl_form,
    check_stopping,
    check_whole,
    ranks_up_to,
)
from autoten_core.tensor import Floats, Tensor

if TYPE_CHECKING:
    from autoten_core.fitting import Model

# Below this many non-zeros, starting worker processes takes longer than they save.
PARALLEL_FROM = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A finished sweep, and one choice among its models."""

    tensor: Tensor
    settings: Settings
    points: list[Point]
    choice: Choice
    rule: str
    _model: Callable[[str, int], CPTensor]

    @classmethod
    def open(cls, folder: Path | str) -> Result:
        """The result in a run folder, by the default strategy."""
        run = Run.open(folder)
        points = run.points()
        return cls(run.tensor, run.settings, points, choose(points), DEFAULT_RULE, run.model)

    def __repr__(self) -> str:
        return f"<Result by {self.choice.strategy}: {self.answer}>"

    @property
    def method(self) -> str:
        return self.choice.method

    @property
    def rank(self) -> int:
        return self.choice.rank

    @property
    def corcondia(self) -> float:
        return self.choice.corcondia

    @property
    def verdict(self) -> str:
        return self.choice.verdict

    @property
    def reason(self) -> str:
        return self.choice.reason

    @property
    def answer(self) -> str:
        return self.choice.answer

    @cached_property
    def cp(self) -> CPTensor:
        """The chosen model, heaviest component first."""
        return self._model(self.method, self.rank)

    @property
    def curves(self) -> pd.DataFrame:
        return selection.curves(self.points)

    def select(
        self,
        strategy: str | None = None,
        *,
        rule: str | None = None,
        method: str | None = None,
        rank: int | None = None,
    ) -> Result:
        """Another choice, by a strategy or by method and rank. Nothing is refitted."""
        if strategy is method is rank is None and self.choice.strategy != "manual":
            strategy = self.choice.strategy
        rule = rule or self.rule
        return replace(self, choice=choose(self.points, strategy, rule, method, rank), rule=rule)

    def save(self, folder: Path | str, name: str = "") -> Path:
        """Write a run folder, which the dashboard and the command line open."""
        run = Run.create(self.tensor, self.settings, folder=folder, name=name)
        for point in self.points:
            weights, factors = self._model(point.method, point.rank)
            compact = [f[rows] for f, rows in zip(factors, self.tensor.occupied, strict=True)]
            run.keep(plan.task_of(point, self.settings), Fitted(point, weights, compact))
        return run.folder


def autoten(
    tensor: Any,
    max_rank: int | None = None,
    *,
    ranks: Iterable[int] | None = None,
    methods: str | Iterable[str] | None = None,
    strategy: str = DEFAULT_STRATEGY,
    rule: str = DEFAULT_RULE,
    restarts: int = Settings.restarts,
    seed: int = Settings.seed,
    max_iter: int = Settings.max_iter,
    tol: float = Settings.tol,
    plain: bool = Settings.plain,
    kl_form: str = Settings.kl_form,
    evidence: bool = Settings.evidence,
    bayesian: bool = Settings.bayesian,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Path | str | None = None,
) -> Result:
    """Fit each method at each rank, score the models, and choose one.

    One worker is this process itself; the default is one per core, but for a small tensor. With
    `out`, each point goes to that run folder as it finishes, and a later call continues from there.
    """
    tensor = as_tensor(tensor)
    asked = Settings((), (), restarts, seed, max_iter, tol, plain, kl_form, evidence, bayesian)
    settings = settings_for(tensor, asked, max_rank, ranks, methods, strategy, rule)
    if workers is None and tensor.nonzeros < PARALLEL_FROM:
        workers = 1
    if out is None:
        points, model, trouble = _in_memory(tensor, settings, workers, scheduler)
    else:
        run = Run.create(tensor, settings, folder=out)
        status = sweep(run, workers, scheduler, isolated=False)
        points, model = points_within(run.points(), settings), run.model
        trouble = "" if status.state == "done" else status.message or "The sweep was stopped."
    if trouble and selection.select(points, strategy, rule) is None:
        raise RuntimeError(trouble)
    if trouble:
        warnings.warn(f"{trouble} The choice is among the other points.", stacklevel=2)
    return Result(tensor, settings, points, choose(points, strategy, rule), rule, model)


def fit(
    tensor: Any,
    rank: int,
    method: str | None = None,
    *,
    seed: int = Settings.seed,
    init: Any = None,
    max_iter: int = Settings.max_iter,
    tol: float = Settings.tol,
    plain: bool = False,
) -> Model:
    """One start of one method, at random or from `init`, a `(weights, factors)`.

    The method is by default "nmu", or "als" for signed data. `tol=0` never stops early, and
    `plain` gives the published updates without acceleration.
    """
    from autoten_core.fitting import Problem, fit_model

    tensor = as_tensor(tensor)
    if method is None:
        method = "als" if tensor.signed else "nmu"
    check_rank(rank, tensor.ndim)
    check_method(method, tensor.signed)
    check_whole(seed, "The seed", 0)
    check_stopping(max_iter, tol)
    if init is not None:
        weights, factors = checked(init, tensor.shape, nonnegative=method != "als")
        if len(weights) != rank:
            raise InputError(f"The start has rank {len(weights)}, not {rank}; make them agree.")
        compact = [factor[rows] for factor, rows in zip(factors, tensor.occupied, strict=True)]
        init = CPTensor((weights, compact))
    problem = Problem.of(tensor)
    model = fit_model(
        problem, int(rank), method, seed=seed, init=init, max_iter=max_iter, tol=tol, plain=plain
    )
    return replace(model, cp=CPTensor((model.cp.weights, tensor.expand(model.cp.factors))))


def corcondia(tensor: Any, cp: Any, loss: Loss = "frobenius", kl_form: str = "paper") -> float:
    """The raw score of any `(weights, factors)`: at most 100, and negative for a poor model."""
    from autoten_core.quality.corcondia import score

    return score(core(tensor, cp, loss, kl_form))


def core(tensor: Any, cp: Any, loss: Loss = "frobenius", kl_form: str = "paper") -> Floats:
    """The Tucker core that CORCONDIA compares with the superdiagonal one."""
    from autoten_core.fitting import Problem
    from autoten_core.quality.corcondia import core as solve

    tensor = as_tensor(tensor)
    if loss not in ("frobenius", "kl"):
        raise InputError(f"There is no loss {loss!r}; choose from frobenius, kl.")
    if loss == "kl" and tensor.signed:
        raise InputError("The data is clearly signed, so it has no KL score; use loss='frobenius'.")
    check_kl_form(kl_form)
    model = checked(cp, tensor.shape, nonnegative=loss == "kl")
    check_rank(len(model.weights), tensor.ndim)
    return solve(Problem.of(tensor, compact=False), model, loss, kl_form)


def settings_for(
    tensor: Tensor,
    asked: Settings,
    max_rank: int | None,
    ranks: Iterable[int] | None,
    methods: str | Iterable[str] | None,
    strategy: str | None = None,
    rule: str = DEFAULT_RULE,
) -> Settings:
    """A user's options as settings, with every mistake found before the sweep and not after."""
    if ranks is not None and max_rank is not None:
        raise InputError("Both a maximum rank and a list of ranks are given; give one of them.")
    if max_rank is not None:
        ranks = ranks_up_to(max_rank, tensor)
    if ranks is not None and not (isinstance(ranks, Iterable) and (ranks := tuple(ranks))):
        raise InputError(f"The ranks cannot be {ranks!r}; give a list such as 2, 5, 10.")
    names = [name.strip() for name in methods.split(",")] if isinstance(methods, str) else methods
    bayesian = asked.bayesian or strategy == BAYESIAN
    asked = replace(asked, ranks=tuple(ranks or ()), methods=tuple(names or ()), bayesian=bayesian)
    settings = asked.resolved(tensor)
    # Stand-ins for the points show whether the strategy will have anything to choose from.
    choose([Point(*task, 0, 1, True, 1, 0) for task in plan.tasks(settings)], strategy, rule)
    return settings


def choose(
    points: Sequence[Point],
    strategy: str | None = None,
    rule: str = DEFAULT_RULE,
    method: str | None = None,
    rank: int | None = None,
) -> Choice:
    """A strategy's choice, or the model named by method and rank."""
    if method is not None and rank is not None and strategy is None:
        return selection.manual(points, method, rank)
    if method is not None or rank is not None:
        raise InputError(
            "A model is chosen by a strategy, or by both a method and a rank; give one."
        )
    if choice := selection.select(points, strategy or DEFAULT_STRATEGY, rule):
        return choice
    remedy = "ask for the Bayesian fit" if strategy == BAYESIAN else "fit the methods that it needs"
    raise InputError(
        f"The strategy {strategy or DEFAULT_STRATEGY} has nothing to choose from in this run; "
        f"{remedy}, let the sweep finish, or use another strategy."
    )


def points_within(points: Iterable[Point], settings: Settings) -> list[Point]:
    """A folder may hold a longer sweep than was asked for, which must not change the answer."""
    tasks = set(plan.tasks(settings))
    return [point for point in points if plan.task_of(point, settings) in tasks]


def _in_memory(
    tensor: Tensor, settings: Settings, workers: int | None, scheduler: str | None
) -> tuple[list[Point], Callable[[str, int], CPTensor], str]:
    tasks, schedule = plan.tasks(settings), Schedule(workers, scheduler, isolated=False)
    done: dict[Task, Fitted] = {}
    schedule.work(tensor, settings, lambda: [t for t in tasks if t not in done], done.__setitem__)
    fitted = {(done[t].point.method, done[t].point.rank): done[t] for t in tasks if t in done}
    points = [one.point for one in fitted.values()]
    return points, _Models(tensor, fitted), schedule.failure_message()


@dataclass(frozen=True)
class _Models:
    tensor: Tensor
    fitted: dict[tuple[str, int], Fitted]

    def __call__(self, method: str, rank: int) -> CPTensor:
        _, weights, factors = self.fitted[method, rank]
        return CPTensor((weights.copy(), self.tensor.expand(factors)))
