"""The logarithm of single measures, and which of them gain by it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats, Indices
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.data.wording import in_words
from autoten_core.shaping.grid import from_grid, known_mean, slices, to_grid
from autoten_core.shaping.scaling import AlongMode, places
from autoten_core.shaping.units import MANY_MEASURES, slice_sizes, table_of

# A measure counts as skewed from this skewness on.
SKEWED = 1.0
# A logarithm must shrink what a few patterns leave unexplained of its measure by this factor.
LOG_GAIN = 1.75


@dataclass(frozen=True)
class LogSkewed(AlongMode, kind="log-skewed"):
    """The natural logarithm of those entries of a mode that are positive and skewed.

    Unlike log(1 + x), it turns a change of units into an offset, which centring removes. If some
    of these entries are `worth_logging`, the others are left as they are.
    """

    labels: tuple[str, ...] = field(default=(), compare=False)

    def learn(self, data: Tensor) -> Self:
        axis = axis_of(data.modes, self.mode)
        grid = to_grid(data, "A logarithm")
        table = table_of(grid / np.abs(data.values).max(), data.modes, axis)
        if not (chosen := worth_logging(table)).any():
            chosen = skewed(slices(table, 1))
        if not chosen.any():
            raise InputError(
                f"No entry of {self.mode} is both above 0 throughout and skewed; leave this step "
                "out, or take log(1 + x) of every value."
            )
        return replace(self, labels=tuple(data.modes[axis].names(np.flatnonzero(chosen))))

    def apply(self, data: Tensor) -> Tensor:
        axis, grid = axis_of(data.modes, self.mode), to_grid(data, "A logarithm")
        rows, chosen = np.moveaxis(grid, axis, 0), places(self.labels, data.modes[axis]) >= 0
        if unfit := int((rows[chosen] <= 0).sum()):
            raise InputError(
                f"{in_words(self.labels, 5)} must be above 0 for a logarithm, but {unfit:,} values "
                "are not; correct them, or leave them empty."
            )
        rows[chosen] = np.log(rows[chosen])
        return from_grid(data, grid, "The logarithm")

    def undo(self, values: Floats, cells: Indices, modes: tuple[Mode, ...]) -> Floats:
        axis = axis_of(modes, self.mode)
        chosen = places(self.labels, modes[axis])[cells[axis]] >= 0
        return np.exp(values, where=chosen, out=np.array(values, dtype=float))

    def __str__(self) -> str:
        return (
            f"took the logarithm of {in_words(self.labels, 5) or f'skewed entries of {self.mode}'}"
        )


def worth_logging(table: Floats) -> NDArray[np.bool_]:
    """Which skewed measures of samples × measures × rest are closer to a few patterns when logged.

    A sum of patterns is often skewed too, and a logarithm would bend it into many. Such a measure
    seems to gain while the others are unlogged, so it is judged again after them, more leniently.
    """
    candidates = skewed(slices(table, 1))
    if len(candidates) >= MANY_MEASURES:
        return _all_or_none(table, candidates)
    table = table[:: len(table) // 200 + 1, :, :: table[0].size // 200 + 1].copy()
    if not (clear := _gaining(table, candidates, LOG_GAIN)).any():
        return clear
    table[:, clear] = np.log(table[:, clear])
    return clear | _gaining(table, candidates & ~clear, np.sqrt(LOG_GAIN))


def _all_or_none(table: Floats, candidates: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Measures of one kind get one decision: all that are positive are logged, or none."""
    positive = np.asarray(~(slices(table, 1) <= 0).any(axis=1))
    if not candidates.any() or positive.mean() < 0.5:
        return np.zeros_like(positive)
    some = table[:: len(table) // 200 + 1, positive][:, :: positive.sum() // 200 + 1]
    some = some[:, :, :: some[0].size // 1000 + 1]
    gaining = _gaining(some, np.ones(some.shape[1], dtype=bool), np.sqrt(LOG_GAIN))
    return positive if gaining.mean() > 0.5 else np.zeros_like(positive)


def _gaining(table: Floats, chosen: NDArray[np.bool_], factor: float) -> NDArray[np.bool_]:
    """The chosen measures whose error, over the small ranks, logarithms shrink by this factor.

    As Box and Cox did, a measure is divided by its geometric mean, which puts its errors on the
    scale of its logarithm's.
    """
    if not chosen.any():
        return chosen
    plain, logged = table.copy(), table.copy()
    logs = np.log(table[:, chosen])
    logged[:, chosen], plain[:, chosen] = logs, np.exp(logs - known_mean(logs, (0, 2)))
    return chosen & (np.log(_errors(plain) / _errors(logged)).mean(axis=0) > np.log(factor))


def _errors(table: Floats) -> Floats:
    """By rank and measure, the root mean square error of principal components over the samples."""
    centred = table - known_mean(table, 0)
    sizes = np.nan_to_num(slice_sizes(centred, 1)).clip(1e-12)
    target = (centred / sizes).reshape(len(table), -1)
    gaps, model, errors = np.isnan(target), np.zeros(target.shape), []
    for rank in range(1, min(8, max(min(target.shape) // 3, 1)) + 1):
        for _ in range(10 if gaps.any() else 1):
            filled = np.where(gaps, model, target)
            left, weights, right = np.linalg.svd(filled, full_matrices=False)
            model = left[:, :rank] * weights[:rank] @ right[:rank]
        errors.append((slice_sizes((target - model).reshape(table.shape), 1) * sizes).ravel())
    return np.array(errors).clip(1e-12)


def skewed(rows: Floats) -> NDArray[np.bool_]:
    """Which rows are positive, with a long upper tail that a logarithm shortens."""
    positive = ~(rows <= 0).any(axis=1)
    with np.errstate(all="ignore"):
        rows = rows / known_mean(rows, 1)
        before, after = _skewness(rows), _skewness(np.log(rows))
    return positive & (before > SKEWED) & (np.abs(after) < before)


def _skewness(rows: Floats) -> Floats:
    centred = rows - known_mean(rows, 1)
    return (known_mean(centred**3, 1) / known_mean(centred**2, 1) ** 1.5)[:, 0]
