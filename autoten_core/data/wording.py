"""Counts, lists and quotations as they stand in a note or an error."""

from collections.abc import Sequence


def counted(number: int, thing: str) -> str:
    """The subject of a note: "1 row was", or "2 rows were"."""
    return f"1 {thing} was" if number == 1 else f"{number:,} {thing}s were"


def quoted(text: str) -> str:
    """A piece of the user's file, shortened and quoted for a message."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 50 else text[:49] + "…")


def listed(names: Sequence[str]) -> str:
    """Names to choose from, set apart by commas."""
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return ", ".join(name[:40] for name in names[:20]) + more


def in_words(names: Sequence[str], most: int = 8) -> str:
    """As in "a, b and c". Of more than `most` names, only the first are given."""
    shown = list(names)
    if len(names) > most:
        shown = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
