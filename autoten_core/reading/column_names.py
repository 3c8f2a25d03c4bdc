"""Columns as users name them: in any case and spacing, by number, by wildcard or as a range."""

from __future__ import annotations

import difflib
import fnmatch
import re
import unicodedata
from collections.abc import Collection, Sequence
from functools import lru_cache

from autoten_core.data.errors import InputError
from autoten_core.data.wording import listed

JOINT = " + "


def plain_name(name: str) -> str:
    """What the spellings of one name have in common."""
    return re.sub(r"^#(?=.)|[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())


@lru_cache(maxsize=2**17)
def name_words(name: str) -> frozenset[str]:
    """The lower-case words of a column's name, however they are joined. NO2 is no "No."."""
    name = re.sub(r"^NO$|NO(?=[\dx])", "", name)
    return frozenset(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def find_column(names: list[str], key: str) -> int:
    """The index of a column given by its name, in any case and spacing, or by its number."""
    index = _index(names, key)
    if index is None:
        close = difflib.get_close_matches(key, names[:1000], 1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"There is no column {key!r}{hint}; choose from {listed(names)}.")
    return index


def _index(names: list[str], key: str) -> int | None:
    if key in names:
        return names.index(key)
    plain = [plain_name(name) for name in names]
    if plain_name(key) and plain.count(plain_name(key)) == 1:
        return plain.index(plain_name(key))
    return int(key) - 1 if key.isdecimal() and 1 <= int(key) <= len(names) else None


def matching_columns(
    names: list[str], keys: Sequence[str], taken: Collection[str] = ()
) -> tuple[str, ...]:
    """The distinct columns that these keys give. OTU* and FIRST..LAST pass over the `taken`."""
    known, found = set(names), []
    for key in keys:
        if key in known:
            found.append(key)
        elif matched := [name for name in _expanded(names, key) if name not in taken]:
            found += matched
        else:
            found.append(names[find_column(names, key)])
    return tuple(dict.fromkeys(found))


def _expanded(names: list[str], key: str) -> list[str]:
    """The columns in a range, or those that fit a wildcard: in its own case, or else in any."""
    for dots in re.finditer(r"(?=\.\.)", key):
        sides = key[: dots.start()], key[dots.start() + 2 :]
        first, last = (_index(names, side.strip()) for side in sides)
        if first is not None and last is not None:
            return names[min(first, last) : max(first, last) + 1]
    if not {"*", "?"} & set(key):
        return []
    pattern = fnmatch.translate(key.replace("[", "[[]"))
    fitting = list(filter(re.compile(pattern).match, names))
    return fitting or list(filter(re.compile(pattern, re.IGNORECASE).match, names))


def split_mode(names: list[str], mode: str) -> tuple[str, str]:
    """The column's name and the text of the bins, if any, of a mode such as time:month."""
    key, colon, bins = mode.rpartition(":")
    if not colon or mode.casefold() in map(str.casefold, names):
        key, bins = mode, ""
    return names[find_column(names, key.strip())], bins.strip().lower()


def free_name(name: str, names: Sequence[str]) -> str:
    """A name for a new column, which no spelling of the others can be taken for."""
    taken = set(map(plain_name, names))
    spellings = (f"{name} ({n})" if n > 1 else name for n in range(1, len(names) + 2))
    return next(spelling for spelling in spellings if plain_name(spelling) not in taken)


def joined_names(names: list[str], parts: Sequence[str]) -> tuple[str, list[str]]:
    """The name of the column that is joined of these, and all names once it stands for them."""
    joint = free_name(JOINT.join(parts), names)
    return joint, [joint if n == parts[0] else n for n in names if n not in parts[1:]]
