"""Names for the modes of stacked matrices, which a file leaves as slice, row and column."""

from __future__ import annotations

from collections.abc import Sequence

from autoten_core.data.tensor import Tensor
from autoten_core.reading.axes import distinct
from autoten_core.shaping.scatter import fluorescence_axes

_CALENDAR = {"month-of-year": "Month", "weekday": "Weekday"}


def proposed_names(tensor: Tensor, corner: Sequence[str]) -> tuple[str, ...]:
    """Per mode, a name from the matrices' corner, or from the mode's labels, or none."""
    given = ["", *corner, "", ""]
    if (axes := fluorescence_axes(tensor)) and 0 not in axes:
        given = ["sample", *("excitation" if n == axes[0] else "emission" for n in (1, 2))]
    names = distinct(
        " ".join(side.split()) or _CALENDAR.get(mode.unit, mode.name)
        for mode, side in zip(tensor.modes, given, strict=False)
    )
    return tuple(
        "" if new == old.name else new for new, old in zip(names, tensor.modes, strict=True)
    )
