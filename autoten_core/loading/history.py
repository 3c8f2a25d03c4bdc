"""From a tensor's steps back to the options that ask for them, and from old options to steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from autoten_core.data.steps import Step
from autoten_core.loading.recipe import Recipe
from autoten_core.reading.opening import Read
from autoten_core.reading.tables.pivots import FillDown
from autoten_core.shaping.building.plan import cell_steps, row_steps, tensor_steps
from autoten_core.shaping.elementwise import Log, Presence
from autoten_core.shaping.naming import Relabel


def options_of(steps: Iterable[Step]) -> dict[str, Any]:
    """The options that ask for these steps, without those that go without saying. Lists add up."""
    options: dict[str, Any] = {}
    for step in steps:
        given = step.options or {}
        later = {"amounts", "names", "labels", "prepare"} & options.keys()
        if isinstance(step, Log | Presence) and not later:
            given = {"amounts": step.kind}
        for name, option in given.items():
            options[name] = options.get(name, []) + option if isinstance(option, list) else option
    if options.get("absent") == ("missing" if "measures" in options else "zero"):
        del options["absent"]
    return {name: o for name, o in options.items() if o is not None and o is not False}


def label_steps(recipe: Recipe) -> list[Step]:
    pairs = [text.partition("=") for text in recipe.labels]
    return [Relabel(tuple((mode, file) for mode, _, file in pairs))] if pairs else []


def steps_of_format_1(options: Mapping[str, Any]) -> tuple[Step, ...]:
    """The recipe that a run of format 1 holds, as steps. They have learned no constants."""
    recipe = Recipe.from_dict({k: v for k, v in options.items() if k in vars(Recipe())})
    spec = recipe.specification()
    steps: list[Step] = [Read.of("", recipe)]
    if recipe.fill_down:
        steps.append(FillDown(recipe.fill_down))
    steps += row_steps(spec)
    if spec.modes or spec.value:
        steps += cell_steps(spec)
    return (*steps, *tensor_steps(spec), *label_steps(recipe))
