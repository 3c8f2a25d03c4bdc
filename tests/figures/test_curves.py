import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core import selection
from autoten_core.figures.evidence import answer_figure, rings_caption, strategies_figure
from autoten_core.figures.grade_bars import why_caption
from autoten_core.models.point import GRADES, Point
from autoten_core.runs import Status
from dashboard.pages.progress import progress_text
from tests.selection.test_grades_rule import KINDS


def points_of(method, scores, **evidence):
    return [
        Point(method, rank, raw, 1 / rank, True, 5, 0.1, **evidence)
        for rank, raw in enumerate([100, *scores], start=1)
    ]


def test_the_curves_show_clipped_scores_with_picks_and_the_choice():
    points = points_of("nmu", [99, 98, -1e23]) + points_of("apr", [95, 93, 94])
    figure = answer_figure(points, selection.manual(points, "nmu", 2), top_rank=9)
    nmu, apr, picks, chosen = figure.data
    assert (nmu.name, nmu.x, nmu.y) == ("CP-NMU", (2, 3, 4), (99, 98, 0))
    assert list(apr.customdata) == [["apr", 2], ["apr", 3], ["apr", 4]]
    assert (picks.x, picks.y) == ((3, 4), (98, 94))
    assert (chosen.x, chosen.y) == ((2,), (99,))
    assert figure.layout.annotations[-1].text == "<b>Manual choice: CP-NMU, rank 2</b>"
    assert figure.layout.xaxis.tickvals == tuple(range(2, 10))


def test_the_evidence_shares_the_rank_axis_of_the_curves():
    evidence = {"heldout": 0.3, "explained": 0.8, "degeneracy": -0.2}
    points = points_of("nmu", [99, 98, 0], **evidence)
    figure = strategies_figure(points, selection.choices(points), None, 6)
    axes = list(figure.select_xaxes())
    assert len(axes) == 5
    assert len({(axis.range, axis.tickvals) for axis in axes}) == 1
    drawn = {trace.meta: trace.y[0] for trace in figure.data if trace.meta in evidence}
    assert drawn == evidence


def graded(*ranks):
    """From rank 2, each rank's held-out loss and the first letters of its grades."""
    names = {grade[0]: grade for grade in GRADES}
    return [
        Point(
            "apr",
            rank,
            100.0,
            loss,
            True,
            5,
            0.1,
            explained=1 - loss,
            suits=True,
            heldout_losses=((loss / 2, loss / 2),),
            grades=tuple(names[g] for g in letters),
            components=tuple(KINDS[g] for g in letters),
            agreement=(0.5,) * rank,
        )
        for rank, (loss, letters) in enumerate([(1, "s"), *ranks], start=1)
    ]


@pytest.mark.parametrize(
    ("ranks", "chosen", "crossed", "words"),
    [
        (
            [(0.8, "st"), (0.5, "sls"), (0.4, "sltt"), (0.5, "sssss")],
            3,
            (5,),
            "rank 3 was the last",
        ),
        ([(1.1, "st"), (1.2, "ttt")], 1, (2, 3), "none above rank 1"),
        ([(0.9, "tt"), (0.8, "ttt")], 1, (), "none above rank 1"),
        ([(0.9, "st"), (0.8, "stt")], 2, (), "at least half"),
    ],
)
def test_the_bars_under_the_curves_bear_out_the_choice(ranks, chosen, crossed, words):
    points = graded(*ranks)
    choice = selection.select(points)
    figure = answer_figure(points, choice)
    drawn = {trace.meta: trace for trace in figure.data}
    for grade, sign in zip(GRADES, (1, 1, -1), strict=True):
        assert drawn[grade].y == tuple(sign * letters.count(grade[0]) for _, letters in ranks)
    assert drawn["added too little"].x == crossed
    assert choice.rank == chosen == figure.layout.shapes[-1].x0
    assert words in why_caption(points)
    assert ("added too little" in figure.layout.annotations[0].text) == bool(crossed)
    assert ("thick ring" in rings_caption(points, choice, "two-means")) == bool(figure.data[-1].x)
    assert figure.layout.xaxis.range == figure.layout.xaxis2.range
    assert figure.layout.annotations[0].text.startswith("<b>Why this rank")
    by_hand = answer_figure(points, selection.manual(points, "apr", 2))
    assert "Why" not in by_hand.layout.annotations[0].text


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.lists(st.floats(-1e30, 100), max_size=40), st.integers(2, 200))
def test_every_choice_lies_on_an_axis_of_whole_ranks(scores, top):
    points = points_of("apr", scores)
    choices = selection.choices(points)
    figure = strategies_figure(points, choices, choices.get("validated"), top)
    axis = figure.layout.xaxis
    assert figure.data[0].x == tuple(choice.rank for choice in choices.values())
    assert all(axis.range[0] < rank < axis.range[1] for rank in (*figure.data[0].x, top))
    assert all(isinstance(tick, int) for tick in axis.tickvals)
    assert 1 <= len(axis.tickvals) <= 16


@pytest.mark.parametrize(("left", "words"), [(3, "5 seconds"), (70, "a minute"), (7000, "2 hours")])
def test_progress_shows_the_inside_of_a_fit_and_the_time_left(left, words):
    text = progress_text(Status("running", 3, 20, "", left, [("apr", 4, 0.25)]))
    assert text == f"3 of 20 models · fitting CP-APR rank 4 (25%) · about {words} left"


def test_work_on_a_stored_model_is_called_grading():
    status = Status("running", 3, 20, active=[("apr", 4, 0.25)])
    assert "grading CP-APR rank 4" in progress_text(status, {("apr", 4)})


def test_a_range_that_may_grow_promises_no_end():
    text = progress_text(Status("running", 22, 28, "", 30), growing_from=14)
    assert text == (
        "22 of 28 models up to rank 14, then more if they still improve · "
        "about 30 seconds to rank 14"
    )
