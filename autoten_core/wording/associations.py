"""What the patterns go with, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from autoten_core.data.text import shortened, some_of
from autoten_core.findings.associations import COLUMNS, SMALLEST_GROUP, associations_of
from autoten_core.findings.model import Findings, cached_with_metadata
from autoten_core.findings.variables import Variable, variables
from autoten_core.wording.labels import pattern_numbers, percent

CAUTION = "“Goes with” does not mean “causes”: something else may lie behind both."
# So few entries have too few orders for even a perfect link to stand out among several tests.
TOO_FEW = 5
MOST_NAMED = 5
# A card names at most this many of the variables that its pattern goes with.
MOST_PER_PATTERN = 3


@cached_with_metadata
def worded_tests(findings: Findings) -> pd.DataFrame:
    """Every test, surest first: `COLUMNS`, `entries`, `holds`, and `words`, if there is a link."""
    tests, known = associations_of(findings), variables(findings)
    words = [
        _link_words(test, known[test.variable]) if test.holds and test.clear else ""
        for test in tests.itertuples()
    ]
    return tests[[*COLUMNS, "entries", "holds"]].assign(words=pd.Series(words, dtype=object))


def goes_with(findings: Findings, component: int) -> pd.DataFrame:
    """The surest of the `worded_tests` that hold for one component."""
    tests = worded_tests(findings)
    held = tests[(tests.words != "") & (tests.component == component + 1)]
    columns = held.variable.map(lambda name: variables(findings)[name].column)
    return held[~columns.duplicated()].head(MOST_PER_PATTERN)


def _link_words(test: Any, variable: Variable) -> str:
    """One row of `associations` as a phrase."""
    name, group = shortened(variable.column, 60), shortened(test.group, 60)
    if variable.is_scale:
        ends = ("earlier", "later") if variable.values.dtype.kind == "M" else ("lower", "higher")
        return f"Goes with {ends[int(test.effect > 0)]} {name}"
    if test.groups == 2:
        return f"Goes with {name}: higher for “{group}”"
    if pd.isna(test.held):
        return f"Goes with {name}: highest for “{group}”"
    shares = f"{percent(test.held)} of the pattern, but only {percent(test.size)} of the entries"
    return f"Goes with {name}: “{group}” has {shares}"


def overall_sentence(tests: pd.DataFrame, components: Sequence[int]) -> str:
    """What holds for these components (from 0), or why nothing does."""
    if tests.empty:
        return f"No variable can be tested: that takes numbers, or two groups of {SMALLEST_GROUP}."
    shown = tests[(tests.component - 1).isin(components)]
    links = []
    for name, held in shown[shown.words != ""].groupby("variable", sort=False):
        links.append(f"{some_of([str(name)])} goes with {pattern_numbers(held.component)}")
    if links:
        unnamed = len(links) - MOST_NAMED
        more = (
            f"; {unnamed} more of the variables {'go' if unnamed > 1 else 'goes'} with some"
            if unnamed > 0
            else ""
        )
        return f"{'; '.join(links[:MOST_NAMED])}{more}."
    if shown.holds.any():
        return "No pattern goes clearly with one group, or with one end of a scale."
    if (entries := tests.entries.max()) > TOO_FEW or shown.empty:
        return "No pattern goes with any variable more closely than chance could give."
    closest = shown.loc[shown.effect.abs().groupby(shown.component).idxmax()].head(MOST_NAMED)
    links = [
        f"{some_of([row.variable])} for pattern {row.component}" for row in closest.itertuples()
    ]
    return (
        f"With only {entries} entries, even a perfect link could be chance. The closest "
        f"are {', '.join(links)}."
    )


def link_verdict(test: Any) -> str:
    """What one row of `worded_tests` shows, whether or not there is a link."""
    if test.words:
        return test.words
    if test.holds:
        return "The loadings differ beyond chance, but no one group or end holds this pattern"
    return "Chance could give this much"
