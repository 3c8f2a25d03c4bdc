"""The sentences under a pattern's title, and those about a model's data and misses."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of
from autoten_core.findings.contrasts import centred_axis, unsettled, upward
from autoten_core.findings.fluorescence import Fluorescence, fluorescence
from autoten_core.findings.misses import Misses
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import variables
from autoten_core.models.cp import values_at
from autoten_core.models.methods import method_named
from autoten_core.shaping.preparation import changed_values, own_units, preparation_of
from autoten_core.wording.associations import goes_with
from autoten_core.wording.labels import cell_title, contrast, entry_title, roughly
from autoten_core.wording.titles import pattern_title

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

    from autoten_core.runs import Run


def patterns_table(findings: Findings) -> pd.DataFrame:
    """A row for each component (from 1), with its title under `name`."""
    rows = [
        {
            "component": pattern.number,
            "name": pattern_title(findings, pattern.component),
            "note": pattern.annotation.note,
            "hidden": pattern.annotation.hidden,
            "weight": pattern.weight,
            "share": pattern.share,
            "grade": pattern.grade,
            "found_again": pattern.found_again,
        }
        for pattern in findings.patterns
    ]
    return pd.DataFrame(rows).astype({"found_again": float})


def facts(findings: Findings, component: int) -> list[str]:
    """What a card says under its title."""
    if spectra := fluorescence(findings):
        peak = peak_words(spectra, component)
    else:
        peak = in_own_units(findings.tensor, findings.cp, component)
    links = goes_with(findings, component).words.tolist() if variables(findings) else []
    return list(filter(None, [peak, *links, split_doubt(findings, component)]))


def peak_words(spectra: Fluorescence, component: int) -> str:
    excitations, emission = spectra.peaks(component)
    excitation = " and ".join(f"{nm:g}" for nm in excitations)
    return f"Peak: excitation {excitation} nm, emission {emission:g} nm"


def fmax_units(spectra: Fluorescence) -> str:
    return "the data's own units" if spectra.own_units else "the prepared data's units"


def split_doubt(findings: Findings, component: int) -> str:
    """That the data hardly divides this component from another; else nothing."""
    if component not in unsettled(findings):
        return ""
    other, axes = unsettled(findings)[component]
    where = " and ".join(findings.tensor.modes[axis].name for axis in axes)
    return (
        f"Pattern {other + 1} has nearly the same shape across {where}, so the split between "
        "the two is uncertain."
    )


def split_remedy(findings: Findings) -> str:
    """The constraint that may settle the first such split that is shown, if there is one."""
    splits = [unsettled(findings)[n] for n in findings.visible if n in unsettled(findings)]
    if not splits or not method_named(findings.method).signed:
        return ""
    useless = {*splits[0][1], centred_axis(findings.tensor)}
    modes = enumerate(findings.tensor.modes)
    names = [some_of([mode.name]) for n, mode in modes if n not in useless and findings.signed(n)]
    if not names:
        return ""
    return (
        f"To settle an uncertain split, try a new sweep with {' or '.join(names)} under "
        "Settings, “Keep non-negative”, if no pattern should go below 0 there."
    )


def share_text(share: float) -> str:
    figure = "Under 0.1%" if share < 0.001 else f"{share:.{int(share < 0.0995)}%}"
    return f"{figure} of the data"


def measured(run: Run) -> str:
    """The steps read out, as in "Read a table; binned date by week; summed cases per cell"."""
    phrases = "; ".join(run.summary["steps"]) or "the values as they were given"
    return phrases[0].upper() + phrases[1:]


def in_own_units(tensor: Tensor, cp: CPTensor, component: int) -> str:
    """What one component by itself gives at its peak, if the steps that changed values undo."""
    weights, factors = cp
    columns = [factor[:, component] for factor in factors]
    if not changed_values(tensor) or not all(column.any() for column in columns):
        return ""
    peak = [np.abs(column).argmax() for column in columns]
    cells = np.array([peak] * 3, dtype=np.int32).T.copy()
    if (axis := centred_axis(tensor)) is not None:
        column = columns[axis] * upward(columns, axis)
        cells[axis, :2] = column.argmax(), column.argmin()
    parts = values_at((weights[[component]], [c[:, None] for c in columns]), cells) * [1, 1, 0]
    values, in_force = own_units(tensor, parts, cells)
    if in_force or not np.isfinite(values).all():
        return ""
    high, low, level = roughly(values)
    if axis is None:
        return f"This pattern alone gives {high} at its peak: {cell_title(tensor.modes, peak)}."
    others = [mode for n, mode in enumerate(tensor.modes) if n != axis]
    top, bottom = (entry_title(tensor.modes[axis], n) for n in cells[axis, :2])
    return (
        f"At {cell_title(others, np.delete(peak, axis))}, this pattern alone gives {high} for "
        f"{top} and {low} for {bottom}, around a typical {level}."
    )


def preparation_text(tensor: Tensor) -> str:
    """What was done before fitting, and what the values beside the patterns are; else nothing."""
    if not (steps := preparation_of(tensor)):
        return ""
    done = f"Before fitting, AutoTen {'; '.join(map(str, steps))}."
    if not changed_values(tensor):
        return done
    in_force = own_units(tensor, np.zeros(1), np.zeros((tensor.ndim, 1), dtype=np.int32))[1]
    if in_force:
        return f"{done} Values are shown as they were after it {in_force[-1]}."
    return f"{done} Loadings and shares are of the prepared data; values are in their own units."


def biggest_miss(tensor: Tensor, found: Misses) -> str:
    if found.table.empty:
        return "The model misses nothing: it gives every cell its observed value."
    cell = cell_title(tensor.modes, found.cells[:, 0])
    seen, expected = contrast(found.table.observed[0], found.table.modelled[0])
    return f"The biggest miss is {cell}: {seen} where the model expects {expected}."
