"""A model of fluorescence spectra as compounds: their spectra, their peaks, and Fmax."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from autoten_core.findings.loadings import unobserved
from autoten_core.findings.model import Findings, cached
from autoten_core.shaping.preparation import preparation_of
from autoten_core.shaping.scaling import Scale
from autoten_core.shaping.scatter import Scatter, fluorescence_axes, wavelengths

# A further peak counts if it rises this far, as a share of the highest, above the dip beside it.
PROMINENCE = 0.15


@dataclass(frozen=True, eq=False)
class Fluorescence:
    """Each table has a column for each component, from 1.

    `excitation` and `emission` go by rising wavelength, and peak at 1. `fmax` is each sample's
    intensity at both peaks. Scaling is undone; `own_units` is false if other steps could not be.
    """

    excitation: pd.DataFrame
    emission: pd.DataFrame
    fmax: pd.DataFrame
    sample_axis: int
    own_units: bool

    def peaks(self, component: int) -> tuple[list[float], float]:
        """A component's excitation peaks, the highest first, and its emission peak, in nm.

        A compound emits at one peak; a second is usually the instrument's echo at twice the first.
        """
        return _peaks(self.excitation[component + 1]), self.emission[component + 1].idxmax()


@cached
def fluorescence(findings: Findings) -> Fluorescence | None:
    """None unless the tensor holds one excitation–emission matrix for each sample."""
    tensor, cp = findings.tensor, findings.cp
    if tensor.ndim != 3 or (axes := fluorescence_axes(tensor)) is None:
        return None
    steps, factors = preparation_of(tensor), list(cp[1])
    for step in steps:
        for axis, mode in enumerate(tensor.modes):
            if isinstance(step, Scale) and step.mode == mode.name:
                factors[axis] = factors[axis] * step.divisors(mode)[:, None]
    numbers, spectra, heights = range(1, len(cp[0]) + 1), [], cp[0]
    for axis in axes:
        factor, nm = factors[axis], wavelengths(tensor.modes[axis])
        peak = factor[np.abs(factor).argmax(axis=0), np.arange(len(heights))]
        spectrum = pd.DataFrame(factor / np.where(peak == 0, 1, peak), nm, numbers)
        spectra.append(spectrum.iloc[tensor.occupied[axis]].sort_index())
        heights = heights * peak
    (axis,) = {0, 1, 2} - set(axes)
    samples = pd.Index(tensor.modes[axis].names(), name=tensor.modes[axis].name)
    fmax = pd.DataFrame(factors[axis] * heights, samples, numbers)
    fmax.iloc[unobserved(findings, axis)] = np.nan
    linear = all(isinstance(step, Scale | Scatter) for step in steps)
    return Fluorescence(spectra[0], spectra[1], fmax, axis, linear)


def _peaks(spectrum: pd.Series) -> list[float]:
    from scipy.signal import find_peaks

    heights = spectrum.to_numpy()
    places = find_peaks(np.pad(heights, 1), prominence=PROMINENCE)[0] - 1
    places = places[np.argsort(-heights[places], kind="stable")[:2]]
    return spectrum.index[places if len(places) else [0]].tolist()
