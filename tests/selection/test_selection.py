import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core import selection
from autoten_core.data.errors import InputError
from autoten_core.models.point import Point
from autoten_core.runs.migrations import with_inherited_choice


def point(method, rank, raw, loss=0.5):
    return Point(method, rank, raw, loss, True, 1, 0.0)


def curve(method, scores):
    return [point(method, rank, raw) for rank, raw in enumerate([100, *scores], start=1)]


def evidence(gains, scores=None, method="apr", suits=True, error=0.01):
    """A curve from {rank: held-out gain}, in which two ranks differ with about this error."""
    rng = np.random.default_rng(0)
    points = []
    for rank, gain in {1: 0, **gains}.items():
        noise = rng.standard_normal(32)
        parts = gain / 32 + (noise - noise.mean()) * error / 8
        base = point(method, rank, (scores or {}).get(rank, 100))
        explained = max(gain, 0) + 0.02 * rank
        points.append(
            replace(base, explained=explained, heldout=gain, heldout_parts=(*parts,), suits=suits)
        )
    return points


def as_opened(points):
    """The default choice in a run of format 1 that holds these points."""
    return selection.select(with_inherited_choice(points))


@pytest.mark.parametrize(
    ("scores", "rule", "rank"),
    [
        ([99, 100, 0, 0], "two-means", 3),
        ([98, 90, 58, 43], "two-means", 3),
        ([100, 0, 95, -1e23], "two-means", 4),
        ([100, 100, 95], "two-means", 4),
        ([100, 100, 94.9], "two-means", 3),
        ([22, 21, 19, 18], "two-means", 3),
        ([19.9, 3, 0], "two-means", None),
        ([100, 100, 30, 0], "log-area", 3),
        ([100, 100, 40, 0], "log-area", 4),
        ([100, 0, 0, 0, 0, 19], "log-area", 2),
    ],
)
def test_rules(scores, rule, rank):
    pick = selection.curve_pick(curve("nmu", scores), "nmu", rule)
    assert (pick and pick.rank) == rank


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10_000), st.integers(2, 7))
def test_two_means_is_the_best_of_all_partitions(seed, count):
    scores = np.random.default_rng(seed).uniform(20, 100, count)
    masks = [np.array(m) for m in itertools.product([False, True], repeat=count)][1:-1]
    best = min(masks, key=lambda m: m.sum() * scores[m].var() + (~m).sum() * scores[~m].var())
    high = best if scores[best].mean() > scores[~best].mean() else ~best
    expected = count - 1 if np.ptp(scores) <= 5 else np.flatnonzero(high)[-1]
    assert selection.curve_pick(curve("nmu", scores), "nmu").rank == expected + 2


def test_strategies_between_curves():
    points = curve("nmu", [99, 100, 0, 0]) + curve("apr", [70, 60, 45, 0])
    chosen = {n: (c.method, c.rank, c.verdict) for n, c in selection.choices(points).items()}
    assert chosen["best-sum"] == chosen["max-quality"] == ("nmu", 3, "good")
    assert chosen["max-rank"] == ("apr", 4, "fair")


def test_ties_go_to_the_higher_score_and_then_to_nmu():
    assert (
        selection.select(curve("nmu", [90, 0]) + curve("apr", [95, 0]), "max-rank").method == "apr"
    )
    assert (
        selection.select(curve("apr", [90, 0]) + curve("nmu", [90, 0]), "max-rank").method == "nmu"
    )


def test_a_curve_without_an_acceptable_point_never_wins():
    points = curve("nmu", [19, 19, 19]) + curve("apr", [21, 0, 0])
    assert selection.select(points, "best-sum").method == "apr"


def test_nothing_acceptable_gives_the_warning():
    choice = selection.select(curve("nmu", [10, -5]), "max-rank")
    assert (choice.rank, choice.verdict) == (1, "none")
    assert "No good structure" in choice.answer


def test_the_last_rank_says_that_the_range_may_be_too_short():
    choice = selection.select(curve("nmu", [100, 99]), "max-rank")
    assert choice.range_too_short and "too short" in choice.reason
    assert not selection.select(curve("nmu", [100, 0]), "max-rank").range_too_short


def test_plateaus():
    losses = {"nmu": [0.5, 0.2, 0.1, 0.1 - 9e-7, 0.05], "apr": [3, 2, 1, 0.5, 0.4]}
    points = [point(m, r, 90, x) for m, own in losses.items() for r, x in enumerate(own, start=1)]
    chosen = selection.choices(points)
    assert (chosen["loss-plateau"].rank, chosen["loss-plateau"].range_too_short) == (3, False)
    assert chosen["likelihood-plateau"].rank == 5 and chosen["likelihood-plateau"].range_too_short
    assert "bayesian" not in chosen


def test_the_bayesian_point_is_a_choice_and_not_a_curve():
    points = [*curve("nmu", [100, 0, 0, 0]), point("bayesian", 4, 100)]
    assert selection.select(points, "bayesian").rank == 4
    assert selection.select(points, "max-rank").rank == 2
    assert selection.curves(points)["rank"].tolist() == [2, 3, 4, 5]


def test_validated_stops_where_prediction_does():
    choice = as_opened(evidence({2: 0.2, 3: 0.4, 4: 0.5, 5: 0.505, 6: 0.49}))
    assert (choice.rank, choice.verdict, choice.range_too_short) == (4, "good", False)
    assert "more did not predict it clearly better" in choice.reason


def test_validated_adds_up_small_gains():
    choice = as_opened(evidence({2: 0.2, 3: 0.212, 4: 0.23}))
    assert choice.rank == 4 and choice.range_too_short and "extend" in choice.reason


def test_corcondia_chooses_below_the_ceiling():
    choice = as_opened(evidence({2: 0.2, 3: 0.4, 4: 0.5, 5: 0.6}, {2: 0, 4: 19, 5: -80}))
    assert (choice.rank, choice.range_too_short) == (3, False)
    assert "CORCONDIA" in choice.reason


def test_a_gain_on_held_out_data_alone_does_not_count():
    points = evidence({2: 0.2, 3: 0.4})
    points[2] = replace(points[2], explained=points[1].explained + 0.001)
    assert as_opened(points).rank == 2


def test_validated_finds_nothing_when_rank_one_is_not_beaten():
    choice = as_opened(evidence({2: 0.005, 3: -0.02}))
    assert (choice.rank, choice.verdict) == (1, "none")


def test_validated_follows_the_suited_loss_in_any_order_and_with_gaps():
    points = evidence({2: 0.2, 5: 0.5, 10: 0.5})
    points += evidence({2: 0.2, 5: 0.5, 10: 0.9}, method="nmu", suits=False)
    choice = as_opened(points)
    assert (choice.method, choice.rank) == ("apr", 5)
    for seed in range(10):
        random.Random(seed).shuffle(points)
        assert as_opened(points) == choice
        for count in range(len(points)):
            stored = {(p.method, p.rank) for p in points[:count]}
            assert {
                (c.method, c.rank) for c in selection.choices(points[:count]).values()
            } <= stored


def test_without_evidence_validated_says_who_chose():
    choice = selection.select(curve("nmu", [100, 100, 0]))
    assert (choice.strategy, choice.rank) == ("validated", 3) and "max-rank" in choice.reason


def test_nothing_to_choose_from():
    assert selection.choices([]) == selection.choices([point("nmu", 1, 100)]) == {}
    assert selection.curves([]).empty


def test_manual_choice_and_unknown_names():
    points = curve("nmu", [100, 5])
    choice = selection.manual(points, "nmu", 3)
    assert (choice.strategy, choice.rank, choice.verdict) == ("manual", 3, "none")
    for call, message in [
        (lambda: selection.manual(points, "nmu", 9), "1, 2, 3"),
        (lambda: selection.manual(points, "apr", 2), "nmu"),
        (lambda: selection.select(points, "best"), "max-rank"),
        (lambda: selection.select(points, rule="k-means"), "two-means"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_note_on_a_core_that_is_not_unique():
    assert "not unique" in selection.curve_notes((3, 20, 20), (2, 8))[0]
    assert selection.curve_notes((3, 20, 20), (2, 3)) == []
