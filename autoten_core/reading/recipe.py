"""Every option that says how a file becomes a tensor, as a user gives it."""

from __future__ import annotations

import csv
import io
import re
import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy

CHOICES: dict[str, tuple[Any, ...]] = {
    "amounts": ("counts", "presence", "log"),
    "absent": ("zero", "missing"),
    "repeats": ("sum", "mean"),
    "layout": ("table", "wide", "slices"),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first", "year-first"),
    "index_base": (0, 1),
    "symmetric": (False, True),
    "shared": (False, True),
    "merge_case": (False, True),
    "by_file": (False, True),
    "below_limit": ("zero", "half", "missing"),
}
AS_WRITTEN = "as-written"
ALL_SHEETS = "*"  # No sheet can have this name.
LISTS = ("modes", "measures", "names", "fill_down", "missing")
# What decides the cells that a file holds, and what makes a tensor of a table's columns.
FILE_OPTIONS = (
    *("sheet", "variable", "layout", "header", "delimiter", "encoding", "decimal", "dates"),
    *("timezone", "index_base", "fold", "missing", "below_limit"),
)
RESHAPING = ("fill_down", "split", "join", "by_file")
TABLE_OPTIONS = (
    *("modes", "value", "measures", "ranges", "busiest", "symmetric", "shared", "absent"),
    *("repeats", "together", "drop", "merge_case", "below_limit", *RESHAPING),
)
PAIRS = {"ranges": "COLUMN=LOW..HIGH", "busiest": "COLUMN=N", "labels": "MODE=FILE"}
PAIRS |= {"drop": "COLUMN=LABEL"}
# Options that may be given several times.
REPEATED = (*PAIRS, "split", "join")


@dataclass(frozen=True)
class Recipe:
    """The defaults detect everything. Each field is a keyword of `load`, and holds its text."""

    modes: tuple[str, ...] = ()
    value: str | None = None
    ranges: tuple[str, ...] = ()
    busiest: tuple[str, ...] = ()
    symmetric: bool = False
    shared: bool = False
    amounts: str = "counts"
    absent: str | None = None
    names: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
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
    drop: tuple[str, ...] = ()
    merge_case: bool = False
    fill_down: tuple[str, ...] = ()
    measures: tuple[str, ...] = ()
    repeats: str | None = None
    together: str | None = None
    fold: str | None = None
    missing: tuple[str, ...] = ()
    below_limit: str | None = None
    split: tuple[str, ...] = ()
    join: tuple[str, ...] = ()
    by_file: bool = False

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if (chosen := getattr(self, name)) is not None and chosen not in allowed:
                listed = ", ".join(map(str, allowed))
                raise InputError(
                    f"The option {name} cannot be {chosen!r}",
                    Remedy(f"choose from {listed}", {name: None}),
                )
        for name, form in PAIRS.items():
            for text in getattr(self, name):
                key, _, rest = text.partition("=")
                if not key.strip() or not rest.strip() or (name == "ranges" and ".." not in rest):
                    raise InputError(
                        f"{text!r} is not understood", Remedy(f"write {form}", {name: None})
                    )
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
        if self.measures and self.value is not None:
            remedy = Remedy("give only one of them", {"value": None, "measures": None})
            raise InputError("Both a value and measures are given", remedy)

    @property
    def fold_sizes(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", self.fold or "")))

    @property
    def value_columns(self) -> tuple[str, ...]:
        return self.measures if self.value is None else (self.value,)

    @property
    def averaged(self) -> bool:
        """Whether the rows of one cell are averaged, as those of measurements are by default."""
        asked = self.repeats == "mean" if self.repeats else bool(self.measures)
        return asked and bool(self.value_columns)

    @property
    def unmeasured(self) -> bool:
        """Whether a cell without a row is missing, as among measurements it is by default."""
        return self.absent == "missing" if self.absent else bool(self.measures)

    @classmethod
    def from_dict(cls, options: Mapping[str, Any]) -> Recipe:
        """A recipe from stored options, or from the looser forms that `load` accepts."""
        known = [field.name for field in fields(cls)]
        given: dict[str, Any] = {}
        for name, option in options.items():
            if name not in known:
                raise InputError(f"There is no option {name!r}; choose from {', '.join(known)}.")
            if option is None:
                continue
            if name == "missing" and isinstance(option, int | float):
                option = [option]
            if name in (*LISTS, *REPEATED) and not isinstance(option, Iterable):
                raise InputError(f"The option {name} cannot be {option!r}; give a list.")
            if name in LISTS:
                items = next(csv.reader([option]), []) if isinstance(option, str) else option
                option = tuple(str(item).strip() for item in items)
            elif name in REPEATED:
                option = pair_texts(name, option)
            elif name == "fold" and not isinstance(option, str):
                option = ",".join(map(str, option if isinstance(option, Iterable) else [option]))
            elif name in ("value", "sheet", "variable", "delimiter", "encoding", "together"):
                option = str(option)
            given[name] = option
        return cls(**given)

    def to_dict(self) -> dict[str, Any]:
        """The options that differ from their defaults, ready for JSON."""
        defaults = asdict(Recipe())
        return {
            name: list(option) if isinstance(option, tuple) else option
            for name, option in asdict(self).items()
            if option != defaults[name]
        }

    def changed(self, options: Mapping[str, Any]) -> Recipe:
        """This recipe with a remedy's options in place of its own."""
        return Recipe.from_dict({**self.to_dict(), **options})

    def with_modes(self, modes: Sequence[str], names: Sequence[str]) -> Recipe:
        """This recipe with other modes, and without the limits on those that are gone."""
        gone = set(self.modes) - set(modes)
        busiest = tuple(text for text in self.busiest if text.rpartition("=")[0] not in gone)
        return replace(self, modes=tuple(modes), busiest=busiest, names=tuple(names) * any(names))


def as_line(items: Iterable[Any]) -> str:
    """A list as an option's text: set apart by commas, and quoted where an item holds one."""
    csv.writer(line := io.StringIO(), lineterminator="").writerow(items)
    return line.getvalue()


def data_name(paths: Sequence[str | Path]) -> str:
    """What the data in these files is called: by the first, and the number of the others."""
    more = f" and {len(paths) - 1:,} more" if paths[1:] else ""
    return Path(paths[0]).absolute().name + more


def split_range(text: str) -> tuple[str, str, str]:
    """The column, low end and high end of COLUMN=LOW..HIGH."""
    column, _, ends = text.rpartition("=")
    low, _, high = ends.partition("..")
    return column.strip(), low.strip(), high.strip()


def pair_texts(name: str, option: str | Mapping[Any, Any] | Iterable[str]) -> tuple[str, ...]:
    """An option as KEY=TEXT. A list holds labels, parts, columns to join, or a range's ends."""
    if isinstance(option, str):
        return (option,)
    if name == "join":
        groups = [as_line(item) if isinstance(item, tuple | list) else str(item) for item in option]
        return tuple(groups) if all("," in group for group in groups) else (as_line(groups),)
    if not isinstance(option, Mapping):
        return tuple(map(str, option))
    if name == "drop":
        lists = {
            k: item if isinstance(item, tuple | list) else [item] for k, item in option.items()
        }
        return tuple(f"{key}={item}" for key, items in lists.items() for item in items)
    return tuple(
        f"{key}="
        + ("," if name == "split" else "..").join("" if end is None else str(end) for end in item)
        if isinstance(item, tuple | list)
        else f"{key}={item}"
        for key, item in option.items()
    )
