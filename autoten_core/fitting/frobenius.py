"""The pass that CP-NMU and CP-ALS share. They differ only in how one factor is updated."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense
from autoten_core.fitting.kernels import class_grams, copy_columns, pass_weights_on
from autoten_core.fitting.problem import Cells, Problem
from autoten_core.fitting.registers import aligned_zeros, padded
from autoten_core.fitting.solver import Solver

# In single precision, a product of smaller entries would be subnormal, which is slow.
_SMALLEST_SINGLE = 1e-15


class FrobeniusSolver(Solver):
    """Minimises ‖X − M‖ over the weighted cells; the loss is that, relative to ‖X‖.

    Listed missing cells are filled from the model before each update, so they pull on nothing.
    """

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        super().__init__(problem, start, plain)
        # The stack as the sparse kernels read it. Updates and Gram matrices stay in double.
        self._rounded = self.stack
        if problem.nonzeros and problem.nonzeros.dtype == np.float32:
            columns = padded(self.rank, np.float32)
            self._rounded = aligned_zeros(len(self.stack), columns, np.float32)
        self._rounded_blocks = self.by_mode(self._rounded)

    @abstractmethod
    def update(self, mode: int, target: Floats, grams: Floats) -> None:
        """Improve one factor, given its MTTKRP and the Gram matrix of each class of its rows."""

    def step(self) -> float:
        rank, last, weights = self.rank, len(self.blocks) - 1, self.problem.gram_weights
        missing, share = self.problem.missing, 1 - self.problem.missing_weight
        for mode in range(0 if missing else 1, last + 1):
            self._round(mode)
        moments = [self._grams(n) if n else f for n, f in enumerate(self.factors)]
        for mode in range(last + 1):
            grams = weights.contract(moments, mode)
            grams[:, :: rank + 1] *= 1 + self.problem.ridge
            observed = target = self._mttkrp(mode)
            if missing:
                target = observed + share * self._sparse_mttkrp(missing, mode, of_model=True)
            self.update(mode, target, grams.reshape(-1, rank, rank))
            if mode < last:
                pass_weights_on(self.blocks[mode], self.blocks[mode + 1])
                self._round(mode)
                if missing:
                    self._round(mode + 1)
            moments[mode] = self._grams(mode)
        residual = self.problem.sum_of_squares - 2 * np.vdot(observed, self.blocks[last])
        residual += np.vdot(grams, moments[last])
        if missing:
            self._round(last)
            residual -= share * missing.sum_of_model_squares(self._rounded)
        return math.sqrt(abs(residual) / self.problem.sum_of_squares)

    def sweeps(self, mode: int) -> int:
        """How often HALS goes over a factor: more, while that is cheap beside its MTTKRP."""
        rows = max(len(self.blocks[mode]), 32 * self.problem.weights.periods[mode])
        return min(max(self.problem.tensor.values.size // (100 * rows * self.rank), 2), 20)

    def exact_loss(self, stack: Floats, last: float) -> float:
        problem = self.problem
        if not problem.ridge and not problem.missing_weight:
            return last
        factors = self.by_mode(stack)
        penalty = problem.ridge * problem.fitted_weights.products(factors, factors).trace()
        if problem.missing_weight:
            unobserved = problem.bands.products(factors, factors).sum()
            if problem.missing:
                rounded = np.zeros_like(self._rounded)
                copy_columns(stack, rounded, self.rank, 0.0)
                unobserved += problem.missing.sum_of_model_squares(rounded)
            penalty += problem.missing_weight * unobserved
        return math.sqrt(abs(last**2 - penalty / problem.sum_of_squares))

    def settled(self, loss: float, change: float, tol: float) -> bool:
        # On very sparse data the error stays near 1, so judge a change by what has been gained.
        return change < tol * (1 - loss)

    def _grams(self, mode: int) -> Floats:
        """`Weights.grams` of one factor."""
        block, period = self.blocks[mode], self.problem.gram_weights.periods[mode]
        grams = class_grams(block, period, self.width).reshape(period, -1, block.shape[1])
        return grams[:, : self.rank, : self.rank].reshape(period, -1)

    def _mttkrp(self, mode: int) -> Floats:
        if self.problem.nonzeros:
            return self._sparse_mttkrp(self.problem.nonzeros, mode)
        if mode in (0, self.split):
            self._partial = self._partial_product(mode)
        out = np.zeros(self.blocks[mode].shape)
        out[:, : self.rank] = dense.mttkrp(self._partial, self.factors, self.split, mode)
        return out

    def _partial_product(self, mode: int) -> Floats:
        matrix, factors, split = self.matrix, self.factors, self.split
        if not self.problem.panels:
            return dense.partial_product(matrix, factors, split, mode)
        straight, transposed = self.problem.panels
        if mode < split:
            return transposed.product(dense.like(matrix, dense.khatri_rao(factors[split:])))
        return straight.product(dense.like(matrix, dense.khatri_rao(factors[:split])))

    def _sparse_mttkrp(self, cells: Cells, mode: int, of_model: bool = False) -> Floats:
        result = cells.mttkrp(self._rounded, mode, of_model)
        if self._rounded is self.stack:
            return result
        out = np.zeros(self.blocks[mode].shape)
        copy_columns(result, out, self.rank, 0.0)
        return out

    def _round(self, mode: int) -> None:
        """Bring one mode of the rounded stack up to date."""
        if self._rounded is not self.stack:
            copy_columns(self.blocks[mode], self._rounded_blocks[mode], self.rank, _SMALLEST_SINGLE)
