"""A first guess at a table's modes and value, from what its columns hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.wording import in_words, listed
from autoten_core.inference.keys import (
    LEAST_FILLED,
    attribute_names,
    key_columns,
    measure_names,
)
from autoten_core.inference.roles import (
    CALENDAR,
    SAMPLE_ROWS,
    VALUE_WORDS,
    Profile,
    amounts,
    profile,
    profiles_of,
)
from autoten_core.reading.recipe import Recipe
from autoten_core.reading.tables.table import Column, Table, name_words, split_mode
from autoten_core.shaping.building.entries import ID_WORDS, SCALE_WORDS
from autoten_core.shaping.building.summing import summed


def completed(table: Table, recipe: Recipe) -> tuple[Recipe, list[Note]]:
    """The recipe with the modes and values that it leaves open, and a note that says which."""
    if table.wide:
        recipe = _with_cells_as_value(table, recipe)
    if table.implied and not recipe.value_columns:
        implied = Recipe.from_dict(dict(table.implied))
        recipe = replace(recipe, value=implied.value, absent=recipe.absent or implied.absent)
    if recipe.modes:
        return _with_files(table, recipe), []
    if len(table.names) < 3:
        raise InputError(
            f"The table has fewer than three columns ({listed(table.names)}), and a tensor needs "
            "three modes",
            Remedy("check the delimiter", {"delimiter": None}),
            Remedy("bin a date twice", {"modes": None}),
        )
    given = [table[key].name for key in recipe.value_columns]
    profiles = [p for p in profiles_of(table) if p.name not in given]
    found = proposal_for(table, profiles, given)
    columns = {mode: split_mode(table.names, mode)[0] for mode in found.modes}
    modes = tuple(sorted(columns, key=lambda mode: table.names.index(columns[mode])))
    if not given:
        recipe = replace(recipe, value=found.value, measures=found.measures)
    recipe = _with_files(table, replace(recipe, modes=modes))
    modes = recipe.modes
    options: dict[str, Any] = {"modes": list(modes)}
    if recipe.measures:
        options["measures"] = None if recipe.measures[20:] else list(recipe.measures)
    elif recipe.value:
        options["value"] = recipe.value
    used = {*columns.values(), *given, *recipe.value_columns, table.origin}
    unfit = [
        p for p in profiles if p.name in columns.values() and p.role in ("id", "measure", "blank")
    ]
    stamps = [
        p for p in profiles if p.unnamed and p.numeric and p.role == "date" and p.mode in modes
    ]
    if stamps and recipe.value and not given and stamps[0].binning in CALENDAR:
        raise _question_on_times(stamps[0], options)
    if {*table.names} - used and not recipe.measures and (unfit or not table.has_header):
        raise InputError(
            f"The columns {listed(table.names)} could be read in several ways",
            Remedy("say which are the modes, as in this guess", options),
        )
    cells = f"{recipe.value} as the value" if recipe.value else "the rows were counted"
    cells = f"{in_words(recipe.measures)} as measures" if recipe.measures else cells
    cause = f"{in_words(modes)} were taken as modes, and {cells}"
    if others := [name for name in table.names if name not in used]:
        cause += f". The cells make no use of {in_words(others)}"
    return recipe, [
        Note(f"The columns {cause}", Remedy("to change that, start from this", options))
    ]


def with_values(note: Note, given: Recipe, used: Recipe) -> Note:
    """A remedy that names the modes ends the proposal, so it must name the proposed values too."""
    if given.modes or given.value_columns or not used.value_columns:
        return note
    values = {"measures": list(used.measures)} if used.measures else {"value": used.value}
    remedies = (
        replace(remedy, options={**remedy.options, **values})
        if "modes" in remedy.options
        else remedy
        for remedy in note.remedies
    )
    return Note(note.cause, *remedies, warning=note.warning)


def _with_files(table: Table, recipe: Recipe) -> Recipe:
    """The files' names, where they are asked for, are a mode even if the others are listed."""
    if not recipe.by_file or table.origin in [split_mode(table.names, m)[0] for m in recipe.modes]:
        return recipe
    return replace(recipe, modes=(*recipe.modes, str(table.origin)))


def _question_on_times(time: Profile, options: dict[str, Any]) -> InputError:
    units = [unit for unit in CALENDAR if unit != "quarter" or unit == time.binning]
    remedies = (
        Remedy(
            f"sum {options['value']} by {unit}",
            options
            | {"modes": [f"{time.name}:{unit}" if m == time.mode else m for m in options["modes"]]},
        )
        for unit in units[units.index(time.binning) :][:2]
    )
    cause = f"With no header, {time.name} seems to hold Unix times, and {options['value']} amounts"
    return InputError(cause, *remedies)


def propose(profiles: list[Profile]) -> Recipe:
    """Places with a rhythm, or who with whom and when, or else the first columns that repeat."""
    roles = {role: [p for p in profiles if p.role == role] for role in {p.role for p in profiles}}
    value = _value(profiles) or _value([p for p in profiles if p.numeric or p.role != "blank"])
    labels = [p for p in roles.get("label", []) if p is not value]
    labels.sort(
        key=lambda p: (p.numeric and not name_words(p.name) & SCALE_WORDS, len(p.entries) < 4)
    )
    dates = roles.get("date", [])[:1]
    if "latitude" in roles and "longitude" in roles:
        hours = [p for p in labels if "hour" in name_words(p.name)]
        chosen = [roles["latitude"][0], roles["longitude"][0], *hours, *dates, *labels]
    else:
        pairs = (pair for pair in combinations(labels[:12], 2) if _one_set(*pair))
        pair = list(next(pairs, ()))
        first = (pair + [p for p in labels if p not in pair])[: 3 - len(dates)]
        chosen = [*(first if pair else sorted(first, key=profiles.index)), *dates, *labels]
    chosen += [p for p in profiles if p is not value and p.role in ("measure", "date")]
    chosen += [p for p in profiles if p is not value and p.role == "id"]
    chosen = list(dict.fromkeys(chosen + [p for p in profiles if p is not value]))[:3]
    modes = [p.mode for p in chosen]
    if len(modes) == 2 and dates:
        others = [p.mode for p in chosen if p is not dates[0]]
        modes = [*others, f"{dates[0].name}:weekday", f"{dates[0].name}:hour-of-day"]
    return Recipe(tuple(modes), value.name if value else None)


def proposal_for(table: Table, profiles: list[Profile], values: Sequence[str] = ()) -> Recipe:
    """The modes and values that suit a table. `values` are already chosen, and have no profile."""
    if "modes" in dict(table.implied):
        return Recipe.from_dict(dict(table.implied))
    made = {p.name: p for p in profiles if p.name in (*table.wide, table.origin)}
    own = [p for p in profiles if p.name not in made]
    if table.wide:
        across, value = table.wide
        modes = [
            *(p.mode for p in _row_names(table, _without_attributes(table, own, 2))),
            heads.mode if (heads := profile(table[across])).role == "date" else across,
        ]
        recipe = Recipe(tuple(modes), value)
    else:
        recipe = _for_records(table, own, values)
        if (
            table.origin and not recipe.value_columns and len(own) == 3
        ):  # The sheets may be the third mode.
            recipe = propose([*filter(None, [made.get(table.origin)]), *own])
    if table.origin and table.origin not in recipe.modes and not _sheets_apart(table, recipe):
        return replace(recipe, modes=(*recipe.modes, table.origin))
    return recipe


def _for_records(table: Table, profiles: list[Profile], values: Sequence[str]) -> Recipe:
    """Measurements have a key, and several columns of numbers. Anything else is taken for a log."""
    sheets = [profile(table[table.origin])] if table.origin else []
    key = key_columns(table, profiles + sheets)
    measures = list(values) or (measure_names(table, profiles, key) if key else [])
    if measures[1:]:
        key = (
            key
            or tuple(p for p in _without_attributes(table, profiles, 2) if p.role != "blank")[:2]
        )
        return Recipe(tuple(p.name for p in key), measures=tuple(measures))
    rest = _without_attributes(table, profiles, 3 + (not values and _value(profiles) is not None))
    if len(key) > 2 and measures and len(rest) + len(values) > 4:
        return Recipe(tuple(p.name for p in key), measures[0])
    return propose(rest)


def _without_attributes(table: Table, profiles: list[Profile], least: int) -> list[Profile]:
    """Attributes are no modes and no values, unless fewer than `least` columns would be left."""
    owners = [p for p in profiles if p.role == "label" and not name_words(p.name) & VALUE_WORDS]
    owners = sorted(owners[:12], key=lambda p: (p.numeric, bool(name_words(p.name) & ID_WORDS)))
    named = [p for p in profiles if p.role not in ("latitude", "longitude", "blank")]
    constant = attribute_names(table, named, owners)
    rest = [p for p in profiles if p.name not in constant]
    return rest if sum(p.role != "blank" for p in rest) >= least else profiles


def _with_cells_as_value(table: Table, recipe: Recipe) -> Recipe:
    """Any other column of a wide table is repeated for each cell, so its sum would be wrong."""
    as_table = Remedy("keep the columns apart", {"layout": "table"})
    if len(table.names) < 4 and len(recipe.modes) < 3:
        raise InputError(
            f"This wide table is one matrix, {' × '.join(table.names[:-1])}, and a tensor needs "
            "three modes",
            Remedy("add a column of names, give one such sheet or file per slice"),
            as_table,
        )
    if any(table[key].name != table.wide[1] for key in recipe.value_columns):
        raise InputError(
            "The cells of a wide table are its value", Remedy("name no other"), as_table
        )
    return replace(recipe, value=table.wide[1], measures=())


def _value(profiles: list[Profile]) -> Profile | None:
    """A column named like an amount; or the last one, if it is the only one of its kind."""
    if len(profiles) < 4 or not (numeric := amounts(profiles)):
        return None
    if name_words(numeric[0].name) & VALUE_WORDS:
        return numeric[0]
    placed = any(p.role == "latitude" for p in profiles)
    last = profiles[-2 if profiles[-1].unnamed and profiles[-1].role == "date" else -1]
    return (
        last
        if last in numeric and not placed and (len(profiles) == 4 or last.role == "measure")
        else None
    )


def _row_names(table: Table, profiles: list[Profile]) -> tuple[Profile, ...]:
    """The two columns that best tell a wide table's rows apart, and any that the rows cross."""
    named = [p for p in profiles if p.role != "blank"]
    named = named if named[1:] or table.origin else profiles
    repeating = [p for p in named if p.role in ("label", "date") and p not in amounts(named)]

    def count(*chosen: Profile) -> int:
        return _combined(*(table[p.name] for p in chosen))

    pairs = combinations((repeating if repeating[1:] else named)[:8], 2)
    chosen: tuple[Profile, ...] = max(pairs, key=lambda pair: count(*pair), default=(*named,))
    for other in (p for p in repeating[:8] if p not in chosen and len(chosen) < 5):
        crossed = max(1.5, LEAST_FILLED * len(other.entries)) * count(*chosen)
        if count(*chosen, other) >= min(crossed, SAMPLE_ROWS / 2) > count(*chosen):
            chosen = (*chosen, other)
    return tuple(sorted(chosen, key=profiles.index))


def _sheets_apart(table: Table, recipe: Recipe) -> bool:
    """Whether one of the modes, such as a date, already tells which sheet a row is from."""
    columns = [table[split_mode(table.names, mode)[0]] for mode in recipe.modes]
    sheet = table[str(table.origin)]
    return any(_combined(column, sheet) <= 1.2 * _combined(column) for column in columns)


def _combined(*columns: Column) -> int:
    """How many different combinations of texts these columns hold."""
    labels = [column.sample(SAMPLE_ROWS).labels for column in columns]
    shape = tuple(len(texts) + 1 for _, texts in labels)
    return len(summed([places + 1 for places, _ in labels], None, shape)[1])


def _one_set(first: Profile, second: Profile) -> bool:
    """Whether two columns name the same things, as sender and recipient do."""
    shared = len(first.entries & second.entries)
    sizes = len(first.entries), len(second.entries)
    return first.numeric == second.numeric and min(sizes) > 3 and shared > 0.5 * max(sizes)
