"""Find entries by name, and the components that each belongs to."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.findings.components import belonging

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

SMALLEST_SHARE = 0.01


def find_entries(tensor: Tensor, text: str) -> pd.DataFrame:
    """The entries whose label holds `text` in any letter case: axis, entry, label.

    Whole matches come first, then labels that start with the text, then the rest.
    """
    wanted = text.strip().casefold()
    found = [
        (folded != wanted, not folded.startswith(wanted), axis, entry, label)
        for axis, mode in enumerate(tensor.modes if wanted else ())
        for entry, label in enumerate(mode.names())
        if wanted in (folded := label.casefold())
    ]
    return pd.DataFrame([match[2:] for match in sorted(found)], columns=["axis", "entry", "label"])


def memberships(cp: CPTensor, axis: int, entry: int) -> pd.DataFrame:
    """The components that hold an entry, largest share first: component, share, loading, place.

    `share` is the entry's part in that component, and `place` is 1 where it is the top entry.
    """
    weights, factor = cp[0], cp[1][axis]
    share = belonging(weights, factor[entry])
    components = np.argsort(-share, kind="stable")[: (share >= SMALLEST_SHARE).sum()]
    loadings = factor[entry, components]
    return pd.DataFrame(
        {
            "component": components,
            "share": share[components],
            "loading": loadings,
            "place": (np.abs(factor[:, components]) > np.abs(loadings)).sum(axis=0) + 1,
        }
    )
