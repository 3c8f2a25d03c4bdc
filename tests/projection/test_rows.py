import numpy as np
import pytest
from scipy.optimize import minimize, nnls
from tensorly.tenalg import khatri_rao

from autoten_core.models.losses import FROBENIUS, POISSON
from autoten_core.projection.rows import solved_rows
from tests.findings import naive


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_rows_equal_those_of_a_solver_on_the_full_design(seed, sparse):
    rng = np.random.default_rng(seed)
    shape = (5, 6, 4, 3)[: 3 + seed % 2]
    axis, weights = seed % 3, rng.uniform(1, 9, 3)
    factors = [rng.gamma(0.7, size=(size, 3)) for size in shape]
    fixed = factors[:axis] + factors[axis + 1 :]
    data = rng.poisson((khatri_rao(factors) @ [1, 2, 0]).reshape(shape)).astype(float)
    data[rng.random(shape) < 0.15] = np.nan
    tensor, design = naive.as_tensor(data, sparse), khatri_rao(fixed) * weights
    free, positive, counted = (
        solved_rows(tensor, weights, fixed, axis, loss, signed)
        for loss, signed in ((FROBENIUS, True), (FROBENIUS, False), (POISSON, False))
    )
    for n, cells in enumerate(np.moveaxis(data, axis, 0).reshape(shape[axis], -1)):
        known, x = design[~np.isnan(cells)], cells[~np.isnan(cells)]
        np.testing.assert_allclose(free[n], np.linalg.lstsq(known, x)[0], atol=1e-8)
        np.testing.assert_allclose(positive[n], nnls(known, x)[0], atol=1e-8)

        def loss(row, known=known, x=x):
            return (known @ row).sum() - x @ np.log(known @ row + 1e-300)

        best = minimize(loss, np.ones(3), bounds=[(1e-12, None)] * 3, tol=1e-13)
        assert counted[n].min() >= 0
        assert loss(counted[n]) <= best.fun + 1e-7
