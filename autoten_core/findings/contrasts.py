"""Contrasts in centred data, and pairs of components that the data hardly tells apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.findings.model import Findings, cached
from autoten_core.models.congruence import congruence, cosines
from autoten_core.shaping.centring import Centre

# Two components cancel when their congruence is below this.
CANCELLING = -0.8
# Two components are alike in a mode from the first cosine, and apart below the second.
ALIKE, APART = 0.99, 0.2


def centred_axis(tensor: Tensor) -> int | None:
    """The mode whose entries a pattern sets against their average, if the data was centred."""
    names = [step.mode for step in tensor.steps if isinstance(step, Centre)]
    return axis_of(tensor.modes, names[-1]) if names else None


def upward(columns: Sequence[Floats], axis: int) -> int:
    """The sign of this mode's loadings that means above the average, where the others peak."""
    return int(
        np.prod([np.sign(c[np.abs(c).argmax()]) for n, c in enumerate(columns) if n != axis])
    )


def above_average_sign(findings: Findings, component: int, axis: int) -> int:
    """The sign of the loadings that are above the average; 0 unless this mode was centred."""
    centred = axis == centred_axis(findings.tensor)
    return upward(findings.patterns[component].loadings, axis) if centred else 0


@cached
def cancelling(findings: Findings) -> dict[int, int]:
    """Each component that another one largely undoes, with that other one."""
    likeness = congruence(findings.cp[1], findings.cp[1])
    return {n: int(row.argmin()) for n, row in enumerate(likeness) if row.min() < CANCELLING}


@cached
def unsettled(findings: Findings) -> dict[int, tuple[int, list[int]]]:
    """Each component that could trade parts with another: that other, and where they are alike.

    Two that differ in only two modes form a matrix, which splits in many ways. A non-negative
    mode in which they are apart holds the split in place.
    """
    nonnegative = [axis for axis in range(findings.tensor.ndim) if not findings.signed(axis)]
    likeness = np.abs([cosines(factor, factor) for factor in findings.cp[1]])
    loose = (likeness < ALIKE).sum(axis=0) <= 2
    loose &= (likeness[nonnegative] >= APART).all(axis=0)
    np.fill_diagonal(loose, False)
    return {
        int(n): (int(other), np.flatnonzero(likeness[:, n, other] >= ALIKE).tolist())
        for n, other in np.argwhere(loose)[::-1]
    }
