"""Queries that bring into a table what lies outside its rows: other files, and nested lists."""

from __future__ import annotations

import json

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import in_words, listed
from autoten_core.inference.roles import SAMPLE_ROWS
from autoten_core.reading.column_names import free_name, name_words, plain_name
from autoten_core.reading.tables.query import DATA, sql_name, sql_source
from autoten_core.reading.tables.table import Column, Table

# A sheet describes a column if it lists at least this share of its entries.
LISTED = 0.8
# Keys are looked for among so many columns.
LEADING = 20


def joining_query(table: Table) -> tuple[str, list[Note]]:
    """The query that joins each unlike file to the rest, and notes that say how."""
    source, notes = DATA, []
    for name in table.unlike:
        sheet = table.sources[name]
        unique = [c for c in sheet.columns[:LEADING] if len(c.labels[1]) == len(sheet) > 1]
        joins = (
            found
            for key in unique
            for join in (_by_column, _by_headings)
            if (found := join(table, source, name, key))
        )
        sql, note = next(joins, ("", Note("")))
        if not sql:
            raise InputError(
                f"{name} has other columns ({listed(sheet.names)}) than the rest "
                f"({listed(table.names)}), and none that lists their entries once each",
                Remedy("give files with the same columns, or one file"),
                Remedy("say how they belong together", {"query": None}),
            )
        source = f"({sql})"
        notes.append(note)
    return sql, notes


def nested_lists(table: Table) -> dict[str, Remedy]:
    """By column of JSON lists, an offer to make a row of each item."""
    offers = {}
    for column in table.columns[:LEADING]:
        texts = [text for text in column.head(100).texts() if text]
        if not texts or not all(text[0] + text[-1] == "[]" for text in texts):
            continue
        try:
            items = [item for text in texts for item in json.loads(text)]
        except (ValueError, RecursionError):
            continue
        fields = {key: "VARCHAR" for item in items if isinstance(item, dict) for key in item}
        shape = json.dumps([fields or "VARCHAR"]).replace("'", "''")
        name = sql_name(column.name)
        spread = f"unnest(from_json({name}, '{shape}'), recursive := true)"
        spread += "" if fields else f" as {name}"
        sql = f"select * exclude ({name}), {spread} from {sql_source(table)}"
        offers[column.name] = Remedy(f"make a row of each item in {column.name}", {"query": sql})
    return offers


def _by_column(table: Table, source: str, name: str, key: Column) -> tuple[str, Note] | None:
    """Numbers agree by chance, so columns of them must also share their heading."""
    matching = []
    for column in table.columns[:LEADING]:
        entries = column.sample(SAMPLE_ROWS).labels[1].to_pylist()
        comparable = plain_name(column.name) == plain_name(key.name) or column.says is not None
        if comparable and _listed(entries, key):
            matching.append(column.name)
    if not matching:
        return None
    parts = ["main.*", f"sheet.* exclude ({sql_name(key.name)})"]
    if len(table.names) > LEADING:
        parts.reverse()
    join = _join(name, "sheet", key, matching[0])
    cause = f"The file {name} was joined to the rows, by its {key.name} and their {matching[0]}"
    remedies = _merging(table, source, name, key, matching)
    return f"select {', '.join(parts)} from {source} main {join}", Note(cause, *remedies)


def _by_headings(table: Table, source: str, name: str, key: Column) -> tuple[str, Note] | None:
    """A column for each sample, as tables of genes and taxa have."""
    samples = set(key.texts()) & set(table.names)
    if len(samples) < max(2, LISTED * min(len(key.values), len(table.names))):
        return None
    others = [heading for heading in table.names if heading not in samples]
    value = free_name("value", [*others, *table.sources[name].names])
    sample = free_name("heading", others)
    spread = f"* exclude ({', '.join(map(sql_name, others))})" if others else "*"
    long = (
        f"(from {source} unpivot include nulls "
        f"({sql_name(value)} for {sql_name(sample)} in (columns({spread}))))"
    )
    sql = f"select sheet.*, main.* exclude ({sql_name(sample)}) from {long} main "
    cause = f"The file {name} was joined to the {len(samples):,} columns that its {key.name} names"
    return sql + _join(name, "sheet", key, sample), Note(cause)


def _merging(table: Table, source: str, name: str, key: Column, columns: list[str]) -> list[Remedy]:
    """Where several labels have one name, as a person's addresses do, an offer to merge them."""
    for names in table.sources[name].columns[:LEADING]:
        codes, texts = names.labels
        if "name" in name_words(names.name) and len(texts) < (codes >= 0).sum():
            new = ", ".join(
                f"coalesce(s{n}.{sql_name(names.name)}::text, main.{sql_name(column)}::text) "
                f"as {sql_name(column)}"
                for n, column in enumerate(columns)
            )
            joins = " ".join(_join(name, f"s{n}", key, column) for n, column in enumerate(columns))
            sql = f"select main.* replace ({new}) from {source} main {joins}"
            action = f"merge the labels of {in_words(columns)} that share a {names.name}"
            return [Remedy(action, {"query": sql})]
    return []


def _join(name: str, alias: str, key: Column, column: str) -> str:
    return (
        f"left join {sql_name(name)} {alias} "
        f"on {alias}.{sql_name(key.name)}::text = main.{sql_name(column)}::text"
    )


def _listed(entries: list[str], key: Column) -> bool:
    return len(set(entries) & set(key.texts())) >= max(2, LISTED * len(entries))
