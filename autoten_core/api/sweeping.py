"""A whole sweep from a user's options, in memory or into a run folder."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from autoten_core import selection
from autoten_core.api.progress import progress_line
from autoten_core.api.result import Result, choose
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.models.methods import BAYESIAN
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings, ranks_up_to
from autoten_core.reading import as_tensor
from autoten_core.runs import Run, plan
from autoten_core.runs.plan import Task
from autoten_core.runs.schedule import Schedule
from autoten_core.runs.store import InMemory
from autoten_core.runs.sweep import sweep
from autoten_core.selection import DEFAULT_RULE, DEFAULT_STRATEGY

# Below this many non-zeros, starting worker processes takes longer than they save.
PARALLEL_FROM = 20_000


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
    nonnegative: Any = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: Path | str | None = None,
) -> Result:
    """Fit each method at each rank, score the models, and choose one.

    Parameters
    ----------
    tensor : Tensor or array
        The data, or anything that `as_tensor` takes. It is not changed.
    max_rank : int, optional
        Try the ranks from 2 to this one. By default the sweep climbs to 10, and then on for as
        long as larger models improve, to 50 at most.
    ranks : list of int, optional
        Try these ranks instead.
    methods : str or list of str, optional
        Of "nmu", "apr" and "als". By default the first two, or "als" for signed data.
    strategy, rule : str
        How the model is chosen; see `Result.select`.
    restarts, seed : int
        The starts per method and rank, and the seed of everything random.
    max_iter, tol, plain
        As for `fit`.
    kl_form : str
        As for `corcondia`.
    evidence, bayesian : bool
        Whether to fit the folds, which validate and grade, and the Bayesian baseline.
    nonnegative : list of str or int, optional
        Modes, by name or by number from 1, whose loadings "als" keeps from going below 0.
    workers : int, optional
        One worker is this process itself. The default is one per core, but for a small tensor.
    scheduler : str, optional
        The address of a Dask cluster to compute on.
    out : path, optional
        A run folder that gets each point as it finishes. A later call continues from there.

    Returns
    -------
    Result
        Every model that was fitted, and the choice among them.

    Examples
    --------
    >>> import autoten_core as at
    >>> from sample_data import SAMPLES
    >>> tensor = at.load(SAMPLES["planted"].path)
    >>> at.autoten(tensor, max_rank=5, methods="apr", workers=1).rank
    4
    """
    tensor = as_tensor(tensor)
    asked = Settings(
        (), (), restarts, seed, max_iter, tol, plain, kl_form, evidence, bayesian, nonnegative
    )
    settings = settings_for(tensor, asked, max_rank, ranks, methods, strategy, rule)
    if workers is None and tensor.nonzeros < PARALLEL_FROM:
        workers = 1
    if out is None:
        schedule = Schedule(workers, scheduler, isolated=False)
        models: dict[Task, Model[Compact]] = {}
        with progress_line("fits") as show:
            growing = InMemory(settings, models, watch=show)
            schedule.work(tensor, growing)
        store: InMemory | Run = InMemory(growing.settings, models)
        trouble = schedule.failure_message()
    else:
        store = run = Run(Run.create(tensor, settings, folder=out).folder, within=settings)
        with progress_line("fits") as show:
            status = sweep(
                run, workers, scheduler, isolated=False, watch=lambda now: show(now.done, now.total)
            )
        trouble = "" if status.state == "done" else status.message or "The sweep was stopped."
    points = store.points()
    if trouble and selection.select(points, strategy, rule) is None:
        raise RuntimeError(trouble)
    if trouble:
        warnings.warn(f"{trouble} The choice is among the other points.", stacklevel=2)
    return Result(tensor, store.settings, points, choose(points, strategy, rule), rule, store)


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
    if ranks is not None and not (_is_list(ranks) and (ranks := tuple(ranks))):
        raise InputError(f"The ranks cannot be {ranks!r}; give a list such as 2, 5, 10.")
    if methods is not None and not _is_list(methods):
        methods = str(methods).split(",")
    names = tuple(str(name).strip().lower() for name in methods or ())
    bayesian = asked.bayesian or strategy == BAYESIAN
    asked = replace(asked, ranks=tuple(ranks or ()), methods=names, bayesian=bayesian)
    settings = asked.resolved(tensor)
    # Stand-ins for the points show whether the strategy will have anything to choose from.
    choose([Point(*task, 0, 1, True, 1, 0) for task in plan.tasks(settings)], strategy, rule)
    return settings


def _is_list(option: object) -> bool:
    return isinstance(option, Iterable) and not isinstance(option, str)
