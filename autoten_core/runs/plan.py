"""The tasks of a sweep, their order, and how long the rest will take."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from autoten_core.models.methods import BAYESIAN, method_named, method_title
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings


class Task(NamedTuple):
    """One method at one rank. The Bayesian fit's rank is an upper bound on the one it finds."""

    method: str
    rank: int

    def __str__(self) -> str:
        where = "up to" if self.finds_rank else "at"
        return f"{method_title(self.method)} {where} rank {self.rank}"

    @property
    def finds_rank(self) -> bool:
        return method_named(self.method).finds_rank

    def gives(self, point: Point) -> bool:
        return point.method == self.method and (self.finds_rank or point.rank == self.rank)


def tasks(settings: Settings) -> list[Task]:
    """Low ranks first, since each rank starts from the one below."""
    curves = [Task(method, rank) for rank in [1, *settings.ranks] for method in settings.methods]
    return [*curves, task_of(BAYESIAN, 0, settings)] if settings.bayesian else curves


def lacking(points: Mapping[Task, Point | None], settings: Settings) -> list[Task]:
    """The tasks without a point, or without the grades that were asked for."""
    return [
        task
        for task in tasks(settings)
        if not (point := points.get(task))
        or (task.method in settings.graded and not point.components)
    ]


def task_of(method: str, rank: int, settings: Settings) -> Task:
    """The task that gives the model of this method and rank."""
    if method_named(method).finds_rank:
        return Task(method, settings.bayesian_bound or settings.ranks[-1])
    return Task(method, rank)


def seconds_left(
    left: Iterable[Task],
    finished: Iterable[Point],
    active: Mapping[Task, tuple[float, float]],
    workers: int,
) -> float | None:
    """Scale the times of the nearest ranks; `active` holds (fraction done, seconds so far)."""
    timed = [(Task(point.method, point.rank), point.seconds) for point in finished]
    timed += [(task, spent / part) for task, (part, spent) in active.items() if part >= 0.1]
    # Rank 1 converges at once, and says little about the others.
    timed = [(task, seconds) for task, seconds in timed if task.rank > 1]
    if not timed:
        return None
    costs = []
    for task in left:
        like = sorted(timed, key=lambda t: (t[0].method != task.method, abs(t[0].rank - task.rank)))
        like = [t for t in like[:3] if t[0].method == like[0][0].method]
        per_rank = sum(seconds for _, seconds in like) / sum(other.rank for other, _ in like)
        costs.append(per_rank * task.rank * (1 - active.get(task, (0, 0))[0]))
    return max([sum(costs) / max(workers, 1), *costs])
