"""What the methods share: the factors being fitted, and the products that they need."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from autoten_core.fitting import dense, kernels
from autoten_core.fitting.problem import Problem, Slices, first_rows, frozen
from autoten_core.fitting.registers import aligned_zeros, padded, width_of
from autoten_core.tensor import Floats


class Solver(ABC):
    """One start. Between passes the model is the `stack` alone: the last factor holds the weights.

    `blocks` are the stack's rows per mode, padded with zero columns to the kernels' width;
    `factors` are the same without the padding.
    """

    # Passes to make before extrapolating or testing for convergence.
    opening_passes = 1

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        shape = problem.tensor.shape
        self.problem, self.plain = problem, plain
        self.rank = start[0].shape[1]
        self.nonzeros = [layout.frozen() for layout in problem.nonzeros]
        self.missing = [layout.frozen() for layout in problem.missing]
        self.stack = aligned_zeros(sum(shape), padded(self.rank))
        self.stack[:, : self.rank] = np.concatenate(start)
        self.width = width_of(self.stack.shape[1])
        self.blocks = np.split(self.stack, first_rows(shape)[1:])
        self.factors = [block[:, : self.rank] for block in self.blocks]
        self.passes = 0
        if not self.nonzeros:
            self.split = dense.split_of(shape)
            rows = int(np.prod(shape[: self.split]))
            self.matrix = frozen(problem.tensor.values).reshape(rows, -1)

    @abstractmethod
    def one_pass(self) -> float:
        """Update every mode once, and return the loss."""

    @abstractmethod
    def extrapolate(self, previous: Floats, momentum: float) -> None:
        """Carry the stack further along the step that it made from `previous`, which is spent."""

    @abstractmethod
    def settled(self, loss: float, change: float, tol: float) -> bool:
        """Whether the fit may stop."""

    def sparse_mttkrp(self, layout: Slices, mode: int, values: Floats | None = None) -> Floats:
        out = np.empty_like(self.blocks[mode])
        layout = layout if values is None else layout._replace(values=values).frozen()
        kernels.mttkrp(*layout, self.stack, out, self.width)
        return out

    def model_values(self, layout: Slices, mode: int) -> Floats:
        out = np.empty(len(layout.values))
        kernels.model_values(*layout[:2], self.stack, self.blocks[mode], out, self.width)
        return out
