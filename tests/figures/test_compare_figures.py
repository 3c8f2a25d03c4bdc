from dataclasses import replace

import numpy as np
import pytest

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures.compare import overlay_figure
from autoten_core.figures.flow import Stage, flow_figure, rows_of, stages_of
from autoten_core.findings.matching import Pair, aligned
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from autoten_core.selection.grades import identities
from tests.dashboard.made import planted_counts
from tests.findings import naive
from tests.sweeps import sweep


def test_a_pattern_that_lasts_runs_level_and_no_lines_cross():
    first, second, third = (3, 0), (3, 1), (3, 2)
    stages = [
        Stage(3, [first, second, third], [None] * 3, [0.5, 0.3, 0.2]),
        Stage(4, [third, (4, 1), (4, 2), (4, 3)], [2, 0, 2, 0], [0.25] * 4),
    ]
    before, after = rows_of(stages)
    assert after.tolist() == [2, 0, 3, 1]
    assert before[0] == 0.5 < before[1] < before[2] == 2
    figure = flow_figure(stages, list("abcd"), {3: "Broad"})
    old, new = (dots.marker.color for dots in figure.data[-2:])
    assert new[0] == old[2] and len({*old, *new}) == 6
    assert [label.text for label in figure.layout.annotations] == ["Broad"]


def test_the_flow_follows_the_patterns_that_the_grades_follow_with_or_without_evidence():
    tensor = Tensor.from_dense(planted_counts(0))
    graded = list(sweep(tensor, 4, methods=("apr",))[1].values())
    bare = [replace(model, point=replace(model.point, components=())) for model in graded]
    stages = stages_of(tensor, bare)
    assert [stage.patterns for stage in stages] == identities([model.point for model in graded])
    assert stages == stages_of(tensor, graded)
    assert len({*stages[1].patterns} & {*stages[2].patterns}) == 1


def test_a_flow_over_fifty_ranks_has_few_traces_and_literal_names():
    stages = [
        Stage(n, [(c + 1, c) for c in range(n)], [*range(n - 1), 0], [1 / n] * n)
        for n in range(1, 51)
    ]
    figure = flow_figure(stages, [f"<b>{c}</b>" for c in range(50)], {})
    assert len(figure.data) <= 150
    assert figure.layout.yaxis.ticktext[49] == "50: &lt;b&gt;49&lt;/b&gt;"


@pytest.mark.parametrize("empty", [False, True])
def test_every_kind_of_mode_is_overlaid_with_both_components(empty):
    degrees = np.linspace(0, 1, 6)
    modes = [
        Mode("lat", 6, kind="number", positions=29 + degrees, unit="latitude"),
        Mode("lon", 6, kind="number", positions=degrees - 95, unit="longitude"),
        Mode("station", 6, kind="place", positions=np.column_stack([degrees, degrees])),
        Mode("hour", 6, kind="time", positions=np.arange(6.0), unit="hour-of-day"),
        Mode("who", 6, np.array(list("abcdef"), dtype=object)),
    ]
    rng = np.random.default_rng(0)
    first, second = (naive.random_model(rng, (6,) * 5, 2) for _ in range(2))
    for factor in second.factors:
        factor[:, 1] *= not empty
    tensor = Tensor.from_dense(np.ones((6,) * 5), modes)
    columns = aligned(first, second, Pair(0, 1, 0))

    shown = {}
    for view in views_of(Findings(tensor, first, "nmu")):
        figure = overlay_figure(tensor, view, columns, ["A1", "B2"], ["#2F7FD1", "#E07B1A"])
        shown[view.kind] = [trace for trace in figure.data if trace.showlegend]
        assert [trace.name for trace in shown[view.kind]] == ["A1", "B2"]

    assert set(shown) == {"grid", "places", "line", "bars"}
    for side in (0, 1):
        np.testing.assert_allclose(shown["line"][side].y, columns[3][side])
        np.testing.assert_allclose(sorted(shown["bars"][side].x), sorted(columns[4][side]))
