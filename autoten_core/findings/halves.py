"""The split-half comparison: each pattern's spectra, as two halves of the samples give them."""

from __future__ import annotations

from typing import NamedTuple

from autoten_core.data.arrays import Floats
from autoten_core.findings.model import Findings, cached
from autoten_core.models.congruence import cosines

# Chemists take two spectra for the same from this congruence.
SAME_SPECTRUM = 0.95
# Samples are measured nearly everywhere. Emptier data is a log, whose names are no samples.
FILLED = 0.5


class Halves(NamedTuple):
    """Along one ordered mode: each half's loadings, and the congruence of each component's two."""

    axis: int
    first: Floats
    second: Floats
    congruence: Floats


@cached
def split_halves(findings: Findings) -> list[Halves]:
    """A comparison for each ordered mode; none unless the data is a graded set of samples."""
    tensor, fitted = findings.tensor, findings.fitted
    if not (fitted and fitted.halves) or tensor.density < FILLED:
        return []
    rank, found = fitted.point.rank, []
    for axis, both in enumerate(tensor.expand(fitted.halves)):
        mode, first, second = tensor.modes[axis], both[:, :rank], both[:, rank:]
        if mode.kind in ("number", "time") and mode.size > 1:
            found.append(Halves(axis, first, second, cosines(first, second).diagonal()))
    return found
