"""CP-ALS: factors of any sign under the Frobenius loss, but for the modes that are held ≥ 0."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.fitting import kernels
from autoten_core.fitting.frobenius import FrobeniusSolver
from autoten_core.fitting.nmu import FLOOR
from autoten_core.fitting.solver import by_class


class Als(FrobeniusSolver):
    """A ← MTTKRP · gram⁻¹."""

    def update(self, mode: int, target: Floats, grams: Floats) -> None:
        if mode in self.problem.nonnegative:
            kernels.hals(self.blocks[mode], target, grams, self.sweeps(mode), FLOOR)
            return
        lengths = np.sqrt(grams.diagonal(axis1=1, axis2=2))
        lengths[lengths == 0] = 1
        scale = lengths[:, :, None] * lengths[:, None, :]
        self.factors[mode][:] = by_class(target[:, : self.rank], _inverse(grams / scale) / scale)


def _inverse(grams: Floats) -> NDArray[np.floating]:
    """The slower pseudoinverse serves when the data has fewer components than the model."""
    with suppress(np.linalg.LinAlgError):
        if np.abs(inverse := np.linalg.inv(grams)).max() < 1e8:
            return inverse
    return np.linalg.pinv(grams, rcond=1e-12, hermitian=True)
