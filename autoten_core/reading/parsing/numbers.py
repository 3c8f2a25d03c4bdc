"""Numbers as people write them: decimal commas, thousands separators, brackets and units."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Remedy

WITH_COMMA = re.compile(r"\W*\d[\d.\s]*,\d+\D{0,8}")
_FORM = r"^[+-]?(([1-9]\d{0,2}(G\d{2,3})*G\d{3}|\d+)(D\d*)?|D\d+)([eE][+-]?\d+)?$"
_POINT = _FORM.replace("G", ",").replace("D", r"\.")
_COMMA = _FORM.replace("G", r"\.").replace("D", ",")
_RESPELLINGS = (
    (r"^[−–]", "-"),
    (r"^\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    (r"^([+-]?)[$€£¥₹] ?", r"\1"),
    (r"(\d)[ '’](\d{3})\b", r"\1\2"),
    (r"(\d)[ '’](\d{3})\b", r"\1\2"),  # Again, as matches cannot overlap.
)


def parse_numbers(
    texts: Sequence[str] | pa.Array, decimal: str | None = None, fallback: str | None = None
) -> Floats:
    """The number in each text, or NaN.

    `decimal`, "point" or "comma", settles 1,234 and 1.234. Without it the other texts do, and then
    `fallback`; a fallback of "unsure" says that not even a point is a decimal mark by default,
    and so it is when the texts prove both marks.
    """
    tidy = _tidied(texts)
    point, comma = matches(tidy, _POINT), matches(tidy, _COMMA)
    mixed = (point & ~comma).any() and (comma & ~point).any()
    mark = decimal or ("unsure" if mixed else _majority(point, comma) or fallback)
    if mark not in ("point", "comma"):
        unsure = point & comma & matches(tidy, "[.,]" if mark else ",")
        if unsure.any():
            raise InputError(
                f"{tidy[int(unsure.argmax())].as_py()!r} may hold a decimal mark or a thousands "
                "separator",
                *(Remedy(f"read a decimal {way}", {"decimal": way}) for way in ("point", "comma")),
            )
    comma &= ~point | (mark == "comma")
    point &= ~comma
    numbers = np.full(len(tidy), np.nan)
    numbers[point] = pc.replace_substring(tidy.filter(point), ",", "").cast(pa.float64())
    ungrouped = pc.replace_substring(tidy.filter(comma), ".", "")
    numbers[comma] = pc.replace_substring(ungrouped, ",", ".").cast(pa.float64())
    infinite = matches(tidy, r"(?i)^[+-]?(inf|infinity|∞)$")
    numbers[infinite] = np.where(matches(tidy.filter(infinite), "^-"), -np.inf, np.inf)
    return numbers


def unmistakable(number: str) -> str:
    """A stored number, spelled so that among decimal commas 1.125 cannot be taken for 1125."""
    return f"{number}0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", number) else number


def decimal_mark(texts: Sequence[str] | pa.Array) -> str | None:
    """The decimal mark that these texts prove, if they prove one."""
    tidy = _tidied(texts)
    return _majority(matches(tidy, _POINT), matches(tidy, _COMMA))


def matches(texts: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _tidied(texts: Sequence[str] | pa.Array) -> pa.Array:
    tidy = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
    if not matches(tidy, r"[^\d.,eE+-]|\d-$").any():
        return tidy
    tidy = pc.utf8_trim_whitespace(pc.utf8_normalize(tidy, "NFKC"))
    for pattern, replacement in _RESPELLINGS:
        tidy = pc.replace_substring_regex(tidy, pattern, replacement)
    return tidy


def _majority(point: NDArray[np.bool_], comma: NDArray[np.bool_]) -> str | None:
    points, commas = int((point & ~comma).sum()), int((comma & ~point).sum())
    return None if points == commas == 0 else "point" if points >= commas else "comma"
