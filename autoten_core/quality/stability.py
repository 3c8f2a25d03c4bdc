"""Whether a model's components are found again, and whether they cancel each other."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from tensorly.cp_tensor import CPTensor

from autoten_core.congruence import congruence, cosines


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


def redrawn(cp: CPTensor, seed: Sequence[int]) -> CPTensor:
    """The model with its most dispensable component replaced by a light, random one.

    A fit stalls when two components share one pattern while another covers two. Two components
    alike in all modes but one add up to a single one, so the lighter can go and look elsewhere.
    """
    alike = np.sort(np.abs([cosines(factor, factor) for factor in cp.factors]), axis=0)
    alike = alike[1:].prod(axis=0)
    np.fill_diagonal(alike, 0)
    spare = (cp.weights * (1.001 - alike.max(axis=1))).argmin()
    weights, factors = cp.weights.copy(), [factor.copy() for factor in cp.factors]
    rng = np.random.default_rng(seed)
    for factor in factors:
        column = rng.random(len(factor))
        factor[:, spare] = column / column.sum() * np.abs(factor).sum(axis=0).max()
    weights[spare] = weights.mean() / 10
    return CPTensor((weights, factors))
