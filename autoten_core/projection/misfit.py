"""How badly new entries fit, beside entries of the fitted data that were held out in turn."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.findings.misses import entry_fits
from autoten_core.findings.model import Findings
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


def scored(
    tensor: Tensor, cp: CPTensor, axis: int, findings: Findings, signed: bool
) -> tuple[Floats, pd.DataFrame]:
    """Each entry's row, and how it fits: its loss and its modelled size per cell, and its freedom.

    Freedom is the number of known cells less the number of scores; without any, the loss is NaN.
    """
    unit, loss = np.abs(findings.tensor.values).max(), findings.loss
    tensor, weights, factors = replace(tensor, values=tensor.values / unit), cp[0] / unit, [*cp[1]]
    fixed = [factor for n, factor in enumerate(factors) if n != axis]
    factors[axis] = rows = solved_rows(tensor, weights, fixed, axis, loss, signed)
    cells = float(math.prod(len(factor) for factor in fixed))
    known = cells - np.bincount(tensor.missing[axis], minlength=len(rows))
    freedom = np.where(known > len(weights), known - len(weights), np.nan)
    size = loss.slices_if_empty(weights, factors, axis).clip(0) / cells
    misfit = entry_fits(tensor, (weights, factors), loss)[axis].misfit.to_numpy() / freedom
    fits = pd.DataFrame({"loss": np.maximum(misfit, EXACT * size), "size": size, "free": freedom})
    return np.where(known[:, None] > 0, rows, np.nan), fits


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
    fits = pd.concat(tables) if tables else pd.DataFrame(columns=["loss", "size", "free"])
    return fits[fits.loss > 0].sort_index()


@dataclass(frozen=True)
class Spread:
    """A line of log loss on log size through the held-out entries, and their scatter around it.

    Its slope is 0 where noise is the same in every entry, and at most 1, where it grows in step.
    """

    held: pd.DataFrame

    def judged(self, fits: pd.DataFrame) -> tuple[Floats, Floats]:
        """Each loss over that of a held-out entry of its size, and the limit of that ratio."""
        count, sizes = len(self.held), self.held["size"]
        if count < LEAST_HELD_OUT or not sizes.any():
            return np.full(len(fits), np.nan), np.full(len(fits), np.nan)
        x, new = (np.log(t["size"].clip(sizes[sizes > 0].min())) for t in (self.held, fits))
        y, x, new = np.log(self.held.loss), x - x.mean(), new - x.mean()
        reach = float(x @ x) or np.inf
        slope = np.clip(x @ y / reach, 0, 1)
        scatter = ((y - y.mean() - slope * x) ** 2).sum() / (count - 2)
        # An entry with fewer known cells than usual varies more, as a χ² does.
        variance = scatter * (1 + 1 / count + new**2 / reach)
        variance += (2 / fits.free - (2 / self.held.free).mean()).clip(0)
        with np.errstate(over="ignore"):
            limit = np.exp(stdtrit(count - 2, ORDINARY) * np.sqrt(variance))
        return (fits.loss / np.exp(y.mean() + slope * new)).to_numpy(), limit.to_numpy()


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
