"""Headings that hold two or more modes, as IgG_alpha holds an isotype and an antigen."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy
from autoten_core.data.steps import Step
from autoten_core.data.wording import in_words, quoted
from autoten_core.reading.axes import mode_from_texts
from autoten_core.reading.column_names import free_name
from autoten_core.reading.options import MEASURE, as_line
from autoten_core.reading.parsing.numbers import parse_numbers
from autoten_core.reading.tables.reshaping import SEPARATORS
from autoten_core.shaping.building.cells import Cells

Parts = dict[str, tuple[str, ...]]
# A way to cut headings: a separator, and at "each" place where it stands, the "first" or the
# "last". Without a separator, a heading is cut before the number that ends it.
Cut = tuple[str, str]
CUTS: list[Cut] = [(mark, at) for mark in SEPARATORS for at in ("each", "last", "first")]
CUTS.append(("", "last"))


@dataclass(frozen=True)
class SplitHeadings(Step, kind="split headings"):
    """Makes a mode of each part of the measures' headings. `names` may say what the parts are."""

    names: tuple[str, ...] = ()
    cut: Cut = field(default=("", ""), compare=False)

    def learn(self, data: Cells) -> Self:
        headings = data.modes[-1].names()
        ways = {cut: _cut(headings, cut) for cut in CUTS}
        fitting = [
            cut
            for cut, parts in ways.items()
            if len(parts) == len(headings) and len(self.names) in (0, len(parts[headings[0]]))
        ]
        if not fitting:
            raise InputError(
                f"No separator cuts every heading, such as {quoted(headings[0])}, into "
                f"{len(self.names) or 'the same number of'} parts",
                Remedy("choose measures whose headings are alike", {"measures": None}),
            )
        return replace(self, cut=max(fitting, key=lambda cut: _filled(ways[cut])))

    def apply(self, data: Cells) -> Cells:
        *modes, measures = data.modes
        parts = _cut(measures.names(), self.cut)
        coords = list(data.coords[:-1])
        sides = list(zip(*parts.values(), strict=True))
        for name, side in zip(self.names or _default_names(sides), sides, strict=True):
            entries = {label: n for n, label in enumerate(dict.fromkeys(side))}
            name = free_name(name, [mode.name for mode in modes])
            modes.append(mode_from_texts(name, [*entries], parse_numbers([*entries], "point")))
            coords.append(np.array([entries[label] for label in side])[data.coords[-1]])
        return replace(data, modes=tuple(modes), coords=np.array(coords, dtype=np.int32))

    @property
    def options(self) -> dict[str, Any]:
        return {"split": [f"{MEASURE}={as_line(self.names)}" if self.names else MEASURE]}

    def __str__(self) -> str:
        return f"split the measures' headings into {in_words(self.names) or 'their parts'}"


def crossed_headings(headings: Sequence[str]) -> Iterator[tuple[Cut, list[str]]]:
    """For each way to cut them, those headings that are most combinations of their parts."""
    for cut in CUTS:
        parts = _cut(headings, cut)
        while parts:
            counts = [Counter(side) for side in zip(*parts.values(), strict=True)]
            shared = {
                heading: own
                for heading, own in parts.items()
                if all(
                    1 < count[part] < len(parts) for count, part in zip(counts, own, strict=True)
                )
            }
            if len(shared) == len(parts):
                break
            parts = shared
        if parts and _filled(parts) > 0.75:
            yield cut, list(parts)


def _cut(headings: Sequence[str], cut: Cut) -> Parts:
    """The parts of those headings that have the commonest number of them, which is two or more."""
    mark, at = cut
    found: Parts = {}
    for heading in headings:
        if not mark:
            parts = re.split(r"(?<=\D)(?=\d+$)", heading)
        elif at == "last":
            parts = heading.rsplit(mark, 1)
        else:
            parts = heading.split(mark, 1 if at == "first" else -1)
        if len(parts) > 1 and all(map(str.strip, parts)):
            found[heading] = tuple(map(str.strip, parts))
    usual = Counter(map(len, found.values())).most_common(1)
    return {heading: parts for heading, parts in found.items() if len(parts) == usual[0][0]}


def _filled(parts: Parts) -> float:
    """The share of all combinations of the parts that occur; 0 if a part never varies."""
    sizes = [len(set(side)) for side in zip(*parts.values(), strict=True)]
    return len(parts) / math.prod(sizes) if min(sizes) > 1 else 0


def _default_names(sides: Sequence[Sequence[str]]) -> list[str]:
    """The first part that is not a number names the measures."""
    worded = next((n for n, side in enumerate(sides) if not side[0].isdecimal()), None)
    return [MEASURE if n == worded else f"heading part {n + 1}" for n in range(len(sides))]
