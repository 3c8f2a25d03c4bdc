"""The tables of several files or sheets, one below the other."""

from __future__ import annotations

from dataclasses import replace

import pyarrow as pa

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import in_words
from autoten_core.reading.column_names import plain_name
from autoten_core.reading.tables.table import Column, Table, joined


def stacked_files(files: dict[str, Table], by_file: bool) -> Table:
    """The largest file, with all that have mostly its columns. The others are named as `unlike`."""
    if len(files) == 1:
        return replace(*files.values(), sources=files)
    largest = max(files.values(), key=lambda table: len(table) * len(table.names))
    own = set(map(plain_name, largest.names))
    alike = {}
    for name, table in files.items():
        shared = len(own.intersection(map(plain_name, table.names)))
        if 2 * shared > min(len(own), len(table.names)) and 2 * shared >= len(own):
            alike[name] = table
    table = stacked(alike)
    if len(alike) > 1:
        apart = [] if by_file else [Remedy("make the file's name a mode", {"by_file": True})]
        note = Note(f"The rows of {len(alike):,} files were joined", *apart)
        table = replace(table, notes=(*table.notes, note))
    unlike = tuple(name for name in files if name not in alike)
    return replace(table, files=len(alike), sources=files, unlike=unlike)


def stacked(parts: dict[str, Table]) -> Table:
    """Columns are matched by name, in any case and spacing. A part may lack some."""
    first, *others = parts.values()
    if not others:
        return first
    notes = list(dict.fromkeys(note for table in parts.values() for note in table.notes))
    names = dict(zip(_keys(first), first.names, strict=True))
    held = []
    for label, table in parts.items():
        keys = _keys(table)
        for n, old in enumerate(_keys(first) if len(keys) == len(first.names) else []):
            if keys[n] not in names and old not in keys:
                cause = (
                    f"{table.names[n]} in {label} was taken for {names[old]}, in whose place it is"
                )
                remedy = Remedy("if they differ, line the files up yourself", {"query": None})
                notes.append(Note(cause, remedy, warning=True))
                keys[n] = old
        names |= {
            key: name for key, name in zip(keys, table.names, strict=True) if key not in names
        }
        read = {column.name: column for column in table.columns}
        held.append({key: read.get(name) for key, name in zip(keys, table.names, strict=True)})
    columns = []
    for key, name in names.items():
        found = [own[key] for own in held if key in own]
        if all(found) and (like := found[0]):  # Of a large log, only some columns are read.
            pairs = zip(held, parts.values(), strict=True)
            column = joined([own.get(key) or _empty(like, len(table)) for own, table in pairs])
            columns.append(replace(column, name=name))
    if partial := [name for key, name in names.items() if not all(key in own for own in held)]:
        notes.append(
            f"Only some of the files have {in_words(partial)}; the others are empty there."
        )
    lost = sum(table.lost for table in parts.values())
    return replace(first, names=[*names.values()], columns=columns, notes=tuple(notes), lost=lost)


def _keys(table: Table) -> list[str]:
    """What the columns are matched by: their plain names, unless two of those are the same."""
    plain = list(map(plain_name, table.names))
    return plain if len(set(plain)) == len(plain) else list(table.names)


def _empty(like: Column, rows: int) -> Column:
    return replace(like, values=pa.chunked_array([pa.nulls(rows, like.values.type)]), apart=())
