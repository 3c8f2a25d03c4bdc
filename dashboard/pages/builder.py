"""The controls that edit a table's specification. Each takes it, and returns it as it stands."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from autoten_core.data.errors import InputError
from autoten_core.data.limits import MAX_MODES
from autoten_core.inference.roles import Profile
from autoten_core.inference.survey import Survey
from autoten_core.reading.column_names import matching_columns
from autoten_core.reading.options import as_line, from_line
from autoten_core.reading.tables.table import Column
from autoten_core.shaping.specification import (
    DAY,
    PLACE,
    RHYTHMS,
    Bins,
    Links,
    ModeSpec,
    Range,
    TensorSpec,
    abbreviated,
)
from dashboard.pages.setup import OwnData
from dashboard.text import md

EACH, AUTOMATIC = "each value", "automatic"
TIME_BINS = ["minute", "hour", "6h", "day", "week", "month", "quarter", "year", *RHYTHMS]
COARSE = ("week", "month", "quarter", "year")
NUMBER_BINS = [f"{count} bins" for count in (10, 20, 30, 50, 100, 200)]
PLACE_BINS = [f"width={metres}" for metres in (100, 200, 500, 1000, 2000, 5000, 10_000, 100_000)]
REPEATS = {"sum": "Summed", "mean": "Averaged"}
SEVERAL = " "  # No column has this name.
LINKS: dict[Links, str] = {
    "apart": "Two different sets",
    "shared": "One set",
    "symmetric": "One set, both ways",
}
# A list of more measures than this is edited as text, by wildcards and ranges.
MOST_LISTED = 40


def table_controls(own: OwnData, survey: Survey) -> TensorSpec:
    """Draw the controls from `own.spec`. `survey` is of the table with its joined columns."""
    with st.container(gap="xsmall"):
        spec = _cells(own, _modes(own, own.spec, survey), survey)
        return _undoable(own, replace(spec, ranges=_ranges(own, survey)))


def _modes(own: OwnData, spec: TensorSpec, survey: Survey) -> TensorSpec:
    rows = [_mode_row(own, axis, survey) for axis in range(len(spec.modes))]
    modes = tuple(mode for mode, _, _ in rows)
    names = (*(name for _, _, name in rows), *spec.names[len(rows) :])
    spec = replace(
        spec,
        modes=modes,
        busiest=tuple((mode, count) for mode, count, _ in rows if count),
        names=names,
        place=_point(spec, survey) if any(mode.column == PLACE for mode in modes) else (),
    )
    with st.container(horizontal=True):
        if len(rows) < MAX_MODES and st.button(
            "Add a mode", type="tertiary", icon=":material/add:"
        ):
            taken = [*spec.value_columns, *(mode.column for mode in modes)]
            unused = [p.mode for p in survey.modal if p.name not in taken]
            own.adopt(spec.replacing_mode(len(rows), *unused[:1] or [ModeSpec(own.columns[0])]))
            st.rerun()
        if rows[1:] and st.button("Remove the last", type="tertiary", icon=":material/remove:"):
            own.adopt(spec.replacing_mode(len(rows) - 1))
            st.rerun()
    daily = [p.name for p in survey.profiles if p.step <= DAY]
    coarse = [mode.column for mode in modes if mode.bins.unit in COARSE and mode.column in daily]
    if coarse and not any(mode.bins.cyclic for mode in modes):
        st.caption(f"For a pattern within the week, add {md(coarse[0])} again, binned by weekday.")
    return spec


def _mode_row(own: OwnData, axis: int, survey: Survey) -> tuple[ModeSpec, int | None, str]:
    """One mode's controls. Only the first row shows their headings."""
    old, table = own.spec.modes[axis], survey.table
    look: dict[str, Any] = {"label_visibility": "collapsed" if axis else "visible"}
    gridded = [PLACE] if _point(own.spec, survey) else []
    columns, bins, busiest, names = st.columns([5, 3.6, 2.3, 2.7], gap="xsmall")

    def title(name: str) -> str:
        return name if table.has_header or name in gridded else _with_examples(table[name])

    column = columns.selectbox(
        f"Mode {axis + 1}" if axis else "Modes",
        list(dict.fromkeys([*table.names, *gridded])),
        format_func=title,
        key=own.showing(f"column-{axis}", old.column),
        help="The columns that become the tensor's axes, such as who, where and when.",
        **look,
    )
    found = survey.named(column) or Profile(column, "label", numeric=True)
    now, unbinned = old.bins if column == old.column else found.bins, EACH
    offered = TIME_BINS if found.dated else NUMBER_BINS if found.numeric else []
    if column in gridded:
        offered, unbinned = PLACE_BINS, AUTOMATIC
    shown = f"{now.count} bins" if now.count else str(now) or unbinned
    options = list(dict.fromkeys([unbinned, *offered, shown]))
    typed = bins.selectbox(
        f"Bins of mode {axis + 1}" if axis else "Bins",
        options,
        key=own.showing(f"bins-{axis}-{column}", shown),
        accept_new_options=True,
        disabled=len(options) == 1,
        help="Choose one, or type a duration such as 15min, a number of equal bins, or width=30. "
        "A place's width is in metres.",
        **look,
    )
    try:
        now = Bins.parse("" if typed == unbinned else typed.removesuffix("bins"))
    except InputError as error:
        own.refusals.append(error)
    count = busiest.number_input(
        f"Busiest of mode {axis + 1}" if axis else "Busiest",
        min_value=1,
        value=None,
        placeholder="all",
        key=own.showing(f"busiest-{axis}", dict(own.spec.busiest).get(old)),
        help="Keep only so many entries, those with the largest totals.",
        **look,
    )
    name = names.text_input(
        f"Name of mode {axis + 1}" if axis else "Name",
        placeholder=column,
        key=own.showing(f"name-{axis}", "".join(own.spec.names[axis : axis + 1])),
        **look,
    )
    return ModeSpec(column, now), count, name.strip()


def _point(spec: TensorSpec, survey: Survey) -> tuple[str, ...]:
    """The latitude and longitude of which a mode of places can be made."""
    roles = {p.role: p.name for p in reversed(survey.profiles)}
    if {"latitude", "longitude"} <= roles.keys():
        return spec.place or (roles["latitude"], roles["longitude"])
    return spec.place


def _cells(own: OwnData, spec: TensorSpec, survey: Survey) -> TensorSpec:
    """What a cell holds: a count, one column, or one of several measures."""
    table, now = survey.table, SEVERAL if spec.measures else spec.value or ""
    numeric = [p.name for p in survey.profiles if p.numeric or table[p.name].codes]
    titles = {"": "Count the rows", SEVERAL: "Several measures"}
    options = list(table.wide[1:]) or list(dict.fromkeys([*titles, *numeric, now]))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        value = st.selectbox(
            "Value", options, format_func=lambda n: titles.get(n, n), key=own.showing("value", now)
        )
        links = st.selectbox(
            "The first two modes are",
            list(LINKS),
            format_func=LINKS.__getitem__,
            key=own.showing("links", spec.links),
            help="Choose one set if both columns name the same things, as senders and recipients "
            "do. Choose both ways if a link has no direction, as when two people meet.",
        )
    if (value == SEVERAL) != (now == SEVERAL):  # The other kind has its own defaults.
        spec = replace(spec, absent=None, repeats=None, headings=None)
    measures = _measures(own, spec, survey) if value == SEVERAL else ()
    spec = replace(spec, links=links, value=None if value in titles else value, measures=measures)
    if not spec.value_columns:
        return replace(spec, absent=None, repeats=None, together=None)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        repeats = st.selectbox(
            "Rows of one cell",
            list(REPEATS),
            format_func=REPEATS.__getitem__,
            key=own.showing(f"repeats-{bool(measures)}", "mean" if spec.averaged else "sum"),
            width=170,
        )
        unmeasured = st.checkbox(
            "A cell without a row is missing, not zero",
            key=own.showing(f"absent-{bool(measures)}", spec.unmeasured),
        )
    return replace(
        spec, repeats=repeats, absent="missing" if unmeasured else "zero" if measures else None
    )


def _measures(own: OwnData, spec: TensorSpec, survey: Survey) -> tuple[str, ...]:
    names, modes = survey.table.names, [mode.column for mode in spec.modes]
    now = spec.measures or survey.measures([p for p in survey.profiles if p.name in modes])
    if len(names) <= MOST_LISTED:
        key, hint = own.showing("measures", list(now)), "These columns become a last mode."
        return tuple(st.multiselect("Measures", names, key=key, help=hint))
    typed = st.text_input(
        "Measures",
        key=own.showing("measures", as_line(abbreviated(now, names))),
        help="These columns become a last mode. Give names, OTU*, or FIRST..LAST, with commas.",
    )
    try:
        return matching_columns(names, from_line(typed), modes)
    except InputError as error:
        own.refusals.append(error)
        return now


def _ranges(own: OwnData, survey: Survey) -> tuple[Range, ...]:
    now = {kept.column: kept for kept in own.spec.ranges}
    ordered = [p.name for p in survey.profiles if p.numeric or p.dated][:200]
    columns = st.multiselect(
        "Keep only the rows within a range of",
        list(dict.fromkeys([*ordered, *now])),
        placeholder="Choose a column of numbers or dates",
        key=own.showing("ranges", list(now)),
    )
    ranges = []
    for column in columns:
        old = now.get(column, Range(column))
        example = "YYYY-MM-DD" if survey.table[column].holds_dates else "any"
        low, high = (
            place.text_input(
                f"{md(column)} {word}",
                placeholder=example,
                key=own.showing(f"{word}-{column}", end),
            ).strip()
            for place, word, end in zip(
                st.columns(2), ("from", "to"), (old.low, old.high), strict=True
            )
        )
        if low or high:
            ranges.append(Range(column, low, high))
    return tuple(ranges)


def _undoable(own: OwnData, spec: TensorSpec) -> TensorSpec:
    """What a remedy's button has set, so that it can be seen and undone."""

    def still(label: str, name: str) -> bool:
        return st.checkbox(label, key=own.showing(name, True))

    if spec.merge_case and not still("Merge entries that look alike", "case"):
        spec = replace(spec, merge_case=False)
    label = f"Where no {md(spec.together)} has a row, all are missing"
    if spec.together and not still(label, "together"):
        spec = replace(spec, together=None)
    if spec.headings is not None and not still("Each part of a heading is a mode", "headings"):
        spec = replace(spec, headings=None)
    if spec.drops:
        key = own.showing("drops", list(spec.drops))
        spec = replace(
            spec, drops=tuple(st.multiselect("Left out", spec.drops, format_func="=".join, key=key))
        )
    return spec


def _with_examples(column: Column) -> str:
    examples = [text[:12] for text in dict.fromkeys(column.head(50).texts()) if text]
    return f"{column.name} ({', '.join(examples[:2])}…)"
