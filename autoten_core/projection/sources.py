"""New data read as the model's data was, up to where that was prepared."""

from __future__ import annotations

from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.loading.sources import replay
from autoten_core.projection.alignment import in_model_order, newest_axis
from autoten_core.shaping.preparation import preparation_of


def as_read(fitted: Tensor, source: Any, axis: int | None) -> tuple[Tensor, int]:
    """The new data with the model's modes, and the one among them that holds new entries.

    Filters do not apply to that mode, so finding it takes a first reading: with time set free.
    """
    if axis is not None:
        return _replayed(fitted, source, axis), axis
    refusals = []
    for guess in sorted(range(fitted.ndim), key=lambda n: fitted.modes[n].kind != "time"):
        try:
            later = _replayed(fitted, source, guess)
        except InputError as error:
            refusals.append(error)
            continue
        axis = newest_axis(fitted, later)
        return later if axis == guess else _replayed(fitted, source, axis), axis
    raise refusals[0]


def _replayed(fitted: Tensor, source: Any, axis: int) -> Tensor:
    preparation = preparation_of(fitted)
    steps = [step for step in fitted.steps if step not in preparation]
    if isinstance(source, np.ndarray) and source.shape == (
        *fitted.shape[:axis],
        *fitted.shape[axis + 1 :],
    ):
        source = np.expand_dims(source, axis)
    return in_model_order(fitted, replay(steps, source, fitted.modes[axis].name))
