"""What a cell says where a number is expected: the number, a gap, a flag, a limit or a code."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from string import ascii_lowercase

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from autoten_core.data.arrays import Floats
from autoten_core.data.notes import Note, Remedy
from autoten_core.reading.options import ReadOptions
from autoten_core.reading.parsing.numbers import matches, parse_numbers

MISSING = frozenset(
    [
        *("", "na", "n/a", "n.a.", "n.a", "k.a.", "nan", "null", "none", "nat", "<na>", "\\n"),
        *("–", "—", "?", "…", ":", "/", *(mark * n for mark in "-.*" for n in range(1, 5))),
        *("missing", "(na)", "#n/a", "#nv", "#div/0!", "#value!", "#num!", "#null!", "#ref!"),
        # With a letter for the reason, as Stata and statistics offices write them.
        *(
            form.format(c)
            for form in (".{}", ": {}", ":{}", "[{}]", "({})")
            for c in ascii_lowercase
        ),
    ]
)
_MISSING = pa.array(sorted(MISSING))
# Among numbers, these stand for one that is withheld. Elsewhere they may be labels.
WITHHELD = r"[xXcCDFSW]|: ?[a-z@]{2,3}"
_NUMBER = r"(?P<number>[-+−]?[\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?)"
# Letters that may be multipliers or common units (k, m, g, h, l, t, B, bn) are no flags.
_LETTERS = r"(?:[ac-fijnprsuvz][b-fnprsuz]{0,2}|b(?:[c-fprsuz][b-fprsuz]?)?|[AC-FJPR])"
_SIGNS = r"(?:[*†‡ᵃ-ᵛʳ]+|\([A-Za-z]{1,3}\)|\[[A-Za-z]{1,3}\])"
_BELOW = (
    rf"^(?:<=?|≤|＜)\s*{_NUMBER}$",
    rf"^{_NUMBER}\s?UJ?$",
    r"(?i)^(?:<\s*[a-z.]+|n\.?d\.?|b\.?d\.?l\.?|b?l?lo[dq]|blq|not detected|non-?detect)$",
)
_CODE = re.compile(r"-9|-?(99+(\.9+)?|99+[78]|888+|777+|3276[78])")
LIMIT_CHOICES = {"zero": "as zeros", "half": "as half the limit", "missing": "as missing"}


class Says(IntEnum):
    NUMBER = 0
    GAP = 1
    FLAGGED = 2
    BELOW_LIMIT = 3
    WORD = 4


@dataclass(frozen=True)
class Cells:
    """For each text, what it `says` and its number, or NaN. A `unit` follows most of them."""

    numbers: Floats
    says: NDArray[np.int8]
    unit: str = ""

    @classmethod
    def of(cls, texts: pa.Array, options: ReadOptions, fallback: str | None = None) -> Cells:
        """`texts` are distinct and trimmed. `fallback` is the likelier decimal mark."""
        gaps = is_missing(texts)
        withheld = matches(texts, f"^(?:{WITHHELD})$")
        if withheld.any() and matches(texts, r"^-?\d").sum() > 2 * withheld.sum():
            gaps = gaps | withheld
        if options.missing:
            gaps = gaps | np.array(pc.is_in(texts, pa.array(options.missing)))
        says = np.where(gaps, Says.GAP, Says.NUMBER).astype(np.int8)
        odd = matches(texts, r"[^\d.,-]") & ~gaps
        unit = _common_unit(texts.filter(~gaps)) if odd.any() else ""
        if odd.any():
            bare, says[odd] = _bare(texts.filter(odd), unit, 2 * odd.sum() <= (~gaps).sum())
            texts = pc.replace_with_mask(texts, pa.array(odd), bare)
        numbers = parse_numbers(pc.if_else(gaps, "", texts), options.decimal, fallback)
        says[np.isnan(numbers) & np.isin(says, (Says.NUMBER, Says.FLAGGED))] = Says.WORD
        below = says == Says.BELOW_LIMIT
        if options.below_limit == "half":
            numbers[below] /= 2
        else:
            numbers[below] = 0 if options.below_limit == "zero" else np.nan
        return cls(numbers, says, unit)


def is_missing(texts: pa.Array) -> NDArray[np.bool_]:
    """Which texts are the usual ways to write that there is no number or date."""
    return pc.is_in(pc.utf8_lower(texts), _MISSING).to_numpy(zero_copy_only=False)


def without_codes(numbers: Floats, options: ReadOptions) -> Floats:
    """The numbers, with NaN for those that the user names as missing."""
    if not options.missing:
        return numbers
    codes = parse_numbers(options.missing, "point").astype(numbers.dtype)
    stored = codes.astype(np.float32)  # As a file of single precision holds -999.9.
    return np.where(np.isin(numbers, [*codes, *stored]), np.nan, numbers)


def code_warnings(columns: list[Floats], where: str, options: ReadOptions) -> list[Note]:
    """A warning about numbers such as -999 that lie apart from all others in their column."""
    found: Counter[str] = Counter()
    for numbers in columns:
        found.update(_codes(numbers))
    if not found:
        return []
    cause = (
        f"{where} holds {' and '.join(found)} in {found.total():,} of its cells, far from the "
        "other numbers. That may be a code for a missing value, but it counts as a number"
    )
    remedy = Remedy(
        f"take {' and '.join(found)} as missing", {"missing": [*options.missing, *found]}
    )
    return [Note(cause, remedy, warning=True)]


def limit_note(cause: str, options: ReadOptions) -> Note:
    """Cells below a detection limit can be taken in three ways, and only the user knows which."""
    way = LIMIT_CHOICES[options.below_limit or "missing"]
    if options.below_limit == "half":
        way += ", or as missing where they state none"
    remedies = (
        Remedy(f"{'keep' if name == 'missing' else 'take'} them {words}", {"below_limit": name})
        for name, words in LIMIT_CHOICES.items()
        if not options.below_limit
    )
    return Note(f"{cause}, and taken {way}", *remedies, warning=not options.below_limit)


def _codes(numbers: Floats) -> dict[str, int]:
    """A negative code is the only negative number, or lies farther off than the rest spread."""
    found: dict[str, int] = {}
    for extreme in (np.fmin, np.fmax):
        ends, rest = {}, numbers
        while rest.size and _CODE.fullmatch(text := f"{(end := extreme.reduce(rest, None)):.7g}"):
            some = rest.flat[:1000]
            if end > 0 and ((some > end / 2) & (some < 0.7 * end)).any() and some.min() < end / 4:
                break  # The first numbers show that it is not far off, which spares a large log.
            others = rest[(rest != end) & ~np.isnan(rest)]
            ends[text], rest = int((rest == end).sum()), others
            if not rest.size or rest.min() == rest.max():
                break
            gap = max(rest.min() - end, end - rest.max())
            if end < 0 <= rest.min() or (gap > np.ptp(rest) and (end < -9 or ends[text] > 1)):
                found |= ends
    return found


def _bare(texts: pa.Array, unit: str, few: bool) -> tuple[pa.Array, NDArray[np.int8]]:
    """The numbers within texts. A letter as in 12b is a flag only if `few` texts have one."""
    says = np.full(len(texts), Says.NUMBER, dtype=np.int8)
    texts = pc.replace_substring_regex(texts, r"\p{Zs}", " ")
    forms = dict.fromkeys(_BELOW, Says.BELOW_LIMIT)
    if unit:  # Other units stay, and so are not numbers.
        texts = pc.replace_substring_regex(texts, rf"\s?{re.escape(unit)}$", "")
    else:
        forms[rf"^{_NUMBER}(?: ?{_SIGNS}| {'?' if few else ''}{_LETTERS})$"] = Says.FLAGGED
    for pattern, kind in forms.items():
        if (found := matches(texts, pattern)).any():
            says[found] = kind
            texts = pc.replace_substring_regex(
                texts, pattern, r"\1" if "<number>" in pattern else ""
            )
    return texts, says


def _common_unit(texts: pa.Array) -> str:
    """The unit that most of these texts end in, if any. Multipliers and flags are none."""
    some = texts[:: max(1, len(texts) // 200)]
    parts = pc.extract_regex(some, r"^\W*\d[\d., ]*?\s?(?P<unit>[^\d\s.,)-][^\d\s]{0,7})$")
    units = Counter(part["unit"] for part in parts.to_pylist() if part)
    if 2 * units.total() <= len(some):
        return ""
    unit, count = units.most_common(1)[0]
    flag = re.fullmatch(f"{_LETTERS}|{_SIGNS}|UJ?", unit) and (count < len(some) or unit == "U")
    return "" if flag or unit in ("k", "K", "M", "bn") else unit
