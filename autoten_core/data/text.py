"""Users' labels, cut to a length that a title or a message can hold."""

from collections.abc import Iterable, Sequence
from os.path import commonprefix

LABEL_LENGTH = 44


def shortened(text: str, length: int, among: Iterable[str] = ()) -> str:
    """The text on one line, with its middle left out if it is longer than `length`.

    What goes first is the start that it shares with all the texts it stands `among`.
    """
    text = " ".join(text.splitlines())
    if len(text) <= length:
        return text
    tail = text[len(text) - (length - 1) // 3 :]
    tail = tail[max(tail.find(" "), 0) :]
    shared = commonprefix([text, *among])  # noqa: RUF071
    # The last shared word stays, since it says what follows, as in "Ward 5".
    start = shared.rpartition(" ")[0].rfind(" ")
    if shared != text and 2 < start < len(text) - len(tail):
        tail = text[start:]
        if len(tail) + text.find(" ") + 2 > length:
            return f"… {shortened(tail[1:], length - 2)}"
    head = text[: length - 1 - len(tail)]
    # Break between words, unless that costs much of the head.
    return f"{head[: head.rfind(' ', len(head) // 2) + 1] or head}…{tail}"


def some_of(labels: Sequence[str], most: int = 5) -> str:
    """The first labels in quotation marks, and how many more there are."""
    listed = ", ".join(f"“{shortened(label, LABEL_LENGTH)}”" for label in labels[:most])
    return f"{listed} and {len(labels) - most:,} more" if len(labels) > most else listed
