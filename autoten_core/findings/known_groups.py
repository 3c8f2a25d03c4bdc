"""The known group that a pattern lies in: a class from the metadata, or a country on the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from autoten_core.findings.entry_sets import EntrySet
from autoten_core.findings.membership import (
    all_homes,
    composition,
    member_rows,
)
from autoten_core.findings.model import Findings, cached_with_metadata
from autoten_core.findings.places import areas
from autoten_core.findings.variables import set_variables

# A pattern lies in a group if the group's share of it has gone this far from its usual share to 1;
# and in two groups, if theirs has gone this far.
WITHIN = {1: 0.5, 2: 0.75}
# A group with this share of the entries or of the data is too common to name a pattern.
COMMONEST = 2 / 3
# A group with less than this share of a pattern is only "mostly" that pattern.
NEARLY_ALL = 0.75
# Fewer leading entries than this are better named one by one.
FEWEST_IN_GROUP = 4
# And with fewer than this, two groups together say less than the entries' names.
FEWEST_IN_TWO_GROUPS = 12
# Two of these areas together say next to nothing.
VAST = ("continent", "broad side")


class Grouping(NamedTuple):
    """A way to part a set: each row's code (-1 where unknown), and the groups' names."""

    name: str
    codes: np.ndarray
    texts: list[str]
    from_map: bool


class KnownGroup(NamedTuple):
    """One or two groups of a `grouping`, their share of a pattern, and their entries."""

    grouping: Grouping
    texts: list[str]
    share: float
    # How many entries with data they have, and how many of those are the pattern's members.
    size: int
    members: int


@cached_with_metadata
def groupings(findings: Findings, entries: EntrySet) -> list[Grouping]:
    """The variables that make groups of a set's entries, and for places the areas on the map."""
    known = set_variables(findings, entries).values()
    found = [_grouping(one.column, one.texts, False) for one in known if not one.is_scale]
    if entries.mode.kind == "place":
        weights = all_homes(findings, entries).total.to_numpy()
        on_map = areas(np.asarray(entries.mode.positions), weights)
        found += [_grouping(name, texts, True) for name, texts in on_map.items()]
    return found


def _grouping(name: str, texts: pd.Series, from_map: bool) -> Grouping:
    codes, distinct = pd.factorize(texts)
    return Grouping(name, codes, list(distinct), from_map)


def known_group(
    findings: Findings, entries: EntrySet, components: tuple[int, ...]
) -> KnownGroup | None:
    """The most telling group, or two, that these patterns clearly lie in."""
    own, leaders = composition(findings, entries, components)
    if len(leaders) < FEWEST_IN_GROUP or not groupings(findings, entries):
        return None
    overall = all_homes(findings, entries).total.to_numpy()
    members, active, found = member_rows(findings, entries, components), overall > 0, []
    for grouping in groupings(findings, entries):
        held = np.bincount(grouping.codes + 1, own, len(grouping.texts) + 1)[1:] / own.sum()
        pairs = len(leaders) >= FEWEST_IN_TWO_GROUPS and grouping.name not in VAST
        largest = np.argsort(-held, kind="stable")[: 2 if pairs else 1]
        for count in range(1, len(largest) + 1):
            inside = (grouping.codes == largest[:count, None]).any(axis=0) & active
            usual = max(inside.sum() / active.sum(), overall @ inside / overall.sum())
            share = held[largest[:count]].sum()
            clear = share - usual >= WITHIN[count] * (1 - usual) and usual < COMMONEST
            if clear and inside[leaders].sum() >= FEWEST_IN_GROUP - 1:
                texts = [grouping.texts[code] for code in largest[:count]]
                sizes = int(inside.sum()), int(inside[members].sum())
                found.append(KnownGroup(grouping, texts, float(share), *sizes))
                break
    return min(found, key=_vagueness, default=None)


def _vagueness(group: KnownGroup) -> tuple[bool, int]:
    """A group of the metadata that is all but the pattern itself comes first, and then the small.

    Two groups win over one only if they are far smaller.
    """
    is_the_pattern = group.share >= NEARLY_ALL and 2 * group.members > group.size
    return group.grouping.from_map or not is_the_pattern, group.size * len(group.texts) ** 2
