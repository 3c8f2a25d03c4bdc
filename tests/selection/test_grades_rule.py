"""Grades, the default strategy, its levels and its range, on made-up evidence."""

from dataclasses import replace

import numpy as np
import pytest

from autoten_core import selection
from autoten_core.models.point import Evidence, Point
from autoten_core.models.settings import Settings
from autoten_core.selection.automatic_range import reached
from autoten_core.selection.grades import identities, with_grades

FOLDS = tuple(range(10))
SOLID = Evidence(FOLDS, FOLDS, reach=0.9, narrow=False, shares_profile=False, overlaps=False)
KINDS = {"s": SOLID, "l": replace(SOLID, reach=-1, narrow=True), "t": replace(SOLID, found_in=())}


def points(*ranks, raw=100, directions=(1, 1, 1), agreement=None, purity=0.9):
    """Each of `ranks`, from rank 2, is a held-out gain and its grades' first letters."""
    rng = np.random.default_rng(0)
    return with_grades(
        [
            Point(
                *("apr", rank, raw, 0.5, True, 1, 0.0),
                explained=0.5 + gain / 2,
                suits=True,
                heldout_losses=tuple(
                    tuple((1 - sign * gain) / 32 * rng.normal(1, 0.002, 32)) for sign in directions
                ),
                components=tuple(KINDS[letter] for letter in grades),
                agreement=((agreement or {}).get(rank, 0.5),) * rank,
                purity=purity,
            )
            for rank, (gain, grades) in enumerate([(0, "s"), *ranks], start=1)
        ]
    )


def groups(count, top, **options):
    """Prediction improves up to so many groups, and further patterns are tentative."""
    ranks = [(min(r, count) / 100, ("s" * count + "t" * top)[:r]) for r in range(2, top + 1)]
    return points(*ranks, **options)


def test_it_stops_where_prediction_does():
    choice = selection.select(points((0.2, "ss"), (0.4, "sss"), (0.39, "ssss")))
    assert (choice.rank, choice.verdict, choice.range_too_short) == (3, "good", False)
    assert choice.answer == "The data holds 3 solid patterns."


def test_it_takes_the_rank_whose_patterns_hold_best():
    made = points((0.2, "tt"), (0.3, "ssl"), (0.4, "sstl"), (0.5, "ssltl"), (0.5, "sslttl"))
    choice = selection.select(made)
    assert choice.rank == 3 and "did not hold as well" in choice.reason
    assert choice.answer.startswith("The data holds 2 solid patterns and 1 local one")


def test_corcondia_vetoes_a_tiny_gain_but_not_a_large_one():
    ranks = (0.5, "ss"), (0.504, "sss")
    assert selection.select(points(*ranks)).rank == 3
    overlapping = selection.select(points(*ranks, raw=-70))
    assert (overlapping.rank, overlapping.verdict) == (2, "fair")


def test_patterns_that_appear_only_after_the_fit_stops_improving_are_tentative():
    made = points((0.5, "ss"), (0.501, "sss"), raw=-70)
    assert [point.holding for point in made] == [1, 2, 0]


def test_a_gain_along_fibres_alone_needs_patterns_that_all_hold():
    habits = points((0.1, "st"), (0.2, "ttl"), directions=(1, 1, -2))
    choice = selection.select(habits)
    assert (choice.rank, choice.verdict, choice.range_too_short) == (1, "none", False)
    assert selection.select(habits, "max-rank").verdict == "fair"
    assert selection.select(points((0.1, "ll"), directions=(1, -1, -1))).rank == 2
    assert selection.select(points((0.1, "tt"), (0.2, "llt"), directions=(1, -1, -1))).rank == 1


def test_structure_that_the_range_cannot_resolve_asks_for_a_longer_sweep():
    choice = selection.select(points((0.1, "tt"), (0.2, "stt"), (0.3, "sttt")))
    assert (choice.rank, choice.verdict, choice.range_too_short) == (3, "fair", True)
    assert "extend the sweep" in choice.reason


@pytest.mark.parametrize(
    ("changes", "grade"),
    [
        ({}, "solid"),
        ({"found_in": FOLDS[:5]}, "tentative"),
        ({"found_in": FOLDS[:5], "tested_in": FOLDS[:7]}, "solid"),
        ({"reach": 0}, "tentative"),
        ({"reach": 0, "narrow": True}, "local"),
    ],
)
def test_the_grade_of_one_component(changes, grade):
    point = Point("apr", 1, 100, 0.5, True, 1, components=(replace(SOLID, **changes),))
    assert with_grades([point])[0].grades == (grade,)


@pytest.mark.parametrize(
    ("directions", "changes", "grade"),
    [
        ((1, 1, 0.9), {"overlaps": True}, "solid"),
        ((1, 1, 0.1), {}, "tentative"),
        ((1, 1, 0.1), {"narrow": True}, "local"),
        ((1, 1, 0.1), {"narrow": True, "overlaps": True}, "tentative"),
    ],
)
def test_a_shared_profile_makes_a_tile_unless_it_predicts_evenly(directions, changes, grade):
    first, second = points((0.2, "ss"), directions=directions)
    lighter = replace(SOLID, shares_profile=True, **changes)
    graded = with_grades([first, replace(second, components=(SOLID, lighter))])
    assert graded[1].grades == ("solid", grade)


def test_a_pattern_keeps_its_identity_and_pools_its_folds_until_it_splits():
    def part(found, parent, likeness):
        return replace(SOLID, found_in=found, parent=parent, likeness_to_parent=likeness)

    ranks = [
        [SOLID],
        [part(FOLDS[:4], 0, 0.6), part(FOLDS[:4], 0, 0.6)],
        [part(FOLDS[4:8], 1, 0.99), part(FOLDS[4:8], 0, 0.6), part(FOLDS[4:8], 0, 0.6)],
    ]
    curve = [
        Point("apr", rank, 100, 0.5, True, 1, components=tuple(own), parent_rank=rank - 1)
        for rank, own in enumerate(ranks, start=1)
    ]
    assert identities(curve)[1:] == [[(2, 0), (2, 1)], [(2, 1), (3, 1), (3, 2)]]
    assert [point.found_again for point in with_grades(curve)[1:]] == [(0.4, 0.8), (0.8, 0.4, 0.4)]


@pytest.mark.parametrize(
    ("count", "elbows", "options", "ranks"),
    [
        (16, [4, 12], {}, [4, 16]),
        (30, [4, 12], {}, [4, 12, 30]),
        (12, [5], {}, [5, 12]),
        (16, [], {}, [16]),
        (16, [], {"agreement": {2: 0.99, 3: 0.99, 4: 0.99}}, [16]),
        (16, [4], {"agreement": {3: 0.99}}, [16]),
        (6, [3], {}, [6]),
        (16, [4], {"purity": 0.5}, [16]),
    ],
)
def test_levels_are_the_elbows_that_the_folds_repeat(count, elbows, options, ranks):
    """Telling r equal groups apart gains log r. After each elbow, the gain is half as steep."""
    steps = [np.log(r / (r - 1)) / 2 ** sum(r > e for e in elbows) for r in range(2, count + 1)]
    made = [(0.2 * gain, "s" * rank) for rank, gain in enumerate(np.cumsum(steps), start=2)]
    options = {"agreement": dict.fromkeys(range(count + 1), 0.99)} | options
    levels = selection.levels(points(*made, **options))
    assert [level.rank for level in levels] == ranks
    grouped = f", in {ranks[0]} broad groups" if ranks[1:] else ""
    assert f" {count} solid patterns{grouped}" in levels[-1].answer
    assert ("broad" in levels[-1].answer) == bool(grouped)


@pytest.mark.parametrize(
    ("count", "modes", "top"), [(3, 3, 10), (9, 3, 14), (20, 3, 32), (60, 3, 50), (60, 5, 28)]
)
def test_the_automatic_range_follows_the_points_and_no_others(count, modes, top):
    made, settings = groups(count, 60), Settings(ranks=tuple(range(2, 11)), automatic=True)
    assert reached(settings, made, modes).ranks == tuple(range(2, top + 1))
    assert reached(settings, made[:9], modes) == settings
    assert reached(replace(settings, automatic=False), made, modes).ranks[-1] == 10
