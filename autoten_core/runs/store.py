"""Where a sweep keeps its models: in a `Run`, or in memory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import plan
from autoten_core.runs.plan import Task
from autoten_core.selection.automatic_range import reached
from autoten_core.selection.grades import with_grades


class Store(Protocol):
    """Its settings may widen while the sweep goes on."""

    @property
    def settings(self) -> Settings: ...

    def lacking(self) -> list[Task]: ...

    def fitted(self, task: Task) -> Model[Compact] | None: ...

    def keep(self, task: Task, fitted: Model[Compact]) -> None: ...


@dataclass
class InMemory:
    """Given `only`, it lacks no other task. `watch` is told how many are done, and of how many."""

    settings: Settings
    models: dict[Task, Model[Compact]] = field(default_factory=dict)
    only: Task | None = None
    watch: Callable[[int, int], object] | None = None

    def lacking(self) -> list[Task]:
        left = plan.lacking({task: one.point for task, one in self.models.items()}, self.settings)
        if self.watch:
            self.watch(len(self.models), len(plan.tasks(self.settings)))
        return [task for task in left if self.only in (None, task)]

    def fitted(self, task: Task) -> Model[Compact] | None:
        return self.models.get(task)

    def keep(self, task: Task, fitted: Model[Compact]) -> None:
        self.models[task] = fitted
        points = [model.point for model in self.models.values()]
        self.settings = reached(self.settings, points, len(fitted.factors))

    def points(self) -> list[Point]:
        tasks = plan.tasks(self.settings)
        return with_grades([self.models[task].point for task in tasks if task in self.models])
