"""What the methods share: the factors being fitted, and the products that they need."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense, kernels
from autoten_core.fitting.layout import first_rows, frozen
from autoten_core.fitting.problem import Problem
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
    # Extrapolation takes no entry below this.
    lowest = -np.inf

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        shape = problem.tensor.shape
        self.problem, self.plain = problem, plain
        self.rank = start[0].shape[1]
        self.bounds = np.array([*first_rows(shape), sum(shape)])
        precision = self.precision(problem)
        self.stack = aligned_zeros(sum(shape), padded(self.rank, precision), precision)
        self.width = width_of(self.stack)
        self.blocks = self.by_mode(self.stack)
        self.factors = [block[:, : self.rank] for block in self.blocks]
        for factor, given in zip(self.factors, start, strict=True):
            factor[:] = given
        self.steps = 0
        if not problem.nonzeros:
            self.split = dense.split_of(shape)
            rows = int(np.prod(shape[: self.split]))
            self.matrix = frozen(problem.tensor.values).reshape(rows, -1)

    @staticmethod
    def precision(problem: Problem) -> DTypeLike:
        """The type of the stack's numbers."""
        return np.float64

    def by_mode(self, stack: Floats) -> list[Floats]:
        """Views of each mode's rows in a matrix that is laid out like the stack."""
        return [stack[first:last] for first, last in itertools.pairwise(self.bounds.tolist())]

    @abstractmethod
    def step(self) -> float:
        """Update every mode once, and return the loss."""

    def exact_loss(self, stack: Floats, last: float) -> float:
        """The loss of this stack, which a step left when it returned `last`."""
        return last

    def extrapolate(self, previous: Floats, momentum: float) -> None:
        """Carry the stack further along the step that it made from `previous`.

        `previous` is overwritten with the stack as that step left it.
        """
        kernels.extrapolate(self.stack, previous, momentum, self.lowest)

    @abstractmethod
    def settled(self, loss: float, change: float, tol: float) -> bool:
        """Whether the fit may stop."""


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
