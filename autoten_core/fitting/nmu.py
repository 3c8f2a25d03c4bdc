"""CP-NMU: non-negative factors under the Frobenius loss."""

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting import kernels
from autoten_core.fitting.frobenius import FrobeniusSolver
from autoten_core.fitting.solver import by_class

# Entries stop at this share of a typical value, from where a component can still come back.
FLOOR = 1e-16


class Nmu(FrobeniusSolver):
    """Lee–Seung updates, A ← A * MTTKRP / (A · gram).

    They crawl near zero, so unless the fit is plain they only open it, and HALS finishes. HALS
    straight from a random start would wipe out components before they find their place.
    """

    opening_steps = 3
    lowest = 0.0

    def update(self, mode: int, target: Floats, grams: Floats) -> None:
        # Only the last factor is in the data's units.
        floor = FLOOR * (self.problem.unit if mode == len(self.factors) - 1 else 1.0)
        if self.plain or self.steps < self.opening_steps:
            factor = self.factors[mode]
            factor *= target[:, : self.rank] / (by_class(factor, grams) + kernels.TINY)
            np.maximum(factor, floor, out=factor)
        else:
            kernels.hals(self.blocks[mode], target, grams, self.sweeps(mode), floor)
