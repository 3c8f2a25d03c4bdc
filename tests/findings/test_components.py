import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tensorly as tl
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings import components, profiles
from autoten_core.findings.model import Findings
from autoten_core.findings.network import links, paired_modes
from autoten_core.findings.search import find_entries
from autoten_core.models.cp import normalised
from autoten_core.models.losses import LOSSES
from tests.findings.planted import hours, model_of, named, tensor_of

PEOPLE = ["Ann Lee", "Joanna", "Ann", "Bo"]
MODES = [named("from", PEOPLE), named("to", PEOPLE[::-1]), named("code", ["007", "12", "9"])]
quick = settings(derandomize=True, deadline=None, max_examples=60)


@pytest.mark.parametrize(("loss", "power"), [("kl", 1), ("frobenius", 2)])
@pytest.mark.parametrize("unit", [1e-170, 1, 1e170])
def test_the_share_of_a_block_is_its_part_of_the_data(loss, power, unit):
    data = np.zeros((5, 5, 5))
    data[:2, :2, :2], data[2:4, 2:4, 2:4], data[4, 4, 4] = 3, 2, 5
    blocks = np.array([[1, 0], [1, 0], [0, 1], [0, 1], [0, 0]], dtype=float)
    cp = normalised((np.array([3.0, 2.0]) * unit, [blocks] * 3), LOSSES[loss])
    expected = 8 * np.array([3, 2]) ** power / (data**power).sum()
    assert components.shares(Tensor.from_dense(data * unit), cp, LOSSES[loss]) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("loss", ["kl", "frobenius"])
def test_missing_cells_do_not_count_towards_shares(loss):
    cp = model_of(MODES, 3, loss)
    data = 2 * tl.cp_to_tensor(cp)
    data[0, :, 0] = np.nan
    total = components.shares(Tensor.from_dense(data), cp, LOSSES[loss]).sum()
    assert total == pytest.approx(0.5 if loss == "kl" else 0.25)


@quick
@given(st.lists(st.integers(-4, 4), min_size=1, max_size=30), st.integers(0, 35))
def test_top_entries_match_a_full_sort(loadings, k):
    table = components.top_entries(Mode("m", len(loadings)), np.array(loadings, dtype=float), k)
    ranked = sorted((n for n, x in enumerate(loadings) if x), key=lambda n: -abs(loadings[n]))[:k]
    assert table.entry.tolist() == ranked
    assert table.label.tolist() == [str(n + 1) for n in ranked]
    assert table.loading.tolist() == [loadings[n] for n in ranked]


def test_distinctive_entries_skip_the_common_and_the_negligible():
    mode = named("word", ["the", "goal", "typo", "vote"])
    factor = np.array([[0.7, 0.7], [0.299, 0], [0.001, 0], [0, 0.3]])
    table = components.distinctive_entries(mode, np.array([1.0, 3.0]), factor, 0, 5)
    assert table.label.tolist() == ["goal", "the"]
    assert table.share.tolist() == pytest.approx([1, 0.25])


def test_summaries_are_plain_json():
    cp = model_of(MODES, 3)
    tensor = tensor_of(MODES, cp)
    second = json.loads(json.dumps(components.summaries(tensor, cp, 1)))[1]
    assert second["weight"] == 2000
    assert second["top"]["from"] == [{"label": "Joanna", "loading": cp.factors[0][1, 1]}]


def test_search_puts_whole_names_first_and_takes_no_patterns():
    cp = model_of(MODES, 2)
    known = pd.DataFrame({"name": ["Mrs Lee", None, None, "Robert Ng"]}, PEOPLE)
    findings = Findings(replace(tensor_of(MODES, cp), attributes={"from": known}), cp, "apr")
    assert find_entries(findings, " ANN").label.tolist() == ["Ann", "Ann Lee", "Joanna"]
    assert find_entries(findings, "lee, ann").label.tolist() == ["Ann Lee"]
    assert find_entries(findings, "robert ng").iloc[:, 2:].values.tolist() == [["Bo", "Robert Ng"]]
    assert find_entries(findings, ".*").empty
    assert find_entries(findings, " ").empty


@pytest.mark.parametrize(("loss", "power"), [("kl", 1), ("frobenius", 2)])
def test_a_component_that_lies_in_missing_cells_has_no_share(loss, power):
    blocks = np.array([[1, 0], [1, 0], [0, 1], [0, 1]], dtype=float)
    cp = normalised((np.array([3.0, 50.0]), [blocks] * 3), LOSSES[loss])
    data = tl.cp_to_tensor(cp)
    data[2:, 2:, 2:] = np.nan
    data[3, 3, 3] = 50
    own = np.array([8 * 3**power, 50**power])
    shares = components.shares(Tensor.from_dense(data), cp, LOSSES[loss])
    assert shares == pytest.approx(own / own.sum())


def test_links_of_an_exact_model_are_the_component_summed_over_the_rest():
    cp = model_of(MODES, 3)
    tensor = tensor_of(MODES, cp)
    assert paired_modes(tensor) == (0, 1)
    table = links(tensor, cp, 1, (0, 1), 3)
    whole = np.einsum("i,j,k->ij", *(factor[:, 1] for factor in cp.factors)) * cp.weights[1]
    assert table.shape == (3, 3)
    assert table.to_numpy() == pytest.approx(whole[np.ix_(table.index, table.columns)])


@pytest.mark.parametrize(
    "modes",
    [
        [Mode("a", 4), Mode("b", 4), Mode("c", 4)],
        [named("user", list("123456789")), named("item", list("123")), named("c", list("xyz"))],
    ],
)
def test_unrelated_modes_are_not_paired(modes):
    assert paired_modes(tensor_of(modes, model_of(modes, 2))) is None


def test_rhythms_follow_the_calendar():
    mode = hours(24 * 21, start="2024-01-03")
    moments = mode.positions.astype(object)
    column = np.array([float(t.weekday() == 4 and t.hour == 17) for t in moments])
    assert profiles.periods(mode) == [profiles.DAY, profiles.WEEK]
    assert profiles.periods(hours(72)) == [profiles.DAY]
    weekly = profiles.rhythm(mode, column, profiles.WEEK).set_index("hour").loading
    daily = profiles.rhythm(mode, column, profiles.DAY).set_index("hour").loading
    assert weekly[weekly > 0].to_dict() == {4 * 24 + 17: 1}
    assert daily[daily > 0].to_dict() == {17: pytest.approx(1 / 7)}


@quick
@given(st.integers(1, 3000), st.integers(0, 99))
def test_a_thinned_line_keeps_its_order_and_extremes(size, seed):
    column = np.random.default_rng(seed).normal(size=size)
    table = profiles.profile(Mode("m", size), column, most=100)
    assert len(table) <= 102
    assert table.position.is_monotonic_increasing
    assert (table.position.iloc[0], table.position.iloc[-1]) == (1, size)
    assert (table.loading.min(), table.loading.max()) == (column.min(), column.max())


def test_a_spectrum_is_smooth_and_its_shuffle_is_not():
    spectrum = np.exp(-(np.linspace(-3, 3, 60)[:, None] ** 2))
    assert profiles.is_smooth(spectrum)
    assert not profiles.is_smooth(np.random.default_rng(0).permutation(spectrum))
