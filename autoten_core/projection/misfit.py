"""How badly new entries fit, beside entries of the fitted data that were held out in turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.findings.cells import blocks, stored_cells
from autoten_core.findings.membership import row_shares
from autoten_core.findings.misses import entry_fits
from autoten_core.findings.model import Findings
from autoten_core.models.losses import Loss
from autoten_core.projection.rows import solved_rows

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

# Fits the model again to part of its data, from a start.
Refit = Callable[[Tensor, "CPTensor"], "CPTensor"]
FOLDS = 5
# Holding out ends after this many entries. With fewer than the least, nothing is judged.
MOST_HELD_OUT, LEAST_HELD_OUT = 500, 4
# The share of ordinary entries that should lie under the limit.
ORDINARY = 0.99
# A loss below this share of an entry's size is what rounding and stopping leave of an exact fit.
EXACT = 1e-8
# So many standard errors are beyond chance: for a held-out entry to be set aside as an outlier, and
# for the patterns to do harm.
BEYOND_CHANCE = 3.5
# Predictions of counts are mixed with this much of an even spread, so that no cell is impossible.
BACKGROUND = 0.05


def scored(
    tensor: Tensor, cp: CPTensor, axis: int, findings: Findings, signed: bool
) -> tuple[Floats, pd.DataFrame]:
    """Each entry's row, and how it fits: `loss` and modelled `size` per cell, `free`, `harm`.

    `free` is the number of known cells less the number of scores; without any, the loss is NaN.
    For `harm`, see `structure_harm`.
    """
    unit, loss = np.abs(findings.tensor.values).max(), findings.loss
    tensor, weights, factors = replace(tensor, values=tensor.values / unit), cp[0] / unit, [*cp[1]]
    fixed = [factor for n, factor in enumerate(factors) if n != axis]
    factors[axis] = rows = solved_rows(tensor, weights, fixed, axis, loss, signed)
    cells = float(math.prod(len(factor) for factor in fixed))
    known = cells - np.bincount(tensor.missing[axis], minlength=len(rows))
    freedom = np.where(known > len(weights), known - len(weights), np.nan)
    size = loss.slices_if_empty(weights, factors, axis).clip(0) / cells
    misfit = entry_fits(tensor, (weights, factors), loss)[axis].misfit.to_numpy()
    if not loss.signed:
        misfit = misfit - _beyond_background(tensor, (weights, factors), axis, loss)
    misfit = misfit / freedom
    fits = pd.DataFrame({"loss": np.maximum(misfit, EXACT * size), "size": size, "free": freedom})
    fits["harm"] = 0.0 if loss.signed else structure_harm(tensor, (weights, factors), axis)
    return np.where(known[:, None] > 0, rows, np.nan), fits


def _beyond_background(tensor: Tensor, cp: CPTensor, axis: int, loss: Loss) -> Floats:
    """Per entry, the loss that comes of expecting less of a cell than a faint even background.

    A model of counts expects next to nothing of most cells, and real logs have a few new pairs
    every month. Their loss would be vast, and would say only how near to 0 the fit had come.
    """
    size = tensor.shape[axis]
    floors = BACKGROUND * tensor.totals(axis).clip(0) * size / math.prod(tensor.shape)
    excess = np.zeros(size)
    for cells, observed, modelled in stored_cells(tensor, cp):
        raised = np.maximum(modelled, np.minimum(floors[cells[axis]], observed))
        gaps = loss.residuals(observed, modelled) ** 2 - loss.residuals(observed, raised) ** 2
        excess += np.bincount(cells[axis], gaps, size)
    return excess


def structure_harm(tensor: Tensor, cp: CPTensor, axis: int) -> Floats:
    """Per entry, how much worse the patterns predict its counts than their bare totals do.

    The bare totals are the model's slice with its modes made independent. Events that have been
    shuffled keep their totals, but fall where no pattern expects them, so this is far above 0. It
    is the mean log-likelihood ratio per event, or 0 unless that is positive beyond chance.
    """
    (coords, counts), size = tensor.entries(), tensor.shape[axis]
    weights, factors = cp
    others = [n for n in range(tensor.ndim) if n != axis]
    sums = {n: factors[n].sum(axis=0) for n in others}
    mixes = row_shares(factors[axis] * weights * np.prod(list(sums.values()), axis=0))
    even = BACKGROUND / math.prod(tensor.shape[n] for n in others)
    ratios = np.zeros(len(counts))
    for block in blocks(len(counts), len(weights)):
        mix = mixes[coords[axis, block]]
        chances = [factors[n][coords[n, block]] / np.maximum(sums[n], 1e-300) for n in others]
        joint = (mix * np.prod(chances, axis=0)).sum(axis=1)
        independent = np.prod([(mix * chance).sum(axis=1) for chance in chances], axis=0)
        ratios[block] = np.log((independent + even) / (joint + even))
    terms = counts.clip(0) * ratios
    total, spread, events = (np.bincount(coords[axis], x, size) for x in (terms, terms**2, counts))
    clear = total > BEYOND_CHANCE * np.sqrt(spread) + 1e-3 * events
    return np.where(clear, total / np.where(clear, events, 1), 0)


def held_out(
    findings: Findings, axis: int, signed: bool, refit: Refit, progress: Callable[[int, int], None]
) -> pd.DataFrame:
    """The fits of the model's own entries, each to a model that was fitted without it."""
    tensor, (weights, factors), tables = findings.tensor, findings.cp, []
    folds = list(_folds(tensor, axis))
    for done, held in enumerate(folds):
        progress(done, len(folds))
        rest = np.setdiff1d(np.arange(tensor.shape[axis]), held)
        start = [factor[rest] if n == axis else factor for n, factor in enumerate(factors)]
        with suppress(InputError):  # What is left may be too little to fit.
            cp = refit(_only(tensor, axis, rest), (weights, start))
            fits = scored(_only(tensor, axis, held), cp, axis, findings, signed)[1]
            tables.append(fits.set_axis(held))
    fits = pd.concat(tables) if tables else pd.DataFrame(columns=["loss", "size", "free", "harm"])
    return fits[fits.loss > 0].sort_index()


def judged(fits: pd.DataFrame, held: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each loss over that of a held-out entry of its size, and the limit of that ratio.

    A line of log loss on log size goes through the held-out entries, but for outliers among them.
    Its slope is 0 where noise is the same in every entry, and at most 1, where it grows in step.
    The limit is a prediction limit around the line. An entry that the patterns harm, as they
    seldom do a held-out one, is over its limit by that much.
    """
    if len(held) < LEAST_HELD_OUT or not held["size"].any():
        return np.full(len(fits), np.nan), np.full(len(fits), np.nan)
    smallest = held["size"][held["size"] > 0].min()
    x, new = (np.log(table["size"].clip(smallest)).to_numpy() for table in (held, fits))
    y = np.log(held.loss.to_numpy())
    ordinary = _without_outliers(x, y)
    y, x, new = y[ordinary], x[ordinary] - x[ordinary].mean(), new - x[ordinary].mean()
    count, reach = len(y), float(x @ x) or np.inf
    slope = np.clip(x @ y / reach, 0, 1)
    scatter = ((y - y.mean() - slope * x) ** 2).sum() / (count - 2)
    # An entry with fewer known cells than usual varies more, as a χ² does.
    variance = scatter * (1 + 1 / count + new**2 / reach)
    variance += (2 / fits.free - (2 / held.free).mean()).clip(0).to_numpy()
    with np.errstate(over="ignore"):
        limit = np.exp(stdtrit(count - 2, ORDINARY) * np.sqrt(variance))
    misfit = fits.loss.to_numpy() / np.exp(y.mean() + slope * new)
    if (held.harm > 0).mean() <= 0.1:
        limit = np.where(fits.harm > 0, np.minimum(limit, misfit / np.exp(fits.harm)), limit)
    return misfit, limit


def _without_outliers(x: Floats, y: Floats) -> np.ndarray:
    """The points that lie near a robust line, by the median absolute deviation from it."""
    if len(y) < 3 * LEAST_HELD_OUT:
        return np.ones(len(y), dtype=bool)
    from scipy.stats import siegelslopes  # Slow to import.

    slope = np.clip(siegelslopes(y, x).slope, 0, 1) if np.ptp(x) else 0
    residuals = y - slope * x
    distances = np.abs(residuals - np.median(residuals))
    return np.asarray(distances <= BEYOND_CHANCE * 1.4826 * np.median(distances))


def _folds(tensor: Tensor, axis: int) -> Iterator[np.ndarray]:
    """Times go in stretches, since a neighbour would give a held-out one away."""
    entries, left = tensor.occupied[axis], MOST_HELD_OUT
    if tensor.modes[axis].kind != "time":
        entries = np.random.default_rng(0).permutation(entries)
    for fold in np.array_split(entries, min(FOLDS, len(entries))):
        if left > 0 and len(entries) >= LEAST_HELD_OUT:
            yield np.sort(fold[:: math.ceil(len(fold) / (MOST_HELD_OUT / 2))])
            left -= min(len(fold), MOST_HELD_OUT // 2)


def _only(tensor: Tensor, axis: int, entries: np.ndarray) -> Tensor:
    return tensor.take([entries if n == axis else np.arange(s) for n, s in enumerate(tensor.shape)])
