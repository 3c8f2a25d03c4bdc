"""The flags that say how a file is read, declared once for every command that takes a file."""

import inspect
from typing import Annotated, Any

import typer

from autoten_core.loading.recipe import Recipe
from dashboard.cli.options import Command, with_flags
from dashboard.spelling import flag

Flags = dict[str, tuple[Any, str | None, str]]

BUILDING: Flags = {
    "modes": (
        str | None,
        "A,B,C",
        "A table's columns, by name or number. Add a binning with a colon: time:month, time:6h, "
        "time:hour-of-day, time:weekday, time:hour-of-week, lat:100, day:width=30.",
    ),
    "value": (str | None, "COLUMN", "Sum this column. Without it, rows are counted."),
    "measures": (
        str | None,
        "A,B,C",
        "Columns of measurements, which become a last mode. Also 'OTU*' or FIRST..LAST.",
    ),
    "place": (
        str | None,
        "LAT,LON",
        "Make the column place, of grid cells. place:width=500 sets their side in metres.",
    ),
    "query": (
        str | None,
        "SQL",
        "Build on this query's rows. The table is data; each file also goes by its name.",
    ),
    "repeats": (str | None, "KIND", "Rows of one cell: sum, or mean (the default for measures)."),
    "ranges": (
        list[str] | None,
        "COLUMN=LOW..HIGH",
        "Keep only these rows. Repeatable; either end may be empty.",
    ),
    "busiest": (list[str] | None, "COLUMN=N", "Keep a mode's N busiest entries. Repeatable."),
    "drop": (list[str] | None, "COLUMN=LABEL", "Leave out these rows, such as totals. Repeatable."),
    "fill_down": (str | None, "A,B", "In these columns, an empty cell stands for the one above."),
    "split": (
        list[str] | None,
        "COLUMN[=A,B]",
        "Make columns of a column's parts; 'measure' splits the measures' headings. Repeatable.",
    ),
    "join": (list[str] | None, "A,B", "Make one column, 'A + B', of these. Repeatable."),
    "by_file": (bool, None, "The names of several files are a mode, File."),
    "missing": (str | None, "A,B", "Codes that stand for a missing value, such as -999."),
    "below_limit": (str | None, "KIND", "Cells such as <0.05: zero, half (the limit) or missing."),
    "merge_case": (bool, None, "Labels that look alike, as in another case, are one entry."),
    "symmetric": (bool, None, "The first two modes are one set, and each row counts both ways."),
    "shared": (bool, None, "The first two modes are one set, and each row counts one way."),
    "amounts": (str | None, "KIND", "What a cell holds: counts (default), presence or log."),
    "absent": (
        str | None,
        "KIND",
        "A cell without a row: zero, or missing (the default for measures).",
    ),
    "together": (str | None, "MODE", "Where no entry of this mode has a row, all are missing."),
    "names": (str | None, "A,B,C", "Other names for the modes."),
    "labels": (list[str] | None, "MODE=FILE", "Names for a mode's entries. Repeatable."),
    "variable": (str | None, "NAME", "Which array or table of a file that holds several."),
    "sheet": (
        str | None,
        "NAME",
        "Which sheet of a workbook, by name or number; '*' for all with the same columns.",
    ),
}
DETECTED: Flags = {
    "layout": (
        str | None,
        "KIND",
        "table (rows of records), wide (a column per month or the like) or slices (one matrix "
        "per file).",
    ),
    "header": (int | None, "ROW", "The row that holds the column names; 0 for none."),
    "delimiter": (str | None, "CHARACTER", "What separates the columns; also tab or space."),
    "encoding": (str | None, "NAME", "The text encoding, such as cp1250."),
    "decimal": (str | None, "MARK", "The decimal mark: point or comma."),
    "dates": (str | None, "ORDER", "How to read 01/02/24: day-first, month-first or year-first."),
    "timezone": (
        str | None,
        "ZONE",
        "The clock for times that carry a zone: UTC (default), Europe/Oslo, or as-written.",
    ),
    "fold": (str | None, "N,M", "Split a matrix's columns into modes, the first running fastest."),
    "index_base": (int | None, "0|1", "Where the indices of coordinate text start."),
}
PANELS = {"Reading": BUILDING, "Reading: detected unless given": DETECTED}


def with_reading(command: Command) -> Command:
    """Give a Typer command the reading flags, which reach it as its `recipe` parameter."""
    parameters = (
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[
                kind, typer.Option(flag(name), metavar=metavar, help=text, rich_help_panel=panel)
            ],
        )
        for panel, flags in PANELS.items()
        for name, (kind, metavar, text) in flags.items()
    )
    return with_flags(command, "recipe", lambda **given: Recipe.from_dict(given), parameters)
