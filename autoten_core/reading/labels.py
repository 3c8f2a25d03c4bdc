"""Names and places for a mode's entries, from a side file.

The file is a list with one line per entry, or a table in which one column, the key, holds the
entries' present labels. `FILE#key=5,name=3,lat=7,lon=8` names columns that would be guessed.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.reading.axes import distinct, geographic_unit, mode_from_texts, placed, text_of
from autoten_core.reading.parsing.cells import MISSING
from autoten_core.reading.parsing.files import unpacked
from autoten_core.reading.parsing.grids import read_grid
from autoten_core.reading.parsing.numbers import parse_numbers
from autoten_core.reading.parsing.text import read_text
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES

ROLES = ("key", "name", "lat", "lon")
_NAME_HEADINGS = ("name", "names", "label", "labels", "title")


@dataclass(frozen=True)
class LabelFile:
    """A file, and apart from its path the columns to use, as in key=5,name=3."""

    path: Path
    columns: str = ""


@dataclass
class _Table:
    """`chosen` holds the columns that the user named, by role."""

    file: str
    rows: list[list[str]]
    header: list[str]
    chosen: dict[str, int]

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def heading(self, index: int) -> str:
        return self.header[index] if self.header else f"column {index + 1}"


def split_source(source: str) -> tuple[str, str]:
    """The path in FILE#role=COLUMN,..., and the rest from the # on, which may be empty."""
    found = re.search(r"#\s*\w+\s*=.*$", source)
    return (source[: found.start()], found[0]) if found else (source, "")


def apply_labels(tensor: Tensor, sources: Mapping[Any, Any]) -> Tensor:
    """The tensor with new labels: per mode (name, or number from 1), a file or a list of names."""
    modes, notes = list(tensor.modes), list(tensor.notes)
    given = {_axis(tensor, str(key)): source for key, source in sources.items()}
    for axis, source in given.items():
        old = tensor.modes[axis]
        if isinstance(source, str | os.PathLike):
            text = os.fspath(source)
            location, options = (text, "") if Path(text).exists() else split_source(text)
            source = LabelFile(Path(location), options)
        if isinstance(source, LabelFile):
            new = _from_file(old, source, notes)
        else:
            new = _from_list(old, [text_of(name) for name in source], "The list")
        for other, mode in enumerate(tensor.modes):
            # Two modes over one set of things stay one set.
            twin = mode.labels is not None and mode.size == old.size and mode.names() == old.names()
            if other == axis or (twin and mode.kind == "category" and other not in given):
                modes[other] = replace(new, name=mode.name)
    return replace(tensor, modes=tuple(modes), notes=tuple(notes))


def _axis(tensor: Tensor, key: str) -> int:
    names = [mode.name for mode in tensor.modes]
    if (axis := _find(key, names)) is None:
        raise InputError(
            f"There is no mode {key!r} to label; choose from {', '.join(names)}, or give its "
            f"number from 1 to {len(names)}."
        )
    return axis


def _find(key: str, names: Sequence[str]) -> int | None:
    key, lowered = key.strip(), [name.casefold() for name in names]
    if key in names:
        return names.index(key)
    if key.casefold() in lowered:
        return lowered.index(key.casefold())
    return int(key) - 1 if key.isdecimal() and 1 <= int(key) <= len(names) else None


def _from_list(mode: Mode, names: list[str], origin: str) -> Mode:
    if len(names) != mode.size:
        raise _wrong_length(mode, len(names), origin)
    named = mode_from_texts(mode.name, names, _numbers(names))
    return replace(mode, labels=named.labels) if named.kind == "category" else named


def _wrong_length(mode: Mode, length: int, origin: str) -> InputError:
    return InputError(
        f"{origin} has {length:,} labels but {mode.name} has {mode.size:,} entries; give one label "
        'per entry, with no heading but "name", or a table with a column of the present labels.'
    )


def _from_file(mode: Mode, source: LabelFile, notes: list[str]) -> Mode:
    file, options = source.path.name, source.columns
    with unpacked(source.path.expanduser()) as paths:
        if len(paths) != 1:
            raise InputError(f"{file} holds {len(paths)} files; give the one with the labels.")
        rows = read_grid(paths[0])
        text = "" if paths[0].suffix.lower() in WORKBOOK_SUFFIXES else read_text(paths[0])
    if not rows:
        raise InputError(f"{file} is empty; give a file with one label per line.")
    table = _Table(file, rows, [], _chosen_columns(options, rows[0], file))
    if (key := _key_column(mode, table)) is not None:
        return _by_key(mode, table, key, notes)

    # In a plain list, spaces belong to the names, and in a .txt file so do commas.
    marks = "\t" if paths[0].suffix.lower() == ".txt" else "\t,;|"
    if len(rows) == 1 and not options:
        table.rows = [[name] for name in rows[0]]
    elif table.width > 1 and text and not options and not set(marks) & set(text):
        table.rows = [[line.strip()] for line in text.splitlines() if line.strip()]
    first = table.rows[0]
    known = {*_NAME_HEADINGS, mode.name.casefold(), f"{mode.name.casefold()}s"}
    titled = any(cell.casefold() in known or geographic_unit(cell) for cell in first)
    if len(table.rows) != mode.size and (titled or options):
        table.header = table.rows.pop(0)
    if len(table.rows) != mode.size:
        raise _wrong_length(mode, len(table.rows), file)
    if table.width > 1:
        notes.append(
            f"{file} has no column of the labels of {mode.name}; its rows are taken in order."
        )
    place, name = _place_columns(table, None), _name_column(table, None)
    if name is not None or not place:
        mode = _from_list(mode, table.column(name or 0), file)
    return placed(mode, *(_numbers(table.column(index)) for index in place)) if place else mode


def _chosen_columns(options: str, first_row: list[str], file: str) -> dict[str, int]:
    chosen = {}
    for option in filter(None, options.removeprefix("#").split(",")):
        role, _, column = (part.strip() for part in option.partition("="))
        if role not in ROLES:
            raise InputError(f"{role!r} after {file} is not known; use {', '.join(ROLES)}.")
        if (index := _find(column, first_row)) is None:
            raise InputError(
                f"{file} has no column {column!r}; give a heading from its first row "
                f"({', '.join(first_row[:12])}) or a number from 1 to {len(first_row)}."
            )
        # In a file without a header, a 1 in the first row must not shadow column 1.
        numbered = column.isdecimal() and 1 <= int(column) <= len(first_row)
        chosen[role] = int(column) - 1 if numbered else index
    if ("lat" in chosen) != ("lon" in chosen):
        raise InputError(f"Only one of lat and lon is given for {file}; give both.")
    return chosen


def _key_column(mode: Mode, table: _Table) -> int | None:
    """The column that holds most of the mode's labels, if it holds enough to be no accident."""
    if "key" in table.chosen:
        return table.chosen["key"]
    if table.width < 2 or len(table.rows) < 2:
        return None
    labels = set(mode.names())
    # Entries that are only numbered would match any column of small numbers.
    columns = [0] if mode.labels is None else range(table.width)
    found = {index: len(labels.intersection(table.column(index))) for index in columns}
    best = [index for index in found if found[index] == max(found.values())]
    if found[best[0]] < min(mode.size, len(table.rows) - 1) / 2:
        return None
    if len({tuple(table.column(index)[1:]) for index in best}) > 1:
        raise InputError(
            f"Columns {best[0] + 1} and {best[1] + 1} of {table.file} both hold the labels of "
            f"{mode.name}; say which is the key, as in {table.file}#key={best[0] + 1}."
        )
    return best[0]


def _by_key(mode: Mode, table: _Table, key: int, notes: list[str]) -> Mode:
    labels = mode.names()
    wanted, first = labels, table.rows[0]
    if first[key] not in labels and np.isnan(_numbers(first)).all() and len(table.rows) > 1:
        table.header = table.rows.pop(0)
    keys = table.column(key)
    if mode.labels is None and "0" in keys:
        wanted = [str(entry) for entry in range(mode.size)]
        notes.append(f"{table.file} counts from 0, so its 0 is the first entry of {mode.name}.")
    counts = Counter(keys)
    row_of = {text: row for row, text in reversed(list(enumerate(keys)))}
    rows = [None if counts[text] > 1 and _is_blank(text) else row_of.get(text) for text in wanted]
    if not (matched := sum(row is not None for row in rows)):
        raise InputError(
            f"{table.heading(key)} of {table.file} holds none of the labels of {mode.name}, such "
            f"as {labels[0]!r}; choose another column as the key."
        )
    place, name = _place_columns(table, key), _name_column(table, key)
    if name is None and not place:
        name = int(key == 0)
    used = []
    if name is not None and name < table.width:
        names = _unique_names(table.column(name), keys)
        new = (old if row is None else names[row] for old, row in zip(labels, rows, strict=True))
        mode = replace(mode, labels=distinct(new))
        used.append(f"names from {table.heading(name)}")
    if place:
        order = [-1 if row is None else row for row in rows]
        mode = placed(mode, *(np.append(_numbers(table.column(n)), np.nan)[order] for n in place))
        used.append(f"places from {table.heading(place[0])} and {table.heading(place[1])}")
    note = f"{mode.name}: {', '.join(used)} of {table.file}, matched on {table.heading(key)}"
    if matched < mode.size:
        note += f"; {mode.size - matched:,} of {mode.size:,} entries are not in it"
        note += " and keep their labels"
    if repeated := sum(counts[text] > 1 and not _is_blank(text) for text in wanted):
        note += f"; {repeated:,} are in it more than once and take their first row"
    notes.append(f"{note}.")
    return mode


def _unique_names(names: list[str], keys: list[str]) -> list[str]:
    """A name that several keys share gets its key; one that only marks a gap gives way to it."""
    counts = Counter(name for name, _ in set(zip(names, keys, strict=True)))
    return [
        name if name and counts[name] == 1 else key if _is_blank(name) else f"{name} ({key})"
        for name, key in zip(names, keys, strict=True)
    ]


def _name_column(table: _Table, key: int | None) -> int | None:
    """The column headed as a name, or else the first that holds mostly distinct words."""
    if "name" in table.chosen:
        return table.chosen["name"]
    others = [index for index in range(table.width) if index != key]
    headings = {index: table.heading(index).casefold() for index in others}
    exact = [index for index in others if headings[index] in _NAME_HEADINGS]
    loose = [index for index in others if "name" in headings[index]]
    words = (
        index
        for index in others
        if len(set(sample := table.column(index)[:500])) > len(sample) / 2
        and np.isnan(_numbers(sample)).mean() > 0.5
    )
    return next(iter(exact + loose), next(words, None))


def _place_columns(table: _Table, key: int | None) -> tuple[int, ...]:
    """Latitude and longitude: by heading, or the only two neighbours that hold such degrees."""
    if "lat" in table.chosen:
        return table.chosen["lat"], table.chosen["lon"]
    if table.header:
        units = [geographic_unit(heading) for heading in table.header]
        both = "latitude" in units and "longitude" in units
        return (units.index("latitude"), units.index("longitude")) if both else ()
    reach = [np.inf if n == key else _degrees(table.column(n)[:500]) for n in range(table.width)]
    pairs = [
        (n, n + 1) if reach[n] <= 90 else (n + 1, n)
        for n in range(table.width - 1)
        if min(reach[n : n + 2]) <= 90 and max(reach[n : n + 2]) <= 180
    ]
    return pairs[0] if len(pairs) == 1 else ()


def _degrees(texts: list[str]) -> float:
    """The largest magnitude in a column written to two decimals or more, else infinity."""
    precise = sum(bool(re.fullmatch(r"-?\d+[.,]\d\d+", text)) for text in texts) > len(texts) / 2
    return float(np.nanmax(np.abs(_numbers(texts)), initial=0)) if precise else np.inf


def _numbers(texts: Sequence[str]) -> Floats:
    """Degrees and wavelengths have no thousands separator, so any comma is a decimal one."""
    return parse_numbers([text.replace(",", ".") for text in texts], "point")


def _is_blank(text: str) -> bool:
    return not text or text.lower() in MISSING
