import numpy as np
import pytest
import tensorly as tl

from autoten_core.data.mode import Mode
from autoten_core.findings import cells
from autoten_core.findings.cells import explained_cells
from tests.findings import naive


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("shape", [(6, 5, 7), (3, 4, 5, 2)])
def test_explained_cells_are_the_components_largest_among_the_data(
    monkeypatch, sparse, signed, shape
):
    monkeypatch.setattr(cells, "BLOCK", 16)
    rng = np.random.default_rng(1)
    cp = naive.random_model(rng, shape, 3, signed)
    data = naive.random_data(rng, cp, missing=0.2)
    part = tl.cp_to_tensor((cp.weights * [0, 1, 0], cp.factors))

    table = explained_cells(naive.as_tensor(data, sparse), cp, 1, 8)

    found = naive.cells_of(table, len(shape))
    expected = np.argsort(-np.nan_to_num(part * np.sign(data)), axis=None)[:8]
    assert np.ravel_multi_index(found, shape).tolist() == expected.tolist()
    np.testing.assert_allclose(table["observed"], data[found])
    np.testing.assert_allclose(table["modelled"], tl.cp_to_tensor(cp)[found])
    np.testing.assert_allclose(table["from this component"], part[found])


def test_a_mode_named_like_a_value_column_keeps_its_labels():
    labels = np.array(["007", "=1+1"], dtype=object)
    modes = [Mode("observed", 2, labels), Mode("observed (mode)", 1), Mode("day", 1)]
    cp = (np.ones(1), [np.array([[1.0], [2.0]]), np.ones((1, 1)), np.ones((1, 1))])

    table = explained_cells(naive.as_tensor(np.array([[[3.0]], [[4.0]]]), True, modes), cp, 0, 5)

    assert table.to_numpy().tolist() == [["=1+1", "1", "1", 4, 2, 2], ["007", "1", "1", 3, 1, 1]]
    assert table["observed"].tolist() == [4, 3]
