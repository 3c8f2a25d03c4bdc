"""A pattern's grade in plain words."""

from __future__ import annotations

import math

from autoten_core.findings.halves import SAME_SPECTRUM, split_halves
from autoten_core.findings.loadings import dominant_entry
from autoten_core.findings.model import Findings
from autoten_core.models import tuning
from autoten_core.models.methods import method_named
from autoten_core.models.point import LOCAL, SOLID, TENTATIVE
from autoten_core.selection.choice import is_contrast
from autoten_core.wording.labels import entry_title

MEANINGS = {
    SOLID: "is found again, and carries over to the data that was left out",
    LOCAL: "is found again, and is about one name or moment",
    TENTATIVE: "may not survive new data",
}
TESTS = "Each test leaves out a quarter of the data, and looks for the patterns anew."
INTERVALS = "Whiskers and bands are 90% intervals."


def grades_key(findings: Findings) -> str:
    """What the tests were, and what those grades mean that this model has."""
    if not findings.graded or _only_sums_up(findings):
        return ""
    given = {findings.patterns[component].grade for component in range(findings.rank)}
    meant = [f"A {grade} pattern {words}." for grade, words in MEANINGS.items() if grade in given]
    return " ".join([TESTS, *meant])


def grade_name(findings: Findings, component: int) -> str:
    """A model of one pattern only sums the data up, so its grade would promise too much."""
    if _only_sums_up(findings):
        return "Only pattern" if method_named(findings.method).signed else "Overall totals"
    return (findings.patterns[component].grade or "not graded").capitalize()


def _only_sums_up(findings: Findings) -> bool:
    """Whether the model has rank 1, and is not a confirmed contrast."""
    return findings.rank == 1 and not (findings.fitted and is_contrast(findings.fitted.point))


def grounds(findings: Findings, component: int) -> str:
    """Why a pattern has its grade; empty if it has none."""
    grade, share = findings.patterns[component].grade, findings.patterns[component].found_again
    if share is None or _only_sums_up(findings):
        return ""
    if share < 1 - tuning.MISSED:
        how_often = "none of the" if share < 0.005 else f"only {share:.0%} of"
        return f"Found again in {how_often} tests"
    tests = "every test" if share > 0.995 else f"{share:.0%} of tests"
    if grade == LOCAL:
        return f"Centred on {centre_of(findings, component)}; found again in {tests}"
    doubt = ", but does not carry over to all left-out data" if grade == TENTATIVE else ""
    return f"Found again in {tests}{doubt}"


def centre_of(findings: Findings, component: int) -> str:
    """The entry on which a local pattern rests."""
    axis, entry = dominant_entry(findings, component)
    return entry_title(findings.tensor.modes[axis], entry)


def halves_words(findings: Findings, component: int) -> str:
    """The outcome of the split-half comparison, by its worst mode; empty if there was none."""
    if not split_halves(findings) or findings.rank == 1:
        return ""
    modes = findings.tensor.modes
    matches = {modes[each.axis].name: each.congruence[component] for each in split_halves(findings)}
    worst = min(matches, key=matches.__getitem__)
    if matches[worst] >= SAME_SPECTRUM:  # Only ordered modes are compared, so say which.
        return f"Two halves of the data give the same curve for {' and for '.join(matches)}"
    match = against_limit(matches[worst])
    return f"Two halves of the data give different curves for {worst} ({match})"


def against_limit(congruence: float) -> str:
    """Rounded down, so that a miss never reads as the limit itself."""
    return f"match {math.floor(1000 * congruence) / 1000:.3f}; {SAME_SPECTRUM} is needed"
