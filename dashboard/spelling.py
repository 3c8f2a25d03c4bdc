"""The options in a note or an error, spelled as the command line's flags or the page's controls."""

import shlex
from collections.abc import Mapping
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note
from autoten_core.loading.recipe import REPEATED, pair_texts
from autoten_core.reading.options import as_line
from dashboard.text import md

# The controls that are folded away under "File options", and those in sight.
FOLDED = {
    "layout": "Layout",
    "header": "Header row",
    "delimiter": "Delimiter",
    "encoding": "Encoding",
    "decimal": "Decimal mark",
    "dates": "Order in dates",
    "timezone": "Time zone",
    "index_base": "Indices start at",
    "fold": "Fold a matrix into",
    "missing": "Codes for missing",
    "below_limit": "Below a detection limit",
    "fill_down": "Fill down",
    "split": "Split columns",
    "join": "Join columns",
    "by_file": "The file's name is a mode",
}
CONTROLS = {
    "sheet": "Sheet",
    "variable": "Array",
    "modes": "Modes",
    "busiest": "Busiest",
    "value": "Value",
    "measures": "Measures",
    "repeats": "Rows of one cell",
    "ranges": "Keep only the rows within a range of",
    "query": "Query",
    "evidence": "Test each rank on held-out data",
    "labels": "Labels from a file",
    "prepare": "Preparation",
}


def flag(option: str) -> str:
    """The flag for a Python keyword."""
    return "--range" if option == "ranges" else "--" + option.replace("_", "-")


def arguments(options: Mapping[str, Any]) -> list[str]:
    """Options as the words of a command line. One that is switched off or emptied has none."""
    words = []
    for name, option in options.items():
        if option is None or (option is True and name != "evidence"):
            words.append(flag(name))
        elif name == "evidence":
            words += [] if option else ["--no-evidence"]
        elif name in REPEATED:
            words += [word for text in pair_texts(name, option) for word in (flag(name), text)]
        elif isinstance(option, tuple | list):
            words += [flag(name), as_line(option)] if option else []
        elif option is not False:
            words += [flag(name), str(option)]
    return words


def as_flags(options: Mapping[str, Any]) -> str:
    return shlex.join(arguments(options))


def as_controls(options: Mapping[str, Any]) -> str:
    """An option that the page has no control for is not named."""
    folded = [f"“{FOLDED[name]}” under File options" for name in options.keys() & FOLDED]
    return ", ".join(
        [f"“{CONTROLS[name]}”" for name in options if name in CONTROLS] + sorted(folded)
    )


def for_terminal(message: str | InputError) -> str:
    """A note or an error as a sentence that names flags."""
    return _note(message).sentence(as_flags)


def for_page(message: str | InputError) -> str:
    """A note or an error as Markdown that names controls."""
    return md(_note(message).sentence(as_controls))


def _note(message: str | InputError) -> Note:
    return message.note if isinstance(message, InputError) else Note.of(message)
