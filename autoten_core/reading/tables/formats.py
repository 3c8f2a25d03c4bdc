"""Tables from delimited text, workbooks, Parquet, JSON Lines and DataFrames."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil
import pyarrow as pa

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import apply_steps
from autoten_core.reading.axes import distinct
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.files import file_labels, suffix_of
from autoten_core.reading.parsing.grids import HEAD_ROWS
from autoten_core.reading.parsing.numbers import decimal_mark
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES
from autoten_core.reading.tables.columns import column_names, table_of, wanted_columns
from autoten_core.reading.tables.delimited import DelimitedFile
from autoten_core.reading.tables.headers import LEVELS
from autoten_core.reading.tables.json_records import read_json
from autoten_core.reading.tables.pivots import reshaped
from autoten_core.reading.tables.reshaping import ByFile
from autoten_core.reading.tables.sheets import read_sheets
from autoten_core.reading.tables.stacking import stacked, stacked_files
from autoten_core.reading.tables.table import Table
from autoten_core.reading.tables.trimming import trimmed_table

PARQUET_SUFFIXES = (".parquet", ".pq")
JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


def read_table(paths: list[Path], options: ReadOptions) -> Table:
    """The rows of these plain files. Of a large log, only the wanted columns are kept."""
    size = sum(path.stat().st_size for path in paths)
    remedy = "that is half of this machine's memory, so split the table or sum it up first"
    memory = psutil.virtual_memory().total
    limits.require_at_most(size, memory // 2, "The table's size in bytes", remedy)
    files = {}
    for path, label in zip(paths, distinct(file_labels(paths)), strict=True):
        table = _read_file(path, options)
        files[label] = apply_steps(table, [ByFile(label)]) if options.by_file else table
    if not any(map(len, files.values())):
        raise InputError(f"{paths[0].name} has a header but no rows; save or copy it again.")
    return stacked_files(files, options.by_file)


def from_frame(frame: Any, options: ReadOptions) -> Table:
    """A pandas DataFrame as a table. An index that has a name counts as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [frame.index.get_level_values(name) for name in levels]
    series += [column for _, column in frame.items()]
    if not series or not len(frame):
        raise InputError("The DataFrame is empty; give one with rows and columns.")
    if options.by_file:
        raise InputError("A DataFrame has no file's name", Remedy("leave out", {"by_file": None}))
    names = column_names([_heading(column.name) for column in series])
    arrays = {n: _from_series(series[n]) for n in wanted_columns(names, options, 8 * frame.size)}
    table = table_of(names, arrays, lambda n: _from_series(series[n][:HEAD_ROWS]), options, [])
    return reshaped(table, options)


def _read_file(path: Path, options: ReadOptions) -> Table:
    suffix = suffix_of(path)
    if suffix in WORKBOOK_SUFFIXES:
        return stacked(read_sheets(path, options))
    reader = read_json if suffix in JSON_SUFFIXES else _read_text
    try:
        table = (_read_parquet if suffix in PARQUET_SUFFIXES else reader)(path, options)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(
            f"{path.name} cannot be read ({cause}); it may be cut off or damaged, so save or "
            "copy it again."
        ) from None
    return reshaped(table, options)


def _read_text(path: Path, options: ReadOptions) -> Table:
    file = DelimitedFile(path, options)
    header = file.header
    body = file.head[header.start :]
    used = [
        n for n, name in enumerate(header.names) if name or any(any(r[n : n + 1]) for r in body)
    ]
    if not any(header.names):  # Without names, an empty column inside the table keeps its number.
        used = list(range(min(used, default=0), len(header.names)))
    names = column_names([header.names[n] for n in used])
    wanted = wanted_columns(names, options, path.stat().st_size)
    arrays = dict(zip(wanted, file.read([used[n] for n in wanted]).columns, strict=True))
    usual = {",": "point", ";": "unsure"}.get(file.dialect.delimiter)
    decimal = decimal_mark([cell for row in body for cell in row]) or usual

    def head(n: int) -> pa.Array:
        return pa.array(["".join(row[used[n] : used[n] + 1]) for row in body], pa.string())

    table = table_of(names, arrays, head, options, file.notes + header.notes, decimal)
    return trimmed_table(replace(table, has_header=any(header.names), lost=file.lost))


def _read_parquet(path: Path, options: ReadOptions) -> Table:
    import pyarrow.parquet as parquet

    with parquet.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 8 * file.metadata.num_rows)
        what = f"The unpacked size of {path.name} in bytes"
        limits.require_at_most(size, limits.MAX_UNPACKED_BYTES, what, "split the table")
        stored = [name for name in file.schema_arrow.names if name != "__index_level_0__"]
        names = column_names(stored)
        wanted = wanted_columns(names, options, size)
        rows = file.read([stored[n] for n in wanted])
        numeric = [f.name for f in file.schema_arrow if pa.types.is_primitive(f.type)][:200]
        first = next(file.iter_batches(HEAD_ROWS, columns=numeric), None) if numeric else None
        heads = dict(zip(first.schema.names, first.columns, strict=True)) if first else {}
    rows.validate(full=True)
    arrays = {n: rows.column(rows.column_names.index(stored[n])) for n in wanted}
    return table_of(names, arrays, lambda n: heads.get(stored[n], pa.nulls(1)), options, [])


def _heading(name: Any) -> str:
    """The levels of a column's name are the parts of one heading."""
    return (
        LEVELS.join(str(part) for part in name if part != "")
        if isinstance(name, tuple)
        else str(name)
    )


def _from_series(series: Any) -> pa.Array:
    try:
        array = pa.array(series, from_pandas=True)
        if not isinstance(array.type, pa.BaseExtensionType):
            return array
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    cells = zip(series, series.isna(), strict=True)
    return pa.array([None if absent else str(cell) for cell, absent in cells], pa.string())
