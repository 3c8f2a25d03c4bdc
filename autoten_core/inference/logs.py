"""Readings of a log, whose rows are events to be counted or amounts to be summed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.inference.keys import cell_counts
from autoten_core.inference.roles import DESIGNED, DOUBTFUL, SAMPLE_ROWS, Profile, amounts
from autoten_core.inference.scores import DOUBT, SLIGHT
from autoten_core.inference.survey import Reading, Survey
from autoten_core.inference.timescales import has_daily_rhythm
from autoten_core.inference.vocabulary import KIND_WORDS, MEASURED_AMOUNTS, MONEY_WORDS, SCALE_WORDS
from autoten_core.reading.column_names import name_words
from autoten_core.shaping.specification import DAY, PLACE, Bins, ModeSpec, TensorSpec

# Labels that fix a position are places in their own right, as stations are, up to this many.
MOST_STATIONS = 2_000
# A table with fewer rows gives no evidence about its columns, which are then taken as they come.
FEW_ROWS = 30
_COARSER = {"minute": "hour", "hour": "day", "day": "week", "week": "month", "month": "year"}


def events(survey: Survey) -> Iterator[Reading]:
    """Who with whom and when, or else the first labels that repeat, and then the next best."""
    value, time = _value(survey), _time(survey)
    labels, pair = _labels(survey, value, time)
    fixed = [p for p in survey.required if p is not time]
    wanted = max(3 - len(fixed) - (time is not None), len(pair))
    if survey.table.columns[0].options.by_file:
        wanted = max(wanted, min(len(labels), 2 if time else 3))
    choices = [labels[:wanted], *([*labels[: wanted - 1], p] for p in labels[wanted : wanted + 2])]
    score = math.inf
    for chosen in choices:
        columns = survey.in_order([*fixed, *chosen, *filter(None, [time])])
        linked = bool(pair) and set(pair) <= set(chosen)
        spec = TensorSpec(tuple(p.mode for p in columns), value)
        if linked and _undirected(survey, *pair):
            others = (p.mode for p in columns if p not in pair)
            spec = replace(spec, modes=(*(p.mode for p in pair), *others), links="symmetric")
        if len(columns) < 2:
            return
        score = min(_score(survey, columns, labels, value, linked), SLIGHT * score)
        if len(columns) == 2 and time is not None and time.step <= DAY:
            units = ("weekday", "hour-of-day") if time.step < DAY else ("week", "weekday")
            if survey.measures(columns) and (survey.keys or not value):
                score *= DOUBT  # Measurements along a time are a matrix, not a log.
            rhythms = (ModeSpec(time.name, Bins(unit)) for unit in units)
            spec = replace(spec, modes=(*(p.mode for p in columns if p is not time), *rhythms))
        if len(spec.modes) < 3:
            continue
        if value and time and time.unnamed and time.numeric and time.bins.unit in _COARSER:
            score *= DOUBT  # Without headings, two columns of numbers were both guessed at.
            coarser = ModeSpec(time.name, Bins(_COARSER[time.bins.unit]))
            modes = tuple(coarser if mode == time.mode else mode for mode in spec.modes)
            yield Reading(replace(spec, modes=modes), score * SLIGHT)
        yield Reading(spec, score)


def places(survey: Survey) -> Iterator[Reading]:
    """Events with coordinates: where, of what kind, and when."""
    point = [survey.named(name) for name in survey.given.place] or [
        next((p for p in survey.profiles if p.role == role), None)
        for role in ("latitude", "longitude")
    ]
    north, east = point
    if north is None or east is None or survey.required:
        return
    value, time = _value(survey), _time(survey)
    labels = [p for p in _labels(survey, value, time)[0] if p.as_mode >= DESIGNED]
    stations = [p for p in labels if p.size <= MOST_STATIONS and p.determines(north)]
    if stations and not survey.given.place:
        return
    hours = [p for p in labels if "hour" in p.words]
    clocks = [p for p in survey.modal if p.bins.cyclic]
    times = [p.mode for p in (*hours, *clocks)][:1]
    if time is not None and time.step < DAY and not times and _has_rhythm(survey, time):
        times.append(ModeSpec(time.name, Bins("hour-of-day")))
    if time is not None and time.mode not in times:
        times.append(time.mode)
    kinds = [p for p in labels if p not in hours and not _follows_place(survey, p, north, east)]
    kinds.sort(key=lambda p: (not p.words & KIND_WORDS, p.numeric, not 3 <= p.size <= 100))
    others = [[kind.mode, when] for when in times for kind in kinds[:1]]
    others += [[kind.mode, times[0] if times else kinds[0].mode] for kind in kinds[1:2]]
    if not kinds and times and time is not None and time.step <= DAY and times[0] != time.mode:
        others.append([ModeSpec(time.name, Bins("weekday")), times[0]])
    named = bool(kinds and kinds[0].words & KIND_WORDS)
    score = SLIGHT * (1 if named else SLIGHT ** len(kinds[1:])) * (1 if times else DOUBT)
    cells = TensorSpec(value=value, place=(north.name, east.name))
    for rank, modes in enumerate(others):
        yield Reading(replace(cells, modes=(ModeSpec(PLACE), *modes)), score * SLIGHT**rank)
    if not survey.given.place:  # As two modes, the coordinates force the patterns into stripes.
        for third in [*times, *(kind.mode for kind in kinds)][:1]:
            modes_apart = (*(p.mode for p in survey.in_order([north, east])), third)
            doubt = DOUBT if others or not times else 1
            yield Reading(TensorSpec(modes_apart, value), score * doubt)


def _score(
    survey: Survey,
    columns: Sequence[Profile],
    labels: Sequence[Profile],
    value: str | None,
    linked: bool,
) -> float:
    """A date or a pair of names shows that rows are events, and then unused columns matter less."""
    passed = [p for p in labels if p not in columns]
    numbers = set(survey.measures(columns)) - {value}
    unused = len({p.name for p in passed} | numbers)
    timed = any(p.dated for p in columns)
    likelihoods = [p.as_mode for p in columns if p not in survey.required]
    score = 1.0 if linked and not unused else min(likelihoods, default=1)
    if not unused:
        ticks = all(p.as_mode > DOUBTFUL or p.role == "time" for p in columns)
        if len(survey.table) < FEW_ROWS or (ticks and len(survey.table) > FEW_ROWS**2):
            score = max(score, DESIGNED)
        elif (
            any(p.role == "time" and not p.dated for p in columns)
            and len(survey.table) < FEW_ROWS * 5
        ):
            score *= DOUBT  # So few are more likely durations than the times of events.
    elif not survey.table.has_header:
        score *= DOUBT
    elif linked:
        score *= SLIGHT
    else:
        score *= SLIGHT ** (unused / 2 if timed else 1 + unused + len(numbers))
        score *= SLIGHT ** (3 * sum(p.size < 3 for p in columns))
    found = survey.named(value) if value else None
    counts = cell_counts(columns)
    level = found is not None and not (found.is_amount or found.words & MONEY_WORDS)
    if (
        level
        and not (timed or linked or (found and found.whole))
        and counts.mean() > 1.25
        and np.ptp(counts)
    ):
        score *= DOUBT  # Levels that are measured again are averaged, not summed.
    full = len(counts) == math.prod(p.size for p in columns)
    if value is None and unused and full and not np.ptp(counts):
        score *= DOUBT**2
    for key in survey.keys:
        if len(survey.table) >= FEW_ROWS and key.filled > 0.5 and survey.measures(key.columns):
            designed = min(p.as_mode for p in key.columns) >= DESIGNED
            return score * (DOUBT if designed and set(key.columns) != set(columns) else SLIGHT)
    return score * SLIGHT


def _value(survey: Survey) -> str | None:
    """A column named like an amount; or the last one, if nothing else can be meant."""
    if survey.given.value_columns:
        return survey.given.value
    columns = [p for p in survey.profiles if p.entries and (p.numeric or p.role != "blank")]
    time = _time(survey)
    numeric = amounts([p for p in survey.numbers if p.entries and p is not time])
    if len(survey.profiles) < 3 or not numeric:
        return None
    others = [p for p in numeric[1:] if p.as_mode < DESIGNED and p.size > 2]
    if numeric[0].is_amount and not (others and numeric[0].words & MEASURED_AMOUNTS):
        return numeric[0].name
    last = columns[-2 if columns[-1].unnamed and columns[-1].dated else -1]
    if last not in numeric or any(p.role == "latitude" for p in columns):
        return None
    own = [p for p in columns if not any(o.determines(p) for o in survey.modal if o is not p)]
    alone = 4 in (len(columns), len(own)) and last in own
    return last.name if alone or (last.rare and not last.whole) else None


def _time(survey: Survey) -> Profile | None:
    """The first date, or else a count of time that is too fine to be a label."""
    times = [p for p in survey.modal if p.role == "time"]
    times.sort(key=lambda p: (p not in survey.required, not p.dated, p.bins.cyclic))
    return times[0] if times else None


def _labels(
    survey: Survey, value: str | None, time: Profile | None
) -> tuple[list[Profile], tuple[Profile, ...]]:
    """The labels in the order of their claim to be a mode, and the two over one set, if any."""
    taken = [value, *(p.name for p in survey.required)]
    labels = [p for p in survey.modal if p.role == "label" and p.name not in taken]
    if time is not None and time.dated:  # Its year or its month says nothing that it does not.
        labels = [
            p for p in labels if not name_words(p.name) & {"year", "quarter", "month", "week"}
        ]
    owners = [p for p in labels if p.as_mode > DOUBTFUL]
    own = [p for p in labels if not any(o.determines(p) for o in owners if o is not p)]
    if len(survey.table) < FEW_ROWS and len(own) + (time is not None) + len(survey.required) < 3:
        own = labels + [p for p in survey.profiles if p.role == "blank" and p.name not in taken]
    own += [p for p in survey.modal if p.bins.cyclic and p is not time]
    own.sort(key=lambda p: (-p.as_mode, p.numeric and not p.words & SCALE_WORDS, p.size < 4))
    for pair in combinations(
        survey.in_order([p for p in own[:12] if not p.words & SCALE_WORDS]), 2
    ):
        counted = max(p.size for p in pair) <= 12 and "1" in pair[0].entries
        edges = len(survey.profiles) <= 4 and len(survey.table) > FEW_ROWS**2
        if (
            pair[0].shares_entries(pair[1])
            and not counted
            and (edges or pair[0].as_mode > DOUBTFUL)
        ):
            return [*pair, *(p for p in own if p not in pair)], pair
    return own, ()


def _undirected(survey: Survey, first: Profile, second: Profile) -> bool:
    """Whether links are hardly ever written both ways, though by chance many would be."""
    ends = (survey.table[p.name].sample(SAMPLE_ROWS).texts() for p in (first, second))
    links = {(one, other) for one, other in zip(*ends, strict=True) if one != other}
    by_chance = len(links) ** 2 / len(first.entries | second.entries) ** 2
    return by_chance >= 10 and sum((b, a) in links for a, b in links) < by_chance / 3


def _has_rhythm(survey: Survey, time: Profile) -> bool:
    try:
        return has_daily_rhythm(survey.sampled(time))
    except InputError:
        return False


def _follows_place(survey: Survey, label: Profile, north: Profile, east: Profile) -> bool:
    """Whether neighbouring events mostly share the label, as they do a district's name."""
    latitudes = survey.sampled(north)
    bands = np.argsort(np.argsort(latitudes)) * math.isqrt(len(latitudes)) // len(latitudes)
    codes = label.codes[np.lexsort((survey.sampled(east), bands))]
    chance = ((np.bincount(codes + 1) / len(codes)) ** 2).sum()
    return bool((codes[1:] == codes[:-1]).mean() - chance > (1 - chance) / 2)
