"""From the options that a user gives to steps, and from a tensor's steps back to options."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.steps import Step
from autoten_core.reading.opening import Read
from autoten_core.reading.recipe import Recipe, split_range
from autoten_core.reading.tables.pivots import FillDown
from autoten_core.reading.tables.table import column_names_for, find_column, split_mode
from autoten_core.shaping.building.binning import bins_time
from autoten_core.shaping.building.cells import Fill, Sum, Symmetric
from autoten_core.shaping.building.filters import Busiest, Drop, KeepRange
from autoten_core.shaping.building.modes import Bin, ChooseModes
from autoten_core.shaping.elementwise import Log, Presence
from autoten_core.shaping.naming import Relabel, Rename


def row_steps(recipe: Recipe, names: list[str] | None) -> list[Step]:
    """The steps that choose rows and place them. Without the table's `names`, none is looked up."""

    def column(key: str) -> str:
        return key if names is None else names[find_column(names, key)]

    modes = tuple(split_mode(names, m) if names else _split_unseen(m) for m in recipe.modes)
    values = _values(recipe, names)
    if both := [name for name, _ in modes if name in values and recipe.measures]:
        raise InputError(f"{both[0]} is given as a mode and as a measure; make it only one.")
    timed = [name for name, binning in modes if binning and bins_time(binning)]
    drops = (text.partition("=") for text in recipe.drop)
    chosen = ChooseModes(modes, values, recipe.shared or recipe.symmetric, recipe.merge_case)
    steps: list[Step] = [
        Drop(key.strip(), text.strip(), recipe.merge_case) for key, _, text in drops
    ]
    for key, low, high in map(split_range, recipe.ranges):
        steps.append(KeepRange(column(key), low, high, column(key) in timed))
    if modes:
        steps.append(chosen)
    for group in chosen.groups if modes[1:] else ():
        if binning := modes[group[0]][1]:
            steps.append(Bin(tuple(chosen.titles[n] for n in group), binning))
    if limits := [text.rpartition("=") for text in recipe.busiest]:
        steps.append(Busiest(tuple((key.strip(), count.strip()) for key, _, count in limits)))
    return steps


def cell_steps(recipe: Recipe, names: list[str] | None) -> list[Step]:
    """The steps from placed rows to a tensor."""
    return [
        Sum(_values(recipe, names), recipe.averaged),
        *[Symmetric()] * recipe.symmetric,
        Fill(recipe.unmeasured, None if recipe.unmeasured else recipe.together),
    ]


def tensor_steps(recipe: Recipe) -> list[Step]:
    """The steps that suit any tensor."""
    amounts: dict[str, list[Step]] = {"log": [Log()], "presence": [Presence()]}
    steps = amounts.get(recipe.amounts, [])
    if recipe.names:
        steps.append(Rename(recipe.names))
    if pairs := [text.partition("=") for text in recipe.labels]:
        steps.append(Relabel(tuple((mode, file) for mode, _, file in pairs)))
    return steps


def steps_of_format_1(options: Mapping[str, Any]) -> tuple[Step, ...]:
    """The recipe that a run of format 1 holds, as steps. They have learned no constants."""
    recipe = Recipe.from_dict({k: v for k, v in options.items() if k in vars(Recipe())})
    steps = [Read.of("", recipe), *[FillDown(recipe.fill_down)] * bool(recipe.fill_down)]
    steps += row_steps(recipe, None)
    if recipe.modes or recipe.value:
        steps += cell_steps(recipe, None)
    return (*steps, *tensor_steps(recipe))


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


def _values(recipe: Recipe, names: list[str] | None) -> tuple[str, ...]:
    return column_names_for(names or list(recipe.value_columns), recipe.value_columns)


def _split_unseen(mode: str) -> tuple[str, str]:
    column, _, binning = (part.strip() for part in mode.rpartition(":"))
    with suppress(InputError):
        bins_time(binning.lower())
        if column:
            return column, binning.lower()
    return mode, ""
