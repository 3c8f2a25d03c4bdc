import itertools

import numpy as np
import pytest
import tensorly as tl
from tlviz.model_evaluation import core_consistency, estimate_core_tensor

from autoten_core.figures.core import square_figure, unfolded_figure
from autoten_core.findings.mixing import mixing
from dashboard.pages.why import explanation
from tests.findings import naive


def ideal(rank, n_modes):
    core = np.zeros((rank,) * n_modes)
    core[np.diag_indices(rank, n_modes)] = 1
    return core


@pytest.mark.parametrize("n_modes", [3, 4, 5])
def test_the_square_holds_the_largest_value_that_joins_two_components(n_modes):
    core = np.random.default_rng(n_modes).standard_normal((3,) * n_modes)
    expected = np.diag([core[(i,) * n_modes] for i in range(3)])
    for cell in itertools.product(range(3), repeat=n_modes):
        for other in set(cell) - {cell[0]}:
            expected[cell[0], other] = max(expected[cell[0], other], core[cell], key=abs)
    np.testing.assert_array_equal(mixing(core).square, expected)


def test_the_lost_points_add_up_to_tlviz_score():
    rng = np.random.default_rng(1)
    factors = naive.random_model(rng, (8, 7, 6), 3).factors
    cp = tl.cp_tensor.CPTensor((np.ones(3), factors))
    data = naive.random_data(rng, cp)
    found = mixing(estimate_core_tensor(factors, data))
    assert 100 - found.off_diagonal - found.on_diagonal == pytest.approx(core_consistency(cp, data))


@pytest.mark.parametrize(
    ("rank", "cell", "value", "words"),
    [
        (1, (0, 0, 0), 1, ["nothing to mix with"]),
        (4, (0, 1, 0), 0.01, ["is 100"]),
        (4, (3, 3, 1), -1, ["is 75", "components 2 and 4 mix"]),
        (4, (2, 2, 2), 0.6, ["is 96", "component 3 departs most, at 0.6"]),
        (50, (49, 7, 7), 1e12, ["is 0", "components 8 and 50 mix"]),
        (3, (0, 0, 0, 2), 1, ["is 67", "components 1 and 3 mix"]),
    ],
)
def test_the_sentence_gives_the_score_and_its_cause(rank, cell, value, words):
    core = ideal(rank, len(cell))
    core[cell] = value
    sentence = explanation(mixing(core))
    assert [part for part in words if part not in sentence] == []


def test_figures_put_each_value_where_its_hover_text_says():
    core = ideal(3, 4)
    core[2, 0, 1, 2] = -0.5
    for figure, text in [
        (unfolded_figure(core), ["cell (3, 1, 2, 3): -0.5"]),
        (
            square_figure(mixing(core).square),
            [f"component 3 mixed with {other}: up to -0.5" for other in (1, 2)],
        ),
    ]:
        cells = figure.data[0]
        assert np.array(cells.hovertext)[cells.z < 0].tolist() == text
