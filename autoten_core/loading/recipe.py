"""The options of `load` and the command line as they are typed, and their one parsing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.reading.column_names import (
    find_column,
    joined_names,
    matching_columns,
    split_mode,
)
from autoten_core.reading.options import (
    MEASURE,
    ReadOptions,
    Wanted,
    as_line,
    check_choices,
    from_line,
)
from autoten_core.shaping.specification import PLACE, Bins, Links, ModeSpec, Range, TensorSpec

CHOICES: dict[str, tuple[Any, ...]] = {
    "amounts": ("counts", "presence", "log"),
    "absent": ("zero", "missing"),
    "repeats": ("sum", "mean"),
    "symmetric": (False, True),
    "shared": (False, True),
    "merge_case": (False, True),
}
LISTS = ("modes", "measures", "names", "fill_down", "missing", "place")
PAIRS = {
    "ranges": "COLUMN=LOW..HIGH",
    "busiest": "COLUMN=N",
    "labels": "MODE=FILE",
    "drop": "COLUMN=LABEL",
}
# Options that may be given several times.
REPEATED = (*PAIRS, "split", "join")
TEXTS = ("value", "sheet", "variable", "delimiter", "encoding", "together", "query")
# Options that an array has no use for.
TABLE_OPTIONS = (
    *("modes", "value", "measures", "ranges", "busiest", "symmetric", "shared", "absent"),
    *("repeats", "together", "drop", "merge_case", "below_limit", "fill_down", "split", "join"),
    *("by_file", "place", "query"),
)


@dataclass(frozen=True)
class Recipe(ReadOptions):
    """Each field is a keyword of `load`, and holds its text. Those of `ReadOptions` come too."""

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
    drop: tuple[str, ...] = ()
    merge_case: bool = False
    measures: tuple[str, ...] = ()
    repeats: str | None = None
    together: str | None = None
    join: tuple[str, ...] = ()
    place: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choices(self, CHOICES)
        for name, form in PAIRS.items():
            for text in getattr(self, name):
                key, _, rest = text.partition("=")
                if not key.strip() or not rest.strip() or (name == "ranges" and ".." not in rest):
                    remedy = Remedy(f"write {form}", {name: None})
                    raise InputError(f"{text!r} is not understood", remedy)
        if self.measures and self.value is not None:
            remedy = Remedy("give only one of them", {"value": None, "measures": None})
            raise InputError("Both a value and measures are given", remedy)
        if self.place and len(set(self.place)) != 2:
            remedy = Remedy("name the latitude and then the longitude", {"place": None})
            raise InputError("A place is made of two columns", remedy)

    @classmethod
    def from_dict(cls, options: Mapping[str, Any]) -> Recipe:
        """A recipe from stored options, or from the looser forms that `load` accepts."""
        known = cls._keywords()
        for name in options.keys() - known:
            raise InputError(f"There is no option {name!r}; choose from {', '.join(known)}.")
        return cls(**{k: _normalised(k, v) for k, v in options.items() if v is not None})

    @classmethod
    def _keywords(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.name != "wanted"]

    def to_dict(self) -> dict[str, Any]:
        """The options that differ from their defaults, ready for JSON."""
        default = Recipe()
        given = {name: getattr(self, name) for name in self._keywords()}
        return {
            name: list(option) if isinstance(option, tuple) else option
            for name, option in given.items()
            if option != getattr(default, name)
        }

    def changed(self, options: Mapping[str, Any]) -> Recipe:
        """This recipe with a remedy's options in place of its own."""
        return Recipe.from_dict({**self.to_dict(), **options})

    def reading(self) -> ReadOptions:
        """What a reader needs. The columns that are named after a query are not the file's."""
        filters = [text.rpartition("=")[0].strip() for text in self.ranges]
        filters += [text.partition("=")[0].strip() for text in self.drop]
        derived = bool(self.join or self.place)
        wanted = Wanted(self.modes, self.value, tuple(filters), bool(self.measures), derived)
        return ReadOptions(**self.given(), wanted=Wanted(derived=True) if self.query else wanted)

    def specification(self, columns: Sequence[str] | None = None) -> TensorSpec:
        """The tensor asked of a table with these columns. Without them, names stay as typed."""
        names = None if columns is None else list(columns)
        joins = []
        for text in self.join:
            joins.append(tuple(dict.fromkeys(_column(names, key) for key in from_line(text))))
            names = names and joined_names(names, joins[-1])[1]
        place = tuple(_column(names, key) for key in self.place)
        if names and place and PLACE not in names:
            names.append(PLACE)
        modes = tuple(_mode(names, text) for text in self.modes)
        measures = self.measures
        if names:
            measures = matching_columns(names, measures, {mode.column for mode in modes})
        headings = None
        for key, _, parts in (text.partition("=") for text in self.split):
            if key.strip() == MEASURE and MEASURE not in (names or ()):
                headings = from_line(parts)
        drops = (text.partition("=") for text in self.drop)
        links: Links = "symmetric" if self.symmetric else "shared" if self.shared else "apart"
        return TensorSpec(
            modes=modes,
            value=None if self.value is None else _column(names, self.value),
            measures=measures,
            headings=headings,
            joins=tuple(joins),
            place=place,
            ranges=tuple(_range(names, text) for text in self.ranges),
            drops=tuple((_column(names, key.strip()), label.strip()) for key, _, label in drops),
            busiest=tuple(_limit(names, text) for text in self.busiest),
            links=links,
            merge_case=self.merge_case,
            repeats=self.repeats,
            absent=self.absent,
            together=self.together,
            amounts=self.amounts,
            names=self.names,
        )


def data_name(paths: Sequence[str | Path]) -> str:
    """What the data in these files is called: by the first, and the number of the others."""
    more = f" and {len(paths) - 1:,} more" if paths[1:] else ""
    return Path(paths[0]).absolute().name + more


def pair_texts(name: str, option: str | Mapping[Any, Any] | Iterable[str]) -> tuple[str, ...]:
    """An option as KEY=TEXT. A list holds labels, parts, columns to join, or a range's ends."""
    if isinstance(option, str):
        return (option,)
    if name == "join":
        groups = [as_line(item) if isinstance(item, tuple | list) else str(item) for item in option]
        return tuple(groups) if all("," in group for group in groups) else (as_line(groups),)
    if not isinstance(option, Mapping):
        return tuple(map(str, option))
    texts = []
    for key, given in option.items():
        items = given if isinstance(given, tuple | list) else [given]
        if name != "drop" and items is given:
            joint = "," if name == "split" else ".."
            items = [joint.join("" if item is None else str(item) for item in items)]
        texts += [f"{key}={item}" for item in items]
    return tuple(texts)


def _normalised(name: str, option: Any) -> Any:
    if name == "missing" and isinstance(option, int | float):
        option = [option]
    if name in (*LISTS, *REPEATED) and not isinstance(option, Iterable):
        raise InputError(f"The option {name} cannot be {option!r}; give a list.")
    if name in LISTS:
        return (
            from_line(option) if isinstance(option, str) else tuple(str(x).strip() for x in option)
        )
    if name in REPEATED:
        return pair_texts(name, option)
    if name == "fold" and not isinstance(option, str):
        return ",".join(map(str, option if isinstance(option, Iterable) else [option]))
    return str(option) if name in TEXTS else option


def _column(names: list[str] | None, key: str) -> str:
    return names[find_column(names, key)] if names else key


def _mode(names: list[str] | None, text: str) -> ModeSpec:
    if names:
        column, bins = split_mode(names, text)
        return ModeSpec(column, Bins.parse(bins))
    column, _, bins = text.rpartition(":")
    try:
        return ModeSpec(column.strip(), Bins.parse(bins)) if column else ModeSpec(text)
    except InputError:  # The colon belongs to the name.
        return ModeSpec(text)


def _range(names: list[str] | None, text: str) -> Range:
    key, _, ends = text.rpartition("=")
    low, _, high = ends.partition("..")
    return Range(_column(names, key.strip()), low.strip(), high.strip())


def _limit(names: list[str] | None, text: str) -> tuple[ModeSpec, int]:
    key, _, count = (part.strip() for part in text.rpartition("="))
    if not count.isdecimal() or int(count) < 1:
        remedy = Remedy("give a whole number from 1", {"busiest": None})
        raise InputError(f"The {count} busiest of {key} cannot be kept", remedy)
    return _mode(names, key), int(count)
