"""The preparation that suits a tensor, with its reason. Data that needs nothing gets nothing."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.shaping.bursts import ruling_share
from autoten_core.shaping.centring import centring
from autoten_core.shaping.elementwise import Log
from autoten_core.shaping.grid import SMALL_GRID, fits_grid, known_mean, slices, to_grid
from autoten_core.shaping.logarithms import LogSkewed, worth_logging
from autoten_core.shaping.preparation import preparation_of, step_from, text_of
from autoten_core.shaping.scaling import LogRatio, Scale
from autoten_core.shaping.scatter import Scatter, Spectra, fluorescence_axes, wavelengths
from autoten_core.shaping.units import (
    MEASURE_NAMES,
    UNLIKE,
    measure_axis,
    sample_axis,
    size_ratio,
    slice_sizes,
    spread_ratio,
    table_of,
)

TAXON_NAMES = r"(?i)(otu|asv|taxon|taxa)s?([ _]?id)?"
# Parts make a whole when their sums agree to within this share, which allows for rounding.
WHOLE = 0.02
# A measure has an offset when neither its mean nor its lowest values are within this many standard
# deviations of 0.
OFFSET = 1 / 3


@dataclass(frozen=True)
class Suggestion:
    """Steps that have learned nothing yet, and why they suit: a sentence without its full stop."""

    steps: tuple[Step, ...] = ()
    reason: str = ""


def suggest(tensor: Tensor) -> Suggestion:
    """What this data needs. A large tensor is judged by a sample; a prepared one is left alone."""
    if preparation_of(tensor):
        return Suggestion()
    values = tensor.values.reshape(-1)[:: tensor.values.size // SMALL_GRID + 1]
    whole = bool((values >= 0).all() and (values == np.round(values)).all())
    if whole and values.max() <= 1:
        return Suggestion()
    # Whole numbers that never come near 0, such as pulse and blood pressure, are measurements.
    counts = whole and values.min() <= 1 and values.max() < 2**53
    if fits_grid(tensor) and (part := _thinned(tensor)):
        if fluorescence_axes(part):
            return _for_spectra(part)
        grid = to_grid(part) / np.abs(part.values).max()
        if (found := _for_compositions(part, grid)).steps:
            return found
        axis = measure_axis(grid, part.modes)
        if axis is not None and not (counts and _alike_counts(part, grid, axis)):
            return _for_measures(part, grid, axis)
    if counts and (share := ruling_share(tensor)):
        return Suggestion(
            (Log(),),
            f"A few bursts would rule the patterns: the largest 1% of the counts carry {share:.0%} "
            "of the sum of squares",
        )
    return Suggestion()


def prepared(tensor: Tensor, steps: str | Iterable[str | Step] | None = None) -> Tensor:
    """The tensor after these steps, given as a list or with commas; by default, those that suit."""
    if steps is None or isinstance(steps, str):
        steps = next(csv.reader(["auto" if steps is None else steps])) or [""]
    if not isinstance(steps, Iterable):
        raise InputError(f"The steps cannot be {steps!r}; give a list such as ['log', 'scale:1'].")
    # A prepared tensor's steps begin with those that made its source.
    for asked in [step for step in steps if step not in tensor.steps]:
        if str(asked).strip() == "auto":
            tensor = _as_suits(tensor)
        else:
            tensor = apply_steps(_unadvised(tensor), [step_from(asked, tensor)])
    return tensor


def _as_suits(tensor: Tensor) -> Tensor:
    found = suggest(tensor)
    ready = start = _unadvised(tensor, Note(found.reason))
    for step in found.steps:
        # The proposal may have seen only a sample; a step that all the data refuses is left out.
        with suppress(InputError):
            ready = apply_steps(ready, [step])
    return tensor if ready is start else ready


def _unadvised(tensor: Tensor, *notes: Note) -> Tensor:
    return replace(tensor, notes=(*(note for note in tensor.notes if not _is_advice(note)), *notes))


def advised(tensor: Tensor) -> Tensor:
    """The same data, with a note that names the steps that would suit it, if any would."""
    if any(map(_is_advice, tensor.notes)) or not (found := suggest(tensor)).steps:
        return tensor
    remedy = Remedy("prepare the data first", {"prepare": [text_of(step) for step in found.steps]})
    return replace(tensor, notes=(*tensor.notes, Note(found.reason, remedy)))


def _is_advice(note: str) -> bool:
    return any("prepare" in remedy.options for remedy in Note.of(note).remedies)


def _thinned(tensor: Tensor) -> Tensor | None:
    """Evenly spaced entries of the longest modes, so that about a million cells are left."""
    sizes = list(tensor.shape)
    free = [n for n, mode in enumerate(tensor.modes) if wavelengths(mode) is None]
    while math.prod(sizes) > SMALL_GRID and (longest := max([sizes[n] for n in free] or [0])) > 4:
        sizes = [(s + 1) // 2 if n in free and s == longest else s for n, s in enumerate(sizes)]
    try:
        return tensor.take(
            [np.arange(k) * n // k for k, n in zip(sizes, tensor.shape, strict=True)]
        )
    except InputError:
        return None


def _alike_counts(tensor: Tensor, grid: Floats, axis: int) -> bool:
    """Whether the mode's entries count one kind of event, so that their sizes mean something."""
    if re.fullmatch(MEASURE_NAMES, tensor.modes[axis].name) and spread_ratio(grid, axis) > UNLIKE:
        return False
    return bool((slices(to_grid(tensor), axis) <= 1).any(axis=1).mean() > 0.9)


def _for_spectra(tensor: Tensor) -> Suggestion:
    spectra = Spectra.of(tensor)
    if not spectra or not (ridges := spectra.ridges()):
        return Suggestion()
    kinds = " and ".join(dict.fromkeys(ridge.split()[-1] for ridge in ridges))
    return Suggestion(
        (Scatter(),),
        f"These fluorescence spectra are crossed by {kinds} scatter, which belongs to no compound",
    )


def _for_compositions(tensor: Tensor, grid: Floats) -> Suggestion:
    if (grid < 0).any():
        return Suggestion()
    found = []
    for axis, mode in enumerate(tensor.modes):
        sums = grid.sum(axis)
        sums = sums[sums > 0]
        if re.fullmatch(TAXON_NAMES, mode.name):
            found.append((0.0, axis))
        elif mode.size > 2 and len(sums) > 3:
            # Sums of cells that hardly vary agree anyway, so they must agree far better than that.
            rows = slices(grid, axis)
            chance = (
                np.sqrt(np.nansum(known_mean((rows - known_mean(rows, 1)) ** 2, 1))) / sums.mean()
            )
            if (error := np.quantile(np.abs(sums / np.median(sums) - 1), 0.95)) < min(
                WHOLE, chance / 4
            ):
                found.append((error, axis))
    if not found:
        return Suggestion()
    axis = min(found)[1]
    name, samples = tensor.modes[axis].name, sample_axis(grid, tensor.modes, axis)
    # The log-ratio leaves a gap where nothing was counted.
    taken = np.where((grid > 0).any(axis, keepdims=True), grid, np.nan)
    centre = [centring(taken, tensor.modes, samples)] * (tensor.shape[samples] > 2)
    return Suggestion(
        (LogRatio(name), *centre),
        f"The entries of {name} are parts of a whole, so only their ratios carry information",
    )


def _for_measures(tensor: Tensor, grid: Floats, axis: int) -> Suggestion:
    if not (steps := _steps_for_measures(grid, tensor.modes, axis)):
        return Suggestion()
    name = tensor.modes[axis].name
    return Suggestion(
        tuple(steps),
        f"The {'measures' if name == 'measure' else f'entries of {name}'} are on scales of their "
        "own, so the largest would drown the rest",
    )


def _steps_for_measures(grid: Floats, modes: tuple[Mode, ...], axis: int) -> list[Step]:
    """Those of logarithms, centring and scaling that these measures need."""
    samples, table = sample_axis(grid, modes, axis), table_of(grid, modes, axis)
    rows = slices(table, 1)
    rows = rows[~np.isnan(rows).all(axis=1)]
    offsets = np.minimum(np.abs(np.nanmean(rows, 1)), np.abs(np.nanquantile(rows, 0.01, axis=1)))
    steps: list[Step] = []
    if modes[samples].size > 2 and not _exact(table.reshape(len(table), -1)):
        if worth_logging(table).any():
            steps.append(LogSkewed(modes[axis].name))
        if steps or (offsets > OFFSET * np.nanstd(rows, 1)).any():
            steps.append(centring(grid, modes, samples))
    if steps or size_ratio(slice_sizes(grid, axis)) > 1 + OFFSET:
        steps.append(Scale(modes[axis].name))
    return steps


def _exact(matrix: Floats) -> bool:
    """Whether a few components give every cell as it is, which a log or a mean would only spoil."""
    if np.isnan(matrix).any():
        return False
    return bool(np.linalg.matrix_rank(matrix, rtol=1e-12) < 0.7 * min(matrix.shape))
