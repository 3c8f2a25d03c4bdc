"""Where a pattern leaves its own rhythm, starts or stops.

A time's *usual* activity is the median of its nearest peers: the same hour or weekday in other
weeks, or else the bins on either side. It is unusual if it lies further from that than the
series' own scatter explains, with the limit set for the whole series at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage
from scipy.special import ndtri, stdtrit

from autoten_core.data.arrays import Floats
from autoten_core.findings.cells import as_read
from autoten_core.findings.model import Findings, cached
from autoten_core.findings.profiles import DAY, SINCE_MONDAY, WEEK
from autoten_core.findings.timelines import activity, dated_axis, in_own_amounts

# The chance that an ordinary series has a time flagged.
FALSE_ALARMS = 0.03
# The usual level is the median of this many peers.
PEERS = 8
# A time must also differ from the usual by this factor, up or down, to be worth a word.
LEAST_FACTOR = 4 / 3
# Activity below this share of the ordinary counts as none.
QUIET = 0.1
# Among counts, a quiet start or end must lack at least this many events.
FEWEST_MISSED = 20
# The scatter is read at this quantile of the residuals, so that a fifth of them may be unusual.
SCATTER_QUANTILE = 0.8
COLUMNS = ["component", "start", "end", "ratio"]
HIGH, LOW, STARTS, STOPS = "high", "low", "starts", "stops"


class Episode(NamedTuple):
    """A run of times, by their places in the series, with its total activity and the usual one."""

    kind: str
    first: int
    last: int
    observed: float
    usual: float


@cached
def unusual_times(findings: Findings) -> pd.DataFrame:
    """A row for each unusual stretch of each pattern, by component (from 1) and then by time.

    `start` and `end` are the starts of its first and last bins, and `first` and `last` those
    entries. `ratio` is its activity over the usual, and `excess` the difference. `kind` is HIGH or
    LOW; or STARTS or STOPS, for the quiet stretch before a pattern begins or after it ends.
    """
    axis, rows = dated_axis(findings.tensor), []
    if axis is not None:
        times = np.asarray(findings.tensor.modes[axis].positions, dtype="M8[s]")
        lines = activity(findings, axis)
        order = np.argsort(times, kind="stable")
        order = order[~np.isnan(lines[order, 0])]
        seconds, lines = times[order].astype(np.int64), lines[order]
        overall, counts = np.abs(lines).sum(axis=1), _holds_counts(findings)
        for component, line in enumerate(lines.T):
            line = line * np.sign(line.sum())
            if not line.any() or line.min() < -QUIET * line.max():
                continue  # What swings to both sides of 0 has no usual level.
            for kind, first, last, seen, usual in episodes(seconds, line.clip(0), overall, counts):
                ends, ratio = order[[first, last]], seen / usual if usual else np.inf
                rows.append((component + 1, *times[ends], ratio, kind, *ends, seen - usual))
    table = pd.DataFrame(rows, columns=[*COLUMNS, "kind", "first", "last", "excess"])
    types = {"component": int, "start": "M8[s]", "end": "M8[s]", "ratio": float, "excess": float}
    return table.astype(types).sort_values(["component", "start"], ignore_index=True)


def episodes(
    seconds: NDArray[np.int64], line: Floats, overall: Floats, counts: bool
) -> list[Episode]:
    """The unusual stretches of one series, beside the `overall` activity of all the patterns."""
    if len(line) < PEERS:
        return []
    quiet = list(_quiet_ends(line, overall, counts))
    start = next((episode.last + 1 for episode in quiet if episode.kind == STARTS), 0)
    stop = next((episode.first for episode in quiet if episode.kind == STOPS), len(line))
    seconds, line = seconds[start:stop], line[start:stop]
    if len(line) < PEERS:
        return quiet
    found = _unusual_days(seconds, line, counts)
    # Single hours have heavier tails than days, and matter less.
    hourly = np.median(np.diff(seconds)) < DAY
    false_alarms = FALSE_ALARMS / 100 if hourly else FALSE_ALARMS
    for episode in _outliers(seconds, line, counts, false_alarms, whole_bins=False):
        if not any(episode.first <= day.last and day.first <= episode.last for day in found):
            found.append(episode)
    return quiet + [e._replace(first=e.first + start, last=e.last + start) for e in found]


def _holds_counts(findings: Findings) -> bool:
    if not in_own_amounts(findings):
        return False
    cells, values = findings.tensor.entries()
    return not (as_read(findings.tensor, values[:1000], cells[:, :1000]) % 1).any()


def _quiet_ends(line: Floats, overall: Floats, counts: bool) -> Iterator[Episode]:
    """A late start and an early stop: an end at which the data goes on without this pattern."""
    for kind, direction in ((STARTS, 1), (STOPS, -1)):
        own, every = line[::direction].cumsum(), overall[::direction].cumsum()
        # Had it run all along, it would have kept the share of the data that it has afterwards.
        later = (own[-1] - own) / np.maximum(every[-1] - every, 1e-300)
        expected = later * every
        silent = np.flatnonzero((own <= QUIET**2 * own[-1]) & (own <= QUIET * expected))
        if not len(silent):
            continue
        # The quiet ends with its last bin that is itself quiet.
        level = np.average(line, weights=line)
        silent = silent[line[::direction][silent] <= QUIET * level]
        n = int(silent.max(initial=0))
        enough = expected[n] >= FEWEST_MISSED or not counts
        if n + 1 >= max(3, QUIET * len(line)) and every[n] >= QUIET * every[-1] and enough:
            first, last = (0, n) if kind == STARTS else (len(line) - 1 - n, len(line) - 1)
            if not _has_such_a_pause(line, first, last, level):
                yield Episode(kind, first, last, own[n], expected[n])


def _has_such_a_pause(line: Floats, first: int, last: int, level: float) -> bool:
    """Whether the series also pauses half as long between two active times, as a season does."""
    active = np.flatnonzero(line > QUIET * level)
    return bool(2 * (np.diff(active).max(initial=1) - 1) >= last + 1 - first)


def _unusual_days(seconds: NDArray[np.int64], line: Floats, counts: bool) -> list[Episode]:
    """In a series of hours, a holiday shows far more clearly in the totals of whole days."""
    days, firsts, sizes = np.unique(seconds // DAY, return_index=True, return_counts=True)
    whole = sizes >= np.median(sizes)
    if np.median(sizes) < 2 or whole.sum() < PEERS:
        return []
    totals = np.add.reduceat(line, firsts)[whole]
    firsts, lasts = firsts[whole], (firsts + sizes - 1)[whole]
    return [
        day._replace(first=firsts[day.first], last=lasts[day.last])
        for day in _outliers(days[whole] * DAY, totals, counts, FALSE_ALARMS, whole_bins=True)
    ]


def _outliers(
    seconds: NDArray[np.int64], line: Floats, counts: bool, false_alarms: float, whole_bins: bool
) -> Iterator[Episode]:
    usual, before, after = _usual(seconds, line)
    floor = QUIET * line.mean()
    judged = ~np.isnan(usual) & (np.fmax(line, usual) > floor)
    if (count := int(judged.sum())) < PEERS:
        return
    # Cube roots make counts and skewed amounts nearly normal.
    residuals = np.where(judged, np.cbrt(line + floor) - np.cbrt(usual + floor), 0)
    scores = np.zeros(len(line))
    # In a long series, quiet times and busy ones each have a scatter of their own.
    by_level = np.flatnonzero(judged)[np.argsort(usual[judged], kind="stable")]
    bands = np.array_split(by_level, np.clip(count // 150, 1, 6))
    for band in bands:
        scores[band] = _standardised(residuals[band], usual[band] + floor)
    tail = 1 - false_alarms / 2 / count
    # A quantile is 60% as efficient as a standard deviation.
    far = np.abs(scores) > stdtrit(0.6 * len(bands[0]), tail)
    if counts:  # However regular the series, counts vary as Poisson's do.
        deviation = 2 * np.abs(np.sqrt(line + 0.375) - np.sqrt(usual + 0.375))  # Anscombe's.
        far &= deviation > ndtri(tail) * np.sqrt(1 + 2 / PEERS)
    # On a slope or at a step, a time lies between what came before it and what follows.
    higher, lower = np.fmax(before, after), np.fmin(before, after)
    high = (scores > 2) & (line > LEAST_FACTOR * np.fmax(usual, higher))
    low = (scores < -2) & (line * LEAST_FACTOR < np.fmin(usual, lower))
    if not _has_rhythm(seconds):  # The top of a ramp is measured against the ramp.
        usual = np.where(high, higher, np.where(low, lower, usual))
    if not whole_bins:  # The data may begin and end in the middle of a bin.
        low[[0, -1]] = False
    for kind, flags in ((HIGH, high), (LOW, low)):
        for (run,) in ndimage.find_objects(ndimage.label(flags)[0]):
            if far[run].any() and not _yearly(seconds, residuals, run):
                yield Episode(kind, run.start, run.stop - 1, line[run].sum(), usual[run].sum())


def _has_rhythm(seconds: NDArray[np.int64]) -> bool:
    """Whether the bins are short enough, and the series long enough, to show days or weeks."""
    return bool(np.median(np.diff(seconds)) <= DAY and seconds[-1] - seconds[0] >= 3 * DAY)


def _usual(seconds: NDArray[np.int64], line: Floats) -> tuple[Floats, Floats, Floats]:
    """Per time, the median of its nearest peers; of those before it; and of those after it."""
    step, span = np.median(np.diff(seconds)), seconds[-1] - seconds[0]
    since_monday = (seconds + SINCE_MONDAY) % WEEK
    if not _has_rhythm(seconds):
        phases = np.zeros_like(seconds)
    elif span + step >= 4 * WEEK:
        phases = since_monday
    else:  # Too few weeks to know each weekday, so only weekends are set apart.
        phases = since_monday % DAY + DAY * (since_monday >= 5 * DAY).astype(int)
    peers, earlier = np.full((len(line), PEERS + 1), np.nan), np.zeros((len(line), PEERS + 1), bool)
    for times in pd.Series(phases).groupby(phases).indices.values():
        if len(times) < 4:
            continue
        width, own = min(PEERS + 1, len(times)), np.arange(len(times))[:, None]
        window = (own - PEERS // 2).clip(0, len(times) - width) + np.arange(width)
        peers[times, :width] = np.where(window == own, np.nan, line[times[window]])
        earlier[times, :width] = window < own
    sides = peers, np.where(earlier, peers, np.nan), np.where(earlier, np.nan, peers)
    usual, before, after = (_medians(side) for side in sides)
    if not _has_rhythm(seconds):  # Beyond its ends, a series is taken to go on as it was going.
        for side, (near, far), end in ((before, line[[1, 2]], 0), (after, line[[-2, -3]], -1)):
            side[end] = near * near / far if near > far > 0 else near
    elif span + step >= 4 * WEEK:
        # Peers lie weeks apart, so allow for the drift of the weeks around each time.
        ratios = pd.Series(line / np.where(usual > 0, usual, np.nan), seconds.astype("M8[s]"))
        usual = usual * ratios.rolling("21D", center=True).median().fillna(1).to_numpy()
    return usual, before, after


def _medians(rows: Floats) -> Floats:
    """`np.nanmedian` of each row, but quick, and silent about rows without a number."""
    known, ordered = (~np.isnan(rows)).sum(axis=1, keepdims=True), np.sort(rows, axis=1)
    middle = np.hstack([(known - 1) // 2, known // 2])
    return np.take_along_axis(ordered, middle, axis=1).mean(axis=1)


def _standardised(residuals: Floats, levels: Floats) -> Floats:
    """Residuals of cube roots over their robust scatter, which may depend on the usual level.

    Noise may be even, grow as in counts, or grow in step with the level. Each makes the scatter
    a power of the level, and the likeliest of them is taken.
    """
    relative = levels / np.exp(np.log(levels).mean())
    candidates = [residuals / relative ** (power - 2 / 3) for power in (0, 0.5, 0.75, 1)]
    sizes = [np.sort(np.abs(one))[: int(0.95 * len(one))] for one in candidates]
    best = candidates[int(np.argmin([size @ size for size in sizes]))]
    scatter = np.quantile(np.abs(best), SCATTER_QUANTILE) / ndtri((1 + SCATTER_QUANTILE) / 2)
    return best / max(scatter, 1e-9 * np.cbrt(levels.max()))


def _yearly(seconds: NDArray[np.int64], residuals: Floats, run: slice) -> bool:
    """Whether weeks or months like these stand out alike in the years before and after."""
    step, peak = np.median(np.diff(seconds)), run.start + np.abs(residuals[run]).argmax()
    apart = np.abs(np.abs(seconds - seconds[peak]) - 365.25 * DAY)
    others = residuals[apart <= 0.52 * step]
    return bool(step > DAY and len(others) and (others / residuals[peak] > 0.5).all())
