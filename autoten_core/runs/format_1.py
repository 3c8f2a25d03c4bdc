"""What a run of format 1 holds as a recipe and as plain text, in today's types."""

import re
from typing import Any

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step

# The first clause that names a flag starts the advice.
_ADVICE = re.compile(r"[;.] (?=(?:(?![;.] ).)*(?<!\S)--[a-z])")


def recipe_steps(recipe: dict[str, Any] | None) -> tuple[Step, ...]:
    if not recipe:
        return ()
    from autoten_core.loading.planning import steps_of_format_1

    return steps_of_format_1(recipe)


def as_note(text: str) -> str:
    """The same text, with its advice on flags as a remedy, which a report leaves out."""
    cause, *advice = _ADVICE.split(text, maxsplit=1)
    note = Note(cause, *map(Remedy, advice))
    return note if advice and note == text else text
