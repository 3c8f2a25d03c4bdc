"""A run: the folder through which a sweep and everyone who watches it meet."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.findings.annotation import Annotation
from autoten_core.models.methods import METHODS
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings, ranks_up_to
from autoten_core.runs import (
    archive,
    folders,
    manifest,
    migrations,
    plan,
    status,
    stored_annotations,
    stored_metadata,
    stored_points,
    stored_tensor,
)
from autoten_core.runs.files import absolute_path, writing_to
from autoten_core.runs.inheritance import Descent, Inheritance, Orphan
from autoten_core.runs.manifest import Manifest
from autoten_core.runs.memory_budget import check_feasible
from autoten_core.runs.plan import Task
from autoten_core.runs.status import Status
from autoten_core.runs.stored_annotations import ModelKey
from autoten_core.selection.automatic_range import highest_automatic_rank, reached
from autoten_core.selection.grades import with_grades
from autoten_core.system.locks import file_lock

if TYPE_CHECKING:
    import pandas as pd
    from tensorly.cp_tensor import CPTensor


class Run:
    """Every answer comes from the folder, so one object stays current while a sweep goes on."""

    def __init__(self, folder: Path, within: Settings | None = None) -> None:
        """`within` hides a longer sweep's fits, which must not change a shorter one's answer."""
        self.folder, self._within = folder, within
        self._last_read = Manifest.read(folder)

    def __repr__(self) -> str:
        return f"<Run {self.id}>"

    @classmethod
    def open(cls, folder: Path | str) -> Run:
        return cls(absolute_path(folder))

    @classmethod
    def create(
        cls,
        tensor: Tensor,
        settings: Settings,
        *,
        folder: Path | str | None = None,
        runs_folder: Path | str | None = None,
        name: str = "",
        source: str = "",
    ) -> Run:
        """A new run, or the one that has this data and these settings, extended to these ranks."""
        if folder is not None:
            tensor = stored_tensor.as_stored(absolute_path(folder), tensor)
        settings = settings.resolved(tensor)
        check_feasible(tensor, settings)
        wanted = Manifest.of(tensor, settings, name, source)
        if folder is None:
            folder = folders.folder_for(
                wanted, absolute_path(runs_folder or folders.default_runs_folder())
            )
        run = cls(folders.create(absolute_path(folder), wanted, tensor))
        try:
            stored_tensor.read_tensor(run.folder)
        except InputError:
            with run.editing():
                stored_tensor.write_tensor(run.folder, tensor)
        if not run._manifest.tells_the_same(wanted):  # In a named folder: its points still hold.
            with run.editing():
                stored_tensor.write_tensor(run.folder, tensor)
                replace(run._manifest, summary=wanted.summary, history=wanted.history).write(
                    run.folder
                )
        run._widen(settings.ranks, settings.bayesian_bound, settings.automatic)
        return cls(run.folder)

    @property
    def _manifest(self) -> Manifest:
        with suppress(InputError):  # A deleted run can still say what it was.
            self._last_read = Manifest.read(self.folder)
        return self._last_read

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def name(self) -> str:
        return self._manifest.name

    @property
    def settings(self) -> Settings:
        """With an automatic range, its `ranks` are those that the stored points call for."""
        settings = self._within or self._manifest.settings
        if not settings.automatic:
            return settings
        n_modes, files = len(self.summary["shape"]), stored_points.listing(self.folder)
        return _reached(self.folder, settings, n_modes, self.digest, files)

    @property
    def created(self) -> datetime:
        return self._last_read.created

    @property
    def summary(self) -> dict[str, Any]:
        return self._last_read.summary

    @property
    def source(self) -> str:
        return self._last_read.source

    @property
    def versions(self) -> dict[str, str]:
        return self._last_read.versions

    @property
    def digest(self) -> str:
        return self._last_read.digest

    @property
    def tensor(self) -> Tensor:
        return stored_tensor.read_tensor(self.folder)

    def tasks(self) -> list[Task]:
        """Everything that the sweep computes, in its order."""
        return plan.tasks(self.settings)

    def stored(self, thorough: bool = False) -> dict[Task, Point | None]:
        """The point of each finished task, by rank; None for a damaged one."""
        tasks, n_modes = plan.tasks(self.settings), len(self.summary["shape"])
        return stored_points.read_points(self.folder, tasks, n_modes, thorough)

    def points(self) -> list[Point]:
        """Every finished point, graded. A run of an older format has its choice marked."""
        points = [point for point in self.stored().values() if point]
        return migrations.with_inherited_choice(with_grades(points))

    def keep(self, task: Task, fitted: Model[Compact]) -> None:
        with writing_to(self.folder):
            stored_points.write_point(self.folder, task, fitted)

    def lacking(self) -> list[Task]:
        return plan.lacking(self.stored(), self.settings)

    def fitted(self, task: Task) -> Model[Compact] | None:
        """None if it is absent or damaged."""
        sizes = [len(rows) for rows in self.tensor.occupied]
        fitted = stored_points.read_fitted(self.folder, task, len(sizes))
        return fitted if fitted and [len(factor) for factor in fitted.factors] == sizes else None

    def model(self, method: str, rank: int) -> CPTensor:
        """A stored model at the tensor's full shape, heaviest component first."""
        return self.require(method, rank).expanded(self.tensor).cp

    def require(self, method: str, rank: int) -> Model[Compact]:
        """A stored model with its grades, or else an error that says why there is none."""
        task = plan.task_of(method, rank, self.settings)
        if task not in self.stored():
            raise InputError(f"This run has no {method} model of rank {rank}; choose another.")
        if not (fitted := self.fitted(task)):
            raise _damaged(task)
        return replace(fitted, point=next(filter(task.gives, self.points()), fitted.point))

    def status(self) -> Status:
        record = status.read(self.folder)
        stored, total = self.stored(), len(self.tasks())
        damaged = [str(task) for task, point in stored.items() if point is None]
        done, message = (
            total - len(plan.lacking(stored, self.settings)),
            str(record.get("message", "")),
        )
        if status.is_live(record):
            active = [tuple(fit) for fit in record.get("active", [])]
            left, grading = record.get("seconds_left"), status.grading(record["owner"])
            return Status(record["state"], done, total, message, left, active, grading)
        if done == total:  # Grading one model may still have failed.
            has_ended = record.get("state") in ("done", "failed")
            return Status("done", done, total, message if has_ended else "")
        state = record.get("state", "stopped")
        causes = [message] if state == "failed" else []
        if damaged:
            causes.append(
                f"Damaged: {', '.join(damaged)}. Continue the sweep to compute that again."
            )
        if state == "interrupted" and not os.access(self.folder, os.W_OK):
            causes.append(
                "The run's folder is read-only; allow writing to it, or copy it elsewhere."
            )
        if state not in ("failed", "interrupted"):
            state = "interrupted" if damaged else "stopped"
        return Status(state, done, total, " ".join(causes))

    def extend(self, max_rank: int | None = None, bayesian: bool | None = None) -> None:
        """Add the ranks above the last, or the Bayesian fit. A live sweep takes them up.

        The Bayesian fit goes up to the last rank. It then stays, unless it is asked for again.
        """
        reached = self.settings.ranks
        wanted = () if max_rank is None else ranks_up_to(max_rank, self.tensor)
        added = [rank for rank in wanted if rank > reached[-1]]
        bound = max(*reached, *added, 0) if bayesian else 0
        self._widen((*reached, *added) if added else (), bound)

    def grade(self, *methods: str) -> None:
        """Ask for the evidence and the grades of these methods' models, which stay as they are."""
        if wanted := {*methods} & {*self.settings.methods} - {*self.settings.graded}:
            with self.editing():
                now = self._manifest
                graded = tuple(sorted({*now.settings.graded, *wanted}))
                replace(now, settings=replace(now.settings, graded=graded)).write(self.folder)

    def _widen(self, ranks: tuple[int, ...], bayesian_bound: int, automatic: bool = False) -> None:
        def widened(now: Settings) -> Settings:
            bound = max(now.bayesian_bound, bayesian_bound)
            return replace(
                now,
                ranks=tuple(sorted({*now.ranks, *ranks})),
                bayesian=bound > 0,
                bayesian_bound=bound,
                automatic=now.automatic or automatic,
            )

        now = self._manifest.settings
        if widened(now) != now:
            check_feasible(self.tensor, widened(now))
            with self.editing():
                manifest = self._manifest
                replace(manifest, settings=widened(manifest.settings)).write(self.folder)

    def rename(self, name: str) -> None:
        if not name.strip():
            raise InputError("A run's name cannot be empty; type a name.")
        with self.editing():
            replace(self._manifest, name=name.strip()).write(self.folder)

    def annotations(self, method: str, rank: int) -> dict[int, Annotation]:
        """By component, counted from 0, with what its pattern was given in other models."""
        return self._inheritance().annotations((method, rank))

    def annotate(self, method: str, rank: int, component: int, annotation: Annotation) -> None:
        """Set a pattern's name, note and hiding, here and in the other models that have it."""
        with self.editing():
            records = self._inheritance().edited((method, rank), int(component), annotation)
            stored_annotations.write(self.folder, records)

    def orphans(self, models: Sequence[ModelKey]) -> list[Orphan]:
        """The names and notes whose patterns are in none of these models."""
        return self._inheritance().orphans(models)

    def _inheritance(self) -> Inheritance:
        records = stored_annotations.read(self.folder)
        # A hidden pattern still counts if its model lies beyond the ranks in view.
        in_view = self.tasks() if records else []
        annotated = [Task(method, rank) for method, rank in records if method in METHODS]
        n_modes = len(self.summary["shape"])
        stored = stored_points.read_points(self.folder, [*in_view, *annotated], n_modes)
        points = {(point.method, point.rank): point for point in stored.values() if point}
        for task, point in stored.items():
            # Without the model, nobody can tell where else its hidden patterns are.
            if point is None and any(each.hidden for each in records.get(task, {}).values()):
                raise _damaged(task)

        def descent(model: ModelKey, source: ModelKey) -> Descent | None:
            if model not in points or source not in points:
                return None
            return _descent(self.folder, self.digest, points[model], points[source])

        return Inheritance(records, descent)

    def metadata(self) -> dict[str, pd.DataFrame]:
        """The tables about entries that were added to the run, by mode."""
        return stored_metadata.read(self.folder)

    def keep_metadata(self, tables: dict[str, pd.DataFrame]) -> None:
        with self.editing():
            stored_metadata.write(self.folder, tables)

    def last_choice(self) -> dict[str, str]:
        """The strategy and rule, level, or method and rank, that `remember` was last given."""
        return stored_annotations.read_choice(self.folder)

    def remember(self, choice: dict[str, str]) -> None:
        with self.editing():
            stored_annotations.write_choice(self.folder, choice)

    def pack(self) -> bytes:
        """The run as one zip file, which `unpack` opens on any machine."""
        stored_tensor.read_tensor(self.folder)  # Refuses damaged data, which would not open.
        return archive.pack(self.folder)

    def delete(self) -> None:
        """Stop the sweep and remove the run. Files that the user has put beside it stay."""
        folders.remove(self.folder)

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Exclude everyone else who would change the run, or start or end its sweep."""
        if not (self.folder / manifest.FILE).exists():
            raise InputError(f"The run {self.id} has been deleted; start a new one.")
        with writing_to(self.folder), file_lock(self.folder / folders.LOCK):
            yield


@lru_cache(maxsize=64)
def _reached(folder: Path, settings: Settings, n_modes: int, *_: object) -> Settings:
    """Further arguments only key the cache: the data, and the files of its points."""
    every = replace(settings, ranks=tuple(range(2, highest_automatic_rank(n_modes) + 1)))
    stored = stored_points.read_points(folder, plan.tasks(every), n_modes)
    return reached(settings, [point for point in stored.values() if point], n_modes)


@lru_cache(maxsize=1024)
def _descent(folder: Path, digest: str, point: Point, source: Point) -> Descent:
    """The digest only keys the cache."""
    run, models = Run(folder), []
    for each in (point, source):
        task = Task(each.method, each.upper_bound or each.rank)
        if not (fitted := run.fitted(task)):
            raise _damaged(task)
        models.append(fitted)
    return Descent.of(run.tensor, *models)


def _damaged(task: Task) -> InputError:
    return InputError(f"{task} is damaged; continue the sweep to compute it again.")
