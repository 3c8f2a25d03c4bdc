"""One point of a quality curve: all that selection knows about a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass

# Is told the fraction of a point's work that is done.
Progress = Callable[[float], object]

SOLID, LOCAL, TENTATIVE = GRADES = ("solid", "local", "tentative")


@dataclass(frozen=True)
class Point:
    """The best model of one method at one rank. Every field is plain JSON.

    `loss` is free of units: the relative error for the Frobenius methods, and the KL divergence
    per unit of data for CP-APR. The fields from `heldout` on come from the folds, and stay empty
    for a method that is not graded. Those with a value per component have the heaviest first.
    """

    method: str
    rank: int
    raw: float
    loss: float
    converged: bool
    iterations: int
    seconds: float = 0.0
    # The mode that held the weights when CORCONDIA was computed.
    weighted_axis: int = 0
    # The share of the data's variance (or deviance) that the model explains.
    explained: float | None = None
    # Whether this is the primary method: the one whose loss suits the data.
    suits: bool = False
    # The most negative congruence between two components; near -1 they cancel each other.
    degeneracy: float | None = None
    # The share of rank 1's loss on held-out fibres that this rank removes, in the direction in
    # which that is most. With its standard error.
    heldout: float | None = None
    heldout_error: float | None = None
    # Per direction of the fibres, the held-out loss in parts that are the same at every rank.
    # At rank 1, each direction's parts add up to 1.
    heldout_losses: tuple[tuple[float, ...], ...] = ()
    # Run folders of format 1 held out single cells: `heldout`, split over random groups of those.
    heldout_parts: tuple[float, ...] = ()
    # Per component: its mean congruence with its matches, and the share of folds that hold one.
    agreement: tuple[float, ...] = ()
    found_again: tuple[float, ...] = ()
    grades: tuple[str, ...] = ()
    # Set by the migration of an older run on the point that its release chose by default: the
    # reason that it gave, and whether it took the range of ranks for too short.
    inherited_reason: str = ""
    inherited_too_short: bool = False
    # The mode whose entries were split into two halves, if the data is a set of samples.
    sample_axis: int | None = None

    @property
    def corcondia(self) -> float:
        return max(self.raw, 0.0)

    @property
    def holding(self) -> int:
        """How many of the patterns are solid or local."""
        return len(self.grades) - self.grades.count(TENTATIVE)
