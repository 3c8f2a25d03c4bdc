"""The first step: which reader a source needs, and the table or tensor that it gives."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.folding import check_folded
from autoten_core.reading.arrays.formats import ARRAY_SUFFIXES, is_coordinate_text, read_array_file
from autoten_core.reading.arrays.objects import as_tensor, folded
from autoten_core.reading.arrays.variables import Frame
from autoten_core.reading.parsing.cells import LIMIT_CHOICES, code_warnings, without_codes
from autoten_core.reading.parsing.files import folder_notes, unpacked
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, workbook_notes
from autoten_core.reading.recipe import ALL_SHEETS, FILE_OPTIONS, TABLE_OPTIONS, Recipe
from autoten_core.reading.slices import looks_like_slices, read_slices
from autoten_core.reading.tables.formats import from_frame, read_table
from autoten_core.reading.tables.table import Table

_FORMS = {"table": "a table", "slices": "one matrix per slice", "array": "an array"}


@dataclass(frozen=True)
class Read(Step, kind="read"):
    """`given` are the options that override what is detected; `form` is what the source held."""

    form: str = field(compare=False)
    given: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, form: str, recipe: Recipe) -> Read:
        given = (name for name in recipe.to_dict() if name in FILE_OPTIONS)
        return cls(form, tuple((name, getattr(recipe, name)) for name in given))

    def apply(self, data: Any) -> Table | Tensor:
        return opened(data, Recipe.from_dict(self.options))

    @property
    def options(self) -> dict[str, Any]:
        return {name: list(o) if isinstance(o, tuple) else o for name, o in self.given}

    def __str__(self) -> str:
        parts = [f"{name} {part}" for name, part in self.given if name in ("sheet", "variable")]
        where = " and ".join(parts).replace(f"sheet {ALL_SHEETS}", "all sheets")
        phrase = f"read {_FORMS.get(self.form, 'the data')}" + f" from {where}" * bool(where)
        if codes := self.options.get("missing"):
            phrase += f", with {' and '.join(codes)} as missing"
        if way := self.options.get("below_limit"):
            phrase += f", with cells below a detection limit {LIMIT_CHOICES[way]}"
        return phrase


def opened(source: Any, recipe: Recipe, lenient: bool = False) -> Table | Tensor:
    """What a source holds. `lenient` overlooks options that only another kind of source takes."""
    if hasattr(source, "iloc") and hasattr(source, "columns") and not recipe.fold:
        return _as_read(from_frame(source, recipe), "table", recipe)
    paths = source if isinstance(source, list | tuple) and source else [source]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        _refuse_table_options("The data", recipe, lenient)
        if recipe.fold and getattr(source, "ndim", 0) == 2:
            return _without_codes(folded(source, recipe.fold_sizes), recipe)
        check_folded((tensor := as_tensor(source)).shape, recipe.fold_sizes)
        return _without_codes(tensor, recipe)
    with unpacked(*paths) as files:
        return opened_files(files, recipe, paths, lenient)


def opened_files(
    files: list[Path], recipe: Recipe, paths: Any, lenient: bool = False
) -> Table | Tensor:
    """What the plain `files` hold, which were unpacked from `paths`."""
    name = files[0].name
    if recipe.sheet is not None and files[0].suffix.lower() not in WORKBOOK_SUFFIXES:
        if not lenient:
            remedy = Remedy("choose no sheet", {"sheet": None})
            raise InputError(f"{name} is not a workbook, so it has no sheets", remedy)
        recipe = replace(recipe, sheet=None)
    form = _form_of(files, recipe)
    if recipe.variable is not None and form != "array" and not lenient:
        raise InputError(f"{name} holds no named arrays", Remedy("choose none", {"variable": None}))
    notes = [*folder_notes(*paths), *workbook_notes(files, recipe.sheet)]
    if form == "table":
        return _as_read(read_table(files, recipe), form, recipe, *notes)
    if form == "slices":
        _refuse_table_options(name, recipe, lenient)
        return _as_read(read_slices(files, recipe, lenient), form, recipe, *notes)
    data = read_array_file(files[0], recipe.variable, recipe.index_base, recipe.fold_sizes)
    if isinstance(data, Frame):
        value = recipe.value or (None if recipe.measures else dict(data.options).get("value"))
        table = from_frame(data.rows, replace(recipe, value=value))
        return _as_read(replace(table, implied=data.options), "table", recipe, *data.notes)
    _refuse_table_options(name, recipe, lenient)
    return _as_read(data, form, recipe, *notes)


def _as_read(data: Any, form: str, recipe: Recipe, *notes: str) -> Any:
    if isinstance(data, Tensor):
        data = _without_codes(data, recipe)
        notes += (*code_warnings([data.values], "The data", recipe),)
    return replace(data, notes=(*data.notes, *notes), steps=(Read.of(form, recipe), *data.steps))


def _without_codes(tensor: Tensor, recipe: Recipe) -> Tensor:
    if not recipe.missing:
        return tensor
    values = without_codes(tensor.values, recipe)
    if tensor.coords is None:
        values[tuple(tensor.missing)] = np.nan
        marked = Tensor.from_dense(values, tensor.modes)
    else:
        values = np.append(values, np.full(tensor.missing.shape[1], np.nan))
        cells = np.hstack([tensor.coords, tensor.missing])
        marked = Tensor.from_coords(cells, values, tensor.shape, tensor.modes)
    return replace(tensor, values=marked.values, coords=marked.coords, missing=marked.missing)


def _form_of(files: list[Path], recipe: Recipe) -> str:
    if arrays := [file for file in files if file.suffix.lower() in ARRAY_SUFFIXES]:
        if len(files) > 1:
            raise InputError(
                f"{arrays[0].name} is a data set by itself, but {len(files):,} files were given; "
                "give it alone."
            )
        return "array"
    if recipe.fold:
        return "slices"
    tabular = recipe.modes or recipe.measures or recipe.split or recipe.join or recipe.by_file
    if recipe.layout or tabular or recipe.sheet == ALL_SHEETS:
        return "slices" if recipe.layout == "slices" else "table"
    if len(files) == 1 and is_coordinate_text(files[0]):
        return "array"
    return "slices" if looks_like_slices(files, recipe) else "table"


def _refuse_table_options(name: str, recipe: Recipe, lenient: bool) -> None:
    given = [o for o, value in recipe.to_dict().items() if o in TABLE_OPTIONS and value != "zero"]
    if given and not lenient:
        raise InputError(
            f"{name} is read as an array, and an option was given for the columns of a table",
            Remedy("leave that option out", {given[0]: None}),
            *[Remedy("name the array's modes", {"names": None})] * (given[0] == "modes"),
        )
