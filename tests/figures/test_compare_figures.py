import numpy as np
import pytest

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures.compare import overlay_figure
from autoten_core.figures.flow import Stage, arranged, flow_figure
from autoten_core.findings.matching import Pair, aligned
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from tests.findings import naive


def stage(rank, *links):
    return Stage(rank, [f"<b>{c}</b>" for c in range(rank)], [1 / rank] * rank, links)


def test_a_split_stays_beside_its_parent_and_only_the_closest_heir_keeps_its_colour():
    stages = [stage(2), stage(4, Pair(0, 1, 0.4), Pair(0, 3, 0.8), Pair(1, 0, 1.0))]
    (_, parents), (rows, families) = arranged(stages)
    assert rows.argsort().tolist() == [3, 1, 0, 2]
    assert (families[3], families[0]) == tuple(parents)
    assert len(set(families)) == 4


def test_a_flow_over_fifty_ranks_has_few_traces_and_literal_names():
    stages = [stage(n, *(Pair(c, c, 1.0) for c in range(n - 1))) for n in range(1, 51)]
    figure = flow_figure(stages)
    assert len(figure.data) <= 80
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
