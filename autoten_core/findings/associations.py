"""Which patterns go with which variables, with false discoveries held down over all the tests."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.components import NOTABLE
from autoten_core.findings.model import Findings, cached_with_metadata
from autoten_core.findings.profiles import is_smooth
from autoten_core.findings.rank_test import explained, series_p, shuffled_p
from autoten_core.findings.variables import Variable, variables

# An association holds if its q is at most this.
FALSE_DISCOVERIES = 0.05
# A smaller group is left out of a test, and so are all but the largest of very many.
SMALLEST_GROUP, MOST_GROUPS = 3, 50
# Of several groups, one is named if its share of a pattern exceeds that of the entries by this.
LEAST_EXCESS = 0.1
# Loadings below this share of the largest are what a fit left of 0, and their order means nothing.
DUST = 1e-9
COLUMNS = ["component", "variable", "effect", "p", "q"]
_TIMES = r"(?i)time|year|month|week|day|hour|minute|second|visit"


class Lead(NamedTuple):
    """Which way a link runs. Unless it is `clear` in the loadings themselves, none is claimed."""

    clear: bool
    # How many groups were tested; 0 for numbers and dates.
    groups: int = 0
    # The groups that the pattern goes with most and least.
    group: str = ""
    opposite: str = ""
    # The first one's share of the pattern, unless loadings have both signs; and of the entries.
    held: float = np.nan
    size: float = np.nan


@cached_with_metadata
def associations_of(findings: Findings) -> pd.DataFrame:
    """The `associations` of a model with all that is known about its entries."""
    return associations(findings.tensor, findings.cp[1], list(variables(findings).values()))


def associations(
    tensor: Tensor, factors: Sequence[Floats], variables: Sequence[Variable]
) -> pd.DataFrame:
    """A row for each component (from 1) and testable variable, the surest first.

    After `COLUMNS` come `entries` (how many were tested), `holds`, and the fields of a `Lead`.
    """
    from scipy.stats import false_discovery_control

    rows = [row for one in variables for row in _tests(tensor, factors[one.axis], one)]
    table = pd.DataFrame(rows, columns=[*COLUMNS[:-1], "entries", *Lead._fields])
    table["q"] = false_discovery_control(table.p.to_numpy(float)) if rows else []
    table["holds"] = table.q <= FALSE_DISCOVERIES
    order = np.lexsort([-table.effect.abs().to_numpy(float), table.q.to_numpy(float)])
    return table.take(order)[[*COLUMNS, "entries", "holds", *Lead._fields]].reset_index(drop=True)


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
    texts = variable.texts.iloc[entries].groupby(codes).first().tolist()
    for n, effect in enumerate(effects):
        loadings = factor[entries, n]
        if grouped:
            lead = _leading_group(loadings, codes, texts, lean[:, n])
        else:  # Ranks alone could be led by the order of loadings that are all but 0.
            lead = Lead(clear=bool(effect * (loadings @ (design - design.mean()))[0] > 0))
        yield n + 1, variable.name, float(effect), float(p[n]), len(entries), *lead


def _leading_group(loadings: Floats, codes: np.ndarray, texts: list[str], lean: Floats) -> Lead:
    """The group that holds most of a pattern beyond its size; `lean` is each group's mean rank."""
    counts = np.bincount(codes)
    if loadings.min() < -NOTABLE * loadings.max() or not loadings.any():
        means = np.bincount(codes, loadings) / counts
        top = int(means.argmax())
        return Lead(bool(lean[top] > 0), len(counts), texts[top], texts[int(means.argmin())])
    parts, sizes = loadings / loadings.sum(), counts / len(codes)
    held = np.bincount(codes, parts)
    top = int((held - sizes).argmax())
    excess = held[top] - sizes[top]
    # A pattern that is one entry says nothing about the others of its group.
    rests_on_one = parts[codes == top].max() - 1 / len(codes) > max(excess / 2, 0)
    clear = lean[top] > 0 and not rests_on_one and (len(counts) == 2 or excess >= LEAST_EXCESS)
    bottom = texts[int((held - sizes).argmin())]
    return Lead(bool(clear), len(counts), texts[top], bottom, held[top], sizes[top])
