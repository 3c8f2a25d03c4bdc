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
from autoten_core.reading.arrays.formats import (
    ARRAY_SUFFIXES,
    is_coordinate_text,
    read_array_file,
    read_array_files,
)
from autoten_core.reading.arrays.objects import as_tensor, folded
from autoten_core.reading.arrays.variables import Frame
from autoten_core.reading.options import ALL_SHEETS, FILE_OPTIONS, ReadOptions
from autoten_core.reading.parsing.cells import LIMIT_CHOICES, code_warnings, without_codes
from autoten_core.reading.parsing.files import folder_notes, suffix_of, unpacked
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, workbook_notes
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
    def of(cls, form: str, options: ReadOptions) -> Read:
        given = options.given()
        return cls(form, tuple((name, given[name]) for name in FILE_OPTIONS if name in given))

    def apply(self, data: Any) -> Table | Tensor:
        return opened(data, ReadOptions(**dict(self.given)))

    @property
    def options(self) -> dict[str, Any]:
        return {name: list(o) if isinstance(o, tuple) else o for name, o in self.given}

    def __str__(self) -> str:
        phrase = f"read {_FORMS.get(self.form, 'the data')}"
        if parts := [
            f"{name} {part}" for name, part in self.given if name in ("sheet", "variable")
        ]:
            phrase += f" from {' and '.join(parts)}".replace(f"sheet {ALL_SHEETS}", "all sheets")
        if codes := self.options.get("missing"):
            phrase += f", with {' and '.join(codes)} as missing"
        if way := self.options.get("below_limit"):
            phrase += f", with cells below a detection limit {LIMIT_CHOICES[way]}"
        return phrase


def opened(source: Any, options: ReadOptions, lenient: bool = False) -> Table | Tensor:
    """What a source holds. `lenient` overlooks options that only another kind of source takes."""
    if hasattr(source, "iloc") and hasattr(source, "columns") and not options.fold:
        return _as_read(from_frame(source, options), "table", options)
    paths = source if isinstance(source, list | tuple) and source else [source]
    if all(isinstance(path, str | os.PathLike) for path in paths):
        with unpacked(*paths) as files:
            return opened_files(files, options, paths, lenient)
    if options.fold and getattr(source, "ndim", 0) == 2:
        return _without_codes(folded(source, options.fold_sizes), options)
    tensor = as_tensor(source)
    check_folded(tensor.shape, options.fold_sizes)
    return _without_codes(tensor, options)


def opened_files(
    files: list[Path], options: ReadOptions, paths: Any, lenient: bool = False
) -> Table | Tensor:
    """What the plain `files` hold, which were unpacked from `paths`."""
    name = files[0].name
    if any(file.name == "run.json" for file in files) and len(files) > 1:
        raise InputError("This is a stored run, not data; open it as a run, or give its data file.")
    if options.sheet is not None and files[0].suffix.lower() not in WORKBOOK_SUFFIXES:
        if not lenient:
            remedy = Remedy("choose no sheet", {"sheet": None})
            raise InputError(f"{name} is not a workbook, so it has no sheets", remedy)
        options = replace(options, sheet=None)
    form = _form_of(files, options)
    if options.variable is not None and form != "array" and not lenient:
        raise InputError(f"{name} holds no named arrays", Remedy("choose none", {"variable": None}))
    notes = [*folder_notes(*paths), *workbook_notes(files, options.sheet)]
    if form == "table":
        return _as_read(read_table(files, options), form, options, *notes)
    if form == "slices":
        return _as_read(read_slices(files, options, lenient), form, options, *notes)
    if len(files) > 1 or options.layout == "slices":
        return _as_read(read_array_files(files, options.variable), "slices", options, *notes)
    data = read_array_file(files[0], options.variable, options.index_base, options.fold_sizes)
    if not isinstance(data, Frame):
        return _as_read(data, form, options, *notes)
    table = from_frame(data.rows, replace(options, layout="table") if data.wide else options)
    columns = [replace(c, codes=data.codes.get(c.name, ())) for c in table.columns]
    table = replace(
        table, columns=columns, wide=data.wide or table.wide, lists_zeros=data.lists_zeros
    )
    table = replace(table, sources={files[0].stem: table})
    return _as_read(table, "table", options, *data.notes)


def _as_read(data: Any, form: str, options: ReadOptions, *notes: str) -> Any:
    if isinstance(data, Tensor):
        data = _without_codes(data, options)
        notes += (*code_warnings([data.values], "The data", options),)
    return replace(data, notes=(*data.notes, *notes), steps=(Read.of(form, options), *data.steps))


def _without_codes(tensor: Tensor, options: ReadOptions) -> Tensor:
    if not options.missing:
        return tensor
    values = without_codes(tensor.values, options)
    if tensor.coords is None:
        values[tuple(tensor.missing)] = np.nan
        marked = Tensor.from_dense(values, tensor.modes)
    else:
        values = np.append(values, np.full(tensor.missing.shape[1], np.nan))
        cells = np.hstack([tensor.coords, tensor.missing])
        marked = Tensor.from_coords(cells, values, tensor.shape, tensor.modes)
    return replace(tensor, values=marked.values, coords=marked.coords, missing=marked.missing)


def _form_of(files: list[Path], options: ReadOptions) -> str:
    if any(suffix_of(file) in ARRAY_SUFFIXES for file in files):
        return "array"
    if options.fold:
        return "slices"
    wanted = options.wanted
    tabular = wanted.modes or wanted.measures or wanted.derived or options.split or options.by_file
    if options.layout or tabular or options.sheet == ALL_SHEETS:
        return "slices" if options.layout == "slices" else "table"
    if len(files) == 1 and is_coordinate_text(files[0]):
        return "array"
    return "slices" if looks_like_slices(files, options) else "table"
