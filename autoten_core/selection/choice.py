"""A chosen model, its verdict, and the sentences that say so."""

from collections.abc import Iterable
from dataclasses import dataclass

from autoten_core.methods import method_title
from autoten_core.point import Point

GOOD = 50
ACCEPTABLE = 20
# A single component that explains this share of the data is the whole story, and not noise.
NEARLY_ALL = 0.99


@dataclass(frozen=True)
class Choice:
    """A stored point, as one strategy chose it. Rank 1 means that nothing more was found."""

    strategy: str
    method: str
    rank: int
    corcondia: float
    verdict: str
    reason: str
    range_too_short: bool = False
    explained: float | None = None

    @classmethod
    def of(cls, strategy: str, point: Point, reason: str, too_short: bool = False) -> "Choice":
        return cls(
            strategy,
            point.method,
            point.rank,
            point.corcondia,
            verdict(point),
            reason,
            too_short,
            point.explained,
        )

    @property
    def model_name(self) -> str:
        return model_name(self.method, self.rank)

    @property
    def answer(self) -> str:
        """The result in one plain sentence."""
        model = f"{method_title(self.method)}, CORCONDIA {self.corcondia:.0f} of 100"
        if self.verdict != "none":
            subject = "This model has" if self.strategy == "manual" else "The data holds"
            return f"{subject} {self.rank} patterns, of {self.verdict} quality ({model})."
        if self.rank == 1 and (self.explained or 0) >= NEARLY_ALL:
            share = "everything" if (self.explained or 0) > 0.9995 else "nearly everything"
            return f"One pattern explains {share} in this data."
        by_hand = self.strategy == "manual"
        if self.rank == 1 and by_hand:
            return "This model has only the overall totals; try the automatic choice."
        if self.rank == 1:
            found = "beyond the overall totals"
        else:
            found = f"in this model of {self.rank} patterns ({model})"
        other = "the automatic choice" if by_hand else "the default strategy"
        if self.rank > 2:
            advice = f"a lower rank or {other}"
        else:
            advice = other if by_hand else "coarser bins or a wider range of ranks"
        return f"No good structure was found {found}; try {advice}."


def model_name(method: str, rank: int) -> str:
    return f"{method_title(method)}, rank {rank}"


def verdict(point: Point) -> str:
    """Rank 1 scores 100 by construction, so it never counts as a finding."""
    if point.rank == 1 or point.corcondia < ACCEPTABLE:
        return "none"
    return "good" if point.corcondia >= GOOD else "fair"


def curve(points: Iterable[Point], method: str, lowest: int = 2) -> list[Point]:
    """One method's points by rank, in whatever order they arrived."""
    kept = (point for point in points if point.method == method and point.rank >= lowest)
    return sorted(kept, key=lambda point: point.rank)
