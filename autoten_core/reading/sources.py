"""The one way in: which reader a source needs, and the steps that follow every reader."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.errors import InputError
from autoten_core.reading.arrays.formats import ARRAY_SUFFIXES, is_coordinate_text, read_array_file
from autoten_core.reading.arrays.objects import as_tensor
from autoten_core.reading.axes import geographic_unit
from autoten_core.reading.building.advice import advise
from autoten_core.reading.building.build import build
from autoten_core.reading.building.proposal import profiles_of, proposal_for
from autoten_core.reading.building.warning import Advice
from autoten_core.reading.labels import apply_labels
from autoten_core.reading.parsing.files import folder_notes, unpacked
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES
from autoten_core.reading.recipe import ALL_SHEETS, Recipe, flag
from autoten_core.reading.slices import looks_like_slices, read_slices
from autoten_core.reading.tables.formats import from_frame, read_table
from autoten_core.reading.tables.table import Table, listed, split_mode
from autoten_core.shaping.suiting import advised, prepared
from autoten_core.tensor import Mode, Tensor

TABLE_OPTIONS = (
    *("modes", "value", "ranges", "busiest", "symmetric", "shared", "absent"),
    *("drop", "merge_case", "fill_down"),
)


def load(source: Any, *, labels: Any = None, prepare: Any = None, **options: Any) -> Tensor:
    """Read a tensor from the data as it comes.

    Parameters
    ----------
    source : path, list of paths, DataFrame or array
        A data file, a folder or several files of slices, a table, or what `as_tensor` takes.
    labels : dict, optional
        By mode, a list of its entries' names, or a file that holds them.
    prepare : str or list of str, optional
        Steps for `prepare`, or "auto". Without them the values are as read.
    **options
        How to read it: `modes`, `value`, `ranges` and the others in docs/data.md.

    Returns
    -------
    Tensor
        Its `notes` say what was decided on the way, and name any preparation that would suit.

    Examples
    --------
    >>> import pandas as pd
    >>> import autoten_core as at
    >>> days = ["2024-01-05", "2024-01-20", "2024-02-01"]
    >>> log = pd.DataFrame({"from": list("aab"), "to": list("xyx"), "sent": days})
    >>> at.load(log, modes=["from", "to", "sent:month"])
    <Tensor from (2) × to (2) × sent (2), 3 non-zeros>
    """
    if isinstance(labels, Mapping):
        tensor = apply_labels(read(source, Recipe.from_dict(options)), labels)
    else:
        tensor = read(source, Recipe.from_dict({**options, "labels": labels}))
    return advised(tensor) if prepare is None else prepared(tensor, prepare)


def read(source: Any, recipe: Recipe) -> Tensor:
    """The tensor that this recipe makes of this source."""
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return from_table(from_frame(source, recipe), recipe)[0]
    paths = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        _refuse_table_options("The data", recipe)
        return finish(as_tensor(source), recipe)
    with unpacked(*paths) as files:
        layout, name = layout_of(files, recipe), files[0].name
        if recipe.sheet is not None and files[0].suffix.lower() not in WORKBOOK_SUFFIXES:
            raise InputError(f"{name} is not a workbook, so it has no sheets; leave --sheet out.")
        if recipe.variable is not None and layout != "array":
            raise InputError(f"{name} holds no named arrays; leave --variable out.")
        if layout == "table":
            tensor = from_table(read_table(files, recipe), recipe)[0]
        else:
            tensor = finish(read_whole(files, layout, recipe), recipe)
    return replace(tensor, notes=(*tensor.notes, *folder_notes(*paths)))


def layout_of(files: list[Path], recipe: Recipe) -> str:
    """Whether these plain files hold a "table", "slices" or an "array"."""
    if arrays := [file for file in files if file.suffix.lower() in ARRAY_SUFFIXES]:
        if len(files) > 1:
            raise InputError(
                f"{arrays[0].name} is a tensor by itself, but {len(files):,} files were given; "
                "give it alone."
            )
        return "array"
    if recipe.layout or recipe.modes or recipe.sheet == ALL_SHEETS:
        return "slices" if recipe.layout == "slices" else "table"
    if len(files) == 1 and is_coordinate_text(files[0]):
        return "array"
    return "slices" if looks_like_slices(files, recipe) else "table"


def read_whole(files: list[Path], layout: str, recipe: Recipe) -> Tensor:
    """The tensor in an array file or in slices, which need no building."""
    _refuse_table_options(files[0].name, recipe)
    if layout == "slices":
        return read_slices(files, recipe)
    return read_array_file(files[0], recipe.variable, recipe.index_base)


def from_table(table: Table, recipe: Recipe) -> tuple[Tensor, list[Advice]]:
    """The tensor, and the advice that its last notes repeat."""
    if table.wide:
        recipe = _with_cells_as_value(table, recipe)
    if not recipe.modes:
        recipe = _with_evident_modes(table, recipe)
        taken = shlex.join(Recipe(recipe.modes, recipe.value).arguments())
        table = replace(table, notes=(*table.notes, f"The columns were taken as {taken}."))
    with np.errstate(over="ignore", invalid="ignore"):  # What overflows is refused as infinite.
        built, rows = build(table, recipe)
        tensor = finish(built, recipe)
        advice = advise(table, recipe, built, rows)
    return replace(tensor, notes=(*tensor.notes, *(item.note for item in advice))), advice


def finish(tensor: Tensor, recipe: Recipe) -> Tensor:
    """Apply the options that suit any tensor: what a cell holds, and names and labels."""
    if recipe.amounts == "presence":
        tensor = replace(tensor, values=(tensor.values != 0).astype(np.float64))
    elif recipe.amounts == "log":
        tensor = replace(tensor, values=np.sign(tensor.values) * np.log1p(np.abs(tensor.values)))
    if recipe.names:
        names = [new or old.name for new, old in zip(recipe.names, tensor.modes, strict=False)]
        if len(recipe.names) != tensor.ndim or len(set(names)) < len(names):
            raise InputError(
                f"The modes cannot be named {', '.join(recipe.names)}; give {tensor.ndim} "
                "different names, one for each."
            )
        tensor = replace(tensor, modes=tuple(map(_renamed, tensor.modes, names)))
    if recipe.labels:
        tensor = apply_labels(tensor, dict(text.split("=", 1) for text in recipe.labels))
    return tensor


def _renamed(mode: Mode, name: str) -> Mode:
    """A new name can tell that a column without a header holds latitude or longitude."""
    unit = mode.unit or (geographic_unit(name) if mode.kind == "number" else "")
    return replace(mode, name=name, unit=unit)


def _with_cells_as_value(table: Table, recipe: Recipe) -> Recipe:
    """Any other column of a wide table is repeated for each cell, so its sum would be wrong."""
    if len(table.names) < 4 and len(recipe.modes) < 3:
        raise InputError(
            f"This wide table is one matrix, {' × '.join(table.names[:-1])}, and a tensor needs "
            "three modes; add a column of names, give one such sheet or file per slice, or keep "
            "the columns apart with --layout table."
        )
    if recipe.value not in (None, value := table.wide[1]) and table[recipe.value].name != value:
        raise InputError(
            f"The cells of a wide table are its value; leave --value out, or sum {recipe.value} "
            "with --layout table."
        )
    return replace(recipe, value=value)


def _with_evident_modes(table: Table, recipe: Recipe) -> Recipe:
    """The proposal is taken unasked only when it uses every column, which leaves no choice."""
    if len(table.names) < 3:
        raise InputError(
            f"The table has fewer than three columns ({listed(table.names)}), and a tensor needs "
            "three modes; check the delimiter, or bin a date twice with --modes."
        )
    value = None if recipe.value is None else table[recipe.value].name
    proposal = proposal_for(table, [p for p in profiles_of(table) if p.name != value])
    value = value or proposal.value
    spare = table.sheet is not None and table.sheet not in proposal.modes
    if len(table.names) - spare > len(proposal.modes) + (value is not None):
        example = shlex.join(Recipe(proposal.modes, value).arguments())
        raise InputError(
            f"This is a table with the columns {listed(table.names)}; say which are the modes, "
            f"for example with {example}."
        )
    modes = sorted(proposal.modes, key=lambda m: table.names.index(split_mode(table.names, m)[0]))
    return replace(recipe, modes=tuple(modes), value=value)


def _refuse_table_options(name: str, recipe: Recipe) -> None:
    if given := [flag(option) for option in recipe.to_dict() if option in TABLE_OPTIONS]:
        raise InputError(
            f"{name} is read as an array, and {given[0]} is for the columns of a table; leave "
            "that option out (--names names an array's modes)."
        )
