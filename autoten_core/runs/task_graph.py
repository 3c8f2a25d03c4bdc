"""The jobs of a sweep, and which of them can start: each rank builds on the one below.

A job's inputs are fixed by the settings, never by what happened to finish first. The folds' models
are not stored, so a sweep that is continued fits them again, to the same bits.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from autoten_core.models.methods import method_loss, method_named
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Progress
from autoten_core.models.settings import Settings
from autoten_core.runs.compiling import compile_kernels
from autoten_core.runs.plan import Task

if TYPE_CHECKING:
    from autoten_core.validation.fold_fits import FoldFit
    from autoten_core.validation.folds import Split
    from autoten_core.validation.workload import Workload

Load = Callable[[Task], Model[Compact] | None]


@dataclass(frozen=True)
class ListSplits:
    """The first job for a method that is graded. Only a worker holds the canonical tensor."""

    task: Task

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, _: Progress) -> list[Split]:
        return workload.splits(method_loss(self.task.method))


@dataclass(frozen=True)
class FitFold:
    task: Task
    split: Split
    below: FoldFit | None = field(compare=False)

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, progress: Progress) -> FoldFit:
        from autoten_core.validation.fold_fits import fit_fold

        compile_for(self.task.rank)
        return fit_fold(workload, *self.task, self.split, self.below, lambda _: progress(0.0))


@dataclass(frozen=True)
class FitPoint:
    """A `stored` model is only graded. `primary` is the primary method's model of this rank."""

    task: Task
    stored: Model[Compact] | None = field(default=None, compare=False)
    below: Model[Compact] | None = field(default=None, compare=False)
    primary: Model[Compact] | None = field(default=None, compare=False)
    fold_fits: Sequence[FoldFit] = field(default=(), compare=False)

    def __str__(self) -> str:
        return str(self.task)

    def run(self, workload: Workload, progress: Progress) -> Model[Compact]:
        from autoten_core.validation.evaluate import evaluate, with_evidence

        compile_for(self.task.rank, self.task.rank + 1)  # Swapping components goes one higher.
        progress(0.0)
        hints = [workload.canonical(self.primary).cp] if self.primary else []
        fitted = self.stored or evaluate(workload, *self.task, self.below, hints, progress)
        if self.fold_fits:
            fitted = with_evidence(workload, fitted, self.below, self.fold_fits)
        if not fitted.is_finite():
            raise FloatingPointError("the model or its score is not finite")
        return fitted


Job = ListSplits | FitFold | FitPoint


def compile_for(*ranks: int) -> None:
    from autoten_core.fitting.registers import padded

    for rank in ranks:
        compile_kernels(padded(rank))


class TaskGraph:
    """`load` gives a stored model, and None for one that is absent."""

    def __init__(self, primary: str, load: Load) -> None:
        self._primary, self._load = primary, load
        self._splits: dict[str, list[Split]] = {}
        # Per method and split, its latest fit; and per task, the fits that wait for their point.
        self._warm_starts: dict[tuple[str, Split], FoldFit] = {}
        self._fold_fits: dict[Task, dict[Split, FoldFit]] = {}

    def next_job(
        self,
        left: Sequence[Task],
        settings: Settings,
        busy: Collection[Job],
        failed: Collection[Task],
    ) -> Job | None:
        """A job that can start, for the first task that has one. Ranks that failed are skipped."""
        graded = {*settings.graded, self._primary} if settings.evidence else {*settings.graded}
        for task in left:
            method, rank = task
            stands_alone = method_named(method).finds_rank
            ranks = [] if stands_alone else [1, *settings.ranks]
            lower = [Task(method, below) for below in ranks if below < rank]
            if method in graded and not self._has_fold_fits(task):
                chain = [*(step for step in lower if step not in failed), task]
                if job := next((job for job in self._folds(chain) if job not in busy), None):
                    return job
                continue
            primary = [] if stands_alone or method == self._primary else [Task(self._primary, rank)]
            if {*left}.isdisjoint(lower + primary) and FitPoint(task) not in busy:
                below, hint = self._first_stored(lower[::-1]), self._first_stored(primary)
                fold_fits = self._fold_fits.get(task, {})
                in_order = [fold_fits[split] for split in self._splits[method]] if fold_fits else []
                return FitPoint(task, self._load(task), below, hint, in_order)
        return None

    def take(self, job: Job, result: Any, left: Collection[Task]) -> None:
        """Remember what a job returned."""
        if isinstance(job, ListSplits):
            self._splits[job.task.method] = result
        elif isinstance(job, FitPoint):
            self._fold_fits.pop(job.task, None)
        else:
            self._warm_starts[job.task.method, job.split] = result
            if job.task in left:
                self._fold_fits.setdefault(job.task, {})[job.split] = result

    def _first_stored(self, tasks: Sequence[Task]) -> Model[Compact] | None:
        return next(filter(None, map(self._load, tasks)), None)

    def _has_fold_fits(self, task: Task) -> bool:
        splits = self._splits.get(task.method)
        return splits is not None and len(self._fold_fits.get(task, ())) == len(splits)

    def _folds(self, chain: Sequence[Task]) -> Iterator[Job]:
        """For each fold that lacks the last of these ranks, the next rank of its own chain."""
        task = chain[-1]
        if task.method not in self._splits:
            yield ListSplits(chain[0])
        for split in self._splits.get(task.method, ()):
            if split not in self._fold_fits.get(task, ()):
                warm_start = self._warm_starts.get((task.method, split))
                reached = warm_start.model.rank if warm_start else 0
                if reached >= task.rank:  # A rank was added below those already climbed.
                    warm_start, reached = None, 0
                yield FitFold(
                    next(step for step in chain if step.rank > reached), split, warm_start
                )
