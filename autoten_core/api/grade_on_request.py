"""Grading one model on request, in this process."""

from collections.abc import Sequence
from dataclasses import replace

from autoten_core.data.tensor import Tensor
from autoten_core.models.model import Compact, Model
from autoten_core.models.settings import Settings
from autoten_core.runs.plan import Task
from autoten_core.runs.schedule import Schedule
from autoten_core.runs.store import InMemory
from autoten_core.selection import point_of
from autoten_core.selection.grades import with_grades


def graded_now(
    tensor: Tensor, settings: Settings, fitted: Model[Compact], curve: Sequence[Model[Compact]]
) -> Model[Compact]:
    """The model with the grades that the page would give it on request.

    `curve` holds models of the same method. Those with evidence count towards its grades, and the
    next smaller one holds its parents. The Bayesian model has any sign, so it is compared with
    CP-ALS's folds.
    """
    task = Task(fitted.method.at_fixed_rank.name, fitted.rank)
    ranks = tuple(sorted({*settings.ranks, task.rank} - {1}))
    asked = replace(settings, ranks=ranks, methods=(task.method,), graded=(task.method,))
    models = {Task(task.method, model.rank): model for model in (*curve, fitted)}
    store = InMemory(replace(asked, bayesian=False, automatic=False), models, only=task)
    schedule = Schedule(1, None, isolated=False)
    schedule.work(tensor, store)
    if schedule.failures:
        raise RuntimeError(schedule.failure_message())
    points = with_grades([model.point for model in models.values()])
    return replace(models[task], point=point_of(points, fitted.point.method, fitted.rank))
