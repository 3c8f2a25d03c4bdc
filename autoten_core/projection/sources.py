"""New data read as the model's data was, up to where that was prepared."""

from __future__ import annotations

from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import some_of
from autoten_core.loading.sources import load, replay
from autoten_core.projection.alignment import in_model_order, newest_axis
from autoten_core.reading.opening import opened
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.modes import ChooseModes
from autoten_core.shaping.preparation import preparation_of


def as_read(fitted: Tensor, source: Any, axis: int | None) -> tuple[Tensor, int]:
    """The new data with the model's modes, and the one among them that holds new entries.

    Filters do not apply to that mode, so finding it takes a first reading: with time set free.
    """
    source = _table_as_array(fitted, source)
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


def _table_as_array(fitted: Tensor, source: Any) -> Any:
    """If the model's data was an array and the new data is a table: that table as a tensor.

    It needs a column for each mode, under the mode's name, and at most one more, of values.
    """
    if any(isinstance(step, ChooseModes) for step in fitted.steps):
        return source
    try:
        table = opened(source, ReadOptions(), lenient=True)
    except InputError:  # Read as the model's data was, it may do better, or fail with its cause.
        return source
    columns = list(table.names) if isinstance(table, Table) else []
    names = [mode.name for mode in fitted.modes]
    rest = [name for name in columns if name not in names]
    if not set(names) & set(columns):
        return source
    if not set(names) <= set(columns) or len(rest) > 1:
        raise InputError(
            f"The model's data was an array, and this table has the columns {some_of(columns)}; "
            f"give one with the columns {', '.join(names)} and one more for the values."
        )
    return load(source, modes=names, value=rest[0] if rest else None)
