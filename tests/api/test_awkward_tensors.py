"""Inputs on which tensor packages tend to fail, each followed through a whole sweep."""

import json
import tracemalloc

import numpy as np
import pytest
from scipy.sparse import coo_array
from tensorly import cp_to_tensor

import autoten_core as at
from dashboard.cli import execute


def counts(shape, rank=2):
    rng = np.random.default_rng(0)
    factors = [rng.gamma(0.7, 2, (size, rank)) for size in shape]
    return rng.poisson(10 * cp_to_tensor((None, factors)))


def sweep(data):
    return at.autoten(data, max_rank=3, restarts=1, workers=1)


def assert_same_answer(result, expected, tolerance=1e-3):
    for name in ("method", "rank", "verdict"):
        assert getattr(result, name) == getattr(expected, name)
    np.testing.assert_allclose(result.curves.corcondia, expected.curves.corcondia, atol=tolerance)
    np.testing.assert_allclose(result.curves.loss, expected.curves.loss, rtol=tolerance)
    for factor, other in zip(result.cp.factors, expected.cp.factors, strict=True):
        np.testing.assert_allclose(factor, other, atol=tolerance)


@pytest.fixture
def run(tmp_path, capsys):
    """The exit status, the JSON and the messages of `autoten run`."""

    def command(path, *flags):
        fixed = ["--out", str(tmp_path / "run"), "--workers", "1", "--restarts", "1", "--json"]
        status = execute(["run", str(path), *flags, *fixed])
        printed = capsys.readouterr()
        return status, json.loads(printed.out or "null"), printed.err

    return command


def test_all_ones_is_one_component():
    result = at.autoten(np.ones((4, 4, 4)), workers=1)
    assert result.rank == 1
    np.testing.assert_allclose(cp_to_tensor(result.cp), 1, rtol=1e-6)


def test_a_rank_above_the_shortest_mode_is_scored_with_a_note(run, tmp_path):
    np.save(tmp_path / "thin.npy", counts((3, 20, 20), rank=8))
    status, answer, messages = run(tmp_path / "thin.npy", "--ranks", "8")
    assert status == 0
    for (point,) in answer["curves"].values():
        assert point["rank"] == 8 and np.isfinite(point["raw"])
    assert "not unique" in messages


@pytest.mark.parametrize(
    ("kind", "unit"), [("int16", 1), ("float32", 1), ("float64", 1e-9), ("float64", 1e12)]
)
def test_number_types_and_units_change_no_choice_or_score(kind, unit):
    data = counts((9, 8, 7))
    assert_same_answer(sweep(data.astype(kind) * unit), sweep(data.astype(float)))


def test_a_coordinate_given_twice_is_one_cell_with_a_note(run, tmp_path):
    (tmp_path / "twice.tns").write_text("2 2 2 2\n2 2 2 3\n")
    status, answer, messages = run(tmp_path / "twice.tns", "--max-rank", "2")
    assert status == 0 and "summed" in messages
    assert (answer["tensor"]["nonzeros"], answer["tensor"]["sum"]) == (1, 5)
    assert [one["weight"] for one in answer["components"]] == pytest.approx([5])


@pytest.mark.parametrize("index", ["3", "-1", "1.5"])
def test_an_impossible_index_is_named_by_its_line(index, run, tmp_path):
    (tmp_path / "bad.tns").write_text(f"3\n2 2 2\n1 1 1 4\n1 {index} 2 5\n2 2 2 6\n")
    status, answer, messages = run(tmp_path / "bad.tns")
    assert (status, answer) == (2, None)
    assert messages.startswith("Error: Line 4 of bad.tns") and messages.count("\n") == 1


@pytest.mark.parametrize("form", [np.asarray, coo_array])
def test_an_empty_slice_and_a_mode_of_one_keep_the_labels_in_line(form):
    data = np.einsum("i,j,k,l->ijkl", [1.0, 0, 6, 3], [2], [1, 2, 3, 4], [5, 1, 2])
    result = sweep(at.load(form(data), labels={1: ["few", "none", "most", "some"]}))
    assert np.isfinite(result.curves[["raw", "loss"]].to_numpy()).all()
    loadings = result.cp.factors[0][:, 0]
    named = dict(zip(result.tensor.modes[0].names(), loadings / loadings.sum(), strict=True))
    assert named == pytest.approx({"few": 0.1, "none": 0, "most": 0.6, "some": 0.3})


def test_cells_beyond_64_bits_take_memory_by_the_entry():
    data = coo_array(counts((4, 4, 4, 4, 4)))
    expected, side = sweep(data), 10_000
    assert side**5 > 2**64
    spread = coo_array((data.data, tuple(3_000 * index for index in data.coords)), (side,) * 5)
    tracemalloc.start()
    try:
        result = sweep(spread)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 2**26
    assert result.rank == expected.rank == 2
    np.testing.assert_allclose(result.cp.factors[4][::3_000], expected.cp.factors[4], atol=1e-6)


@pytest.mark.parametrize("hidden", [-1e12, np.inf])
def test_what_lies_under_missing_cells_changes_nothing(hidden):
    data = counts((9, 8, 7)).astype(float)
    gaps = np.random.default_rng(1).random(data.shape) < 0.2
    masked = np.ma.masked_array(np.where(gaps, hidden, data), gaps)
    assert_same_answer(sweep(masked), sweep(np.where(gaps, np.nan, data)), tolerance=0)


@pytest.mark.parametrize("shape", [(6, 5, 4, 4), (5, 4, 4, 3, 3)])
def test_a_sparse_tensor_of_many_modes_is_fitted_like_its_dense_twin(shape):
    data = counts(shape)
    assert_same_answer(sweep(coo_array(data)), sweep(data))
