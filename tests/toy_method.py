"""A whole method in one file, as docs/architecture.md describes: projected gradient descent."""

import numpy as np

from autoten_core.fitting.frobenius import FrobeniusSolver
from autoten_core.fitting.solver import by_class
from autoten_core.models.methods import Algorithm, Method


class ProjectedGradient(FrobeniusSolver):
    def update(self, mode, target, grams):
        factor = self.factors[mode]
        step = 1 / np.linalg.eigvalsh(grams).max()
        for _ in range(10):
            factor += step * (target[:, : self.rank] - by_class(factor, grams))
            np.maximum(factor, 1e-12, out=factor)


STEPS = Algorithm(f"{__name__}:ProjectedGradient", "projected gradient steps")
TOY = Method("toy", "CP-Toy", "frobenius", STEPS, STEPS, "#123456", "star", by_default=False)
