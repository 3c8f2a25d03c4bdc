"""One point of a quality curve: all that selection knows about a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass

# Is told the fraction of a point's work that is done.
Progress = Callable[[float], object]


@dataclass(frozen=True)
class Point:
    """The best start of one method at one rank. Every field is plain JSON.

    `loss` is free of units: the relative error for the Frobenius methods, and the KL divergence
    per unit of data for CP-APR. The fields after `seconds` are the evidence beside CORCONDIA;
    they stay empty in a sweep without evidence.
    """

    method: str
    rank: int
    raw: float
    loss: float
    converged: bool
    iterations: int
    seconds: float
    # The share of the data's variance (or deviance) that the model explains.
    explained: float | None = None
    # How much better than the rank-1 model this rank predicts held-out data, as a share; 0 at
    # rank 1. With its standard error.
    heldout: float | None = None
    heldout_error: float | None = None
    # `heldout` split over random groups of the held-out cells. Every rank has the same groups, so
    # the difference between two ranks has a standard error of its own.
    heldout_parts: tuple[float, ...] = ()
    # Whether this method's loss is the one that suits the data.
    suits: bool = False
    # Per component, heaviest first: how closely other starts found it again, from 0 to 1.
    agreement: tuple[float, ...] = ()
    # The most negative congruence between two components; near -1 they cancel each other.
    degeneracy: float | None = None

    @property
    def corcondia(self) -> float:
        return max(self.raw, 0.0)
