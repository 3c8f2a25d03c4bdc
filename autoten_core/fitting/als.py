"""CP-ALS: factors of any sign under the Frobenius loss."""

import numpy as np

from autoten_core.fitting.frobenius import FrobeniusSolver
from autoten_core.tensor import Floats


class Als(FrobeniusSolver):
    """A ← MTTKRP · gram⁺. The pseudoinverse serves when the data has fewer components."""

    def update(self, mode: int, target: Floats, gram: Floats) -> None:
        lengths = np.sqrt(gram.diagonal())
        lengths[lengths == 0] = 1
        scale = np.outer(lengths, lengths)
        inverse = np.linalg.pinv(gram / scale, rcond=1e-12, hermitian=True) / scale
        self.factors[mode][:] = target[:, : self.rank] @ inverse
