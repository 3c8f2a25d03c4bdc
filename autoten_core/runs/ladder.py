"""The jobs of a sweep, and which of them can start: each rank builds on the one below.

A job's inputs are fixed by the settings, never by what happened to finish first. The folds' models
are not stored, so a sweep that is continued fits them again, to the same bits.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from autoten_core.models.fitted import Fitted
from autoten_core.models.methods import BAYESIAN, method_loss
from autoten_core.models.point import Progress
from autoten_core.models.settings import Settings
from autoten_core.runs.compiling import compile_kernels
from autoten_core.runs.plan import Task

if TYPE_CHECKING:
    from autoten_core.validation.folds import Cut
    from autoten_core.validation.refit import Refit
    from autoten_core.validation.workload import Workload

Load = Callable[[Task], Fitted | None]


@dataclass(frozen=True)
class ListCuts:
    """The first job for a method that is graded. Only a worker holds the canonical tensor."""

    task: Task

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, _: Progress) -> list[Cut]:
        return workload.cuts(method_loss(self.task.method))


@dataclass(frozen=True)
class FitFold:
    task: Task
    cut: Cut
    below: Refit | None = field(compare=False)

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, progress: Progress) -> Refit:
        from autoten_core.validation.refit import refit

        compile_for(self.task.rank)
        return refit(workload, *self.task, self.cut, self.below, lambda _: progress(0.0))


@dataclass(frozen=True)
class FitPoint:
    """A `stored` model is only graded. `suited` is the suited method's model of this rank."""

    task: Task
    stored: Fitted | None = field(default=None, compare=False)
    below: Fitted | None = field(default=None, compare=False)
    suited: Fitted | None = field(default=None, compare=False)
    refits: Sequence[Refit] = field(default=(), compare=False)

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, progress: Progress) -> Fitted:
        from autoten_core.validation.evaluate import evaluate, graded

        compile_for(self.task.rank, self.task.rank + 1)  # Swapping components goes one higher.
        progress(0.0)
        hints = [workload.canonical(self.suited)] if self.suited else []
        if self.task.method == workload.suited:  # The others' models are the same, graded or not.
            hints = [refit.cp for refit in self.refits]
        fitted = self.stored or evaluate(workload, *self.task, self.below, hints, progress)
        if self.refits:
            fitted = graded(workload, fitted, self.refits)
        if not fitted.finite():
            raise FloatingPointError("the model or its score is not finite")
        return fitted


Job = ListCuts | FitFold | FitPoint


def compile_for(*ranks: int) -> None:
    from autoten_core.fitting.registers import padded

    for rank in ranks:
        compile_kernels(padded(rank))


class Ladder:
    """`load` gives a stored model, and None for one that is absent."""

    def __init__(self, suited: str, load: Load) -> None:
        self._suited, self._load = suited, load
        self._cuts: dict[str, list[Cut]] = {}
        # Per method and cut, its latest refit; and per task, the refits that wait for their point.
        self._tips: dict[tuple[str, Cut], Refit] = {}
        self._refits: dict[Task, dict[Cut, Refit]] = {}

    def next_job(
        self,
        left: Sequence[Task],
        settings: Settings,
        busy: Collection[Job],
        failed: Collection[Task],
    ) -> Job | None:
        """A job that can start, for the first task that has one. Ranks that failed are skipped."""
        graded = {*settings.graded, *[self._suited] * settings.evidence}
        for task in left:
            method, rank = task
            lower = [
                Task(method, r) for r in [1, *settings.ranks] if r < rank and method != BAYESIAN
            ]
            if method in graded and not self._has_refits(task):
                rungs = [*(rung for rung in lower if rung not in failed), task]
                if job := next((job for job in self._folds(rungs) if job not in busy), None):
                    return job
                continue
            suited = [Task(self._suited, rank)] * (method not in (self._suited, BAYESIAN))
            if {*left}.isdisjoint(lower + suited) and FitPoint(task) not in busy:
                below, hint = self._first_stored(lower[::-1]), self._first_stored(suited)
                refits = self._refits.get(task, {})
                in_order = [refits[cut] for cut in self._cuts[method]] if refits else []
                return FitPoint(task, self._load(task), below, hint, in_order)
        return None

    def take(self, job: Job, result: Any, left: Collection[Task]) -> None:
        """Remember what a job returned."""
        if isinstance(job, ListCuts):
            self._cuts[job.task.method] = result
        elif isinstance(job, FitPoint):
            self._refits.pop(job.task, None)
        else:
            self._tips[job.task.method, job.cut] = result
            if job.task in left:
                self._refits.setdefault(job.task, {})[job.cut] = result

    def _first_stored(self, tasks: Sequence[Task]) -> Fitted | None:
        return next(filter(None, map(self._load, tasks)), None)

    def _has_refits(self, task: Task) -> bool:
        cuts = self._cuts.get(task.method)
        return cuts is not None and len(self._refits.get(task, ())) == len(cuts)

    def _folds(self, rungs: Sequence[Task]) -> Iterator[Job]:
        """For each fold that lacks the last of these ranks, the next rank of its own ladder."""
        task = rungs[-1]
        if task.method not in self._cuts:
            yield ListCuts(rungs[0])
        for cut in self._cuts.get(task.method, ()):
            if cut not in self._refits.get(task, ()):
                tip = self._tips.get((task.method, cut))
                reached = len(tip.cp.weights) if tip else 0
                if reached >= task.rank:  # A rank was added below those already climbed.
                    tip, reached = None, 0
                yield FitFold(next(rung for rung in rungs if rung.rank > reached), cut, tip)
