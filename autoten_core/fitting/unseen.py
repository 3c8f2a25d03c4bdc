"""Keeping a fit from running away in cells that it cannot see.

A component can lower the loss a little by growing without limit where nothing was observed. So
those cells count as zeros with a small weight. The weight shrinks with the share of the data that
is unexplained, so an exact fit stays exact.
"""

from dataclasses import replace

from tensorly.cp_tensor import CPTensor

from autoten_core.fitting.problem import FAINTEST, Problem
from autoten_core.models import tuning
from autoten_core.models.cp import values_at
from autoten_core.models.losses import Loss


def unseen_weight(unexplained: float) -> float:
    return max(tuning.UNSEEN_WEIGHT * min(unexplained, 1), FAINTEST)


def restrained(problem: Problem, unexplained: float) -> Problem:
    """The problem with that weight on its missing cells; less, if they outnumber the observed."""
    missing = problem.tensor.missing.shape[1]
    if not missing:
        return problem
    weight = unseen_weight(unexplained) * min(problem.observed_cells / missing, 1)
    return replace(problem, missing_weight=weight)


def runs_away(problem: Problem, free: CPTensor, held: CPTensor, loss: Loss) -> bool:
    """Whether a model, once set `free`, is far larger in the missing cells than when `held`."""
    cells = problem.tensor.missing
    sizes = [loss.amounts(values_at(cp, cells)).sum() for cp in (free, held)]
    return sizes[0] > (1 + tuning.RUNAWAY) * sizes[1]
