"""What the patterns go with, in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from autoten_core.data.text import shortened, some_of
from autoten_core.findings.associations import COLUMNS, SMALLEST_GROUP, associations_of
from autoten_core.findings.model import Findings, cached_with_metadata
from autoten_core.findings.variables import Variable, variables

CAUTION = "“Goes with” does not mean “causes”: something else may lie behind both."
# So few entries have too few orders for even a perfect link to stand out among several tests.
TOO_FEW = 5
MOST_NAMED = 5
# A card names at most this many of the variables that its pattern goes with.
MOST_PER_PATTERN = 3


@cached_with_metadata
def worded_tests(findings: Findings) -> pd.DataFrame:
    """Every test, surest first: `COLUMNS`, `entries`, `holds`, and the link in `words`."""
    tests, known = associations_of(findings), variables(findings)
    words = [link_words(test, known[test.variable]) for test in tests.itertuples()]
    return tests[[*COLUMNS, "entries", "holds"]].assign(words=pd.Series(words, dtype=object))


def goes_with(findings: Findings, component: int) -> pd.DataFrame:
    """The surest of the `worded_tests` that hold for one component."""
    tests = worded_tests(findings)
    held = tests[tests.holds & (tests.component == component + 1)]
    columns = held.variable.map(lambda name: variables(findings)[name].column)
    return held[~columns.duplicated()].head(MOST_PER_PATTERN)


def link_words(test: Any, variable: Variable) -> str:
    """One row of `associations` as a phrase."""
    name = shortened(variable.column, 60)
    if variable.is_scale:
        ends = ("earlier", "later") if variable.values.dtype.kind == "M" else ("lower", "higher")
        return f"Goes with {ends[int(test.effect > 0)]} {name}"
    degree = "highest" if test.groups > 2 else "higher"
    return f"Goes with {name}: {degree} for “{shortened(test.group, 60)}”"


def overall_sentence(tests: pd.DataFrame, components: Sequence[int]) -> str:
    """What holds for these components (from 0), or why nothing does."""
    if tests.empty:
        return f"No variable can be tested: that takes numbers, or two groups of {SMALLEST_GROUP}."
    shown = tests[(tests.component - 1).isin(components)]
    links = []
    for name, held in shown[shown.holds].groupby("variable", sort=False):
        *most, last = map(str, sorted(held.component))
        numbers = f"patterns {', '.join(most)} and {last}" if most else f"pattern {last}"
        links.append(f"{some_of([str(name)])} goes with {numbers}")
    if links:
        unnamed = len(links) - MOST_NAMED
        more = f", and {unnamed} more variables go with some" if unnamed > 0 else ""
        return f"{'; '.join(links[:MOST_NAMED])}{more}."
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
