"""A component along an ordered mode: its line, and its daily and weekly rhythm."""

import numpy as np
import pandas as pd

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode

DAY = 86_400
WEEK = 7 * DAY
# 1 January 1970, from which dates count, was a Thursday.
SINCE_MONDAY = 3 * DAY


def is_smooth(factor: Floats) -> bool:
    """Whether neighbouring entries are alike, as in a spectrum that came without its scale.

    Entries in random order differ from their neighbours by twice their variance.
    """
    rows = factor[:2000]
    spread = rows.var(axis=0)
    if len(rows) < 12 or not spread.any():
        return False
    steps = (np.diff(rows, axis=0) ** 2).mean(axis=0)
    return bool(np.median(steps[spread > 0] / spread[spread > 0]) < 0.5)


def profile(mode: Mode, column: Floats, most: int = 2000) -> pd.DataFrame:
    """The loadings in order of position: position, label, loading, entry.

    A mode of over `most` entries keeps the lowest and highest of each stretch, so no peak is lost.
    """
    numbered = mode.positions is None or mode.kind == "place"
    positions = np.arange(1, mode.size + 1) if numbered else np.asarray(mode.positions)
    positions = positions if mode.numbers is None else mode.numbers
    entries = np.argsort(positions, kind="stable")
    if mode.size > most:
        length = -(-2 * mode.size // most)
        stretches = np.pad(entries, (0, -mode.size % length), mode="edge").reshape(-1, length)
        loadings = column[stretches]
        lowest = np.nan_to_num(loadings, nan=np.inf).argmin(axis=1)
        highest = np.nan_to_num(loadings, nan=-np.inf).argmax(axis=1)
        extremes = np.sort(np.column_stack([lowest, highest]), axis=1)
        peaks = np.take_along_axis(stretches, extremes, axis=1).ravel()
        entries = pd.unique(np.concatenate([entries[:1], peaks, entries[-1:]]))
    return pd.DataFrame(
        {"position": positions[entries], "label": mode.names(entries), "loading": column[entries]}
    ).assign(entry=entries)


def periods(mode: Mode) -> list[int]:
    """Of a day and a week, in seconds, those that a date mode resolves and covers twice."""
    if mode.positions is None or mode.positions.dtype.kind != "M" or mode.size < 2:
        return []
    seconds = np.sort(_seconds(mode))
    step, span = np.median(np.diff(seconds)), seconds[-1] - seconds[0]
    return [period for period in (DAY, WEEK) if 2 * step <= period <= (span + step) / 2]


def rhythm(mode: Mode, column: Floats, period: int) -> pd.DataFrame:
    """The mean loading by hour of the day, or of the week from Monday: hour, loading."""
    hours = (_seconds(mode) + SINCE_MONDAY) % period // 3600
    table = pd.DataFrame({"hour": hours, "loading": column})
    return table.groupby("hour", as_index=False).mean()


def _seconds(mode: Mode) -> np.ndarray:
    return np.asarray(mode.positions, dtype="datetime64[s]").astype(np.int64)
