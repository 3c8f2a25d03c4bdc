"""Whether a model's components are found again, and whether they cancel each other."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from tensorly.cp_tensor import CPTensor

from autoten_core.congruence import congruence


def agreement(best: CPTensor, others: Sequence[CPTensor]) -> tuple[float, ...]:
    """Per component, its mean congruence with its one-to-one match in each other start."""
    if not others:
        return ()
    matched = []
    for other in others:
        alike = congruence(best.factors, other.factors)
        matched.append(alike[linear_sum_assignment(alike, maximize=True)])
    return tuple(np.mean(matched, axis=0).clip(0, 1).tolist())


def degeneracy(cp: CPTensor) -> float:
    """The lowest congruence between two components; 1 for a single component."""
    return float(congruence(cp.factors, cp.factors).min())
