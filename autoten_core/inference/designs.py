"""Readings of a table of measurements, whose rows were laid out by a design."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.inference.keys import LEAST_DISTINCT, Key, cell_counts, count_cells
from autoten_core.inference.roles import DESIGNED, FEW_ENTRIES, Profile
from autoten_core.inference.scores import DOUBT, SLIGHT, fullness
from autoten_core.inference.survey import Reading, Survey
from autoten_core.inference.timescales import CALENDAR, visit_bins
from autoten_core.inference.vocabulary import (
    CALENDAR_WORDS,
    ELAPSED_WORDS,
    LEVEL_WORDS,
    MONEY_WORDS,
    NUMBERED_WORDS,
)
from autoten_core.reading.column_names import joined_names
from autoten_core.shaping.building.headings import crossed_headings
from autoten_core.shaping.specification import DAY, Bins, ModeSpec, TensorSpec
from autoten_core.shaping.units import MEASURE_NAMES

# Visits are given bins once the times themselves would leave less than this share of cells filled.
FILLED_UNBINNED = 0.1
# On average, a subject has at least this many rows.
LEAST_VISITS = 1.4


def keyed(survey: Survey) -> Iterator[Reading]:
    """A key's columns are the modes, and what is measured beside them fills the cells."""
    for key in survey.keys:
        columns = survey.in_order(key.columns)
        measures = survey.measures(columns)
        score = min(p.as_mode for p in columns if p not in survey.required) * fullness(key.filled)
        seldom_again = len(survey.table) < LEAST_VISITS * max(p.size for p in columns)
        one_series = len(measures) == 1 and all(p.words & CALENDAR_WORDS for p in columns)
        score *= DOUBT if seldom_again or one_series else 1
        modes = tuple(ModeSpec(p.name) for p in columns)
        if measures:
            yield from _with_joined_pair(survey, key, measures)
        if len(measures) > 1:
            thin = key.filled < FILLED_UNBINNED and any(map(_is_time, columns))
            yield Reading(TensorSpec(modes, measures=measures), score * (DOUBT if thin else 1))
        elif measures and len(columns) > 2:
            yield Reading(_one_value(survey, key, measures[0]), score)
        elif measures:
            yield from _folded(columns, TensorSpec(value=measures[0], absent="missing"), score)


def _with_joined_pair(survey: Survey, key: Key, measures: tuple[str, ...]) -> Iterator[Reading]:
    """Two labels that name one thing together, as a ligand and its receptor do, are one mode."""
    columns = survey.in_order(key.columns)
    names = [p for p in columns if not p.numeric and not p.dated and p not in survey.required]
    for first, second in combinations(names, 2) if len(columns) > 3 else ():
        paired = count_cells([first.codes, second.codes])[1] / (first.size * second.size)
        if paired < 0.5 and key.filled > 0.9 * paired and not first.shares_entries(second):
            pair = first.name, second.name
            joint = joined_names(survey.table.names, pair)[0]
            modes = (ModeSpec(joint if p is first else p.name) for p in columns if p is not second)
            spec = TensorSpec(measures=measures) if measures[1:] else TensorSpec(value=measures[0])
            score = SLIGHT * min(p.as_mode for p in columns)
            yield Reading(replace(spec, modes=tuple(modes), joins=(pair,)), score)


def _one_value(survey: Survey, key: Key, value: str) -> TensorSpec:
    """Amounts add up, and a cell without one is 0. Levels do neither."""
    columns, found = survey.in_order(key.columns), survey.named(value)
    binned = [p for p in columns if p.dated and len(columns) == 3]
    binned = [p for p in binned if not p.bins.cyclic or p.size >= 24 or p in survey.required]
    spec = TensorSpec(tuple(p.mode if p in binned else ModeSpec(p.name) for p in columns), value)
    if found is None:
        return spec
    named = found.words & LEVEL_WORDS or any(re.fullmatch(MEASURE_NAMES, p.name) for p in columns)
    levels = bool(named and binned)
    if levels:
        spec = replace(spec, repeats="mean")
    fractional = not (found.whole or found.is_amount or found.words & MONEY_WORDS)
    writes_zeros = (survey.sampled(found) == 0).mean() > 0.05
    unmeasured = levels or ((fractional or writes_zeros) and key.filled < 1)
    return replace(spec, absent="missing") if unmeasured else spec


def _folded(columns: Sequence[Profile], cells: TensorSpec, score: float) -> Iterator[Reading]:
    """One matrix along a time is a tensor once the time is cut into days and their hours."""
    for time in (p for p in columns if p.step <= DAY and p.size >= 28):
        others = tuple(ModeSpec(p.name) for p in columns if p is not time)
        units = ("day", "hour-of-day") if time.step < DAY else ("week", "weekday")
        modes = (*others, *(ModeSpec(time.name, Bins(unit)) for unit in units))
        spec = replace(cells, modes=modes, repeats="mean" if cells.value else None)
        yield Reading(spec, score * (SLIGHT if time.step < DAY else DOUBT))


def series(survey: Survey) -> Iterator[Reading]:
    """Several measures at one site, with a row for each tick of a clock."""
    for time in (p for p in survey.modal if p.dated and p.size >= LEAST_DISTINCT * len(p.codes)):
        measures = survey.measures([time])
        if len(measures) > 1 and not survey.required:
            with suppress(InputError):  # The order of day and month may be unsure.
                steps = np.diff(np.sort(survey.sampled(time)))
                if np.mean(steps == np.nanmedian(steps)) < 0.5:
                    continue
            yield from _folded([time], TensorSpec(measures=measures), 1)


def visits(survey: Survey) -> Iterator[Reading]:
    """Subjects that are each measured at times of their own, which bins then line up."""
    times = [p for p in survey.modal if _is_time(p) and not p.bins.cyclic]
    subjects = [p for p in survey.modal if p.as_mode >= DESIGNED and p not in times]
    for subject, time in product(subjects[:8], times[:4]):
        rows, distinct = count_cells([subject.codes, time.codes])
        measures = survey.measures([subject, time])
        repeated = rows >= LEAST_VISITS * subject.size and distinct >= 0.95 * rows
        filled = distinct / (subject.size * time.size)
        scattered = filled < (FILLED_UNBINNED if time.size <= FEW_ENTRIES else 0.5)
        if len(measures) < 2 or not repeated or not scattered:
            continue
        try:
            moments = survey.sampled(time)
        except InputError:  # The order of day and month is asked for when the tensor is built.
            moments = time.codes * 31.0 * DAY
        bins = visit_bins(subject.codes, moments, time.dated)
        if not bins or survey.required:
            continue
        # Labels that change from visit to visit make it more likely a log of events.
        changing = [
            p
            for p in survey.modal
            if p.role == "label" and not p.numeric and p.size > 3 and not subject.determines(p)
        ]
        modes = (ModeSpec(subject.name), ModeSpec(time.name, bins))
        score = (
            min(subject.as_mode, time.as_mode)
            * SLIGHT
            * (DOUBT if set(changing) - {subject} else 1)
        )
        if not _like_visits(subject, moments, bins.width or CALENDAR[bins.unit]):
            score *= DOUBT
        yield Reading(TensorSpec(modes, measures=measures), score)


def _like_visits(subject: Profile, moments: Floats, width: float) -> bool:
    """Whether there are several subjects, each of whom has a row in a fair share of the bins."""
    named = not subject.numeric or bool(subject.words & NUMBERED_WORDS)
    known = np.isfinite(moments)
    bins = np.floor((moments[known] - np.nanmin(moments)) / width).astype(np.int64)
    rows, cells = count_cells([subject.codes[known], bins])
    filled = cells / (subject.size * (bins.max() + 1))
    in_turn = np.ptp(np.diff(np.sort(moments[known]))) == 0  # As the days of the week come.
    calendar = subject.words & CALENDAR_WORDS
    return bool(
        named
        and not (calendar or in_turn)
        and subject.size > 4
        and filled > 0.2
        and cells > 0.7 * rows
    )


def crossed(survey: Survey) -> Iterator[Reading]:
    """A row for each subject, under headings that hold two modes."""
    unique = [p for p in survey.profiles if p.size == len(p.codes) > 1 and p.whole]
    unique = [p for p in unique if p.role in ("identifier", "label") or p.dated]
    if not unique or survey.required:
        return
    subject = max(unique, key=lambda p: p.as_mode)
    measures = survey.measures([subject])
    for (mark, _), headings in crossed_headings(measures) if len(measures) <= 5000 else ():
        # Numbered questions, such as A1 to E5, look crossed but have nothing in common.
        sure = bool(mark) and len(headings) > 8 and not survey.keys
        score = (len(headings) / len(measures)) ** 2 * (1 if sure else DOUBT)
        spec = TensorSpec((ModeSpec(subject.name),), measures=tuple(headings), headings=())
        yield Reading(spec, score)


def replicated(survey: Survey) -> Iterator[Reading]:
    """The means of the measurements in each group. A balanced design speaks for it."""
    labels = [p for p in survey.modal if p.role in ("label", "time") and p.as_mode >= DESIGNED]
    labels = [p for p in labels if not any(o.determines(p) for o in labels if o is not p)]
    labels.sort(key=lambda p: (p not in survey.required, -p.as_mode, p.size < 3))
    for count in (3, 2):
        columns = survey.in_order(labels[:count])
        measures = survey.measures(columns)
        if len(columns) < count or not measures or count + (len(measures) > 1) < 3:
            continue
        modes = tuple(p.mode for p in columns)
        spec = TensorSpec(modes, measures=measures)
        if len(measures) == 1:
            spec = TensorSpec(modes, measures[0], repeats="mean", absent="missing")
        counts = cell_counts(columns)
        balanced = len(counts) == math.prod(p.size for p in columns) and np.ptp(counts) == 0
        if counts.max() > 1:
            yield Reading(spec, SLIGHT**3 * (1 if balanced and len(labels) == count else DOUBT))


def _is_time(p: Profile) -> bool:
    return p.role == "time" or (p.numeric and bool(p.words & ELAPSED_WORDS))
