"""CP-APR's objective by expectation–maximisation: one walk over the data updates every mode.

Each value is divided among the components in proportion to what they put in its cell, and a
factor's new row is the sum of its slice's parts. That is CP-APR's multiplicative step, for all
modes at once. Cells that are missing or weighted down keep what the model gives them.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.fitting import dense
from autoten_core.fitting.apr import FLOOR, KAPPA, KAPPA_TOL
from autoten_core.fitting.kernels import TINY, Others, Pointers, inlined, kernel, log_sum
from autoten_core.fitting.problem import Problem, Slices, first_rows
from autoten_core.fitting.registers import Width, aligned_zeros, load, store, total
from autoten_core.fitting.solver import Solver

Rows = NDArray[np.int64]
# Cells of a dense tensor that are worked on at a time, within the cache.
_BLOCK = 1 << 14
_BITS_OF_ROOT_HALF = np.float32(np.sqrt(0.5)).view(np.int32)
_LOG_2, _TERMS = np.float32(np.log(2)), tuple(np.float32(2 / n) for n in (1, 3, 5, 7))


class JointApr(Solver):
    """The loss is the KL divergence per unit of data, as it was before the step."""

    steps_per_pass = 3
    opening_steps = 6

    def __init__(self, problem: Problem, start: Sequence[Floats], plain: bool) -> None:
        super().__init__(problem, start, plain)
        shape = problem.tensor.shape
        self.bounds = np.array([*first_rows(shape), sum(shape)])
        # The longest mode's rows are visited in turn, and the others' stay in the cache.
        self.walked = max(range(len(shape)), key=shape.__getitem__)
        self.parts = aligned_zeros(*self.stack.shape)
        self.sums = np.split(self.parts, self.bounds[1:-1])
        np.maximum(self.stack, 0, out=self.stack)
        for factor in self.factors:
            np.maximum(factor, FLOOR * factor.max(axis=0).clip(min=1e-30), out=factor)

    def step(self) -> float:
        problem = self.problem
        self.parts.fill(0)
        if self.nonzeros:
            likelihood = self._divide(self.nonzeros[self.walked], True)
        else:
            likelihood = self._divide_dense()
        unseen = self._divide(self.missing[self.walked], False) if self.missing else 0
        mass = _maximise(self.stack, self.parts, self.bounds, self.rank, *problem.weights.gaps)
        likelihood -= problem.mass * math.log(problem.unit)
        return abs((problem.entropy - likelihood + mass - unseen) / problem.mass - 1)

    def exact_loss(self, stack: Floats, last: float) -> float:
        ahead, self.stack[:] = self.stack.copy(), stack
        loss, self.stack[:] = self.step(), ahead
        return loss

    def extrapolate(self, previous: Floats, momentum: float) -> None:
        _grow(self.stack.reshape(-1), previous.reshape(-1), momentum)

    def settled(self, loss: float, change: float, tol: float) -> bool:
        return change <= tol * math.sqrt(loss)

    def _divide(self, slices: Slices, observed: bool) -> float:
        first = self.bounds[self.walked]
        return _divide_cells(
            *slices,
            self.stack,
            self.parts,
            first,
            observed,
            (0,) * slices.others.shape[1],
            self.width,
        )

    def _divide_dense(self) -> float:
        factors, split = self.factors, self.split
        left, right = (
            dense.like(self.matrix, dense.khatri_rao(own))
            for own in (factors[:split], factors[split:])
        )
        by_row, by_column, likelihood = _divide_matrix(self.matrix, left.T.copy(), right)
        for mode, (factor, sums) in enumerate(zip(factors, self.sums, strict=True)):
            partial = by_row.T.astype(np.float64) if mode < split else by_column
            sums[:, : self.rank] = factor * dense.mttkrp(partial, factors, split, mode)
        return likelihood


@kernel
def _divide_cells(
    pointers: Pointers,
    others: Others,
    values: Floats,
    stack: Floats,
    parts: Floats,
    first: int,
    observed: bool,
    modes: Width,
    width: Width,
) -> float:
    """Add each cell's parts to its rows; return Σ x log m, or for missing cells Σ m.

    The loops over the other modes are unrolled, since the length of `modes` is part of its type.
    """
    longest, result, done = 0, 0.0, pointers[0]
    for i in range(len(pointers) - 1):  # `np.diff` would take seconds to compile.
        longest = max(longest, int(np.intp(pointers[i + 1] - pointers[i])))
    models = np.empty(min(len(values), _BLOCK + longest))
    for i in range(len(pointers) - 1):
        row, own = load(stack, first + i, width), load(parts, first + i, width)
        for cell in range(pointers[i], pointers[i + 1]):
            j, k = others[cell, 0], others[cell, 1]
            shares = row * load(stack, j, width) * load(stack, k, width)
            for mode in range(2, len(modes)):
                shares = shares * load(stack, others[cell, mode], width)
            models[cell - done] = model = total(shares) + TINY
            shares = shares * (max(values[cell], 0.0) / model if observed else 1.0)
            own = own + shares
            for mode in range(len(modes)):
                store(parts, others[cell, mode], load(parts, others[cell, mode], width) + shares)
        store(parts, first + i, own)
        end = pointers[i + 1]
        if end - done >= _BLOCK or i == len(pointers) - 2:
            some = models[: end - done]
            result, done = result + (log_sum(values[done:], some) if observed else some.sum()), end
    return result


@kernel
def _divide_matrix(data: Floats, left: Floats, right: Floats) -> tuple[Floats, Floats, float]:
    """With the model M = left · right and Q = data / M: Q · rightᵀ, leftᵀ · Q and Σ x log m."""
    height = max(_BLOCK // data.shape[1], 16)
    by_row, by_column = np.empty_like(left), np.zeros(right.shape)
    scratch, part, likelihood = (
        np.empty((height, data.shape[1]), data.dtype),
        np.empty_like(right),
        0.0,
    )
    sums, terms = by_column.reshape(-1), part.reshape(-1)
    for start in range(0, len(data), height):
        rows = left[start : start + height]
        ratios = scratch[: len(rows)]
        np.dot(rows, right, ratios)
        x, m = data[start : start + height].reshape(-1), ratios.reshape(-1)
        likelihood += log_sum(x, m) if data.itemsize == 8 else _single_log_sum(x, m)
        for cell in range(len(x)):
            m[cell] = x[cell] / m[cell] if x[cell] > 0 else 0
        np.dot(ratios, right.T, by_row[start : start + height])
        np.dot(rows.T, ratios, part)
        for n in range(len(sums)):
            sums[n] += terms[n]
    return by_row, by_column, likelihood


@kernel
def _single_log_sum(data: Floats, model: Floats) -> float:
    """`log_sum` to single precision, at twice the pace. The model is positive."""
    one, zero, result = np.float32(1), np.float32(0), 0.0
    for start in range(0, len(model), 256):
        x, m, part = data[start : start + 256], model[start : start + 256], zero
        for n in range(len(m)):
            bits = np.float32(m[n]).view(np.int32)
            power = np.int32(np.int32(bits - _BITS_OF_ROOT_HALF) >> 23)
            f = np.int32(bits - np.int32(power << 23)).view(np.float32)
            s = (f - one) / (f + one)
            z = s * s
            series = s * (_TERMS[0] + z * (_TERMS[1] + z * (_TERMS[2] + z * _TERMS[3])))
            part += max(np.float32(x[n]), zero) * (np.float32(power) * _LOG_2 + series)
        result += float(part)
    return result


@kernel
def _maximise(
    stack: Floats, parts: Floats, bounds: Rows, rank: int, classes: Rows, cells: Rows, gaps: Floats
) -> float:
    """Make the parts the new factors. Returns the old model's weighted sum over all cells.

    `classes` bounds each mode's classes, and the `cells` of classes lack the weights `gaps`.
    """
    modes, columns = len(bounds) - 1, stack.shape[1]
    sums, unseen = np.zeros((classes[-1], columns)), np.zeros((classes[-1], columns))
    whole, product, mass = np.ones(columns), np.empty(columns), 0.0
    for mode in range(modes):
        n, product[:] = classes[mode], 0
        for i in range(bounds[mode], bounds[mode + 1]):
            for r in range(columns):
                sums[n, r] += stack[i, r]
                product[r] += stack[i, r]
            n = _next(n, classes, mode)
        for r in range(columns):
            whole[r] *= product[r]
    for cell in range(len(gaps)):
        product[:] = gaps[cell]
        for mode in range(modes):
            for r in range(columns):
                product[r] *= sums[cells[cell, mode], r]
        for mode in range(modes):
            for r in range(columns):
                unseen[cells[cell, mode], r] += product[r]
    for n in range(len(sums)):
        for r in range(columns):
            mass -= unseen[n, r] * (n < classes[1])
            unseen[n, r] /= sums[n, r] + TINY
    new, old = np.empty(columns), np.empty(columns)
    for mode in range(modes):
        n, new[:], old[:] = classes[mode], TINY, TINY
        for i in range(bounds[mode], bounds[mode + 1]):
            for r in range(columns):
                parts[i, r] += stack[i, r] * unseen[n, r]
                new[r] += parts[i, r]
                old[r] += stack[i, r]
            n = _next(n, classes, mode)
        # A fixed κ would swamp the columns of a long mode, whose entries are far below it.
        lift = KAPPA / (bounds[mode + 1] - bounds[mode])
        for r in range(columns):
            product[r] = (new[r] if mode == modes - 1 else 1.0) * (r < rank)
            new[r], old[r] = 1 / new[r], 1 / old[r]
        for i in range(bounds[mode], bounds[mode + 1]):
            for r in range(columns):
                before, after = stack[i, r] * old[r], parts[i, r] * new[r]
                after += lift * ((before < KAPPA_TOL) & (after > before))
                stack[i, r] = (FLOOR if after < FLOOR else after) * product[r]
    return mass + whole.sum()


@inlined
def _next(n: int, classes: Rows, mode: int) -> int:
    return n + 1 if n + 1 < classes[mode + 1] else classes[mode]


@kernel
def _grow(entries: Floats, previous: Floats, momentum: float) -> None:
    """Repeat part of each entry's relative change, which keeps it positive."""
    for n in range(len(entries)):
        entries[n] *= min(entries[n] / (previous[n] + TINY), 2.0) * momentum + (1 - momentum)
