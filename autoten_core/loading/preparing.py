"""A tensor after the preprocessing that is asked for, or with a note of what is recommended."""

from __future__ import annotations

import csv
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.inference.outliers import outlier_warning
from autoten_core.inference.preprocessing import recommend
from autoten_core.shaping.preparation import preparation_of, step_from, text_of


def prepared(tensor: Tensor, steps: str | Iterable[str | Step] | None = None) -> Tensor:
    """The tensor after these steps, as a list or with commas; by default, the recommended ones."""
    if steps is None or isinstance(steps, str):
        steps = next(csv.reader(["auto" if steps is None else steps])) or [""]
    if not isinstance(steps, Iterable):
        raise InputError(f"The steps cannot be {steps!r}; give a list such as ['log', 'scale:1'].")
    # A prepared tensor's steps begin with those that made its source.
    for asked in [step for step in steps if step not in tensor.steps]:
        if str(asked).strip() == "auto":
            tensor = _as_recommended(tensor)
        else:
            tensor = apply_steps(_without_advice(tensor), [step_from(asked, tensor)])
    return tensor


def advised(tensor: Tensor) -> Tensor:
    """The same data, with notes that name an outlying entry and the recommended steps."""
    if any(map(_is_advice, tensor.notes)):
        return tensor
    found, tensor = recommend(tensor), _with_outlier_warning(tensor)
    if not found.steps:
        return tensor
    remedy = Remedy("prepare the data first", {"prepare": [text_of(step) for step in found.steps]})
    return replace(tensor, notes=(*tensor.notes, Note(found.reason, remedy)))


def _as_recommended(tensor: Tensor) -> Tensor:
    found = recommend(tensor)
    ready = start = _without_advice(tensor, Note(found.reason))
    for step in found.steps:
        # The proposal may have seen only a sample; a step that all the data refuses is left out.
        with suppress(InputError):
            ready = apply_steps(ready, [step])
    return _with_outlier_warning(tensor) if ready is start else ready


def _with_outlier_warning(tensor: Tensor) -> Tensor:
    warning = None if preparation_of(tensor) else outlier_warning(tensor)
    if warning is None or warning in tensor.notes:
        return tensor
    return replace(tensor, notes=(*tensor.notes, warning))


def _without_advice(tensor: Tensor, *notes: Note) -> Tensor:
    return replace(tensor, notes=(*(note for note in tensor.notes if not _is_advice(note)), *notes))


def _is_advice(note: str) -> bool:
    return any("prepare" in remedy.options for remedy in Note.of(note).remedies)
