"""A warning about a tensor built from a table, with the recipe that mends it."""

from __future__ import annotations

import shlex
from dataclasses import dataclass

from autoten_core.reading.recipe import Recipe


@dataclass(frozen=True)
class Advice:
    """`action` words the fix for a button, and `note` the whole for the command line."""

    problem: str
    action: str
    fixed: Recipe | None
    flags: str

    @property
    def note(self) -> str:
        return f"{self.problem} {self.action}{': ' if self.flags else '.'}{self.flags}"


def mended(problem: str, action: str, recipe: Recipe, fixed: Recipe) -> Advice:
    """Its flags are those in which the fixed recipe differs."""
    old = recipe.to_dict()
    changes = {name: new for name, new in fixed.to_dict().items() if new != old.get(name)}
    return Advice(problem, action, fixed, shlex.join(Recipe.from_dict(changes).arguments()))
