"""What is known about a table before any reading of it is weighed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from autoten_core.data.arrays import Floats
from autoten_core.inference.keys import Key, keys_of
from autoten_core.inference.roles import NAMED, SAMPLE_ROWS, Profile, profiles_of
from autoten_core.inference.vocabulary import CALENDAR_WORDS, ID_WORDS, ORDER_WORDS
from autoten_core.reading.column_names import name_words
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.specification import TensorSpec
from autoten_core.shaping.units import MANY_MEASURES


@dataclass(frozen=True)
class Reading:
    """A tensor that a table may hold. Its `score` is 1 where nothing speaks against it."""

    spec: TensorSpec
    score: float


@dataclass(frozen=True)
class Survey:
    """A table's columns, and what the user or the file's format has `given` of its tensor."""

    table: Table
    given: TensorSpec

    @cached_property
    def profiles(self) -> list[Profile]:
        """Of every column that is not given as a value."""
        values = set(self.given.value_columns)
        return [p for p in profiles_of(self.table) if p.name not in values]

    @cached_property
    def required(self) -> list[Profile]:
        """The columns that are a mode in any reading: a wide table's headings, or files' names."""
        names = [*self.table.wide[:1]]
        if self.table.columns[0].options.by_file and self.table.origin:
            names.append(self.table.origin)
        return [p for p in self.profiles if p.name in names]

    @cached_property
    def modal(self) -> list[Profile]:
        """The columns that could be modes. Of two that name the same things, the likelier."""
        likely = sorted(
            (p for p in self.profiles if p.as_mode),
            key=lambda p: (
                p not in self.required,
                not p.dated,
                -p.as_mode,
                p.numeric,
                not p.whole,
                bool(p.words & ID_WORDS),
            ),
        )
        kept: list[Profile] = []
        for p in likely[:40]:
            if not any(p.size == other.size and other.determines(p) for other in kept):
                kept.append(p)
        return self.in_order(kept)

    @cached_property
    def keys(self) -> list[Key]:
        return keys_of(self.table, self.modal, self.required)

    @cached_property
    def numbers(self) -> list[Profile]:
        """The columns that may hold measured numbers, which codes, dates and row numbers do not."""
        return [p for p in self.profiles if p.numeric and _may_be_measured(p)]

    def measures(self, modes: Sequence[Profile]) -> tuple[str, ...]:
        """What is measured beside these modes, leaving out what is constant for their entries.

        Among many features, one that is nearly always 0 is constant only by chance.
        """
        if self.given.value_columns:
            return self.given.value_columns
        others = [p for p in self.numbers if p not in modes]
        many = len(others) >= MANY_MEASURES

        def measured(p: Profile) -> bool:
            if not len(p.codes) or (many and (self.sampled(p) == 0).mean() > 0.8):
                return True
            return p.size > 1 and not any(mode.determines(p) for mode in modes)

        # Failing any numbers, labels that stand for numbers will do, as on a scale of agreement.
        coded = [p for p in self.profiles if self.table[p.name].codes and p not in modes]
        found = [p for p in others if measured(p)] or [p for p in coded if measured(p)]
        return tuple(p.name for p in found)

    def sampled(self, p: Profile) -> Floats:
        """The column's numbers, or its dates in seconds, in the rows of the sample."""
        sample = self.table[p.name].sample(SAMPLE_ROWS)
        if p.dated:
            return sample.dates[0]
        return np.append(sample.guessed.numbers, np.nan)[sample.labels[0]]

    def in_order(self, profiles: Sequence[Profile]) -> list[Profile]:
        return sorted(profiles, key=lambda p: self.table.names.index(p.name))

    def named(self, name: str) -> Profile | None:
        return next((p for p in self.profiles if p.name == name), None)


def _may_be_measured(p: Profile) -> bool:
    if p.dated or p.role in ("latitude", "longitude") or (p.role == "identifier" and not p.as_mode):
        return False
    if p.name.casefold() == "date":
        return False
    if not len(p.codes) or not p.whole or p.is_amount:
        return True
    words = name_words(p.name)
    if p.as_mode == NAMED and p.even:
        return False
    return not (words & ID_WORDS or (words and words <= CALENDAR_WORDS | ORDER_WORDS))
