"""Which patterns go with which variables, with false discoveries held down over all the tests."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.components import shortened
from autoten_core.findings.metadata import Variable
from autoten_core.findings.profiles import is_smooth
from autoten_core.findings.rank_test import explained, series_p, shuffled_p
from autoten_core.findings.titles import some_of

# An association holds if its q is at most this.
FALSE_DISCOVERIES = 0.05
# A smaller group is left out of a test, and so are all but the largest of very many.
SMALLEST_GROUP, MOST_GROUPS = 3, 50
# So few entries have too few orders for even a perfect link to stand out among several tests.
TOO_FEW = 5
MOST_NAMED = 5
# Loadings below this share of the largest are what a fit left of 0, and their order means nothing.
DUST = 1e-9
COLUMNS = ["component", "variable", "effect", "p", "q"]
_TIMES = r"(?i)time|year|month|week|day|hour|minute|second|visit"
CAUTION = "“Goes with” does not mean “causes”: something else may lie behind both."


def associations(
    tensor: Tensor, factors: Sequence[Floats], variables: Sequence[Variable]
) -> pd.DataFrame:
    """A row for each component (from 1) and testable variable, the surest first.

    After `COLUMNS` come `entries` (how many were tested), `holds`, and `words`.
    """
    from scipy.stats import false_discovery_control

    rows = [row for one in variables for row in _tests(tensor, factors[one.axis], one)]
    table = pd.DataFrame(rows, columns=[*COLUMNS[:-1], "entries", "words"])
    table["q"] = false_discovery_control(table.p.to_numpy(float)) if rows else []
    table["holds"] = table.q <= FALSE_DISCOVERIES
    order = np.lexsort([-table.effect.abs().to_numpy(float), table.q.to_numpy(float)])
    return table.take(order)[[*COLUMNS, "entries", "holds", "words"]].reset_index(drop=True)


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
        more = f", and {len(links) - MOST_NAMED} more variables go with some" * bool(
            links[MOST_NAMED:]
        )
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


def _is_series(mode: Mode, factor: Floats) -> bool:
    """Numbered entries may be weeks or patients. The name tells, or else the loadings do."""
    numbered = mode.kind == "number" or mode.numbers is not None
    return mode.kind == "time" or (
        numbered and (bool(re.search(_TIMES, mode.name)) or is_smooth(factor))
    )


def tested_entries(tensor: Tensor, variable: Variable) -> np.ndarray:
    """The entries that hold data, and have a number or belong to a group that is large enough."""
    entries = tensor.occupied[variable.axis]
    values = variable.values.iloc[entries]
    if variable.is_scale:
        return entries[values.notna()]
    sizes = values.value_counts()
    grouped = values.isin(sizes.index[sizes >= SMALLEST_GROUP][:MOST_GROUPS])
    # Where most entries are alone in their group, the column holds names.
    return entries[grouped & (2 * grouped.sum() >= values.count())]


def ranked(factor: Floats, entries: np.ndarray) -> Floats:
    """Each column's ranks among these entries."""
    loadings = np.where(np.abs(factor) > DUST * np.abs(factor).max(axis=0), factor, 0)
    return pd.DataFrame(loadings[entries]).rank().to_numpy()


def _tests(tensor: Tensor, factor: Floats, variable: Variable) -> Iterator[tuple[Any, ...]]:
    mode, entries = tensor.modes[variable.axis], tested_entries(tensor, variable)
    in_series = _is_series(mode, factor)
    if in_series and mode.positions is not None:
        entries = entries[np.argsort(np.asarray(mode.positions)[entries], kind="stable")]
    values = variable.values.iloc[entries]
    if values.nunique() < 2:
        return
    ranks = ranked(factor, entries)
    codes, levels = pd.factorize(values, sort=True)
    grouped = not variable.is_scale
    design = np.eye(len(levels))[codes] if grouped else values.rank().to_numpy()[:, None]
    p, shares = shuffled_p(design, ranks), explained(design, ranks)
    if in_series:
        p = np.maximum(p, series_p(design, ranks))
    lean = design.T @ (ranks - ranks.mean(axis=0)) / design.sum(axis=0)[:, None]
    if grouped and len(levels) > 2:  # Many groups explain something by chance, which is taken off.
        unexplained = (1 - shares) * (len(codes) - 1) / (len(codes) - len(levels))
        effects = np.sqrt((1 - unexplained).clip(0, 1))
    else:
        effects = np.sqrt(shares.clip(0, 1)) * np.sign(lean[-1])
    name, texts = shortened(variable.column, 60), variable.texts.iloc[entries]
    for n, effect in enumerate(effects):
        if grouped:
            top = shortened(texts.iloc[int((codes == lean[:, n].argmax()).argmax())], 60)
            words = f"Goes with {name}: {'highest' if len(levels) > 2 else 'higher'} for “{top}”"
        else:
            ends = ("earlier", "later") if values.dtype.kind == "M" else ("lower", "higher")
            words = f"Goes with {ends[int(effect > 0)]} {name}"
        yield n + 1, variable.name, float(effect), float(p[n]), len(entries), words
