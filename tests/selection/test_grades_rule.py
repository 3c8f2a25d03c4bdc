"""The default strategy on made-up evidence."""

import numpy as np

from autoten_core import selection
from autoten_core.models.point import GRADES, Point


def points(*rungs, raw=100, directions=(1, 1, 1)):
    """Each rung, from rank 2, is a held-out gain and its grades' first letters."""
    rng, letters = np.random.default_rng(0), {grade[0]: grade for grade in GRADES}
    return [
        Point(
            *("apr", rank, raw, 0.5, True, 1, 0.0),
            explained=0.5 + gain / 2,
            suits=True,
            heldout_losses=tuple(
                tuple((1 - sign * gain) / 32 * rng.normal(1, 0.002, 32)) for sign in directions
            ),
            found_again=(1.0,) * rank,
            grades=tuple(letters[letter] for letter in grades),
        )
        for rank, (gain, grades) in enumerate([(0, "s"), *rungs], start=1)
    ]


def test_it_stops_where_prediction_does():
    choice = selection.select(points((0.2, "ss"), (0.4, "sss"), (0.39, "ssss")))
    assert (choice.rank, choice.verdict, choice.range_too_short) == (3, "good", False)
    assert choice.answer == "The data holds 3 solid patterns."


def test_it_takes_the_rank_whose_patterns_hold_best():
    choice = selection.select(points((0.2, "tt"), (0.3, "ssl"), (0.4, "sstl"), (0.5, "ssltl")))
    assert choice.rank == 3 and "more of their patterns did not hold" in choice.reason
    assert choice.answer.startswith("The data holds 2 solid patterns and 1 local one")


def test_corcondia_vetoes_a_tiny_gain_but_not_a_large_one():
    rungs = (0.5, "ss"), (0.504, "sss")
    assert selection.select(points(*rungs)).rank == 3
    overlapping = selection.select(points(*rungs, raw=-70))
    assert (overlapping.rank, overlapping.verdict) == (2, "fair")


def test_a_gain_along_fibres_alone_needs_patterns_that_hold():
    habits = points((0.1, "st"), (0.2, "ttl"), directions=(1, 1, -1))
    choice = selection.select(habits)
    assert (choice.rank, choice.verdict, choice.range_too_short) == (1, "none", False)
    assert selection.select(habits, "max-rank").verdict == "fair"
    assert selection.select(points((0.1, "ll"), directions=(1, -1, -1))).rank == 2


def test_structure_that_the_range_cannot_resolve_asks_for_a_longer_sweep():
    choice = selection.select(points((0.1, "tt"), (0.2, "stt"), (0.3, "sttt")))
    assert (choice.rank, choice.verdict, choice.range_too_short) == (3, "fair", True)
    assert "extend the sweep" in choice.reason
