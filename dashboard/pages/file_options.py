"""The controls for any kind of file: which part of it, how it is read, and labels for modes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.loading.recipe import Recipe
from autoten_core.reading.arrays.formats import list_variables
from autoten_core.reading.arrays.objects import shape_text
from autoten_core.reading.column_names import JOINT
from autoten_core.reading.labels import LabelFile
from autoten_core.reading.options import ALL_SHEETS, CHOICES, FILE_OPTIONS, ReadOptions, as_line
from autoten_core.reading.parsing.workbooks import WORKBOOK_SUFFIXES, sheet_names
from autoten_core.shaping.specification import ModeSpec
from dashboard.pages.setup import OwnData
from dashboard.spelling import FOLDED, flag
from dashboard.text import md

DETECTED = [name for name in FILE_OPTIONS if name not in ("sheet", "variable")]


def remedies(own: OwnData, *notes: str) -> None:
    """A button for each remedy that needs nothing more from the user."""
    offered = [r for note in notes for r in Note.of(note).remedies if r.complete]
    with st.container(horizontal=True):
        for remedy in {remedy.action: remedy for remedy in offered}.values():
            if remedy.options.keys() <= vars(Recipe()).keys():
                remedy_button(own, remedy)


def remedy_button(own: OwnData, remedy: Remedy, **look: Any) -> None:
    label = md(remedy.action[0].upper() + remedy.action[1:])
    st.button(label, on_click=own.apply, args=(remedy.options,), **look)


def file_options(own: OwnData, files: list[Path]) -> ReadOptions:
    """The choice of array or sheet, where there is one, and the overrides of what is detected."""
    chosen: dict[str, Any] = {}
    shapes = own.kept(
        "variables", tuple(files), lambda: list_variables(files[0]) if not files[1:] else {}
    )
    workbook = files[0].suffix.lower() in WORKBOOK_SUFFIXES
    sheets = own.kept(
        "sheets", files[0], lambda: sheet_names(files[0], hidden=True) if workbook else []
    )
    arrays = {name: f"{name} ({shape_text(shape)})" for name, shape in shapes.items()}
    if own.reading.variable:
        arrays.setdefault(own.reading.variable, own.reading.variable)
    if len(arrays) > 1:
        chosen["variable"] = st.selectbox(
            "Array",
            list(arrays),
            _index(list(arrays), own.reading.variable) or 0,
            format_func=arrays.__getitem__,
            key=own.key("variable"),
        )
    if len(sheets) > 1:
        options = [*sheets, ALL_SHEETS]
        chosen["sheet"] = st.selectbox(
            "Sheet",
            options,
            None,
            format_func=lambda name: "All that are alike" if name == ALL_SHEETS else name,
            placeholder="Detect",
            help="Unless you choose, the largest visible table is read, or every sheet if each "
            "holds a matrix. Sheets that are alike have the same columns, and become one table.",
            key=own.showing("sheet", own.reading.sheet if own.reading.sheet in options else None),
        )
    with st.popover("File options", icon=":material/settings:"):
        st.caption("Set one of these only if the data looks wrong.")
        places = st.columns(2)
        for n, name in enumerate(DETECTED):
            with places[n % 2]:
                chosen[name] = _override(own, name)
        if own.columns or own.reading.fill_down or own.reading.split:
            chosen |= _reshaping(own)
        if own.reading.by_file or (own.columns and files[1:]):
            chosen["by_file"] = st.checkbox(
                FOLDED["by_file"], **_look(own, "by_file", own.reading.by_file)
            )
    return ReadOptions(**Recipe.from_dict(own.reading.given() | chosen).given())


def _reshaping(own: OwnData) -> dict[str, Any]:
    """What has been split or joined is no longer among the columns, but can be taken back."""
    chosen: dict[str, Any] = {}
    hints = {
        "fill_down": "Columns where empty means “as above”",
        "split": "Columns with labels such as T cell|B cell",
    }
    for name, hint in hints.items():
        now = getattr(own.reading, name)
        options = list(dict.fromkeys([*own.columns[:200], *now]))
        chosen[name] = st.multiselect(
            FOLDED[name], options, placeholder=hint, **_look(own, name, list(now))
        )
    _joins(own)
    return chosen


def _joins(own: OwnData) -> None:
    """Joining columns, or taking a join back, changes the modes that name them."""
    done = {JOINT.join(parts): parts for parts in own.spec.joins}
    free = [name for name in own.columns if not any(name in parts for parts in own.spec.joins)]
    picked = st.multiselect(
        FOLDED["join"],
        [*done, *free[:200]],
        placeholder="Two columns that name one thing together",
        **_look(own, "join", list(done)),
    )
    new = tuple(name for name in picked if name not in done)
    joins = [parts for name, parts in done.items() if name in picked]
    renamed = {name: parts[0] for name, parts in done.items() if name not in picked}
    if len(new) > 1:
        joins.append(new)
        renamed |= dict.fromkeys(new, JOINT.join(new))
    if renamed:
        modes = (ModeSpec(renamed[m.column]) if m.column in renamed else m for m in own.spec.modes)
        ranges = tuple(kept for kept in own.spec.ranges if kept.column not in renamed)
        changes: dict[str, Any] = {"modes": tuple(dict.fromkeys(modes)), "ranges": ranges}
        own.adopt(replace(own.spec, joins=tuple(joins), busiest=(), names=(), **changes))
        st.rerun()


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
    now = getattr(own.reading, name)
    hints = {"timezone": "UTC", "fold": "Sizes, such as 12,5", "missing": "Such as -999"}
    hints["below_limit"] = "missing"
    if name == "missing":
        now = as_line(now)
    if name not in CHOICES and name != "header":
        now = now or ""
    common: dict[str, Any] = _look(own, name, now) | {"placeholder": hints.get(name, "Detect")}
    if name in CHOICES:
        return st.selectbox(FOLDED[name], CHOICES[name], None, **common)
    if name == "header":
        return st.number_input(f"{FOLDED[name]} (0 for none)", min_value=0, value=None, **common)
    return st.text_input(FOLDED[name], **common).strip() or None


def _look(own: OwnData, name: str, value: Any) -> dict[str, Any]:
    return {"key": own.showing(name, value), "help": f"On the command line: `{flag(name)}`"}


def _index(options: list[Any], chosen: Any) -> int | None:
    return options.index(chosen) if chosen in options else None
