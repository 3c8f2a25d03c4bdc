"""Where along an ordered mode a component lies: at a peak, over a stretch, or in a season."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.findings.profiles import DAY, SINCE_MONDAY, WEEK, periods

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
HOURS = tuple(f"{hour:02}:00" for hour in range(24))
CYCLE_SIZES = {"hour-of-day": 24, "weekday": 7, "hour-of-week": 168}
# A stretch counts if its loadings are this many times those outside it, and it either accounts
# for this share of their variance or holds nearly all of their sum.
CONTRAST, VARIANCE, NEARLY_ALL = 1.5, 0.4, 0.9
# A longer mode is searched in this many blocks.
MOST_BLOCKS = 5000
# Folding a longer mode by the calendar would hold up the page.
MOST_FOLDED = 600_000


class Stretch(NamedTuple):
    """From `first` to `last`, which are entries, or places among the `names` of a calendar cycle.

    In a cycle, `last` may come before `first`.
    """

    first: int
    last: int
    names: tuple[str, ...] = ()
    # Its part of all the loadings.
    share: float = 1.0


class _Grouping(NamedTuple):
    """Each entry's group; and per group, its size and what a stretch calls its two ends."""

    groups: NDArray[np.intp]
    sizes: NDArray[np.intp]
    firsts: NDArray[np.intp]
    lasts: NDArray[np.intp]
    cyclic: bool
    names: tuple[str, ...] = ()


def main_stretch(mode: Mode, loadings: Floats) -> Stretch | None:
    """The stretch that best divides high loadings from low ones, if any does so clearly.

    Dates are also folded by month, weekday and hour, which finds what recurs.
    """
    top, total, size = int(loadings.argmax()), loadings.sum(), mode.size
    found = [(Stretch(top, top), loadings[top], 1)]
    for grouping in _groupings(mode):
        sums = np.bincount(grouping.groups, loadings, len(grouping.sizes)).astype(float)
        run = _high_run(sums, grouping.sizes, grouping.cyclic)
        ends = int(grouping.firsts[run[0]]), int(grouping.lasts[run[-1]])
        found.append((Stretch(*ends, grouping.names), sums[run].sum(), grouping.sizes[run].sum()))
    best, most = None, 0.0
    variance, whole = loadings.var(), np.abs(loadings).sum()
    for stretch, held, count in found:
        if count < size and held / count > CONTRAST * max((total - held) / (size - count), 0):
            share = (held - total * count / size) ** 2 / (count * (size - count) * variance)
            gathered = held >= NEARLY_ALL * whole and count <= 0.7 * size
            # A later grouping must do clearly better, or one July would read as every July.
            if (share >= VARIANCE or gathered) and share > 1.05 * most:
                best, most = stretch._replace(share=held / whole), share
    return best


def _high_run(sums: Floats, sizes: NDArray[np.intp], cyclic: bool) -> NDArray[np.intp]:
    """The neighbouring groups that lie most above a level midway between them and the rest."""
    level, count = sums.sum() / sizes.sum(), len(sums)
    for _ in range(4):
        excess = sums - level * sizes
        start, stop, gain = _largest_sum(excess)
        if cyclic:  # A run round the end is what the lowest run leaves.
            low_start, low_stop, loss = _largest_sum(-excess)
            if excess.sum() + loss > gain and low_stop - low_start < count:
                start, stop = low_stop, low_start + count
        run = np.arange(start, stop) % count
        inside, held = sizes[run].sum(), sums[run].sum()
        if not 0 < inside < sizes.sum():
            break
        level = (held / inside + (sums.sum() - held) / (sizes.sum() - inside)) / 2
    return run


def _largest_sum(values: Floats) -> tuple[int, int, float]:
    """The start, stop and sum of the shortest non-empty slice with the largest sum."""
    totals = np.concatenate([[0], values.cumsum()])
    gains = totals[1:] - np.minimum.accumulate(totals[:-1])
    last = int(gains.argmax())
    return last - int(totals[last::-1].argmin()), last + 1, gains[last]


@lru_cache(maxsize=8)
def _groupings(mode: Mode) -> list[_Grouping]:
    """The mode in its own order, then folded by each calendar cycle that it covers."""
    positions = np.asarray(mode.positions)
    dated, order = positions.dtype.kind == "M", np.argsort(positions, kind="stable")
    width = -(-mode.size // MOST_BLOCKS)
    blocks = np.argsort(order, kind="stable") // width
    sizes = np.bincount(blocks)
    cyclic = mode.kind == "time" and not dated and mode.size == CYCLE_SIZES.get(mode.unit, 12)
    groupings = [_Grouping(blocks, sizes, order[::width], order[sizes.cumsum() - 1], cyclic)]

    folds: list[tuple[NDArray[np.integer], tuple[str, ...]]] = []
    if dated and mode.size <= MOST_FOLDED:
        seconds = positions.astype("M8[s]").astype(np.int64)
        step = int(np.median(np.diff(seconds[order])))
        if step <= 31 * DAY and np.ptp(seconds) + step >= 350 * DAY:
            middles = ((seconds + step // 2) // DAY).astype("M8[D]")
            folds.append((middles.astype("M8[M]").astype(np.intp), MONTHS))
        if WEEK in periods(mode) and step <= DAY:
            folds.append(((seconds + SINCE_MONDAY) // DAY, DAYS))
        if DAY in periods(mode) and step <= 3600:
            folds.append((seconds // 3600, HOURS))
    elif mode.unit == "hour-of-week":
        folds += [(positions.astype(np.intp) // 24, DAYS), (positions.astype(np.intp), HOURS)]
    for counted, names in folds:
        groups, places = counted % len(names), np.arange(len(names))
        sizes = np.bincount(groups, minlength=len(names))
        groupings.append(_Grouping(groups, sizes, places, places, True, names))
    return groupings
