"""Tables from delimited text, workbooks, Parquet, JSON Lines and DataFrames."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import psutil
import pyarrow as pa

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import apply_steps
from autoten_core.data.wording import listed
from autoten_core.reading.axes import distinct
from autoten_core.reading.parsing.far_cells import MAX_EMPTY_CELLS
from autoten_core.reading.parsing.files import file_labels
from autoten_core.reading.parsing.grids import HEAD_ROWS, text_lines
from autoten_core.reading.parsing.numbers import decimal_mark, unmistakable
from autoten_core.reading.parsing.text import detect_encoding
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES
from autoten_core.reading.recipe import Recipe
from autoten_core.reading.tables.columns import column_names, table_of, wanted_columns
from autoten_core.reading.tables.delimited import DelimitedFile
from autoten_core.reading.tables.pivots import reshaped
from autoten_core.reading.tables.reshaping import ByFile
from autoten_core.reading.tables.sheets import read_sheets
from autoten_core.reading.tables.table import Table, joined
from autoten_core.reading.tables.trimming import trimmed_table

PARQUET_SUFFIXES = (".parquet", ".pq")
_QUOTED_COMMA = re.compile(r'"[^"\w]*\d[\d.\s]*,\d+[^"\d]{0,8}"\s*[,}\n]')
JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


def read_table(paths: list[Path], recipe: Recipe) -> Table:
    """The rows of these plain files. Of a large log, only the recipe's columns are kept."""
    size = sum(path.stat().st_size for path in paths)
    remedy = "that is half of this machine's memory, so split the table or sum it up first"
    memory = psutil.virtual_memory().total
    limits.require_at_most(size, memory // 2, "The table's size in bytes", remedy)
    parts = [
        (path, apply_steps(table, [ByFile(label)] * recipe.by_file))
        for path, label in zip(paths, distinct(file_labels(paths)), strict=True)
        for table in _read_file(path, recipe)
    ]
    first, *others = tables = [table for _, table in parts]
    if not any(map(len, tables)):
        raise InputError(f"{paths[0].name} has a header but no rows; save or copy it again.")
    if not others:
        return first
    for path, table in parts[1:]:
        if sorted(map(str.casefold, table.names)) != sorted(map(str.casefold, first.names)):
            raise InputError(
                f"{path.name} has other columns ({listed(table.names)}) than {paths[0].name} "
                f"({listed(first.names)}); give files with the same columns, or one file."
            )
    held = [{column.name.casefold() for column in table.columns} for table in tables]
    names = [c.name for c in first.columns if all(c.name.casefold() in own for own in held)]
    columns = [joined([table[name] for table in tables]) for name in names]
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    if paths[1:]:
        apart = [Remedy("make the file's name a mode", {"by_file": True})] * (not recipe.by_file)
        notes[Note(f"The rows of {len(paths):,} files were joined", *apart)] = None
    lost = sum(table.lost for table in tables)
    return replace(first, columns=columns, notes=tuple(notes), lost=lost, files=len(paths))


def from_frame(frame: Any, recipe: Recipe) -> Table:
    """A pandas DataFrame as a table. An index that has a name counts as a column."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    series = [frame.index.get_level_values(name) for name in levels]
    series += [frame.iloc[:, n] for n in range(frame.shape[1])]
    if not series or not len(frame):
        raise InputError("The DataFrame is empty; give one with rows and columns.")
    if recipe.by_file:
        raise InputError("A DataFrame has no file's name", Remedy("leave out", {"by_file": None}))
    names = column_names([str(column.name) for column in series])
    arrays = {n: _from_series(series[n]) for n in wanted_columns(names, recipe, 8 * frame.size)}
    table = table_of(names, arrays, lambda n: _from_series(series[n][:HEAD_ROWS]), recipe, [])
    return reshaped(table, recipe)


def _read_file(path: Path, recipe: Recipe) -> list[Table]:
    suffix = path.suffix.lower()
    if suffix in WORKBOOK_SUFFIXES:
        return read_sheets(path, recipe)
    reader = _read_json if suffix in JSON_SUFFIXES else _read_text
    try:
        table = (_read_parquet if suffix in PARQUET_SUFFIXES else reader)(path, recipe)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = " ".join(str(error).split())[:120]
        raise InputError(
            f"{path.name} cannot be read ({cause}); it may be cut off or damaged, so save or "
            "copy it again."
        ) from None
    return [reshaped(table, recipe)]


def _read_text(path: Path, recipe: Recipe) -> Table:
    file = DelimitedFile(path, recipe)
    header = file.header
    body = file.head[header.start :]
    used = [
        n for n, name in enumerate(header.names) if name or any(any(r[n : n + 1]) for r in body)
    ]
    if not any(header.names):  # Without names, an empty column inside the table keeps its number.
        used = list(range(min(used, default=0), len(header.names)))
    names = column_names([header.names[n] for n in used])
    wanted = wanted_columns(names, recipe, path.stat().st_size)
    arrays = dict(zip(wanted, file.read([used[n] for n in wanted]).columns, strict=True))
    usual = {",": "point", ";": "unsure"}.get(file.dialect.delimiter)
    decimal = decimal_mark([cell for row in body for cell in row]) or usual

    def head(n: int) -> pa.Array:
        return pa.array(["".join(row[used[n] : used[n] + 1]) for row in body], pa.string())

    table = table_of(names, arrays, head, recipe, file.notes + header.notes, decimal)
    return trimmed_table(replace(table, has_header=any(header.names), lost=file.lost))


def _read_parquet(path: Path, recipe: Recipe) -> Table:
    import pyarrow.parquet as parquet

    with parquet.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        size = max(sum(group.total_byte_size for group in groups), 8 * file.metadata.num_rows)
        what = f"The unpacked size of {path.name} in bytes"
        limits.require_at_most(size, limits.MAX_UNPACKED_BYTES, what, "split the table")
        stored = [name for name in file.schema_arrow.names if name != "__index_level_0__"]
        names = column_names(stored)
        wanted = wanted_columns(names, recipe, size)
        rows = file.read([stored[n] for n in wanted])
        numeric = [f.name for f in file.schema_arrow if pa.types.is_primitive(f.type)][:200]
        first = next(file.iter_batches(HEAD_ROWS, columns=numeric), None) if numeric else None
        heads = dict(zip(first.schema.names, first.columns, strict=True)) if first else {}
    rows.validate(full=True)
    arrays = {n: rows.column(rows.column_names.index(stored[n])) for n in wanted}
    return table_of(names, arrays, lambda n: heads.get(stored[n], pa.nulls(1)), recipe, [])


def _read_json(path: Path, recipe: Recipe) -> Table:
    encoding, notes = detect_encoding(path, recipe.encoding)
    chunks: dict[str, list[pa.Array]] = {}
    with text_lines(path, encoding) as lines:
        commas = recipe.decimal == "comma" or any(map(_QUOTED_COMMA.search, lines))
    with text_lines(path, encoding) as lines:
        records, rows, filled = _records(path, lines, commas), 0, 0
        while batch := list(islice(records, 50_000)):
            column_names(keys := list(dict.fromkeys(chain(chunks, *batch))))
            filled += sum(map(len, batch))
            empty = len(keys) * (rows + len(batch)) - filled
            what = f"The number of empty cells under the {len(keys):,} keys of {path.name}"
            remedy = "give each record the same keys"
            limits.require_at_most(empty, max(MAX_EMPTY_CELLS, 50 * filled), what, remedy)
            cells: defaultdict[str, list[Any]] = defaultdict(lambda: [None] * len(batch))
            for row, record in enumerate(batch):
                for key, item in record.items():
                    cells[key][row] = item
            for key in keys:
                parts = chunks.setdefault(key, [pa.nulls(rows, pa.string())])
                parts.append(pa.array(cells.pop(key, None) or [None] * len(batch), pa.string()))
            rows += len(batch)
    names, columns = column_names(list(chunks)), list(chunks.values())
    arrays = {
        n: pa.chunked_array(columns[n]) for n in wanted_columns(names, recipe, path.stat().st_size)
    }
    return table_of(
        names, arrays, lambda n: pa.chunked_array(columns[n])[:HEAD_ROWS], recipe, notes
    )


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
