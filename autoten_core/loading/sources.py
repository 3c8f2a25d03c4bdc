"""The one way in: a source is read, its tensor is specified or inferred, and then built."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.inference.checks import warnings_for
from autoten_core.inference.lookups import joining_query
from autoten_core.inference.proposal import decided
from autoten_core.loading.history import label_steps, options_of
from autoten_core.loading.preparing import advised, prepared
from autoten_core.loading.recipe import TABLE_OPTIONS, Recipe
from autoten_core.reading.arrays.folding import Fold
from autoten_core.reading.opening import Read, opened
from autoten_core.reading.tables.pivots import Unpivot
from autoten_core.reading.tables.query import Query
from autoten_core.reading.tables.reshaping import Join, TableStep
from autoten_core.reading.tables.table import Table
from autoten_core.shaping import preparation
from autoten_core.shaping.building.cells import Fill, Sum, Symmetric
from autoten_core.shaping.building.headings import SplitHeadings
from autoten_core.shaping.building.modes import ChooseModes
from autoten_core.shaping.building.places import GridPlaces
from autoten_core.shaping.building.plan import build, tensor_steps
from autoten_core.shaping.building.records import Records, RecordStep
from autoten_core.shaping.naming import Relabel
from autoten_core.shaping.specification import TensorSpec

# The steps that a reader takes, those that then change a table's columns, and those that build.
_READING = (Read, Fold, TableStep)
_COLUMNS = (Query, Join, GridPlaces)
_BUILDING = (RecordStep, Sum, SplitHeadings, Symmetric, Fill)


def load(source: Any, *, labels: Any = None, prepare: Any = None, **options: Any) -> Tensor:
    """Read data as a tensor, whose `steps` say how it was made.

    Parameters
    ----------
    source : path, list of paths, DataFrame or array
        A file, a folder of files, or data in memory.
    labels : mapping, optional
        Per mode, a file or a list of names for its entries.
    prepare : str or list of str, optional
        Steps for `prepare`, or "auto". Without them the values are as read.
    **options
        `modes` names a table's columns, as in ``["sender", "recipient", "time:month"]``. Without
        it, a clear reading is taken and noted, and otherwise an `InputError` offers the best ones.
        `value` is a column to sum, and `measures` are several that become a last mode. `place`
        names a latitude and a longitude, and `query` is SQL over the table `data`. docs/data.md
        lists the rest.

    Returns
    -------
    Tensor
        Its `notes` say what was decided on the way, and name any preparation that would suit.

    Examples
    --------
    >>> import pandas as pd
    >>> import autoten_core as at
    >>> visits = pd.DataFrame({"who": [*"aabb"], "week": [1, 2, 1, 2], "Na": 140, "K": 4.1})
    >>> at.load(visits, modes=["who", "week"], measures=["Na", "K"])
    <Tensor who (2) × week (2) × measure (2), 8 non-zeros>
    """
    if isinstance(labels, Mapping):
        tensor = labelled(read(source, Recipe.from_dict(options)), labels)
    else:
        tensor = read(source, Recipe.from_dict({**options, "labels": labels}))
    return advised(tensor) if prepare is None else prepared(tensor, prepare)


def read(source: Any, recipe: Recipe) -> Tensor:
    """The tensor that these options make of this source."""
    data = queried(opened(source, recipe.reading()), recipe.query)
    return apply_steps(shaped(data, specified(data, recipe)), label_steps(recipe))


def queried(data: Table | Tensor, sql: str | None) -> Table | Tensor:
    """A table after the user's query; without one, after any that joins its files."""
    if isinstance(data, Tensor) or not (sql or data.unlike):
        return data
    notes: list[Note] = []
    if not sql:
        sql, notes = joining_query(data)
    return apply_steps(replace(data, notes=(*data.notes, *notes)), [Query(sql)])


def specified(data: Table | Tensor, recipe: Recipe) -> TensorSpec:
    """What these options ask of this table or array. A wide table's cells are always its value."""
    if isinstance(data, Tensor):
        _refuse_table_options(recipe)
        return recipe.specification()
    spec = recipe.specification(data.names)
    if not data.wide:
        return spec
    if set(spec.value_columns) - {data.wide[1]}:
        raise InputError(
            "The cells of a wide table are its value",
            Remedy("name no other"),
            Remedy("keep the columns apart", {"layout": "table"}),
        )
    absent = spec.absent or ("missing" if data.lists_zeros else None)
    return replace(spec, value=data.wide[1], measures=(), absent=absent)


def shaped(data: Table | Tensor, given: TensorSpec) -> Tensor:
    """The tensor of an opened source, with modes inferred unless given. Warnings come last."""
    if isinstance(data, Tensor):
        return apply_steps(data, tensor_steps(given))
    spec, notes = given, []
    if not given.modes:
        spec, note = decided(data, given)
        notes.append(note)
    elif data.origin and data.columns[0].options.by_file:
        spec = spec.including(data.origin)
    records, tensor = build(data, spec, notes)
    tensor = replace(tensor, notes=(*tensor.notes, *warnings_for(records, tensor, spec, given)))
    return apply_steps(tensor, tensor_steps(spec))


def labelled(tensor: Tensor, labels: Mapping[Any, Any]) -> Tensor:
    """The tensor with, per mode, the labels in a file or a list."""
    sources = tuple((str(mode), source) for mode, source in labels.items())
    return apply_steps(tensor, [Relabel(sources)]) if sources else tensor


def replay(steps: Iterable[Step], source: Any, new: str | None = None) -> Tensor:
    """Treat a file, DataFrame, array or Tensor as these steps treated their own data.

    They use the constants that they learned then. The entries of the mode named `new` are new
    ones, so no step that chose among its old entries applies. A source that is already an array
    skips the steps for tables, and a Tensor those that it has been through.
    """
    steps = list(steps)
    for_tables = (*_READING, *_COLUMNS, *_BUILDING)
    options = Recipe.from_dict(options_of(s for s in steps if isinstance(s, for_tables))).reading()
    wide = next((step for step in steps if isinstance(step, Unpivot)), None)
    slices = any(isinstance(step, Read) and step.form == "slices" for step in steps)
    layout = "wide" if wide else "slices" if slices else options.layout
    data = opened(source, replace(options, layout=layout), lenient=True)
    left = steps if new is None else _for_new(steps, new)
    if isinstance(data, Table):
        data = _rebuilt(wide.named(data) if wide else data, left)
    done = list(data.steps)
    for step in (step for step in left if not isinstance(step, for_tables)):
        if step in done:
            done.remove(step)
        elif new:
            data = preparation.replay([step], data, new)
        else:
            data = apply_steps(data, [step], learn=False)
    return data


def _for_new(steps: list[Step], name: str) -> list[Step]:
    """The steps as they apply to new entries of a mode, whose name is traced back."""
    left: list[Step] = []
    for step in reversed(steps):
        if (kept := step.for_new(name)) is not None:
            left.insert(0, kept)
        name = step.earlier_name(name)
    return left


def _rebuilt(table: Table, steps: list[Step]) -> Tensor:
    if not any(isinstance(step, ChooseModes) for step in steps):
        raise InputError(
            "The new data is a table, but the first was an array; give it as an array too, such "
            "as a NumPy or netCDF file, or as one matrix per file."
        )
    if table.unlike and not any(isinstance(step, Query) for step in steps):
        raise InputError(f"{table.unlike[0]} has other columns than the rest; leave it out.")
    table = apply_steps(table, [s for s in steps if isinstance(s, _COLUMNS)], learn=False)
    building = [step for step in steps if isinstance(step, _BUILDING)]
    with np.errstate(over="ignore", invalid="ignore"):
        return apply_steps(Records.of_table(table), building, learn=False)


def _refuse_table_options(recipe: Recipe) -> None:
    given = [o for o, value in recipe.to_dict().items() if o in TABLE_OPTIONS and value != "zero"]
    if given:
        remedies = [Remedy("leave that option out", {given[0]: None})]
        if given[0] == "modes":
            remedies.append(Remedy("name the array's modes", {"names": None}))
        cause = "The data is read as an array, and an option was given for the columns of a table"
        raise InputError(cause, *remedies)
