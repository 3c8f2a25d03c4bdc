"""CP fits: one file per method, over compiled sparse kernels or BLAS."""

from autoten_core.fitting.fit import fit_model
from autoten_core.fitting.problem import Problem
from autoten_core.fitting.warm import warm_up

__all__ = ["Problem", "fit_model", "warm_up"]
