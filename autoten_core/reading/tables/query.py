"""A user's SQL over the tables that were read, run by DuckDB.

A run from someone else may hold a query. So it runs in a process of its own, sees nothing but
these tables, and is ended when it takes too much time or memory.
"""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from typing import Any, Self

import psutil
import pyarrow as pa

from autoten_core.data.errors import InputError
from autoten_core.data.limits import GIB
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.data.wording import listed
from autoten_core.reading.arrays import isolation
from autoten_core.reading.tables.columns import column_names, table_of
from autoten_core.reading.tables.table import Table
from autoten_core.reading.tables.typed import as_arrow

DATA = "data"
# What any query may take. One over larger tables may take more, by their bytes and columns.
SECONDS, SECONDS_PER_BYTE, SECONDS_PER_COLUMN = 30, 2e-7, 0.005
MEMORY, MEMORY_PER_BYTE = GIB, 10
_SETTINGS = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 2,
}
_EDIT = Remedy("correct the query", {"query": None})
_SMALLER = Remedy("check that each join has its condition, or ask for fewer rows", {"query": None})


@dataclass(frozen=True)
class Query(Step, kind="query"):
    """`files` pairs each file's name with its first headings, which find its like in new data."""

    sql: str
    files: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), compare=False, repr=False)

    def learn(self, data: Table) -> Self:
        named = [name for name in data.sources if self._mentions(name)]
        return replace(self, files=tuple((n, tuple(data.sources[n].names[:20])) for n in named))

    def apply(self, data: Table) -> Table:
        tables = {name: table for name, table in data.sources.items() if self._mentions(name)}
        for name, headings in self.files:
            if name not in tables:
                parts = data.sources.values() or [data]
                tables[name] = max(parts, key=lambda part: len(set(headings) & set(part.names)))
        tables = {name: table for name, table in tables.items() if name.casefold() != DATA}
        if self._mentions(DATA):
            tables[DATA] = data
        rows = _run_apart(self.sql, {name: as_arrow(table) for name, table in tables.items()}, data)
        if not rows.num_rows:
            raise InputError("The query gives no rows", _EDIT)
        names, options = column_names(rows.column_names), data.columns[0].options
        options = replace(options, decimal="point" if options.decimal else None)
        notes = [*data.notes, f"The query made {rows.num_rows:,} rows of {len(data):,}."]
        result = table_of(names, dict(enumerate(rows.columns)), rows.column, options, notes)
        levels = {c.name: c.levels for t in tables.values() for c in t.columns if c.levels}
        return replace(
            result,
            columns=[
                replace(c, levels=levels[c.name]) if c.name in levels else c for c in result.columns
            ],
            wide=data.wide if set(data.wide) <= set(names) else (),
            origin=data.origin if data.origin in names else None,
            sources=data.sources,
            query=self.sql,
        )

    def _mentions(self, name: str) -> bool:
        return name.casefold().replace('"', '""') in self.sql.casefold()

    @property
    def options(self) -> dict[str, Any]:
        return {"query": self.sql}

    def __str__(self) -> str:
        return f"ran the query “{' '.join(self.sql.split())}”"


def sql_name(name: str) -> str:
    """A table's or a column's name as SQL takes it, whatever it holds."""
    return '"' + name.replace('"', '""') + '"'


def sql_source(table: Table) -> str:
    """What a further query selects from, to go on from this table."""
    return f"(\n{table.query.strip().rstrip(';')}\n)" if table.query else DATA


def _run_apart(sql: str, tables: dict[str, pa.Table], data: Table) -> pa.Table:
    size = sum(table.nbytes for table in tables.values())
    columns = sum(table.num_columns for table in tables.values())
    seconds = SECONDS + SECONDS_PER_BYTE * size + SECONDS_PER_COLUMN * columns
    memory = min(MEMORY + MEMORY_PER_BYTE * size, psutil.virtual_memory().total // 2)
    known = [DATA, *data.sources]
    try:
        return isolation.call(
            _run, sql, tables, known, seconds, memory, seconds=2 * seconds, memory=2 * memory
        )
    except (ChildProcessError, MemoryError):
        raise InputError(
            "The query was ended for taking too much time or memory", _SMALLER
        ) from None


def _run(
    sql: str, tables: dict[str, pa.Table], known: list[str], seconds: float, memory: int
) -> pa.Table:
    import duckdb

    too_large = InputError(f"The query needs more than its {memory / GIB:.1f} GiB", _SMALLER)
    settings: dict[str, Any] = {**_SETTINGS, "memory_limit": f"{memory}B"}
    with duckdb.connect(config=settings) as database:
        timer = threading.Timer(seconds, database.interrupt)
        timer.start()
        try:
            for name, table in tables.items():
                database.register(name, table)
            database.execute("set TimeZone = 'UTC'; set lock_configuration = true")
            kinds = [statement.type.name for statement in database.extract_statements(sql)]
            if kinds[-1:] not in (["SELECT"], ["MULTI"]) or {*kinds} - {
                "SELECT",
                "CREATE",
                "MULTI",
            }:
                raise InputError("A query must be a SELECT, which changes nothing", _EDIT)
            # `sql` streams; `execute` would first gather every row, whatever the memory limit.
            reader: Any = database.sql(sql).to_arrow_reader(100_000)
            batches, size = [], 0
            for batch in reader:
                batches.append(batch)
                size += batch.nbytes
                if size > memory / 2:
                    raise too_large
            return pa.Table.from_batches(batches, reader.schema)
        except (duckdb.Error, OSError, pa.ArrowException, UnicodeError) as error:
            if timer.finished.is_set() or isinstance(error, duckdb.InterruptException):
                raise InputError(f"The query was ended after {seconds:.0f} s", _SMALLER) from None
            if isinstance(error, duckdb.OutOfMemoryException):
                raise too_large from None
            paragraphs = f"{error}".split("\n\n")  # The rest quotes the query.
            cause = " ".join(paragraphs[0].split())[:300].rstrip(".")
            if isinstance(error, duckdb.PermissionException | duckdb.CatalogException):
                cause += f". A query sees only the tables {listed(list(map(sql_name, known)))}"
            raise InputError(f"The query fails: {cause}", _EDIT) from None
        finally:
            timer.cancel()
