"""A chosen model, its verdict, and the sentences that say so."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from autoten_core.models.methods import method_named, method_title
from autoten_core.models.point import LOCAL, SOLID, TENTATIVE, Point

VALIDATED = "validated"
GOOD = 50
ACCEPTABLE = 20
# A single component that explains this share of the data is the whole story, and not noise.
NEARLY_ALL = 0.99
# Of signed data, rank 1 is a contrast and not the totals, so it is worth naming from this share.
MOST = 0.5


@dataclass(frozen=True)
class Choice:
    """A stored point, as one strategy chose it. Rank 1 means that nothing more was found."""

    strategy: str
    point: Point
    verdict: str
    reason: str
    range_too_short: bool = False
    # If this is a level of detail with broader ones above it: the rank of the broadest.
    groups: int = 0
    # The strategy that chose in this one's place, for want of held-out evidence.
    fallback: str = ""
    # If this model only breaks up the patterns of the default choice: how many those are.
    splits: int = 0

    @classmethod
    def of(cls, strategy: str, point: Point, reason: str, too_short: bool = False) -> "Choice":
        return cls(strategy, point, verdict(point, strategy), reason, too_short)

    @property
    def method(self) -> str:
        return self.point.method

    @property
    def rank(self) -> int:
        return self.point.rank

    @property
    def corcondia(self) -> float:
        return self.point.corcondia

    @property
    def explained(self) -> float | None:
        return self.point.explained

    @property
    def grades(self) -> tuple[str, ...]:
        return self.point.grades

    @property
    def model_name(self) -> str:
        return model_name(self.method, self.rank)

    @property
    def one_pattern(self) -> bool:
        """Whether this is a model of rank 1 that says much about the data by itself."""
        enough = MOST if method_named(self.method).signed else NEARLY_ALL
        return is_contrast(self.point) or (self.rank == 1 and (self.explained or 0) >= enough)

    @property
    def is_finding(self) -> bool:
        return self.verdict != "none" or self.one_pattern

    @property
    def wants_more_ranks(self) -> bool:
        """Whether a longer sweep is the advice. It is not for a model that is too large already."""
        is_too_large = self.splits or (self.verdict == "none" and self.strategy != VALIDATED)
        return self.range_too_short and not is_too_large

    @property
    def answer(self) -> str:
        """The result in one plain sentence."""
        if self.verdict != "none" and self.splits:
            return f"This model splits the data's {patterns(self.splits)} into {self.rank}."
        if self.verdict != "none":
            is_validated = self.strategy == VALIDATED and not self.fallback
            return f"{'The data holds' if is_validated else 'This model has'} {self.contents}."
        if self.one_pattern:
            explained = self.explained or 0
            if explained < NEARLY_ALL:
                return f"One pattern explains {explained:.0%} of this data."
            share = "everything" if explained > 0.9995 else "nearly everything"
            return f"One pattern explains {share} in this data."
        if self.rank > 1:
            return self._answer_for_poor_model
        is_signed = method_named(self.method).signed
        if self.strategy == "manual":
            what = "one unconfirmed pattern" if is_signed else "the overall totals"
            return f"This model has only {what}; try the automatic choice."
        where = "in this data" if is_signed else "beyond the overall totals"
        return f"No good structure was found {where}."

    @property
    def contents(self) -> str:
        """What the model has, as in "3 solid patterns"."""
        if is_contrast(self.point):
            return f"one solid pattern: a contrast that explains {self.explained or 0:.0%}"
        if self.rank == 1:
            return "one pattern"
        if self.grades:
            return counted(self.grades, self.groups)
        return f"{self.rank} patterns, not yet graded"

    @property
    def _answer_for_poor_model(self) -> str:
        advice = "the automatic choice" if self.strategy == "manual" else "the default strategy"
        if self.rank > 2:
            advice = f"fewer patterns or {advice}"
        if self.point.holding:
            verb = "holds" if self.point.holding == 1 else "hold"
            outcome = f"Only {self.point.holding} of this model's {self.rank} patterns {verb}"
        else:
            outcome = f"No good structure was found in this model of {self.rank} patterns"
        return f"{outcome}; try {advice}."


def model_name(method: str, rank: int) -> str:
    return f"{method_title(method)}, rank {rank}"


def patterns(count: int) -> str:
    return "one pattern" if count == 1 else f"{count} patterns"


def counted(grades: Sequence[str], groups: int = 0) -> str:
    """As in "3 solid patterns and 2 local ones; 1 more is tentative"."""
    solid, local, tentative = (grades.count(grade) for grade in (SOLID, LOCAL, TENTATIVE))
    if not solid + local:
        return f"{tentative} patterns, all of them tentative"
    words = []
    if solid:
        words.append(f"{solid} solid {'pattern' if solid == 1 else 'patterns'}")
    if local:
        noun = "one" if solid else "pattern"
        words.append(f"{local} local {noun if local == 1 else f'{noun}s'}")
    text = " and ".join(words)
    if groups:
        text += f", in {groups} broad groups"
    elif local:
        text += f", {'' if local == 1 else 'each '}centred on one name or moment"
    if tentative:
        text += f"; {tentative} more {'is' if tentative == 1 else 'are'} tentative"
    return text


def is_contrast(point: Point) -> bool:
    """Whether this is a model of rank 1 that is a finding: signed, and confirmed by the folds."""
    confirmed = bool(point.components) and point.grades == (SOLID,)
    return confirmed and method_named(point.method).signed


def verdict(point: Point, strategy: str) -> str:
    """Rank 1 scores 100 by construction, so it is a finding only as a confirmed contrast.

    Patterns that hold are a finding even if they overlap. A graded model is good only if most of
    its patterns hold.
    """
    if is_contrast(point):
        return "good"
    most_hold = 2 * point.holding > point.rank
    upheld = most_hold or (strategy == VALIDATED and point.holding > 0)
    if point.rank == 1 or (point.corcondia < ACCEPTABLE and not upheld):
        return "none"
    return "good" if point.corcondia >= GOOD and (most_hold or not point.grades) else "fair"


def curve(points: Iterable[Point], method: str, lowest: int = 2) -> list[Point]:
    """One method's points by rank, in whatever order they arrived."""
    kept = (point for point in points if point.method == method and point.rank >= lowest)
    return sorted(kept, key=lambda point: point.rank)
