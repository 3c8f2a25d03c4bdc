"""What the methods share: the factors being fitted, and the products that they need."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense, kernels
from autoten_core.fitting.problem import Problem, Slices, first_rows, frozen
from autoten_core.fitting.registers import aligned_zeros, padded, width_of


class Solver(ABC):
    """One start. Between steps the model is the `stack` alone: the last factor holds the weights.

    `blocks` are the stack's rows per mode, padded with zero columns to the kernels' width;
    `factors` are the same without the padding.
    """

    # Steps to make before extrapolating or testing for convergence.
    opening_steps = 1
    # So many steps count as one pass, or iteration, since together they do the work of one.
    steps_per_pass = 1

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
        self.steps = 0
        if not self.nonzeros:
            self.split = dense.split_of(shape)
            rows = int(np.prod(shape[: self.split]))
            self.matrix = frozen(problem.tensor.values).reshape(rows, -1)

    @abstractmethod
    def step(self) -> float:
        """Update every mode once, and return the loss."""

    def exact_loss(self, stack: Floats, last: float) -> float:
        """The loss of this stack, which a step left when it returned `last`."""
        return last

    def extrapolate(self, previous: Floats, momentum: float) -> None:
        """Carry the stack further along the step that it made from `previous`, which is spent."""
        previous -= self.stack
        previous *= momentum
        self.stack -= previous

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


def by_class(rows: Floats, matrices: Floats) -> Floats:
    """Row i times matrix i, where the matrices repeat."""
    if len(matrices) == 1:
        return rows @ matrices[0]
    if len(matrices) == len(rows):
        return (rows[:, None, :] @ matrices)[:, 0]
    result = np.empty(rows.shape)
    for n, matrix in enumerate(matrices):
        result[n :: len(matrices)] = rows[n :: len(matrices)] @ matrix
    return result
