"""How large a tensor the Bayesian baseline takes. Light, so that it is checked before a sweep."""

from autoten_core.data.limits import require_at_most
from autoten_core.data.tensor import Tensor

MAX_CELLS = 10_000_000
# With missing cells, every entry of every mode has a covariance matrix of its own.
MAX_COVARIANCE_NUMBERS = 20_000_000


def check_bayesian(tensor: Tensor, max_rank: int) -> None:
    """Refuse a Bayesian fit that is past its limits."""
    missing = tensor.missing.shape[1]
    require_at_most(
        tensor.nonzeros + missing,
        MAX_CELLS,
        "For the Bayesian fit, the number of non-zero and missing cells",
        "use coarser bins or leave this baseline out",
    )
    if missing:
        require_at_most(
            sum(map(len, tensor.occupied)) * max_rank**2,
            MAX_COVARIANCE_NUMBERS,
            "For the Bayesian fit with missing cells, the modes' entries times the rank squared",
            "lower the maximum rank or leave this baseline out",
        )
