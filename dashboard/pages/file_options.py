"""The controls for any kind of file: which part of it, how it is read, and labels for modes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from autoten_core.notes import Note, Remedy
from autoten_core.reading import Recipe
from autoten_core.reading.arrays.formats import list_variables
from autoten_core.reading.arrays.objects import shape_text
from autoten_core.reading.labels import LabelFile
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_names
from autoten_core.reading.recipe import ALL_SHEETS, CHOICES, FILE_OPTIONS
from autoten_core.tensor import Tensor
from dashboard.pages.source import OwnData
from dashboard.spelling import FOLDED, flag
from dashboard.text import md

DETECTED = [name for name in FILE_OPTIONS if name not in ("sheet", "variable")]


def reading_only(recipe: Recipe) -> Recipe:
    """The options that say how the file is read, without those that build on it."""
    return Recipe(**{name: getattr(recipe, name) for name in (*FILE_OPTIONS, "fill_down")})


def remedies(own: OwnData, *notes: str) -> None:
    """A button for each remedy that needs nothing more from the user."""
    offered = [r for note in notes for r in Note.of(note).remedies if r.complete]
    with st.container(horizontal=True):
        for remedy in {remedy.action: remedy for remedy in offered}.values():
            if remedy.options.keys() <= vars(own.recipe).keys():
                remedy_button(own, remedy)


def remedy_button(own: OwnData, remedy: Remedy, **look: Any) -> None:
    label = md(remedy.action[0].upper() + remedy.action[1:])
    st.button(label, on_click=own.adopt, args=(own.recipe.changed(remedy.options),), **look)


def file_options(own: OwnData, files: list[Path]) -> Recipe:
    """The choice of array or sheet, where there is one, and the overrides of what is detected."""
    chosen: dict[str, Any] = {}
    shapes = own.kept("variables", 0, lambda: list_variables(files[0]) if not files[1:] else {})
    workbook = files[0].suffix.lower() in WORKBOOK_SUFFIXES
    sheets = own.kept("sheets", 0, lambda: sheet_names(files[0]) if workbook else [])
    arrays = {name: f"{name} ({shape_text(shape)})" for name, shape in shapes.items()}
    if own.recipe.variable:
        arrays.setdefault(own.recipe.variable, own.recipe.variable)
    if len(arrays) > 1:
        chosen["variable"] = st.selectbox(
            "Array",
            list(arrays),
            _index(list(arrays), own.recipe.variable) or 0,
            format_func=arrays.__getitem__,
            key=own.key("variable"),
        )
    if len(sheets) > 1:
        chosen["sheet"] = st.selectbox(
            "Sheet",
            options := [*sheets, ALL_SHEETS],
            _index(options, own.recipe.sheet),
            format_func=lambda name: "All that are alike" if name == ALL_SHEETS else name,
            placeholder="Detect",
            help="Unless you choose, the largest table is read, or every sheet if each holds a "
            "matrix. Sheets that are alike have the same columns, and are read as one table.",
            key=own.key("sheet"),
        )
    with st.popover("File options", icon=":material/settings:"):
        st.caption("All of these are detected. Set one only if the data looks wrong.")
        places = st.columns(2)
        for n, name in enumerate(DETECTED):
            with places[n % 2]:
                chosen[name] = _override(own, name)
        if columns := list(dict.fromkeys([*own.columns, *own.recipe.fill_down])):
            filled = st.multiselect(
                "Fill down",
                columns,
                own.recipe.fill_down,
                placeholder="Columns where empty means “as above”",
                key=own.key("fill_down"),
                help=f"On the command line: `{flag('fill_down')}`",
            )
            chosen["fill_down"] = tuple(filled)
    return replace(own.recipe, **chosen)


def label_files(own: OwnData, tensor: Tensor) -> dict[str, LabelFile]:
    """Per mode, an uploaded file of labels, with the columns to use from it."""
    chosen = {}
    with st.expander("Labels from a file", icon=":material/label:", key="label-files"):
        st.caption(
            "A list with one name per entry, or a table with a column of the present labels. "
            "Latitude and longitude columns put the entries on a map."
        )
        for n, mode in enumerate(tensor.modes):
            key = own.key(f"labels-{n}")
            if n not in own.labels:
                label = f"Labels for {md(mode.name)}"
                st.file_uploader(label, key=key, on_change=_keep_labels, args=(own, n, key))
                continue
            path, columns = own.labels[n]
            with st.container(horizontal=True, vertical_alignment="bottom"):
                columns = st.text_input(
                    f"Columns of {md(path.name)}, for {md(mode.name)}",
                    columns,
                    placeholder="Detected, or for example key=5,name=2,lat=7,lon=8",
                    key=f"{key}-columns",
                ).strip()
                st.button("Remove", key=f"{key}-remove", on_click=_drop_labels, args=(own, n))
            own.labels[n] = path, columns
            chosen[str(n + 1) if "=" in mode.name else mode.name] = LabelFile(path, columns)
    return chosen


def _drop_labels(own: OwnData, axis: int) -> None:
    own.labels.pop(axis, None)


def _keep_labels(own: OwnData, axis: int, key: str) -> None:
    """An uploader forgets its file when it is not drawn, as after an error, so keep a copy."""
    if upload := st.session_state[key]:
        own.labels[axis] = own.store(upload), ""


def _override(own: OwnData, name: str) -> Any:
    now = getattr(own.recipe, name)
    common: dict[str, Any] = {
        "key": own.key(name),
        "placeholder": {"timezone": "UTC", "fold": "Sizes, such as 12,5"}.get(name, "Detect"),
        "help": f"On the command line: `{flag(name)}`",
    }
    if name in CHOICES:
        options = list(CHOICES[name])
        return st.selectbox(FOLDED[name], options, _index(options, now), **common)
    if name == "header":
        return st.number_input(f"{FOLDED[name]} (0 for none)", min_value=0, value=now, **common)
    return st.text_input(FOLDED[name], now or "", **common).strip() or None


def _index(options: list[Any], chosen: Any) -> int | None:
    return options.index(chosen) if chosen in options else None
