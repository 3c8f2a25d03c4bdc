"""One axis of a tensor, with the labels and positions of its entries."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from autoten_core.data.errors import InputError

Kind = Literal["category", "number", "time", "place"]


@dataclass(frozen=True, eq=False)
class Mode:
    """One axis of a tensor.

    `labels` is an object array of distinct strings, or None for entries numbered from 1.
    `positions` says where each entry lies, according to `kind`:

    - number: floats. `unit` is "latitude" or "longitude" for such bins (positions are centres).
    - time: datetime64[s] starts of the bins, with the binning as `unit` ("month", "6h"); or floats
      from 0 when `unit` is "hour-of-day", "weekday" or "hour-of-week" (Monday first).
    - place: a (size, 2) array of latitude and longitude, NaN where unknown.
    """

    name: str
    size: int
    labels: NDArray[np.object_] | None = None
    kind: Kind = "category"
    positions: NDArray[Any] | None = None
    unit: str = ""

    def names(self, entries: ArrayLike | None = None) -> list[str]:
        """The labels of these entries, or of all."""
        chosen = np.arange(self.size) if entries is None else np.asarray(entries, dtype=np.intp)
        return ((chosen + 1).astype(str) if self.labels is None else self.labels[chosen]).tolist()

    @cached_property
    def numbers(self) -> NDArray[np.int64] | None:
        """The entries' numbers, if they have no names and no scale. `take` may leave gaps."""
        if self.positions is not None:
            return None
        if self.labels is None:
            return np.arange(1, self.size + 1)
        if not all(text.isdecimal() and text[0] != "0" and len(text) < 10 for text in self.labels):
            return None
        numbers = self.labels.astype(np.int64)
        return numbers if (np.diff(numbers) > 0).all() else None

    def take(self, entries: NDArray[np.integer]) -> Mode:
        """This mode with only these entries, which keep their labels."""
        return replace(
            self,
            size=len(entries),
            labels=np.array(self.names(entries), dtype=object),
            positions=None if self.positions is None else self.positions[entries],
        )


def axis_of(modes: tuple[Mode, ...], mode: str | int) -> int:
    """The position of a mode given by its name, or by its number from 1."""
    names = [each.name for each in modes]
    if mode in names:
        return names.index(str(mode))
    if str(mode).isdecimal() and 1 <= int(mode) <= len(names):
        return int(mode) - 1
    raise InputError(
        f"There is no mode {mode!r}; choose one of {', '.join(names)}, or a number from 1 to "
        f"{len(names)}."
    )
