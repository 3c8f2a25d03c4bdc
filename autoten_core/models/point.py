"""One point of a quality curve: all that selection knows about a fitted model."""

from collections.abc import Callable
from dataclasses import dataclass

# Is told the fraction of a point's work that is done.
Progress = Callable[[float], object]

SOLID, LOCAL, TENTATIVE = GRADES = ("solid", "local", "tentative")


@dataclass(frozen=True)
class Evidence:
    """What is known about one component at one rank. `selection.grades` makes a grade of it."""

    # The folds, by number, that saw enough of it; and those of them that found it again.
    tested_in: tuple[int, ...]
    found_in: tuple[int, ...]
    # What it adds to the prediction of held-out fibres in its worst direction, as a share of what
    # it adds in its best. A group reaches nearly 1, and a habit or a piece of a pattern 0 or less.
    reach: float
    # Whether much of one mode's loadings lies in one entry.
    narrow: bool
    # Whether it is like a heavier component in all but two modes, and overlaps it in those.
    shares_profile: bool
    overlaps: bool
    # The component of the next smaller model that it came from, and how alike the two are.
    parent: int | None = None
    likeness_to_parent: float = 0.0


@dataclass(frozen=True)
class Point:
    """The best model of one method at one rank. It is stored as JSON.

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
    # Per component: its evidence, and its mean likeness to its closest match in each fold.
    components: tuple[Evidence, ...] = ()
    agreement: tuple[float, ...] = ()
    # The rank of the model that holds the components' parents; 0 if there is none.
    parent_rank: int = 0
    # The share of the data that goes to the leading component of its cell.
    purity: float | None = None
    # Per component: the share of the folds that hold it, and its grade. Both follow from the
    # evidence at all ranks, so they are worked out when points are read.
    found_again: tuple[float, ...] = ()
    grades: tuple[str, ...] = ()
    # Set by the migration of an older run on the point that its release chose by default: the
    # reason that it gave, and whether it took the range of ranks for too short.
    inherited_reason: str = ""
    inherited_too_short: bool = False
    # The mode whose entries were split into two halves, if the data is a set of samples.
    sample_axis: int | None = None
    # For a method that finds its own rank: the number of components that it started with.
    upper_bound: int = 0

    def __hash__(self) -> int:
        """Points are keys of caches, and hashing all of their evidence would be slow."""
        return hash((self.method, self.rank, self.loss))

    @property
    def corcondia(self) -> float:
        return max(self.raw, 0.0)

    @property
    def holding(self) -> int:
        """How many of the patterns are solid or local."""
        return len(self.grades) - self.grades.count(TENTATIVE)
