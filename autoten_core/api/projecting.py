"""From new data as it comes to its scores: read, aligned, prepared, fitted and judged."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from autoten_core.api.single import fit
from autoten_core.data.errors import InputError
from autoten_core.data.mode import axis_of
from autoten_core.data.notes import Note
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings
from autoten_core.models.methods import method_named
from autoten_core.models.settings import Settings
from autoten_core.projection.alignment import aligned, only_later_times
from autoten_core.projection.misfit import LEAST_HELD_OUT, held_out, judged, scored
from autoten_core.projection.scores import Projection
from autoten_core.projection.sources import as_read
from autoten_core.shaping import preparation

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor


def project(
    findings: Findings,
    settings: Settings,
    source: Any,
    mode: str | int | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Projection:
    """Without a mode, the samples of spectra are new, or else what has most unknown labels."""
    fitted, (weights, factors) = findings.tensor, findings.cp
    spectra = fluorescence(findings)
    samples = spectra.sample_axis if spectra else None
    axis = samples if mode is None else axis_of(fitted.modes, mode)
    later, axis = as_read(fitted, source, axis)
    name, steps = fitted.modes[axis].name, _steps_to_come(fitted, later)
    later, skipped = only_later_times(fitted, later, axis)
    had_data = later.occupied[axis]
    later, rows, notes = aligned(fitted, later, axis)
    notes += skipped
    # Nothing is left of these once the labels that the model does not know are gone.
    empty = np.setdiff1d(had_data, later.occupied[axis])
    later = preparation.replay(steps, later, name)

    method = method_named(findings.method).at_fixed_rank
    signed = method.signed and name not in settings.nonnegative

    held_modes = settings.nonnegative if method.signed else ()

    def refit(tensor: Tensor, start: CPTensor) -> CPTensor:
        options: dict[str, Any] = {"max_iter": settings.max_iter, "tol": settings.tol}
        return fit(
            tensor, findings.rank, method.name, init=start, nonnegative=held_modes, **options
        ).cp

    known = [factor[rows[n]] if n in rows else factor for n, factor in enumerate(factors)]
    scores, fits = scored(later, (weights, known), axis, findings, signed)
    if ("held out", axis) not in findings.cache:
        findings.cache["held out", axis] = held_out(findings, axis, signed, refit, progress)
    held = findings.cache["held out", axis]
    misfit, limit = judged(fits, held)
    misfit[empty] = np.nan
    labels = pd.Index(later.modes[axis].names(), name=name)
    if (
        fitted.modes[axis].labels is not None
        and (old := labels.isin(fitted.modes[axis].names())).any()
    ):
        notes += (Note(f"The model was fitted to {old.sum():,} of these labels too"),)
    if len(empty):
        named = some_of(labels[empty].tolist())
        cause = f"Not judged, as the model knows none of their labels: {named}"
        notes += (Note(cause, warning=True),)
    if len(held) < LEAST_HELD_OUT:
        notes += (Note(f"The model has too few entries of {name} to judge a misfit by"),)
    if len(thin := labels[fits.free.isna()]):
        cause = f"Too few cells are known to trust the scores of {some_of(thin.tolist())}"
        notes += (Note(cause, warning=True),)
    return Projection(
        later.modes[axis],
        pd.DataFrame(scores, labels, pd.RangeIndex(1, findings.rank + 1, name="component")),
        pd.Series(misfit, labels, name="misfit"),
        pd.Series(limit, labels, name="limit"),
        pd.Series(judged(held, held)[0], fitted.modes[axis].names(held.index)),
        notes,
    )


def _steps_to_come(fitted: Tensor, later: Tensor) -> tuple[Step, ...]:
    """The model's preparation, but for the first steps if the new data has had those very ones."""
    steps, done = preparation.preparation_of(fitted), preparation.preparation_of(later)
    if len(done) > len(steps) or not all(map(_identical, steps, done)):
        raise InputError(
            f"The new data was prepared by itself ({'; '.join(map(str, done))}); give it as read, "
            "and it will be prepared exactly as the model's data was."
        )
    return steps[len(done) :]


def _identical(first: Step, second: Step) -> bool:
    """Equal, and also in what they have learned."""
    pairs = ((getattr(first, field.name), getattr(second, field.name)) for field in fields(first))
    return first == second and all(
        np.array_equal(a, b, equal_nan=True) if isinstance(a, np.ndarray) else a == b
        for a, b in pairs
    )
