"""How two groups of samples differ in the data, at the entries that lead a pattern."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.findings.associations import associations_of
from autoten_core.findings.components import strongest
from autoten_core.findings.contrasts import above_average_sign, centred_axis
from autoten_core.findings.model import Findings, cached_with_metadata
from autoten_core.findings.variables import variables

# The measures that are compared: at most this many, with at least this share of the top loading.
MOST_MEASURES, LEAST_LOADING = 12, 0.5


class GroupContrast(NamedTuple):
    """Two groups at opposite ends of a pattern of centred data."""

    column: str
    high: str
    low: str
    # How often an entry of the first group lies further up the pattern than one of the second.
    auc: float
    # The mode of measures, and those of its leading entries whose observed mean is higher, or
    # lower, in the first group.
    axis: int
    higher: list[int]
    lower: list[int]


@cached_with_metadata
def group_contrast(findings: Findings, component: int) -> GroupContrast | None:
    """The surest such contrast, if a variable of the centred mode goes with this pattern."""
    tensor, samples = findings.tensor, centred_axis(findings.tensor)
    if samples is None or not variables(findings):
        return None
    tests = associations_of(findings)
    tests = tests[(tests.component == component + 1) & tests.holds & tests.clear]
    for test in tests[tests.groups > 0].itertuples():
        variable = variables(findings)[test.variable]
        if variable.axis != samples:
            continue
        columns = findings.patterns[component].loadings
        sign = above_average_sign(findings, component, samples)
        high, low = (test.group, test.opposite)[:: sign or 1]
        active = np.isin(np.arange(tensor.shape[samples]), tensor.occupied[samples])
        first, second = ((variable.texts == text).to_numpy() & active for text in (high, low))
        others = [n for n in range(tensor.ndim) if n != samples]
        axis = max(others, key=lambda n: (tensor.modes[n].kind == "category", tensor.shape[n]))
        measures = strongest(columns[axis], MOST_MEASURES)
        sizes = np.abs(columns[axis][measures])
        measures = measures[sizes >= LEAST_LOADING * sizes[0]]
        modelled = np.sign(columns[axis][measures] * columns[axis][measures[0]])
        seen = np.array([_difference(findings, samples, first, second, axis, n) for n in measures])
        higher, lower = (measures[(modelled == s) & (s * seen > 0)].tolist() for s in (1, -1))
        auc = _auc(sign * columns[samples][first], sign * columns[samples][second])
        return GroupContrast(variable.column, high, low, auc, axis, higher, lower)
    return None


def _difference(
    findings: Findings, samples: int, first: np.ndarray, second: np.ndarray, axis: int, entry: int
) -> float:
    """The mean of one measure's observed cells in the first group, less that in the second."""
    tensor = findings.tensor
    (coords, values), size = tensor.entries(), tensor.shape[samples]
    own = coords[axis] == entry
    sums = np.bincount(coords[samples, own], values[own], size)
    gaps = np.bincount(tensor.missing[samples, tensor.missing[axis] == entry], minlength=size)
    cells = np.prod(tensor.shape, dtype=float) / size / tensor.shape[axis] - gaps
    if not (cells[first].any() and cells[second].any()):
        return 0.0
    return float(sums[first].sum() / cells[first].sum() - sums[second].sum() / cells[second].sum())


def _auc(first: Floats, second: Floats) -> float:
    ordered = np.sort(second)
    below = sum(ordered.searchsorted(first, side).sum() for side in ("left", "right"))
    return float(below / (2 * len(first) * len(second)))
