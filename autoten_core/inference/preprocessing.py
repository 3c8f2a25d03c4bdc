"""The preprocessing that a tensor's field would give it, with the reason. It may be none."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.inference.bursts import ruling_share
from autoten_core.inference.outliers import outlier_warning
from autoten_core.shaping.blanks import SubtractBlank, corrections_not_made, find_blanks
from autoten_core.shaping.centring import centring
from autoten_core.shaping.dropping import DropRare, rare_entries
from autoten_core.shaping.elementwise import Log
from autoten_core.shaping.grid import SMALL_GRID, fits_grid, slices, to_grid
from autoten_core.shaping.logarithms import LogSkewed, worth_logging
from autoten_core.shaping.masks import MaskSelfLinks, MaskZeros, network_axes
from autoten_core.shaping.preparation import preparation_of
from autoten_core.shaping.scaling import LogRatio, Scale
from autoten_core.shaping.scatter import Scatter, Spectra, fluorescence_axes, wavelengths
from autoten_core.shaping.units import (
    MANY_MEASURES,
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
TAXON_LABELS = r"(?i)(z?otu|asv|taxon)[\W_]?\w+|.*\b[kdpcofgs]__\w.*"
RATING_NAMES = r"(?i).*(rating|stars|liking).*"
# Parts make a whole when their sums agree to within this share, which allows for rounding.
WHOLE = 0.02
# A sequenced sample has at least this many reads, spread over many features.
READS = 500
# A measure has an offset when neither its mean nor its lowest values are within this many standard
# deviations of 0.
OFFSET = 1 / 3
# Marking self-links may add this many missing cells per non-zero. In a sparser network they would
# slow the fits, and the zeros of the diagonal are like most others.
SELF_LINKS = 4


@dataclass(frozen=True)
class Recommendation:
    """Steps that have learned nothing yet, and why they suit: a sentence without its full stop."""

    steps: tuple[Step, ...] = ()
    reason: str = ""


def recommend(tensor: Tensor) -> Recommendation:
    """What this data needs. A large tensor is judged by a sample; a prepared one is left alone."""
    if preparation_of(tensor):
        return Recommendation()
    parts = [part for part in (_for_networks(tensor), _for_values(tensor)) if part.steps]
    steps = tuple(step for part in parts for step in part.steps)
    return Recommendation(steps, ". ".join(part.reason for part in parts))


def _for_networks(tensor: Tensor) -> Recommendation:
    axes = network_axes(tensor)
    if axes is None:
        return Recommendation()
    first, second = (tensor.modes[axis] for axis in axes)
    if math.prod(tensor.shape) / max(first.size, second.size) > SELF_LINKS * tensor.nonzeros:
        return Recommendation()
    return Recommendation(
        (MaskSelfLinks(),),
        f"The modes {first.name} and {second.name} name the same things, and a link to oneself is "
        "impossible or of another kind",
    )


def _for_values(tensor: Tensor) -> Recommendation:
    values = tensor.values.reshape(-1)[:: tensor.values.size // SMALL_GRID + 1]
    whole = bool((values >= 0).all() and (values == np.round(values)).all())
    if whole and values.max() <= 1:
        return Recommendation()
    # Whole numbers that never come near 0, such as pulse and blood pressure, are measurements.
    counts = whole and values.min() <= 1 and values.max() < 2**53
    if fits_grid(tensor) and _has_unrated_cells(tensor):
        return Recommendation((MaskZeros(),), "A cell without a rating is unknown, and not a 0")
    if fits_grid(tensor) and (part := _thinned(tensor)):
        if fluorescence_axes(part):
            return _for_spectra(tensor, part)
        grid = to_grid(part) / np.abs(part.values).max()
        axis = _composition_axis(tensor, part, grid, counts)
        if axis is not None:
            return _for_compositions(tensor, grid, part.modes, axis)
        axis = None if outlier_warning(tensor) else measure_axis(grid, part.modes)
        if axis is not None and not (counts and _alike_counts(part, grid, axis)):
            return _for_measures(grid, part.modes, axis)
    if counts and (share := ruling_share(tensor)):
        return Recommendation(
            (Log(),),
            f"A few bursts would rule the patterns: the largest 1% of the counts carry {share:.0%} "
            "of the sum of squares",
        )
    return Recommendation()


def _has_unrated_cells(tensor: Tensor) -> bool:
    """Whether the values are ratings, with 0 where none was given.

    Their column's name may say so. Or they fill a short scale up to its top, while counts with so
    many zeros would be mostly ones, and thin out.
    """
    if tensor.density == 1 or tensor.missing.size:
        return False
    columns = [step.options.get("value", "") for step in tensor.steps if step.options]
    if any(re.fullmatch(RATING_NAMES, column) for column in columns):
        return True
    if tensor.density > 0.5 or tensor.values.max() not in (5, 7, 9, 10):
        return False
    scale, counts = np.unique(tensor.values[tensor.values != 0], return_counts=True)
    stepped = scale[0] > 0 and len(scale) > 3 and not (2 * scale % 1).any()
    return bool(stepped and counts[0] < counts.sum() / 3 and counts[-1] > counts.sum() / 20)


def _thinned(tensor: Tensor) -> Tensor | None:
    """Evenly spaced entries of the longest modes, so that about a million cells are left."""
    sizes = list(tensor.shape)
    free = [n for n, mode in enumerate(tensor.modes) if wavelengths(mode) is None]
    while math.prod(sizes) > SMALL_GRID:
        longest = max((sizes[n] for n in free), default=0)
        if longest <= 4:
            break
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


def _for_spectra(tensor: Tensor, part: Tensor) -> Recommendation:
    steps: list[Step] = []
    reasons = []
    spectra = Spectra.of(part)
    if spectra and (ridges := spectra.ridges()):
        kinds = " and ".join(dict.fromkeys(ridge.split()[-1] for ridge in ridges))
        steps.append(Scatter())
        reasons.append(f"are crossed by {kinds} scatter, which belongs to no compound")
    if find_blanks(tensor) and not any(isinstance(s, SubtractBlank) for s in tensor.steps):
        steps.append(SubtractBlank())
        reasons.append("include a blank, whose light is part of every sample")
    lacking = corrections_not_made((*tensor.steps, *steps))
    return Recommendation(
        tuple(steps), f"These fluorescence spectra {', and '.join(reasons)}. {lacking}"
    )


def _composition_axis(tensor: Tensor, part: Tensor, grid: Floats, counts: bool) -> int | None:
    """The mode whose entries are parts of a whole: taxa, sequenced features, or shares."""
    if (grid < 0).any():
        return None
    found = []
    for axis, mode in enumerate(part.modes):
        if _names_taxa(mode) or (counts and _sequenced(tensor, axis)):
            return axis
        parts = slices(grid, axis)
        parts = parts[:, parts.sum(axis=0) > 0]
        if mode.size > 2 and parts.shape[1] > 3:
            sums = parts.sum(axis=0)
            error = np.quantile(np.abs(sums / np.median(sums) - 1), 0.95)
            # Sums of cells that hardly vary agree anyway, so they must agree far better than that.
            chance = np.sqrt(parts.var(axis=1).sum()) / sums.mean()
            if error < min(WHOLE, chance / 4):
                found.append((error, axis))
    return min(found)[1] if found else None


def _names_taxa(mode: Mode) -> bool:
    some = mode.names(range(min(mode.size, 100)))
    labelled = all(re.fullmatch(TAXON_LABELS, label) for label in some)
    return labelled or bool(re.fullmatch(TAXON_NAMES, mode.name))


def _sequenced(tensor: Tensor, axis: int) -> bool:
    """Whether many columns count reads: a sample has plenty, yet lacks most of the features."""
    mode = tensor.modes[axis]
    if mode.size < MANY_MEASURES or not re.fullmatch(MEASURE_NAMES, mode.name):
        return False
    known = math.prod(tensor.shape) - tensor.missing.shape[1]
    return 2 * tensor.nonzeros < known and tensor.values.sum() >= READS * known / mode.size


def _for_compositions(
    tensor: Tensor, grid: Floats, modes: tuple[Mode, ...], axis: int
) -> Recommendation:
    """Log-ratios all have one unit, so they are not scaled, which would only raise the noise."""
    name, samples = modes[axis].name, sample_axis(grid, modes, axis)
    steps: list[Step] = [LogRatio(name)]
    reason = f"The {_entries_of(name)} are parts of a whole, so only their ratios carry information"
    rare = len(rare_entries(tensor, axis))
    if 0 < rare < tensor.shape[axis] - 2:
        steps.insert(0, DropRare(name))
        reason += f". Of the {tensor.shape[axis]:,}, {rare:,} are too rare to give a ratio"
    if modes[samples].size > 2:
        # The log-ratio leaves a gap where nothing was counted.
        taken = np.where((grid > 0).any(axis, keepdims=True), grid, np.nan)
        steps.append(centring(taken, modes, samples))
    return Recommendation(tuple(steps), reason)


def _for_measures(grid: Floats, modes: tuple[Mode, ...], axis: int) -> Recommendation:
    """Those of logarithms, centring and scaling that these measures need."""
    samples, table = sample_axis(grid, modes, axis), table_of(grid, modes, axis)
    rows = slices(table, 1)
    rows = rows[~np.isnan(rows).all(axis=1)]
    offsets = np.minimum(np.abs(np.nanmean(rows, 1)), np.abs(np.nanquantile(rows, 0.01, axis=1)))
    name = modes[axis].name
    steps: list[Step] = []
    if modes[samples].size > 2 and not _exact(table.reshape(len(table), -1)):
        if worth_logging(table).any():
            steps.append(LogSkewed(name))
        if steps or (offsets > OFFSET * np.nanstd(rows, 1)).any():
            steps.append(centring(grid, modes, samples))
    if steps or size_ratio(slice_sizes(grid, axis)) > 1 + OFFSET:
        steps.append(Scale(name))
    reason = (
        f"The {_entries_of(name)} are on scales of their own, so the largest would drown the rest"
    )
    return Recommendation(tuple(steps), reason)


def _entries_of(name: str) -> str:
    return "measures" if name == "measure" else f"entries of {name}"


def _exact(matrix: Floats) -> bool:
    """Whether a few components give every cell as it is, which a log or a mean would only spoil."""
    if np.isnan(matrix).any():
        return False
    return bool(np.linalg.matrix_rank(matrix, rtol=1e-12) < 0.7 * min(matrix.shape))
