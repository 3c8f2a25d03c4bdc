"""Entries, cells and amounts as short texts."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import LABEL_LENGTH, shortened

DATE = re.compile(r"\d{4}-\d\d-\d\d")


def cell_title(modes: Sequence[Mode], cell: ArrayLike, room: int = 200) -> str:
    """The cell's entries, with the longest shortened until all fit into `room` letters."""
    entries = list(zip(modes, np.asarray(cell).tolist(), strict=True))
    for length in range(LABEL_LENGTH, 11, -2):
        title = " · ".join(entry_title(mode, entry, length) for mode, entry in entries)
        if len(title) <= room:
            break
    return title


def entry_title(mode: Mode, entry: int, length: int = LABEL_LENGTH) -> str:
    """An entry's label, after whatever it needs in order to be understood."""
    if mode.unit in ("latitude", "longitude") and mode.positions is not None:
        degrees = mode.positions[entry]
        sides = "SN" if mode.unit == "latitude" else "WE"
        return f"{abs(degrees):.2f}°{sides[int(degrees >= 0)]}"
    label, *others = mode.names([entry, *range(0, mode.size, 1 + mode.size // 20)])
    label = shortened(label, length, others)
    return lead_in(mode, label, length) + label


def lead_in(mode: Mode, label: str, length: int) -> str:
    """The mode's name where a bare number would say nothing, or the length of a bin."""
    if any(map(str.isalpha, label)) or (mode.kind == "time" and not label.isdigit()):
        return bin_words(mode)
    joint = " #" if mode.labels is None else ": " if mode.name[-1:].isdigit() else " "
    return shortened(mode.name, length) + joint


def mode_title(mode: Mode) -> str:
    """A mode's name as the heading over its labels, as in "Date (week of)"."""
    return f"{mode.name} ({words.strip()})" if (words := bin_words(mode)) else mode.name


def bin_words(mode: Mode) -> str:
    """What goes before a label that is only the first day of its bin, such as "week of "."""
    days = bin_days(mode)
    return "" if days < 2 else "week of " if days == 7 else f"{days} days from "


def bin_days(mode: Mode) -> int:
    """The days in a bin that is labelled with a bare date; otherwise 0."""
    binned = mode.kind == "time" and mode.unit not in ("", "day", "month", "quarter", "year")
    if not binned or not DATE.fullmatch(mode.names([0])[0]):
        return 0
    steps = np.diff(np.asarray(mode.positions)[:20].astype("M8[D]")).astype(int)
    return 7 if mode.unit == "week" else int(min(abs(steps), default=0))


def amount(value: float) -> str:
    """A value in few digits, without an exponent where people would not write one."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def roughly(values: Floats) -> list[str]:
    """Estimates to two digits, or to more where they lie close together."""
    closeness = np.abs(values).max() / np.ptp(values) if np.ptp(values) else 1
    digits = 2 + int(np.clip(np.log10(closeness).round(), 0, 8))
    texts = []
    for value in (float(f"{value:.{digits}g}") for value in values):
        millions = 1e6 <= abs(value) < 1e9 and digits < 5
        texts.append(f"{value / 1e6:g} million" if millions else f"{value:,.12g}")
    return texts


def contrast(observed: float, modelled: float) -> tuple[str, str]:
    """Two different values in words, with enough digits to tell them apart."""
    if abs(modelled) < min(0.01, abs(observed) / 1000):
        return amount(observed), "almost nothing"
    if amount(observed) == amount(modelled):
        return f"{observed:,.9g}", f"{modelled:,.9g}"
    return amount(observed), amount(modelled)
