"""The pass that CP-NMU and CP-ALS share. They differ only in how one factor is updated."""

import math
from abc import abstractmethod

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense
from autoten_core.fitting.kernels import pass_weights_on
from autoten_core.fitting.problem import first_rows
from autoten_core.fitting.solver import Solver


class FrobeniusSolver(Solver):
    """Minimises ‖X − M‖ over the weighted cells; the loss is that, relative to ‖X‖.

    Listed missing cells are filled from the model before each update, so they pull on nothing.
    """

    @abstractmethod
    def update(self, mode: int, target: Floats, grams: Floats) -> None:
        """Improve one factor, given its MTTKRP and the Gram matrix of each class of its rows."""

    def step(self) -> float:
        rank, last, weights = self.rank, len(self.blocks) - 1, self.problem.gram_weights
        moments = [weights.grams(f, n) if n else f for n, f in enumerate(self.factors)]
        for mode, factor in enumerate(self.factors):
            grams = weights.contract(moments, mode)
            grams[:, :: rank + 1] *= 1 + self.problem.ridge
            observed = target = self._mttkrp(mode)
            if self.missing:
                slices = self.missing[mode]
                filled = self.sparse_mttkrp(slices, mode, self.model_values(slices, mode))
                target = observed + filled
            self.update(mode, target, grams.reshape(-1, rank, rank))
            if mode < last:
                pass_weights_on(self.blocks[mode], self.blocks[mode + 1])
            moments[mode] = weights.grams(factor, mode)
        residual = self.problem.sum_of_squares - 2 * np.vdot(observed, self.blocks[last])
        residual += np.vdot(grams, moments[last])
        if self.missing:
            unobserved = self.model_values(self.missing[last], last)
            residual -= unobserved @ unobserved
        return math.sqrt(abs(residual) / self.problem.sum_of_squares)

    def sweeps(self, mode: int) -> int:
        """How often HALS goes over a factor: more, while that is cheap beside its MTTKRP."""
        rows = max(len(self.blocks[mode]), 32 * self.problem.weights.periods[mode])
        return min(max(self.problem.tensor.values.size // (100 * rows * self.rank), 2), 20)

    def exact_loss(self, stack: Floats, last: float) -> float:
        problem = self.problem
        if not problem.ridge:
            return last
        factors = np.split(stack, first_rows(problem.tensor.shape)[1:])
        penalty = problem.ridge * problem.weights.products(factors, factors).trace()
        return math.sqrt(abs(last**2 - penalty / problem.sum_of_squares))

    def settled(self, loss: float, change: float, tol: float) -> bool:
        # On very sparse data the error stays near 1, so judge a change by what has been gained.
        return change < tol * (1 - loss)

    def _mttkrp(self, mode: int) -> Floats:
        if self.nonzeros:
            return self.sparse_mttkrp(self.nonzeros[mode], mode)
        if mode in (0, self.split):
            self._partial = dense.partial_product(self.matrix, self.factors, self.split, mode)
        out = np.zeros(self.blocks[mode].shape)
        out[:, : self.rank] = dense.mttkrp(self._partial, self.factors, self.split, mode)
        return out
