"""The tasks of a sweep, their order, and how long the rest will take."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from autoten_core.methods import BAYESIAN, method_title
from autoten_core.point import Point
from autoten_core.settings import Settings
from autoten_core.tensor import Floats

# From this many non-zeros a sweep takes long enough that the curve's outline should come first.
LARGE = 1_000_000


class Task(NamedTuple):
    """One method at one rank. The Bayesian fit's rank is an upper bound on the one it finds."""

    method: str
    rank: int

    def __str__(self) -> str:
        where = "up to" if self.method == BAYESIAN else "at"
        return f"{method_title(self.method)} {where} rank {self.rank}"

    def gives(self, point: Point) -> bool:
        return point.method == self.method and (self.method == BAYESIAN or point.rank == self.rank)


class Fitted(NamedTuple):
    """What a task returns. The factors are those of the compact tensor."""

    point: Point
    weights: Floats
    factors: list[Floats]

    def finite(self) -> bool:
        numbers = [np.array([self.point.raw, self.point.loss]), self.weights, *self.factors]
        return all(np.isfinite(part).all() for part in numbers)


def tasks(settings: Settings, nonzeros: int = 0) -> list[Task]:
    """Low ranks first; on a large tensor, a grid of doubling ranks comes before the rest."""
    ranks = [1, *settings.ranks]
    if nonzeros >= LARGE:
        coarse = {rank.bit_length(): rank for rank in reversed(ranks)}.values()
        ranks.sort(key=lambda rank: rank not in coarse and rank != settings.ranks[-1])
    curves = [Task(method, rank) for rank in ranks for method in settings.methods]
    return [*curves, Task(BAYESIAN, settings.ranks[-1])] if settings.bayesian else curves


def task_of(method: str, rank: int, settings: Settings) -> Task:
    """The task that gives the model of this method and rank."""
    return Task(method, settings.ranks[-1] if method == BAYESIAN else rank)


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
