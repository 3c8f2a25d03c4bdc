"""Warnings about a tensor that was built from a table, each with its remedy."""

from __future__ import annotations

from autoten_core.data.notes import Note
from autoten_core.data.tensor import Tensor
from autoten_core.inference.checks import cells, modes, regrouping, rows
from autoten_core.inference.checks.built import Built
from autoten_core.shaping.building.records import Records
from autoten_core.shaping.specification import TensorSpec


def warnings_for(
    records: Records, tensor: Tensor, spec: TensorSpec, given: TensorSpec
) -> list[Note]:
    """What would spoil a sweep of this tensor. The user has `given` part or all of its `spec`."""
    built = Built(records, tensor, spec, given)
    # Each of these faults looks like the next too, so only the first is named.
    found = [*modes.far_off(built), *modes.identifiers(built)]
    found = found or [*modes.fine_grids(built)] or [*cells.unused_amounts(built)]
    found = [
        *rows.lost(built),
        *rows.unread_sheets(built),
        *rows.totals(built),
        *modes.lookalikes(built),
        *found,
        *cells.counters(built),
        *regrouping.merged_rows(built),
    ]
    found += cells.absent(built, sound=not found)
    return [*found, *regrouping.joined_labels(built), *modes.nested(built), *rows.repeated(built)]
