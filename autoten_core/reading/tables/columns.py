"""What every table format shares: the columns' names, which are read, and their types."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.wording import counted
from autoten_core.reading.axes import distinct, mode_from_texts
from autoten_core.reading.column_names import find_column, split_mode
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.numbers import parse_numbers
from autoten_core.reading.tables.series import find_series
from autoten_core.reading.tables.table import Column, Table

MAX_COLUMNS = 100_000
# Other columns may be attributes, but reading them would slow a large log down.
WHOLE_UP_TO = 2**25


def column_names(given: list[str]) -> list[str]:
    if not given:
        raise InputError("The table is empty; choose another file or sheet.")
    limits.require_at_most(len(given), MAX_COLUMNS, "The number of columns", "keep fewer")
    tidy = (" ".join(name.split()).removeprefix("# ") for name in given)
    return distinct(name or f"column {n}" for n, name in enumerate(tidy, start=1)).tolist()


def wanted_columns(names: list[str], options: ReadOptions, size: int) -> list[int]:
    """All columns of a table of this size in bytes, or of a large log only those that are named."""
    wanted = options.wanted
    reshaped = wanted.derived or options.split or options.by_file or "\\" in names[0]
    if wanted.modes and size > WHOLE_UP_TO and not (wanted.measures or reshaped):
        with suppress(InputError):  # The columns may be another file's.
            if not may_be_wide(names, options):
                return _named_columns(names, options)
    return list(range(len(names)))


def may_be_wide(names: list[str], options: ReadOptions) -> bool:
    """Whether the headings are a wide table's, and the user does not take them as they stand."""
    if options.layout:
        return options.layout == "wide"
    if options.wanted.measures:
        return False
    with suppress(InputError):
        if options.wanted.modes and _named_columns(names, options):
            return False
    series = find_series(names)
    return series is not None and 3 * len(series.labels) >= len(names)


def _named_columns(names: list[str], options: ReadOptions) -> list[int]:
    wanted = options.wanted
    keys = [split_mode(names, mode)[0] for mode in wanted.modes]
    keys += [wanted.value or keys[0], *wanted.filters, *options.fill_down]
    return sorted({find_column(names, key) for key in keys})


def table_of(
    names: list[str],
    arrays: dict[int, Any],
    head: Callable[[int], Any],
    options: ReadOptions,
    notes: list[str],
    decimal: str | None = "point",
) -> Table:
    """`head` gives the first rows of a column that is not among the arrays."""
    columns = [
        Column(names[n], _simplified(array), options, decimal, levels=_levels(names[n], array))
        for n, array in arrays.items()
    ]
    if (repeated := _repeated_header(columns)) is not None:
        columns = [column.take(~repeated) for column in columns]
        notes = [*notes, f"{counted(repeated.sum(), 'row')} left out for repeating the header."]
    others = [] if options.wanted.value else [n for n in range(len(names))[:200] if n not in arrays]
    heads = tuple(Column(names[n], _simplified(head(n)), options, decimal) for n in others)
    return Table(names, columns, notes=tuple(notes), heads=heads)


def _levels(name: str, array: pa.Array | pa.ChunkedArray) -> Mode | None:
    """The labels of an ordered category, as pandas, R, Stata and SPSS declare them."""
    if not pa.types.is_dictionary(array.type) or not array.type.ordered or not len(array):
        return None
    labels = (array.chunk(0) if isinstance(array, pa.ChunkedArray) else array).dictionary
    if not (pa.types.is_string(labels.type) or pa.types.is_large_string(labels.type)):
        return None
    texts = [text.strip() for text in labels.to_pylist()]
    return mode_from_texts(name, texts, parse_numbers(texts, "point"))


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
    if types.is_string(kind):
        return values
    if types.is_decimal(kind):
        return values.cast(pa.float64())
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
