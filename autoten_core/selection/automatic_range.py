"""How far a sweep climbs when no ranks are given. That depends on its points, and nothing else."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from autoten_core.data.limits import highest_rank
from autoten_core.models.point import Point
from autoten_core.models.settings import AUTOMATIC_LIMIT, DEFAULT_MAX_RANK, Settings
from autoten_core.selection.grades import with_grades
from autoten_core.selection.validated import climb, primary_curve, still_improving


def highest_automatic_rank(n_modes: int) -> int:
    return min(AUTOMATIC_LIMIT, highest_rank(n_modes))


def reached(settings: Settings, points: Sequence[Point], n_modes: int) -> Settings:
    """The settings with the ranks that these points call for, if the range is automatic.

    The sweep climbs in stretches: to 10, 14, 18, 24, 32, 42 and 50. Each is added when the one
    before is complete and still improving.
    """
    if not settings.automatic:
        return settings
    own, limit = primary_curve(points), highest_automatic_rank(n_modes)
    top = min(DEFAULT_MAX_RANK, limit)
    while top < limit and _calls_for_more(tuple(p for p in own if p.rank <= top), top):
        top = min(top + max(top // 3, 4), limit)
    return replace(settings, ranks=tuple(sorted({*settings.ranks, *range(2, top + 1)})))


@lru_cache(maxsize=64)
def _calls_for_more(own: tuple[Point, ...], top: int) -> bool:
    complete = len(own) == top and all(point.suits and point.components for point in own)
    return complete and still_improving(climb(with_grades(own)))
