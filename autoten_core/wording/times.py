"""Unusual times in words."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from autoten_core.data.mode import Mode
from autoten_core.findings.model import Findings
from autoten_core.findings.timelines import activity, dated_axis
from autoten_core.findings.unusual_times import HIGH, LOW, STARTS, STOPS, unusual_times
from autoten_core.wording.labels import moment, pattern_numbers, percent, period
from autoten_core.wording.titles import short_title

# Beyond this ratio the usual level is next to nothing, and a figure would only show how little.
LARGEST_RATIO = 20
MOST_NAMED = 2
# A time opens a report only if it changes this share of all the activity of its days.
NOTEWORTHY = 0.1


def episode_words(mode: Mode, episode: Any) -> str:
    """One row of `unusual_times`, as in "Falls to 45% of its usual level on Mon 28 May 2018"."""
    if episode.kind == STARTS:
        return f"Hardly active until {moment(mode, _neighbour(mode, episode.last, 1))}"
    if episode.kind == STOPS:
        return f"Hardly active after {moment(mode, _neighbour(mode, episode.first, -1))}"
    when = period(mode, episode.first, episode.last)
    if episode.kind == LOW:
        return f"Falls to {percent(episode.ratio)} of its usual level {when}"
    return f"Rises to {_times(episode.ratio)} its usual level {when}"


def time_facts(findings: Findings, component: int) -> list[str]:
    """A pattern's largest departures from its rhythm, and then its start and its stop."""
    if (axis := dated_axis(findings.tensor)) is None:
        return []
    mode, table = findings.tensor.modes[axis], unusual_times(findings)
    table = table[table.component == component + 1]
    departures = _largest_first(table[table.kind.isin([HIGH, LOW])])
    said = [episode_words(mode, row) for row in departures.head(MOST_NAMED).itertuples()]
    ends = [episode_words(mode, row) for row in table.drop(departures.index).itertuples()]
    if len(ends) == 2:
        ends = [f"{ends[0]}, and {ends[1].removeprefix('Hardly active ')}"]
    return said + ends


def most_unusual(findings: Findings) -> str:
    """The time at which the visible patterns together lie furthest from their usual levels."""
    if (axis := dated_axis(findings.tensor)) is None:
        return ""
    table = unusual_times(findings)
    table = table[table.kind.isin([HIGH, LOW]) & (table.component - 1).isin(findings.visible)]
    if table.empty:
        return ""
    # A pattern counts towards a time if one of its stretches of the same kind covers that time.
    candidates = _largest_first(table).head(50).itertuples()
    covering = [
        (row, table[(table.kind == row.kind) & (table.start <= row.start) & (table.end >= row.end)])
        for row in candidates
    ]
    row, rows = max(covering, key=lambda pair: _weight(*pair))
    mode = findings.tensor.modes[axis]
    days = np.asarray(mode.positions, dtype="M8[D]")
    those_days = (days >= days[row.first]) & (days <= days[row.last])
    if _weight(row, rows) < NOTEWORTHY * np.nansum(np.abs(activity(findings, axis)[those_days])):
        return ""
    when = period(mode, row.first, row.last)
    same = rows[(rows.start == row.start) & (rows.end == row.end)]
    which = pattern_numbers(same.component)
    if len(same) == 1:
        which += f" ({short_title(findings, row.component - 1, 32)})"
    low, high = same.ratio.min(), same.ratio.max()
    words = percent if row.kind == LOW else _times
    ends = list(dict.fromkeys([words(low), words(high)]))
    level = f"between {ends[0].removesuffix(' times')} and {ends[1]}" if len(ends) > 1 else ends[0]
    change = f"fell to {level} of" if row.kind == LOW else f"rose to {level}"
    return f"{when[0].upper()}{when[1:]}, {which} {change} the usual level."


def _weight(row: Any, rows: pd.DataFrame) -> float:
    """The activity gained or lost in one stretch; longer stretches give their part of theirs."""
    lengths = (rows["last"] - rows["first"]).abs() + 1
    return float((rows.excess.abs() / lengths).sum() * (abs(row.last - row.first) + 1))


def _times(ratio: float) -> str:
    if ratio > LARGEST_RATIO:
        return f"over {LARGEST_RATIO} times"
    return f"{ratio:.0f} times" if ratio >= 9.95 else f"{ratio:.1f} times"


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("excess", key=np.abs, ascending=False, kind="stable")


def _neighbour(mode: Mode, entry: int, step: int) -> int:
    order = np.argsort(np.asarray(mode.positions), kind="stable")
    return int(order[np.flatnonzero(order == entry)[0] + step])
