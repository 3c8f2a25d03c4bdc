"""The steps that a specification stands for, in the order in which they are applied."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step, apply_steps
from autoten_core.data.tensor import Tensor
from autoten_core.reading.tables.reshaping import Join
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.building.cells import Fill, Sum, Symmetric
from autoten_core.shaping.building.filters import Busiest, Drop, KeepRange
from autoten_core.shaping.building.headings import SplitHeadings
from autoten_core.shaping.building.modes import Bin, ChooseModes
from autoten_core.shaping.building.places import GridPlaces
from autoten_core.shaping.building.records import Records
from autoten_core.shaping.elementwise import Log, Presence
from autoten_core.shaping.naming import Rename
from autoten_core.shaping.specification import PLACE, Bins, TensorSpec


def build(table: Table, spec: TensorSpec, notes: Sequence[str] = ()) -> tuple[Records, Tensor]:
    """The table's rows in their places, and the tensor that they add up to."""
    _check(spec)
    table = apply_steps(table, column_steps(spec))
    with np.errstate(over="ignore", invalid="ignore"):  # What overflows is refused as infinite.
        records = apply_steps(Records.of_table(table, *notes), row_steps(spec))
        return records, apply_steps(records, cell_steps(spec))


def column_steps(spec: TensorSpec) -> list[Step]:
    """The steps that make further columns."""
    steps: list[Step] = [Join(parts) for parts in spec.joins]
    if spec.place:
        bins = next((mode.bins for mode in spec.modes if mode.column == PLACE), Bins())
        if bins and not bins.width:
            raise InputError(
                "A place's bins are set by their side in metres, as in place:width=500."
            )
        steps.append(GridPlaces(spec.place[0], spec.place[1], bins.width))
    return steps


def row_steps(spec: TensorSpec) -> list[Step]:
    """The steps that choose rows and give them their places."""
    steps: list[Step] = [Drop(column, label, spec.merge_case) for column, label in spec.drops]
    timed = [mode.column for mode in spec.modes if mode.bins.unit]
    steps += [KeepRange(r.column, r.low, r.high, r.column in timed) for r in spec.ranges]
    if spec.modes:
        pairs = tuple((mode.column, str(mode.bins)) for mode in spec.modes)
        chosen = ChooseModes(pairs, spec.value_columns, spec.links != "apart", spec.merge_case)
        steps.append(chosen)
        for group in chosen.groups:
            mode = spec.modes[group[0]]
            if mode.bins and not (spec.place and mode.column == PLACE):
                steps.append(Bin(tuple(chosen.titles[n] for n in group), str(mode.bins)))
    if spec.busiest:
        steps.append(Busiest(tuple((str(mode), str(count)) for mode, count in spec.busiest)))
    return steps


def cell_steps(spec: TensorSpec) -> list[Step]:
    """The steps from placed rows to a tensor."""
    steps: list[Step] = [Sum(spec.value_columns, spec.averaged)]
    if spec.headings is not None:
        steps.append(SplitHeadings(spec.headings))
    if spec.links == "symmetric":
        steps.append(Symmetric())
    return [*steps, Fill(spec.unmeasured, None if spec.unmeasured else spec.together)]


def tensor_steps(spec: TensorSpec) -> list[Step]:
    """The steps that apply to an array too."""
    amounts: dict[str, list[Step]] = {"log": [Log()], "presence": [Presence()]}
    steps = amounts.get(spec.amounts, [])
    return [*steps, Rename(spec.names)] if spec.names else steps


def _check(spec: TensorSpec) -> None:
    """Refuse what can be no tensor, whatever the table holds."""
    if spec.headings is not None and len(spec.measures) < 2:
        remedy = Remedy("name the columns", {"measures": None})
        raise InputError("There are no measures whose headings could be split", remedy)
    count = len(spec.modes)
    if len(spec.measures) > 1:
        count += 1 if spec.headings is None else max(2, len(spec.headings))
    if count < 3 or not spec.modes:
        raise InputError(
            f"A tensor needs at least three modes, and {count} were given",
            Remedy("choose three or more columns", {"modes": None}),
            Remedy("make a mode of several columns of numbers", {"measures": None}),
            Remedy("use a date twice, binned by weekday and by hour-of-day"),
        )
    limits.require_at_most(count, limits.MAX_MODES, "The number of modes", "choose fewer")
    for n, mode in enumerate(spec.modes):
        if mode.column in spec.measures:
            raise InputError(
                f"{mode.column} is given as a mode and as a measure; make it only one."
            )
        if mode in spec.modes[:n]:
            raise InputError(
                f"{mode.column} is given as a mode twice; choose another column or binning."
            )
    if spec.links != "apart" and (len(spec.modes) < 2 or spec.modes[0].bins != spec.modes[1].bins):
        raise InputError("The first two modes are one set, so give them the same binning.")
