"""One entry of a mode that is so much larger than the others that it would rule every model."""

from __future__ import annotations

import re

import numpy as np

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.scaling import slice_norms
from autoten_core.shaping.units import FEW_SAMPLES, MEASURE_NAMES, UNLIKE


def outlier_warning(tensor: Tensor) -> Note | None:
    """Names the entry, and offers to leave it out.

    Its distance from the next largest must be far greater than the range of all the others.
    Measures have units of their own, and a log may have a hub, so neither is judged.
    """
    if tensor.nonzeros < 0.5 * (np.prod(tensor.shape, dtype=float) - tensor.missing.shape[1]):
        return None
    for axis, mode in enumerate(tensor.modes):
        if mode.size < FEW_SAMPLES or re.fullmatch(MEASURE_NAMES, mode.name):
            continue
        norms = slice_norms(tensor, axis)
        *others, largest = np.sort(norms[norms > 0])
        if len(others) > 2 and largest / others[-1] > max(UNLIKE, others[-1] / others[0]):
            label = mode.names([norms.argmax()])[0]
            times = float(f"{largest / np.median(others):.2g}")
            cause = (
                f"Entry {label} of {mode.name} is about {times:,.0f} times the size of the others, "
                "so it would rule the patterns"
            )
            remedy = Remedy("leave it out", {"prepare": [f"drop:{mode.name}={label}", "auto"]})
            return Note(cause, remedy, warning=True)
    return None
