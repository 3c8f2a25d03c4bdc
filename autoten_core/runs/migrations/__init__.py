"""All that is known about older run folders. They are converted in memory, as they are read.

Format 1 holds a recipe in place of the tensor's steps, notes as plain text, and evidence from
held-out single cells. Format 2 holds grades without the evidence behind them. Each chose its
default model by a rule of its own. A folder changes only when the user edits the run.
"""

import re
from typing import Any

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step
from autoten_core.models.point import Point
from autoten_core.runs.migrations import choice_1, choice_2
from autoten_core.selection.validated import primary_curve

# The first clause that names a flag starts the advice.
_ADVICE = re.compile(r"[;.] (?=(?:(?![;.] ).)*(?<!\S)--[a-z])")


def upgraded_manifest(stored: dict[str, Any]) -> dict[str, Any]:
    """The contents of `run.json` in today's form."""
    summary = dict(stored["summary"])
    if "steps" not in summary:
        summary["steps"] = [str(step) for step in recipe_steps(stored["recipe"])]
    if stored["format"] == 1:
        summary["notes"] = [as_note(text) for text in summary["notes"]]
    settings = dict(stored["settings"])
    if stored["format"] <= 2:  # Their points hold the grades that were asked for, in the old form.
        settings["graded"] = []
    return stored | {"summary": summary, "settings": settings}


def recipe_steps(recipe: dict[str, Any] | None) -> tuple[Step, ...]:
    """The steps of a tensor that was stored without any."""
    if not recipe:
        return ()
    from autoten_core.loading.history import steps_of_format_1

    return steps_of_format_1(recipe)


def has_old_evidence(point: Point) -> bool:
    """Whether the point's evidence cannot be weighed against that of a new point."""
    return bool(point.heldout_parts or (point.grades and not point.components))


def with_inherited_choice(points: list[Point]) -> list[Point]:
    """The points, with a mark on the one that the release which stored them chose by default."""
    own = primary_curve(points)
    graded = [point for point in own if point.grades and has_old_evidence(point)]
    if len(graded) > 1 and graded[0].rank == 1:
        best = choice_2.chosen(graded)
    elif own and own[0].rank == 1 and all(point.heldout_parts for point in own):
        best = choice_1.chosen(own)
    else:
        return points
    return [best if (p.method, p.rank) == (best.method, best.rank) else p for p in points]


def as_note(text: str) -> str:
    """The same text, with its advice on flags as a remedy, which a report leaves out."""
    cause, *advice = _ADVICE.split(text, maxsplit=1)
    note = Note(cause, *map(Remedy, advice))
    return note if advice and note == text else text
