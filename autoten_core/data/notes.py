"""What the library tells a user: a cause and its remedies as values, which each front end words."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

# Names some options as the user would give them: as keywords, as flags, or as a page's controls.
Spelling = Callable[[Mapping[str, Any]], str]


@dataclass(frozen=True)
class Remedy:
    """Something to do, as in "read the day first", and the options that do it.

    Options go by their Python keywords, and hold plain JSON. `None` stands for a value that the
    user has to choose, or for an option that the action says to leave out.
    """

    action: str
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        """Whether the options can be applied as they are, by a button."""
        return bool(self.options) and None not in self.options.values()


def as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(k if value is None else f"{k}={value!r}" for k, value in options.items())


class Note(str):
    """A cause and its remedies. As a string, it is the sentence for a Python caller.

    The `cause` is true of the data by itself, and has no full stop. A `warning` says that the
    tensor may not be what the user meant.
    """

    cause: str
    remedies: tuple[Remedy, ...]
    warning: bool

    def __new__(cls, cause: str, *remedies: Remedy, warning: bool = False) -> Note:
        note = super().__new__(cls, _sentence(cause, remedies, as_keywords))
        note.cause, note.remedies, note.warning = cause, remedies, warning
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        return (self.cause, *self.remedies), {"warning": self.warning}

    @classmethod
    def of(cls, text: str) -> Note:
        """A note as it is; a plain sentence as a note without options."""
        return text if isinstance(text, Note) else cls(text)

    def sentence(self, spelling: Spelling | None) -> str:
        """The note with its options spelled this way. Without a spelling, the cause alone."""
        return _sentence(self.cause, self.remedies if spelling else (), spelling or as_keywords)


def _sentence(cause: str, remedies: tuple[Remedy, ...], spelling: Spelling) -> str:
    ways = [
        f"{remedy.action} ({spelled})" if (spelled := spelling(remedy.options)) else remedy.action
        for remedy in remedies
    ]
    joint = ". " if ways and ways[0][:1].isupper() else "; "
    text = cause + joint + ", or ".join(ways) if ways else cause
    return text if text.endswith((".", "?")) else f"{text}."
