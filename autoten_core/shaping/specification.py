"""What tensor to make of a table. Inference proposes it, the user edits it, and it is built."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from autoten_core.data.errors import InputError
from autoten_core.reading.options import MEASURE, as_line

DAY = 86_400
WEEK = 7 * DAY
# For each rhythm, the width of a bin in seconds, and the number of bins before it repeats.
RHYTHMS = {"hour-of-day": (3600, 24), "weekday": (DAY, 7), "hour-of-week": (3600, 168)}
MONTHS = {"month": 1, "quarter": 3, "year": 12}
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": DAY, "week": WEEK}
_SHORT = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "d": DAY, "w": WEEK}
# The column of grid cells that is made of a latitude and a longitude.
PLACE = "place"

Links = Literal["apart", "shared", "symmetric"]


@dataclass(frozen=True)
class Bins:
    """Bins of a `unit` of time, a `count` of equal ones, or those of a `width`; or else none."""

    unit: str = ""
    count: int = 0
    width: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Bins:
        """The bins that a text such as month, 6h, 20 or width=0.5 asks for."""
        text = text.strip().lower()
        if text.isdecimal() and int(text) > 0:
            return cls(count=int(text))
        if found := re.fullmatch(r"width ?= ?(\d*\.?\d+(?:e[-+]?\d+)?)", text):
            if 0 < float(found[1]) < math.inf:
                return cls(width=float(found[1]))
        elif not text or text in RHYTHMS or text in MONTHS or cls(text).seconds:
            return cls(text)
        raise InputError(
            f"There is no binning {text!r}; choose from {', '.join([*SECONDS, *MONTHS])}, a "
            f"duration such as 6h or 15min, {', '.join(RHYTHMS)}, a number of equal bins, or for "
            "numbers a width above 0, as in width=0.05."
        )

    @property
    def seconds(self) -> int:
        """The length of a unit such as day or 6h; 0 for any other bins."""
        found = re.fullmatch(r"([0-9]{0,6}) ?([a-z]+?)s?", self.unit)
        return int(found[1] or 1) * (SECONDS | _SHORT).get(found[2], 0) if found else 0

    @property
    def cyclic(self) -> bool:
        return self.unit in RHYTHMS

    def __bool__(self) -> bool:
        return bool(self.unit or self.count or self.width)

    def __str__(self) -> str:
        return f"width={self.width:.15g}" if self.width else str(self.count or self.unit)

    def in_words(self) -> str:
        if self.count:
            return f"in {self.count} bins"
        if self.width:
            return f"in steps of {self.width:.15g}"
        return f"by {self.unit.replace('-', ' ')}"


@dataclass(frozen=True)
class ModeSpec:
    """A column as a mode. Without bins, each of its distinct values is an entry."""

    column: str
    bins: Bins = Bins()

    def __str__(self) -> str:
        return f"{self.column}:{self.bins}" if self.bins else self.column

    def in_words(self) -> str:
        return f"{self.column} {self.bins.in_words()}" if self.bins else self.column


@dataclass(frozen=True)
class Range:
    """The rows to keep. The ends are spelled as the column's cells are, and either may be empty."""

    column: str
    low: str = ""
    high: str = ""

    def __str__(self) -> str:
        return f"{self.column}={self.low}..{self.high}"


@dataclass(frozen=True)
class TensorSpec:
    """Columns go by their exact names. Of an array, only `names` and `amounts` apply.

    A cell counts its rows, or holds their `value`, or one of several `measures`, which become a
    last mode. `headings` splits that mode by the parts of its labels, and may name the parts.
    `joins` and `place` make further columns. `links` says whether the first two modes are one set.
    """

    modes: tuple[ModeSpec, ...] = ()
    value: str | None = None
    measures: tuple[str, ...] = ()
    headings: tuple[str, ...] | None = None
    joins: tuple[tuple[str, ...], ...] = ()
    place: tuple[str, ...] = ()
    ranges: tuple[Range, ...] = ()
    drops: tuple[tuple[str, str], ...] = ()
    busiest: tuple[tuple[ModeSpec, int], ...] = ()
    links: Links = "apart"
    merge_case: bool = False
    repeats: str | None = None
    absent: str | None = None
    together: str | None = None
    amounts: str = "counts"
    names: tuple[str, ...] = ()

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

    def is_linked(self, axis: int) -> bool:
        """Whether this mode shares its entries with another."""
        return axis < 2 and self.links != "apart"

    def including(self, column: str) -> TensorSpec:
        """With this column as a last mode, unless it is one already."""
        if any(mode.column == column for mode in self.modes):
            return self
        return self.replacing_mode(len(self.modes), ModeSpec(column))

    def replacing_mode(self, axis: int, *new: ModeSpec) -> TensorSpec:
        """With these modes in place of one, or after the last. Its name and limit go with it."""
        modes, names = list(self.modes), list(self.names)
        old = modes[axis : axis + 1]
        modes[axis : axis + len(old)] = new
        if len(names) > axis and [m.column for m in old] != [m.column for m in new]:
            names[axis : axis + len(old)] = [""] * len(new)
        return replace(
            self,
            modes=tuple(modes),
            names=tuple(names) if any(names) else (),
            busiest=tuple(limit for limit in self.busiest if limit[0] not in old),
        )

    def options(self, columns: Sequence[str] = ()) -> dict[str, Any]:
        """Every keyword of `load` that this stands for, with the table's `columns` for ranges."""
        parts = f"={as_line(self.headings)}" if self.headings else ""
        return {
            "join": [as_line(join) for join in self.joins],
            "place": list(self.place),
            "modes": [str(mode) for mode in self.modes],
            "value": self.value,
            "measures": abbreviated(self.measures, columns),
            "split": [] if self.headings is None else [MEASURE + parts],
            "ranges": [str(kept) for kept in self.ranges],
            "drop": [f"{option_key(name, columns)}={label}" for name, label in self.drops],
            "busiest": [f"{mode}={count}" for mode, count in self.busiest],
            "shared": self.links == "shared",
            "symmetric": self.links == "symmetric",
            "merge_case": self.merge_case,
            "repeats": self.repeats,
            "absent": self.absent,
            "together": self.together,
            "amounts": self.amounts,
            "names": list(self.names),
        }

    def changes_from(self, other: TensorSpec, columns: Sequence[str] = ()) -> dict[str, Any]:
        """The keywords that turn another specification into this one."""
        before = other.options(columns)
        return {name: new for name, new in self.options(columns).items() if new != before[name]}


def abbreviated(chosen: Sequence[str], columns: Sequence[str]) -> list[str]:
    """The chosen columns, with each long run of neighbours written as FIRST..LAST."""
    position = {name: n for n, name in enumerate(columns)}
    runs: list[list[str]] = []
    for name in chosen:
        if runs and position.get(name, -1) == position.get(runs[-1][-1], -3) + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    return [name for run in runs for name in ([f"{run[0]}..{run[-1]}"] if run[6:] else run)]


def option_key(name: str, columns: Sequence[str]) -> str:
    """A column whose name holds an equals sign goes by its number in COLUMN=LABEL."""
    return str(columns.index(name) + 1) if "=" in name and name in columns else name
