"""Confidence intervals on the loadings, from the scatter among the folds."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from autoten_core.data.arrays import Floats
from autoten_core.models import tuning
from autoten_core.models.model import Canonical, Model
from autoten_core.validation.stability import Match


def half_widths(model: Model[Canonical], matches: Sequence[Match], event: float) -> list[Floats]:
    """Per mode, the half-widths of 90% intervals, by the delete-d jackknife.

    A fit to a share s of the data differs from the whole's by (1 − s) / s times the whole's
    variance.
    """
    kept = (1 - 1 / tuning.CLASSES) * matches[0].fold.sampled
    quantile = stdtrit(max(len(matches) - len(matches) // tuning.CLASSES, 2), 0.95)
    result = []
    for mode, factor in enumerate(model.factors):
        variance = sum((match.factors[mode] - factor) ** 2 for match in matches) / len(matches)
        errors = np.sqrt(variance * kept / (1 - kept))
        floor = model.method.loss.error_floor(errors, factor, model.weights, event)
        result.append(quantile * np.maximum(errors, floor))
    return result
