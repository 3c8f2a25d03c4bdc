"""How the cells of a file are read. Whatever is left unset is detected."""

from __future__ import annotations

import csv
import io
import re
import zoneinfo
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy

CHOICES: dict[str, tuple[Any, ...]] = {
    "layout": ("table", "wide", "slices"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first", "year-first"),
    "index_base": (0, 1),
    "by_file": (False, True),
    "below_limit": ("zero", "half", "missing"),
}
AS_WRITTEN = "as-written"
ALL_SHEETS = "*"  # No sheet can have this name.
# The options that decide which cells a file holds, and those that then reshape its table.
FILE_OPTIONS = (
    *("variable", "sheet", "layout", "header", "delimiter", "encoding", "decimal", "dates"),
    *("timezone", "index_base", "fold", "missing", "below_limit"),
)
RESHAPING = ("fill_down", "split", "by_file", "query")
# What the mode that is made of several columns of numbers is called.
MEASURE = "measure"


@dataclass(frozen=True)
class Wanted:
    """The columns that the user has named, as typed.

    They settle which row is the header and whether a table is wide, and spare the reader a large
    log's other columns. With `measures` or `derived` columns, all are read.
    """

    modes: tuple[str, ...] = ()
    value: str | None = None
    filters: tuple[str, ...] = ()
    measures: bool = False
    derived: bool = False


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field but `wanted` is a keyword of `load`."""

    variable: str | None = None
    sheet: str | None = None
    layout: str | None = None
    header: int | None = None
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    timezone: str | None = None
    index_base: int | None = None
    fold: str | None = None
    missing: tuple[str, ...] = ()
    below_limit: str | None = None
    fill_down: tuple[str, ...] = ()
    split: tuple[str, ...] = ()
    by_file: bool = False
    query: str | None = None
    wanted: Wanted = field(default=Wanted(), repr=False)

    def __post_init__(self) -> None:
        check_choices(self, CHOICES)
        if self.timezone not in (None, AS_WRITTEN):
            try:
                zoneinfo.ZoneInfo(str(self.timezone))
            except (KeyError, ValueError, OSError):
                raise InputError(
                    f"There is no time zone {self.timezone!r}; give a name such as Europe/Oslo or "
                    f"UTC, or {AS_WRITTEN}."
                ) from None
        if self.header is not None and (not isinstance(self.header, int) or self.header < 0):
            raise InputError(
                f"The header cannot be {self.header!r}",
                Remedy("give its row number, or 0 for none", {"header": None}),
            )
        if self.fold is not None and not re.fullmatch(r"\d{1,9}([\s,x×]+\d{1,9})*", self.fold):
            remedy = Remedy("give the sizes to fold into, as in 12,5", {"fold": None})
            raise InputError(f"{self.fold!r} is not understood", remedy)

    @property
    def fold_sizes(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.fold or "")))

    def given(self) -> dict[str, Any]:
        """The options that are set, by their keywords."""
        default = ReadOptions()
        return {
            name: getattr(self, name)
            for name in (*FILE_OPTIONS, *RESHAPING)
            if getattr(self, name) != getattr(default, name)
        }


def check_choices(options: object, choices: dict[str, tuple[Any, ...]]) -> None:
    """Refuse an option that is set to none of its choices."""
    for name, allowed in choices.items():
        chosen = getattr(options, name)
        if chosen is not None and chosen not in allowed:
            remedy = Remedy(f"choose from {', '.join(map(str, allowed))}", {name: None})
            raise InputError(f"The option {name} cannot be {chosen!r}", remedy)


def as_line(items: Iterable[Any]) -> str:
    """A list as an option's text: set apart by commas, and quoted where an item holds one."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()


def from_line(text: str) -> tuple[str, ...]:
    """The items of such a text."""
    return tuple(item.strip() for item in next(csv.reader([text.replace("\n", " ")]), []))
