"""A mode's loadings with their intervals, and the entry on which a component rests."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.findings.model import Findings, cached
from autoten_core.models.congruence import concentration


@cached
def intervals(findings: Findings, axis: int) -> tuple[Floats, Floats] | None:
    """The low and high ends of the 90% intervals on a mode's loadings, if it was graded."""
    if not (findings.fitted and findings.fitted.half_widths):
        return None
    half_widths = findings.tensor.expand(findings.fitted.half_widths)[axis]
    factor = known_loadings(findings, axis)
    # Columns have unit norm, so no loading can lie beyond 1.
    largest = np.maximum(np.abs(findings.cp[1][axis]).max(axis=0), 1)
    ceiling = np.where(np.isclose(largest, 1), 1, np.inf)
    floor = -ceiling if findings.signed(axis) else 0
    return np.maximum(factor - half_widths, floor), np.minimum(
        factor + half_widths, np.maximum(ceiling, factor)
    )


def loadings_table(findings: Findings, axis: int) -> pd.DataFrame:
    """A row for each component and entry: component (from 1), label, loading, low and high."""
    mode, factor = findings.tensor.modes[axis], known_loadings(findings, axis)
    unknown = np.full(factor.shape, np.nan)
    low, high = intervals(findings, axis) or (unknown, unknown)
    ends = {"loading": factor, "low": low, "high": high}
    return pd.DataFrame(
        {
            "component": np.repeat(np.arange(1, findings.rank + 1), mode.size),
            "label": mode.names() * findings.rank,
            **{name: numbers.T.ravel() for name, numbers in ends.items()},
        }
    )


def dominant_entry(findings: Findings, component: int) -> tuple[int, int]:
    """The axis and the entry in which a component is most concentrated."""
    columns = findings.patterns[component].loadings
    axis = int(concentration([column[:, None] for column in columns], findings.loss).argmax())
    return axis, int(np.abs(columns[axis]).argmax())


@cached
def unobserved(findings: Findings, axis: int) -> NDArray[np.bool_]:
    """Which entries of a mode have only missing cells. The model says nothing about those."""
    shape, missing = findings.tensor.shape, findings.tensor.missing[axis]
    return np.bincount(missing, minlength=shape[axis]) == float(math.prod(shape) // shape[axis])


@cached
def known_loadings(findings: Findings, axis: int) -> Floats:
    """A mode's factor, with NaN for the entries that have no value at all."""
    gaps, factor = unobserved(findings, axis), findings.cp[1][axis]
    return np.where(gaps[:, None], np.nan, factor) if gaps.any() else factor
