"""The controls that shape an opened file into a tensor. Each returns the recipe as it stands."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from autoten_core.data.limits import MAX_MODES
from autoten_core.data.tensor import Tensor
from autoten_core.inference.keys import measure_names
from autoten_core.inference.names import proposed_names
from autoten_core.inference.proposal import proposal_for
from autoten_core.inference.roles import Profile, profiles_of
from autoten_core.reading import Recipe
from autoten_core.reading.recipe import split_range
from autoten_core.reading.slices import corner_names
from autoten_core.reading.tables.table import Column, Table, split_mode
from autoten_core.shaping.building.binning import RHYTHMS
from dashboard.pages.source import OwnData
from dashboard.text import md

PREVIEW_ROWS = 50
EACH = "each value"
TIME_BINS = ["minute", "hour", "6h", "day", "week", "month", "quarter", "year", *RHYTHMS]
COARSE = ("week", "month", "quarter", "year")
NUMBER_BINS = [f"{count} bins" for count in (10, 20, 30, 50, 100, 200)]
AMOUNTS = {"counts": "The values as read", "presence": "Presence (0 or 1)", "log": "Log counts"}
REPEATS = {"sum": "Summed", "mean": "Averaged"}
SEVERAL = " "  # No column has this name.
SETS = {"apart": "Two different sets", "shared": "One set", "symmetric": "One set, both ways"}


def table_controls(own: OwnData, table: Table, reading: Recipe) -> Recipe:
    """Draw the controls from `own.recipe`, or for a new table from its proposal."""
    with st.spinner("Looking at the columns…"):
        found = own.kept("profiles", table, lambda: profiles_of(table))
    first = {column.name: column.head(PREVIEW_ROWS).texts() for column in table.columns[:200]}
    st.dataframe(pd.DataFrame(first), hide_index=True, height=142, row_height=26)
    if own.columns != table.names:
        modes = set(own.recipe.modes)
        # A remedy that splits or joins columns comes with its modes.
        remedied = own.columns and modes - set(own.columns) and modes <= set(table.names)
        own.adopt(own.recipe if remedied else reading.changed(proposal_for(table, found).to_dict()))
        own.columns = table.names
        st.rerun()
    profiles = {one.name: one for one in found}
    with st.container(gap="xsmall"):
        recipe = _cells(own, _modes(own, table, profiles), table, profiles)
        return _fixes(own, replace(recipe, ranges=_ranges(own, profiles)))


def array_controls(own: OwnData, tensor: Tensor, reading: Recipe) -> Recipe:
    """An array needs no building: its modes can be named, and its amounts changed."""
    given, own.columns = own.recipe.names, []
    if not given and getattr(tensor.steps[0], "form", "") == "slices":
        given = own.kept(
            "names", tensor, lambda: proposed_names(tensor, corner_names(own.files(), reading))
        )
    names = tuple(
        st.text_input(
            f"Name of mode {n + 1}, with {mode.size:,} entries",
            "".join(given[n : n + 1]),
            placeholder=mode.name,
            key=own.key(f"name-{n}-{reading.variable}"),
        ).strip()
        for n, mode in enumerate(tensor.modes)
    )
    return replace(reading, names=names if any(names) else (), amounts=_amounts(own))


def _cells(own: OwnData, recipe: Recipe, table: Table, profiles: dict[str, Profile]) -> Recipe:
    """What a cell holds: a count, one column, or one of several measures."""
    numeric = [n for n in table.names if n not in profiles or profiles[n].numeric]
    titles = {"": "Count the rows", SEVERAL: "Several measures"}
    options = list(table.wide[1:]) or ["", *[SEVERAL] * (len(numeric) > 1), *numeric]
    now = SEVERAL if recipe.measures else recipe.value
    with st.container(horizontal=True, vertical_alignment="bottom"):
        value = st.selectbox(
            "Value",
            options,
            options.index(now) if now in options else 0,
            format_func=lambda name: titles.get(name, name),
            key=own.key("value"),
        )
        sets = st.selectbox(
            "The first two modes are",
            list(SETS),
            2 if recipe.symmetric else int(recipe.shared),
            format_func=SETS.__getitem__,
            key=own.key("sets"),
            help="One set gives both modes the same entries, as for senders and recipients. "
            "Both ways also counts each row from the second to the first.",
        )
        amounts = _amounts(own)
    recipe = replace(
        recipe, shared=sets == "shared", symmetric=sets == "symmetric", amounts=amounts
    )
    if (value == SEVERAL) != bool(recipe.measures):  # The other kind has its own defaults.
        recipe = replace(recipe, absent=None, repeats=None)
    measures: list[str] = []
    if value == SEVERAL:
        modes = [split_mode(table.names, mode)[0] for mode in recipe.modes]
        key = tuple(profiles[name] for name in modes if name in profiles)
        measures = st.multiselect(
            "Measures",
            table.names,
            recipe.measures or measure_names(table, list(profiles.values()), key),
            key=own.key("measures"),
            help="These columns become the entries of a last mode.",
        )
    column = value if value not in titles else None
    recipe = replace(recipe, value=column, measures=tuple(measures))
    if recipe.names:
        count = len(recipe.modes) + (len(measures) > 1)
        recipe = replace(recipe, names=(*recipe.names, "")[:count])
    if not recipe.value_columns:
        return replace(recipe, absent=None, repeats=None, together=None)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        repeats = st.selectbox(
            "Rows of one cell",
            list(REPEATS),
            int(recipe.averaged),
            format_func=REPEATS.__getitem__,
            key=own.key(f"repeats-{bool(measures)}"),
            width=170,
        )
        unmeasured = st.checkbox(
            "A cell without a row is missing, not zero",
            recipe.unmeasured,
            key=own.key(f"absent-{bool(measures)}"),
        )
    absent = "missing" if unmeasured else "zero" if measures else None
    return replace(recipe, repeats=repeats, absent=absent)


def _amounts(own: OwnData) -> str:
    return st.selectbox(
        "Cells hold",
        list(AMOUNTS),
        list(AMOUNTS).index(own.recipe.amounts),
        format_func=AMOUNTS.__getitem__,
        key=own.key("amounts"),
        help="Presence and log counts keep a few very busy cells from ruling the patterns.",
    )


def _fixes(own: OwnData, recipe: Recipe) -> Recipe:
    """What a warning's button has set, so that it can be seen and undone."""
    if recipe.merge_case:
        merged = st.checkbox("Merge entries that look alike", True, key=own.key("case"))
        recipe = replace(recipe, merge_case=merged)
    if recipe.together:
        label = f"Where no {md(recipe.together)} has a row, all are missing"
        if not st.checkbox(label, True, key=own.key("together")):
            recipe = replace(recipe, together=None)
    if recipe.drop:
        left_out = st.multiselect("Left out", recipe.drop, recipe.drop, key=own.key("drop"))
        recipe = replace(recipe, drop=tuple(left_out))
    return recipe


def _modes(own: OwnData, table: Table, profiles: dict[str, Profile]) -> Recipe:
    recipe = own.recipe
    limits = dict(text.rsplit("=", 1) for text in recipe.busiest)
    rows = [
        _mode_row(own, n, table, profiles, limits.get(mode), "".join(recipe.names[n : n + 1]))
        for n, mode in enumerate(recipe.modes)
    ]
    with st.container(horizontal=True):
        if len(rows) < MAX_MODES and st.button(
            "Add a mode", type="tertiary", icon=":material/add:"
        ):
            taken = [*recipe.value_columns, *(split_mode(table.names, row[0])[0] for row in rows)]
            spare = [p for p in profiles.values() if p.name not in taken and p.role != "blank"]
            rows.append((spare[0].mode if spare else table.names[0], None, ""))
        if len(rows) > 3 - bool(recipe.measures) and st.button(
            "Remove the last", type="tertiary", icon=":material/remove:"
        ):
            rows.pop()
    bins = [split_mode(table.names, mode) for mode, _, _ in rows]
    daily = [
        name for name, by in bins if by in COARSE and name in profiles and profiles[name].daily
    ]
    if daily and not any(by in RHYTHMS for _, by in bins):
        st.caption(f"For a pattern within the week, add {md(daily[0])} again, binned by weekday.")
    names = tuple(name for _, _, name in rows)
    changed = replace(
        recipe,
        modes=tuple(mode for mode, _, _ in rows),
        busiest=tuple(f"{mode}={count}" for mode, count, _ in rows if count),
        names=names if any(names) else (),
    )
    if len(rows) != len(recipe.modes):
        own.adopt(changed)
        st.rerun()
    return changed


def _mode_row(
    own: OwnData, n: int, table: Table, profiles: dict[str, Profile], count: str | None, name: str
) -> tuple[str, int | None, str]:
    """One mode's controls. Only the first row shows their headings."""
    old, binning = split_mode(table.names, own.recipe.modes[n])
    look: dict[str, Any] = {"label_visibility": "collapsed" if n else "visible"}
    columns, bins, busiest, names = st.columns([5, 3.6, 2.3, 2.7], gap="xsmall")
    chosen = columns.selectbox(
        f"Mode {n + 1}" if n else "Modes",
        table.names,
        table.names.index(old),
        format_func=lambda name: name if table.has_header else _with_examples(table[name]),
        key=own.key(f"column-{n}"),
        help="The columns that become the tensor's axes, such as who, where and when.",
        **look,
    )
    found = profiles.get(chosen, Profile(chosen, "label", True, frozenset()))
    binning = binning if chosen == old else found.binning
    shown = f"{binning} bins" if binning.isdecimal() else binning or EACH
    offered = TIME_BINS if found.role == "date" else NUMBER_BINS if found.numeric else []
    options = list(dict.fromkeys([EACH, *offered, shown]))
    binning = bins.selectbox(
        f"Bins of mode {n + 1}" if n else "Bins",
        options,
        options.index(shown),
        key=own.key(f"bins-{n}-{chosen}"),
        accept_new_options=True,
        disabled=len(options) == 1,
        help="Choose one, or type a width such as 15min, or a number of equal bins.",
        **look,
    )
    binning = "" if binning == EACH else binning.removesuffix("bins").replace(":", "").strip()
    kept = busiest.number_input(
        f"Busiest of mode {n + 1}" if n else "Busiest",
        min_value=1,
        value=int(count) if count else None,
        placeholder="all",
        key=own.key(f"busiest-{n}"),
        help="Keep only so many entries, those with the largest totals.",
        **look,
    )
    name = names.text_input(
        f"Name of mode {n + 1}" if n else "Name",
        name,
        placeholder=chosen,
        key=own.key(f"name-{n}"),
        **look,
    )
    return f"{chosen}:{binning}" if binning else chosen, kept, name.strip()


def _ranges(own: OwnData, profiles: dict[str, Profile]) -> tuple[str, ...]:
    ends = {column: (low, high) for column, low, high in map(split_range, own.recipe.ranges)}
    ordered = [p.name for p in profiles.values() if p.numeric or p.role == "date"]
    columns = st.multiselect(
        "Keep only the rows within a range of",
        list(dict.fromkeys([*ordered, *ends])),
        list(ends),
        placeholder="Choose a column of numbers or dates",
        key=own.key("ranges"),
    )
    ranges = []
    for column in columns:
        example = "YYYY-MM-DD" if profiles[column].role == "date" else "any"
        low, high = (
            place.text_input(
                f"{md(column)} {word}", end, placeholder=example, key=own.key(f"{word}-{column}")
            ).strip()
            for place, word, end in zip(
                st.columns(2), ("from", "to"), ends.get(column, ("", "")), strict=True
            )
        )
        if low or high:
            ranges.append(f"{column}={low}..{high}")
    return tuple(ranges)


def _with_examples(column: Column) -> str:
    examples = [text[:12] for text in dict.fromkeys(column.head(PREVIEW_ROWS).texts()) if text]
    return f"{column.name} ({', '.join(examples[:2])}…)"
