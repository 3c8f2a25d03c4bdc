"""A table from JSON: one object per line, an array of objects, or a document that holds one."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import pyarrow as pa

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.far_cells import MAX_EMPTY_CELLS
from autoten_core.reading.parsing.grids import HEAD_ROWS, text_lines
from autoten_core.reading.parsing.numbers import unmistakable
from autoten_core.reading.parsing.text import detect_encoding
from autoten_core.reading.tables.columns import column_names, table_of, wanted_columns
from autoten_core.reading.tables.table import Table

_QUOTED_COMMA = re.compile(r'"[^"\w]*\d[\d.\s]*,\d+[^"\d]{0,8}"\s*[,}\n]')


def read_json(path: Path, options: ReadOptions) -> Table:
    encoding, notes = detect_encoding(path, options.encoding)
    chunks: dict[str, list[pa.Array]] = {}
    with text_lines(path, encoding) as lines:
        commas = options.decimal == "comma" or any(map(_QUOTED_COMMA.search, lines))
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
        n: pa.chunked_array(columns[n]) for n in wanted_columns(names, options, path.stat().st_size)
    }
    return table_of(
        names, arrays, lambda n: pa.chunked_array(columns[n])[:HEAD_ROWS], options, notes
    )


def _records(path: Path, lines: Iterator[str], commas: bool) -> Iterator[dict[str, str | None]]:
    """One object per line, or one array of objects. Numbers keep their spelling."""
    spell = unmistakable if commas else str
    decode = json.JSONDecoder(parse_float=spell, parse_int=str, parse_constant=str).decode
    size = path.stat().st_size
    for number, line in enumerate(lines, start=1):
        if not (text := line.strip()):
            continue
        try:
            if text[0] == "[" or text == "{":
                text = line + "".join(lines)
            items = decode(text.removesuffix(","))
            alone = isinstance(items, dict) and len(text.encode()) > 0.9 * size
            for item in items if isinstance(items, list) else _inner(items) if alone else [items]:
                yield dict(_flattened(item))
        except (ValueError, AttributeError, RecursionError) as error:
            number += getattr(error, "lineno", 1) - 1
            raise InputError(
                f"Line {number:,} of {path.name} is not a whole JSON object; write one object per "
                "line, or copy the file again if it is cut off."
            ) from None


def _inner(document: dict[str, Any]) -> list[dict[str, Any]]:
    """A document's longest list of records, each with the single values that stand around it."""
    around, lists, levels = {}, [], [document]
    for level in levels:
        for key, item in level.items():
            if isinstance(item, dict):
                levels.append(item)
            elif not isinstance(item, list):
                around[key] = item
            elif item and all(isinstance(record, dict) for record in item):
                lists.append(item)
    return [around | record for record in max(lists, key=len)] if lists else [document]


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, item in record.items():
        if isinstance(item, dict):
            yield from _flattened(item, f"{prefix}{key}.")
        else:
            plain = item is None or isinstance(item, str)
            yield prefix + key, item if plain else json.dumps(item, ensure_ascii=False)
