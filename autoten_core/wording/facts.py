"""The sentences under a pattern's title, and those about a model's data and misses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of
from autoten_core.findings.cells import values_in
from autoten_core.findings.contrasts import centred_axis, unsettled, upward
from autoten_core.findings.fluorescence import Fluorescence, fluorescence
from autoten_core.findings.group_contrasts import group_contrast
from autoten_core.findings.misses import Misses
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import variables
from autoten_core.models.methods import method_named
from autoten_core.shaping.preparation import changed_values, own_units, preparation_of
from autoten_core.wording.associations import goes_with
from autoten_core.wording.labels import (
    amount,
    cell_title,
    contrast,
    entry_names,
    entry_title,
    listed,
    percent,
)
from autoten_core.wording.times import time_facts
from autoten_core.wording.titles import pattern_title, titles

if TYPE_CHECKING:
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
        if not findings.is_withheld(pattern.component)
    ]
    return pd.DataFrame(rows).astype({"found_again": float})


def facts(findings: Findings, component: int) -> list[str]:
    """What a card says under its title, the most telling first."""
    spectra = fluorescence(findings)
    said = []
    if spectra and (
        findings.patterns[component].annotation.name or spectra.peaks(component)[0][1:]
    ):
        said.append(peak_words(spectra, component))  # The automatic title has the first peak.
    said += contrast_facts(findings, component)
    links = goes_with(findings, component) if variables(findings) else None
    times = time_facts(findings, component)
    if links is not None:
        said += [row.words for row in links.itertuples() if not _in_title(findings, component, row)]
    said = [*times[:1], *said, *times[1:], split_doubt(findings, component)]
    return list(filter(None, said))


def _in_title(findings: Findings, component: int, test: Any) -> bool:
    """Whether the title, or the sentence on two groups, has said this link already."""
    column, contrast = (
        variables(findings)[test.variable].column,
        group_contrast(findings, component),
    )
    if contrast:
        return contrast.column == column
    group = titles(findings)[component].group
    named = findings.patterns[component].annotation.name
    return not named and group is not None and column.startswith(group.grouping.name)


def contrast_facts(findings: Findings, component: int) -> list[str]:
    """For centred data: how two groups differ, or else what the two ends of the pattern hold."""
    contrast = group_contrast(findings, component)
    if contrast is None:
        return [observed_ends(findings, component)]
    mode = findings.tensor.modes[contrast.axis]
    high, low = some_of([contrast.high]), some_of([contrast.low])
    sides = (("higher", contrast.higher), ("lower", contrast.lower))
    differences = [f"{side} in {listed(entry_names(mode, own[:3]))}" for side, own in sides if own]
    return [
        f"Compared with {low}, {high} is on average {', and '.join(differences)}"
        if differences
        else "",
        f"It tells {high} from {low} {percent(contrast.auc)} of the time, given one of each; "
        "a guess gets 50%",
    ]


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
    if other not in findings.visible:
        return ""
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


def observed_ends(findings: Findings, component: int) -> str:
    """What was measured for the two ends of a contrast, at its peak, in the data's own units."""
    tensor, columns = findings.tensor, findings.patterns[component].loadings
    axis = centred_axis(tensor)
    if axis is None or not all(column.any() for column in columns):
        return ""
    peak = [np.abs(column).argmax() for column in columns]
    cells = np.array([peak, peak], dtype=np.int32).T.copy()
    column = columns[axis] * upward(columns, axis)
    cells[axis] = column.argmax(), column.argmin()
    values, in_force = own_units(tensor, values_in(tensor, cells), cells)
    if in_force or not values[0] > values[1]:  # Also if either is missing.
        return ""
    high, low = (
        f"{value:,.6g}" if abs(value) < 1e5 else amount(value) for value in values.round(12)
    )
    others = [mode for n, mode in enumerate(tensor.modes) if n != axis]
    top, bottom = (entry_title(tensor.modes[axis], n) for n in cells[axis])
    return (
        f"At {cell_title(others, np.delete(peak, axis))}, {top} has {high} and {bottom} has {low}"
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
