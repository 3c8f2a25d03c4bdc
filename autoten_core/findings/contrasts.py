"""Patterns of prepared data in words: above and below the average, and in the data's own units."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode, axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.findings.components import strongest
from autoten_core.findings.titles import cell_title, entry_title, roughly, standing_out
from autoten_core.models.congruence import congruence, cosines
from autoten_core.models.cp import values_at
from autoten_core.shaping.centring import Centre
from autoten_core.shaping.preparation import changed_values, own_units, preparation_of

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# Two components cancel when their congruence is below this.
CANCELLING = -0.8
# Two components are alike in a mode from the first cosine, and apart below the second.
ALIKE, APART = 0.99, 0.2
# A title also names a second entry whose loading is at least this share of the first's.
COMPANION = 0.6


def centred_axis(tensor: Tensor) -> int | None:
    """The mode whose entries a pattern sets against their average, if the data was centred."""
    names = [step.mode for step in tensor.steps if isinstance(step, Centre)]
    return axis_of(tensor.modes, names[-1]) if names else None


def upward(columns: Sequence[Floats], axis: int) -> int:
    """The sign of this mode's loadings that means above the average, where the others peak."""
    return int(
        np.prod([np.sign(c[np.abs(c).argmax()]) for n, c in enumerate(columns) if n != axis])
    )


def contrast_title(modes: Sequence[Mode], columns: Sequence[Floats], axis: int) -> str:
    """As in "Sodium against Urea · week 3–6: Ann above the average, Bob below"."""
    where = [
        words
        for n, (mode, column) in enumerate(zip(modes, columns, strict=True))
        if n != axis and mode.size > 1 and (words := _both_signs(mode, column))
    ]
    column = columns[axis] * upward(columns, axis)
    high, low = (entry_title(modes[axis], int(n)) for n in (column.argmax(), column.argmin()))
    if column.min() >= 0 or column.max() <= 0:
        ends = f"{high} above the average" if column.max() > 0 else f"{low} below the average"
    else:
        ends = f"{high} above the average, {low} below"
    return f"{' · '.join(where)}: {ends}" if where else ends


def _both_signs(mode: Mode, column: Floats) -> str:
    """What stands out in a mode; among names, with what goes with it or runs against it."""
    words = "".join(standing_out(mode, column)[:1])
    if mode.kind not in ("category", "place"):
        return words
    first, *others = strongest(column, 3)
    ratios = {n: column[n] / column[first] for n in others}
    if not words:
        return f"every {mode.name}" if mode.labels is not None else ""
    along = [entry_title(mode, n) for n, ratio in ratios.items() if ratio >= COMPANION]
    against = [entry_title(mode, n) for n, ratio in ratios.items() if ratio <= -COMPANION]
    return " against ".join([" and ".join([words, *along[:1]]), *against[:1]])


def in_own_units(tensor: Tensor, cp: CPTensor, component: int) -> str:
    """What one component by itself gives at its peak, if the steps that changed values undo."""
    weights, factors = cp
    columns = [factor[:, component] for factor in factors]
    if not changed_values(tensor) or not all(column.any() for column in columns):
        return ""
    peak = [np.abs(column).argmax() for column in columns]
    cells = np.array([peak] * 3, dtype=np.int32).T.copy()
    if (axis := centred_axis(tensor)) is not None:
        column = columns[axis] * upward(columns, axis)
        cells[axis, :2] = column.argmax(), column.argmin()
    parts = values_at((weights[[component]], [c[:, None] for c in columns]), cells) * [1, 1, 0]
    values, in_force = own_units(tensor, parts, cells)
    if in_force or not np.isfinite(values).all():
        return ""
    high, low, level = roughly(values)
    if axis is None:
        return f"This pattern alone gives {high} at its peak: {cell_title(tensor.modes, peak)}."
    others = [mode for n, mode in enumerate(tensor.modes) if n != axis]
    top, bottom = (entry_title(tensor.modes[axis], n) for n in cells[axis, :2])
    return (
        f"At {cell_title(others, np.delete(peak, axis))}, this pattern alone gives {high} for "
        f"{top} and {low} for {bottom}, around a typical {level}."
    )


def cancelling(cp: CPTensor) -> dict[int, int]:
    """Each component that another one largely undoes, with that other one."""
    likeness = congruence(cp[1], cp[1])
    return {n: int(row.argmin()) for n, row in enumerate(likeness) if row.min() < CANCELLING}


def unsettled(cp: CPTensor, nonnegative: Collection[int]) -> dict[int, tuple[int, list[int]]]:
    """Each component that could trade parts with another: that other, and where they are alike.

    Two that differ in only two modes form a matrix, which splits in many ways. A non-negative
    mode in which they are apart holds the split in place.
    """
    likeness = np.abs([cosines(factor, factor) for factor in cp[1]])
    loose = (likeness < ALIKE).sum(axis=0) <= 2
    loose &= (likeness[list(nonnegative)] >= APART).all(axis=0)
    np.fill_diagonal(loose, False)
    return {
        int(n): (int(other), np.flatnonzero(likeness[:, n, other] >= ALIKE).tolist())
        for n, other in np.argwhere(loose)[::-1]
    }


def preparation_text(tensor: Tensor) -> str:
    """What was done before fitting, and what the values beside the patterns are; else nothing."""
    if not (steps := preparation_of(tensor)):
        return ""
    done = f"Before fitting, AutoTen {'; '.join(map(str, steps))}."
    if not changed_values(tensor):
        return done
    in_force = own_units(tensor, np.zeros(1), np.zeros((tensor.ndim, 1), dtype=np.int32))[1]
    if in_force:
        return f"{done} Values are shown as they were after it {in_force[-1]}."
    return f"{done} Loadings and shares are of the prepared data; values are in their own units."
