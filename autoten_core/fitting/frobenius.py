"""The pass that CP-NMU and CP-ALS share. They differ only in how one factor is updated."""

import math
from abc import abstractmethod

import numpy as np

from autoten_core.fitting import dense
from autoten_core.fitting.solver import Solver
from autoten_core.tensor import Floats


class FrobeniusSolver(Solver):
    """Minimises ‖X − M‖ over the observed cells; the loss is that, relative to ‖X‖.

    Missing cells are filled from the model before each update, so they pull on nothing.
    """

    @abstractmethod
    def update(self, mode: int, target: Floats, gram: Floats) -> None:
        """Improve one factor A, given its MTTKRP and the product of the other Gram matrices."""

    def one_pass(self) -> float:
        rank, last = self.rank, len(self.blocks) - 1
        grams = np.ones((last + 1, rank, rank))
        grams[1:] = [factor.T @ factor for factor in self.factors[1:]]
        for mode, factor in enumerate(self.factors):
            grams[mode] = 1
            gram = grams.prod(axis=0)
            observed = target = self._mttkrp(mode)
            if self.missing:
                layout = self.missing[mode]
                target = observed + self.sparse_mttkrp(
                    layout, mode, self.model_values(layout, mode)
                )
            self.update(mode, target, gram)
            grams[mode] = factor.T @ factor
            if mode < last:
                self._pass_weights_on(mode, grams)
        residual = self.problem.sum_of_squares - 2 * np.vdot(observed, self.blocks[last])
        residual += np.vdot(gram, grams[last])
        if self.missing:
            unobserved = self.model_values(self.missing[last], last)
            residual -= unobserved @ unobserved
        return math.sqrt(abs(residual) / self.problem.sum_of_squares)

    def extrapolate(self, previous: Floats, momentum: float) -> None:
        previous -= self.stack
        previous *= momentum
        self.stack -= previous

    def settled(self, loss: float, change: float, tol: float) -> bool:
        # On very sparse data the error stays near 1, so judge a change by what has been gained.
        return change < tol * (1 - loss)

    def _pass_weights_on(self, mode: int, grams: Floats) -> None:
        """Give this mode unit columns, and the next mode their lengths."""
        scale = np.ones(self.stack.shape[1])
        lengths = scale[: self.rank]
        np.sqrt(grams[mode].diagonal(), out=lengths)
        lengths[lengths == 0] = 1
        self.blocks[mode] *= 1 / scale
        self.blocks[mode + 1] *= scale
        grams[mode] /= lengths[:, None] * lengths

    def _mttkrp(self, mode: int) -> Floats:
        if self.nonzeros:
            return self.sparse_mttkrp(self.nonzeros[mode], mode)
        if mode in (0, self.split):
            self._partial = dense.partial_product(self.matrix, self.factors, self.split, mode)
        out = np.zeros_like(self.blocks[mode])
        out[:, : self.rank] = dense.mttkrp(self._partial, self.factors, self.split, mode)
        return out
