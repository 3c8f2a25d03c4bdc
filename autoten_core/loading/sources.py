"""The one way in: a source is opened, and steps shape what it holds into a tensor."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.inference.checks.modes import advise
from autoten_core.inference.proposal import completed, with_values
from autoten_core.loading.planning import cell_steps, options_of, row_steps, tensor_steps
from autoten_core.loading.preparing import advised, prepared
from autoten_core.reading.arrays.folding import Fold
from autoten_core.reading.opening import Read, opened
from autoten_core.reading.recipe import Recipe
from autoten_core.reading.tables.pivots import Unpivot
from autoten_core.reading.tables.reshaping import TableStep
from autoten_core.reading.tables.table import Table
from autoten_core.shaping import preparation
from autoten_core.shaping.building.cells import Fill, Sum, Symmetric
from autoten_core.shaping.building.modes import ChooseModes
from autoten_core.shaping.building.records import Records, RecordStep
from autoten_core.shaping.naming import Relabel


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
        `modes` names a table's columns, as in ``["sender", "recipient", "time:month"]``; without
        it they are proposed, and a note says how. `value` is a column to sum, and `measures` are
        several that become a last mode. docs/data.md lists the rest.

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
    """The tensor that this recipe makes of this source."""
    return shaped(opened(source, recipe), recipe)


def shaped(data: Table | Tensor, recipe: Recipe) -> Tensor:
    """The tensor that this recipe makes of an opened source. Its last notes may be warnings."""
    if isinstance(data, Table):
        given, (recipe, notes) = recipe, completed(data, recipe)
        with np.errstate(over="ignore", invalid="ignore"):  # What overflows is refused as infinite.
            records = apply_steps(Records.of_table(data, *notes), row_steps(recipe, data.names))
            tensor = apply_steps(records, cell_steps(recipe, data.names))
            advice = (with_values(n, given, recipe) for n in advise(records, recipe, tensor))
            data = replace(tensor, notes=(*tensor.notes, *advice))
    return apply_steps(data, tensor_steps(recipe))


def labelled(tensor: Tensor, labels: Mapping[Any, Any]) -> Tensor:
    """The tensor with, per mode, the labels in a file or a list."""
    sources = tuple((str(mode), source) for mode, source in labels.items())
    return apply_steps(tensor, [Relabel(sources)] * bool(sources))


def replay(steps: Iterable[Step], source: Any, new: str | None = None) -> Tensor:
    """Treat a file, DataFrame, array or Tensor as these steps treated their own data.

    They use the constants that they learned then. The entries of the mode named `new` are new
    ones, so no step that chose among its old entries applies. A source that is already an array
    skips the steps for tables, and a Tensor those that it has been through.
    """
    steps = list(steps)
    recipe = Recipe.from_dict(options_of(step for step in steps if _for_tables(step)))
    wide = next((step for step in steps if isinstance(step, Unpivot)), None)
    slices = any(isinstance(step, Read) and step.form == "slices" for step in steps)
    layout = "wide" if wide else "slices" if slices else recipe.layout
    data = opened(source, replace(recipe, layout=layout), lenient=True)
    left: list[Step] = []
    name = new
    for step in reversed(steps):
        if (kept := step if name is None else step.for_new(name)) is not None:
            left.insert(0, kept)
        name = name and step.earlier_name(name)
    if isinstance(data, Table):
        if not any(isinstance(step, ChooseModes) for step in left):
            raise InputError(
                "The new data is a table, but the first was not; give it in that form."
            )
        records = Records.of_table(wide.named(data) if wide else data)
        building = [s for s in left if _for_tables(s) and not isinstance(s, Read | TableStep)]
        with np.errstate(over="ignore", invalid="ignore"):
            data = apply_steps(records, building, learn=False)
    done = list(data.steps)
    for step in (step for step in left if not _for_tables(step)):
        if step in done:
            done.remove(step)
        else:
            data = (
                preparation.replay([step], data, new) if new else apply_steps(data, [step], False)
            )
    return data


def _for_tables(step: Step) -> bool:
    return isinstance(step, Read | Fold | TableStep | RecordStep | Sum | Symmetric | Fill)
