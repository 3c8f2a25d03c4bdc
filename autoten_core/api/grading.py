"""Grading one model on request, in this process."""

from dataclasses import replace

from autoten_core.data.tensor import Tensor
from autoten_core.models.model import Compact, Model
from autoten_core.models.settings import Settings
from autoten_core.runs.plan import Task
from autoten_core.runs.schedule import Schedule
from autoten_core.runs.store import InMemory
from autoten_core.selection.grades import with_grades


def graded_now(tensor: Tensor, settings: Settings, fitted: Model[Compact]) -> Model[Compact]:
    """The Bayesian model has any sign, so it is compared with CP-ALS's folds."""
    point = fitted.point
    task = Task(fitted.method.at_fixed_rank.name, point.rank)
    ranks = tuple(sorted({*settings.ranks, task.rank} - {1}))
    asked = replace(settings, ranks=ranks, methods=(task.method,), graded=(task.method,))
    store = InMemory(replace(asked, bayesian=False, automatic=False), {task: fitted}, only=task)
    (schedule := Schedule(1, None, isolated=False)).work(tensor, store)
    if schedule.failures:
        raise RuntimeError(schedule.failure_message())
    model = store.models[task]
    return replace(model, point=with_grades([model.point])[0])
