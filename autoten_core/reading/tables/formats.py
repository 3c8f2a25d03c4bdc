"""Tables from delimited text, workbooks, Parquet, JSON Lines and DataFrames."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core import limits
from autoten_core.errors import InputError
from autoten_core.reading.axes import distinct
from autoten_core.reading.parsing.grids import HEAD_ROWS, text_lines
from autoten_core.reading.parsing.numbers import decimal_mark, unmistakable
from autoten_core.reading.parsing.text import detect_encoding
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_names, sheet_rows
from autoten_core.reading.recipe import Recipe, split_range
from autoten_core.reading.tables.delimited import DelimitedFile
from autoten_core.reading.tables.headers import counted, find_layout
from autoten_core.reading.tables.table import Column, Table, find_column, listed, split_mode

PARQUET_SUFFIXES = (".parquet", ".pq")
_QUOTED_COMMA = re.compile(r'"[^"\w]*\d[\d.\s]*,\d+[^"\d]{0,8}"\s*[,}\n]')
JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")
MAX_COLUMNS = 20_000


def read_table(paths: list[Path], recipe: Recipe) -> Table:
    """The rows of these plain files. When the recipe names modes, only its columns are kept."""
    size = sum(path.stat().st_size for path in paths)
    remedy = "that is half of this machine's memory, so split the table or sum it up first"
    memory = psutil.virtual_memory().total
    limits.require_at_most(size, memory // 2, "The table's size in bytes", remedy)
    first, *others = tables = [_read_file(path, recipe) for path in paths]
    if not any(map(len, tables)):
        raise InputError(f"{paths[0].name} has a header but no rows; save or copy it again.")
    if not others:
        return first
    for path, table in zip(paths[1:], others, strict=True):
        if sorted(map(str.casefold, table.names)) != sorted(map(str.casefold, first.names)):
            raise InputError(
                f"{path.name} has other columns ({listed(table.names)}) than {paths[0].name} "
                f"({listed(first.names)}); give files with the same columns, or one file."
            )
    columns = [joined([table[column.name] for table in tables]) for column in first.columns]
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    notes[f"The rows of {len(paths):,} files were joined."] = None
    return replace(first, columns=columns, notes=tuple(notes))


def from_frame(frame: Any, recipe: Recipe) -> Table:
    """A pandas DataFrame as a table. An index that has a name counts as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [frame.index.get_level_values(name) for name in levels]
    series += [frame.iloc[:, n] for n in range(frame.shape[1])]
    if not series or not len(frame):
        raise InputError("The DataFrame is empty; give one with rows and columns.")
    names = _column_names([str(column.name) for column in series])
    arrays = {n: _from_series(series[n]) for n in _wanted(names, recipe)}
    return _table(names, arrays, recipe, [])


def joined(columns: list[Column]) -> Column:
    """One column after another, as text if their types differ."""
    parts = [column.values for column in columns]
    if len({part.type for part in parts}) > 1:
        parts = [part.cast(pa.string()) for part in parts]
    chunks = [chunk for part in parts for chunk in part.chunks]
    apart = tuple(columns) if {"point", "comma"} <= {column.decimal for column in columns} else ()
    return replace(columns[0], values=pa.chunked_array(chunks, parts[0].type), apart=apart)


def _read_file(path: Path, recipe: Recipe) -> Table:
    suffix = path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES:
        return _read_sheet(path, recipe)
    reader = _read_json if suffix in JSON_SUFFIXES else _read_text
    try:
        return (_read_parquet if suffix in PARQUET_SUFFIXES else reader)(path, recipe)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(
            f"{path.name} cannot be read ({cause}); it may be cut off or damaged, so save or "
            "copy it again."
        ) from None


def _read_text(path: Path, recipe: Recipe) -> Table:
    file = DelimitedFile(path, recipe)
    layout = file.layout
    body = file.head[layout.start :]
    used = [
        n for n, name in enumerate(layout.names) if name or any(any(r[n : n + 1]) for r in body)
    ]
    if not any(layout.names):  # Without names, an empty column inside the table keeps its number.
        used = list(range(min(used, default=0), len(layout.names)))
    names = _column_names([layout.names[n] for n in used])
    wanted = _wanted(names, recipe)
    arrays = dict(zip(wanted, file.read([used[n] for n in wanted]).columns, strict=True))
    usual = {",": "point", ";": "unsure"}.get(file.dialect.delimiter)
    decimal = decimal_mark([cell for row in body for cell in row]) or usual
    table = _table(names, arrays, recipe, file.notes + layout.notes, decimal)
    return replace(table, has_header=any(layout.names))


def _read_sheet(path: Path, recipe: Recipe) -> Table:
    sheet, rows = sheet_rows(path, recipe.sheet, recipe.decimal)
    layout = find_layout(rows[: HEAD_ROWS + (recipe.header or 0)], recipe)
    body = [row for row in rows[layout.start :] if any(row)]
    used = [n for n, name in enumerate(layout.names) if name or any(row[n] for row in body)]
    names = _column_names([layout.names[n] for n in used])
    arrays = {n: pa.array([r[used[n]] for r in body], pa.string()) for n in _wanted(names, recipe)}
    notes = list(layout.notes)
    if recipe.sheet is None and (others := [name for name in sheet_names(path) if name != sheet]):
        notes.append(f"The fullest sheet, {sheet}, was read; --sheet chooses {listed(others)}.")
    return replace(_table(names, arrays, recipe, notes, "point"), has_header=any(layout.names))


def _read_parquet(path: Path, recipe: Recipe) -> Table:
    import pyarrow.parquet as parquet

    with parquet.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 8 * file.metadata.num_rows)
        what = f"The unpacked size of {path.name} in bytes"
        limits.require_at_most(size, limits.MAX_UNPACKED_BYTES, what, "split the table")
        stored = [name for name in file.schema_arrow.names if name != "__index_level_0__"]
        names = _column_names(stored)
        wanted = _wanted(names, recipe)
        rows = file.read([stored[n] for n in wanted])
    rows.validate(full=True)
    arrays = {n: rows.column(rows.column_names.index(stored[n])) for n in wanted}
    return _table(names, arrays, recipe, [])


def _read_json(path: Path, recipe: Recipe) -> Table:
    encoding, notes = detect_encoding(path, recipe.encoding)
    chunks: dict[str, list[pa.Array]] = {}
    with text_lines(path, encoding) as lines:
        commas = recipe.decimal == "comma" or any(map(_QUOTED_COMMA.search, lines))
    with text_lines(path, encoding) as lines:
        records, rows = _records(path, lines, commas), 0
        while batch := list(islice(records, 50_000)):
            for key in dict.fromkeys(chain(chunks, *batch)):
                cells = pa.array([record.get(key) for record in batch], pa.string())
                chunks.setdefault(key, [pa.nulls(rows, pa.string())]).append(cells)
            rows += len(batch)
            _column_names(list(chunks))
    names, parts = _column_names(list(chunks)), list(chunks.values())
    arrays = {n: pa.chunked_array(parts[n]) for n in _wanted(names, recipe)}
    return _table(names, arrays, recipe, notes)


def _records(path: Path, lines: Iterator[str], commas: bool) -> Iterator[dict[str, str | None]]:
    """One object per line, or one array of objects. Numbers keep their spelling."""
    spell = unmistakable if commas else str
    decode = json.JSONDecoder(parse_float=spell, parse_int=str, parse_constant=str).decode
    for number, line in enumerate(lines, start=1):
        if not (text := line.strip()):
            continue
        try:
            if text[0] == "[" or text == "{":
                text = line + "".join(lines)
            items = decode(text.removesuffix(","))
            for item in items if isinstance(items, list) else [items]:
                yield dict(_flattened(item))
        except (ValueError, AttributeError, RecursionError) as error:
            number += getattr(error, "lineno", 1) - 1
            raise InputError(
                f"Line {number:,} of {path.name} is not a whole JSON object; write one object per "
                "line, or copy the file again if it is cut off."
            ) from None


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, item in record.items():
        if isinstance(item, dict):
            yield from _flattened(item, f"{prefix}{key}.")
        else:
            plain = item is None or isinstance(item, str)
            yield prefix + key, item if plain else json.dumps(item, ensure_ascii=False)


def _from_series(series: Any) -> pa.Array:
    try:
        array = pa.array(series, from_pandas=True)
        if not isinstance(array.type, pa.BaseExtensionType):
            return array
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    cells = zip(series, series.isna(), strict=True)
    return pa.array([None if absent else str(cell) for cell, absent in cells], pa.string())


def _column_names(given: list[str]) -> list[str]:
    if not given:
        raise InputError("The table is empty; choose another file or sheet.")
    limits.require_at_most(len(given), MAX_COLUMNS, "The number of columns", "keep fewer")
    tidy = (" ".join(name.split()).removeprefix("# ") for name in given)
    return distinct(name or f"column {n}" for n, name in enumerate(tidy, start=1)).tolist()


def _wanted(names: list[str], recipe: Recipe) -> list[int]:
    if not recipe.modes:
        return list(range(len(names)))
    keys = [split_mode(names, mode)[0] for mode in recipe.modes]
    keys += [split_range(text)[0] for text in recipe.ranges] + [recipe.value or keys[0]]
    return sorted({find_column(names, key) for key in keys})


def _table(
    names: list[str],
    arrays: dict[int, Any],
    recipe: Recipe,
    notes: list[str],
    decimal: str | None = "point",
) -> Table:
    columns = [Column(names[n], _simplified(array), recipe, decimal) for n, array in arrays.items()]
    if (repeated := _repeated_header(columns)) is not None:
        columns = [column.take(~repeated) for column in columns]
        notes = [*notes, f"{counted(repeated.sum(), 'row')} left out for repeating the header."]
    return Table(names, columns, notes=tuple(notes))


def _repeated_header(columns: list[Column]) -> Any:
    """The rows that hold the columns' names, as where files were pasted together, or None."""
    repeated = pa.scalar(len(columns) > 1)
    for column in columns:
        if not pa.types.is_string(column.values.type):
            return None
        repeated = pc.and_(repeated, pc.ends_with(column.values, column.name).fill_null(False))
        if not pc.any(repeated).as_py():
            return None
    rows = np.array(repeated)
    rows[rows] = np.all([np.array(c.take(rows).texts()) == c.name for c in columns], axis=0)
    return rows if rows.any() else None


def _simplified(array: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """The values as text, numbers, booleans, dates or timestamps, with null in place of NaN."""
    values = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    kind, types = values.type, pa.types
    if types.is_duration(kind):
        per_second = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
        return pc.divide(values.cast(pa.int64()).cast(pa.float64(), safe=False), per_second)
    if types.is_floating(kind):
        values = values.cast(pa.float32()) if types.is_float16(kind) else values
        return pc.if_else(pc.is_nan(values), None, values)
    if any(
        is_(kind) for is_ in (types.is_integer, types.is_boolean, types.is_timestamp, types.is_date)
    ):
        return values
    try:
        return values.cast(pa.string())
    except pa.ArrowException:
        cells = [None if cell is None else str(cell) for cell in values.to_pylist()]
        return pa.chunked_array([cells], pa.string())
