"""What a choice's sentences tell a newcomer."""

from autoten_core import selection
from autoten_core.models.point import Point

SCORES = {1: 100, 2: 99, 3: 95, 4: 90, 5: 5, 6: 0}
POINTS = [Point("nmu", rank, raw, 1 / rank, True, 1, 0.0) for rank, raw in SCORES.items()]


def test_a_poor_model_of_high_rank_is_told_to_go_lower():
    by_hand = selection.manual(POINTS, "nmu", 6)
    assert by_hand.model_name == "CP-NMU, rank 6"
    assert by_hand.answer.endswith("try fewer patterns or the automatic choice.")
    assert "try fewer patterns" in selection.select(POINTS, "loss-plateau").answer
    assert "No good structure" not in selection.manual(POINTS, "nmu", 1).answer


def test_max_quality_says_why_it_passes_over_the_highest_point():
    choice = selection.select(POINTS, "max-quality")
    assert choice.rank == 4
    assert "Rank 2 scores higher (99)" in choice.reason
    assert "scores higher" not in selection.select(POINTS[:2], "max-quality").reason
