"""The Data page: choose data, shape it into a tensor, see what it holds, and start a sweep."""

from __future__ import annotations

import math
from dataclasses import replace
from importlib import import_module

import streamlit as st

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note
from autoten_core.data.tensor import Tensor
from autoten_core.figures.totals import totals_figure
from autoten_core.inference.names import proposed_names
from autoten_core.loading.sources import labelled, queried, shaped
from autoten_core.reading.opening import opened_files
from autoten_core.reading.slices import corner_names
from autoten_core.reading.tables.table import Table
from autoten_core.shaping.specification import TensorSpec
from autoten_core.wording.labels import percent
from dashboard import state
from dashboard.charts import chart, load_ahead
from dashboard.pages.builder import table_controls
from dashboard.pages.file_options import (
    file_options,
    label_files,
    remedies,
    remedy_button,
)
from dashboard.pages.other_bins import forget_source, keep_source
from dashboard.pages.preparation import preparation_controls, preparation_picture
from dashboard.pages.query import query_field
from dashboard.pages.readings import other_readings, preview, question, settle, survey_of
from dashboard.pages.setup import OwnData, Setup
from dashboard.pages.source import choose_source
from dashboard.pages.start import start_form
from dashboard.repeating import reading_command, sweep_options
from dashboard.spelling import for_page
from dashboard.text import md, shape_text
from sample_data import SAMPLES, Sample


def page() -> None:
    state.require_editor()
    source = choose_source()
    if isinstance(source, OwnData):
        _own_data(source)
    else:
        _sample(source)
    load_ahead()
    import_module("dashboard.pages.sweep")  # Now, while the user looks at the data.


def _sample(sample: Sample) -> None:
    tensor = _sample_tensor(sample.key)
    st.header(md(sample.title), anchor=False)
    st.write(f"**What to look for:** {md(sample.look_for)}")
    forget_source()
    setup = st.session_state.setdefault(f"setup of {sample.key}", Setup())
    start = st.container()
    _figures(tensor)
    if ready := preparation_controls(tensor, setup):
        with start:
            source = f"sample:{sample.key}"
            start_form(ready, setup, name=sample.title, source=source)
        preparation_picture(tensor, ready, setup)
    _totals(tensor, width=30)
    _notes(tensor)
    st.caption(f"Source: {md(sample.source)}. Licence: {md(sample.licence)}.")


@st.cache_resource(show_spinner="Opening the sample…")
def _sample_tensor(key: str) -> Tensor:
    return SAMPLES[key].load()


def _own_data(own: OwnData) -> None:
    controls, result = st.columns([6, 7], gap="large")
    try:
        with controls:
            data = _open(own)
            if isinstance(data, Table) and not own.spec.modes:
                with result:
                    question(own, data)
                return
            spec, built = _build(own, data)
            labels = label_files(own, built)
        tensor = own.kept("labelled", (built, *labels.items()), lambda: labelled(built, labels))
    except InputError as error:
        with result:
            st.error(for_page(error), icon=":material/error:")
            remedies(own, error.note)
        return
    # Each measure has its own unit, so a sum over them means nothing.
    adds_up = len(spec.measures) < 2
    with result:
        _figures(tensor, adds_up)
        notes = [Note.of(note) for note in tensor.notes]
        with st.container(gap="xsmall"):
            for number, note in enumerate(note for note in notes if note.warning):
                _warning(own, note, number)
        settings = None
        if ready := preparation_controls(tensor, own):
            keep_source(ready, spec, lambda other: labelled(shaped(data, other), labels))
            settings = start_form(
                ready, own, name=own.name, source="" if own.given[1:] else own.name
            )
            preparation_picture(tensor, ready, own)
        if adds_up:
            _totals(tensor, width=17)
        _notes(tensor)
        remedies(own, *(note for note in notes if not note.warning))
        st.caption("The same from the command line:")
        sweep = sweep_options(settings) if settings else {}
        st.code(
            reading_command(own.given, (ready or tensor).steps, sweep),
            language=None,
            wrap_lines=True,
        )


def _open(own: OwnData) -> Table | Tensor:
    """Draw the controls for reading these files, and give what they hold."""
    with st.spinner("Opening the data…"):
        files = own.files()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader(md(own.name), anchor=False)
        own.reading = file_options(own, files)
    reading = replace(own.reading, query=None)
    with st.spinner("Reading the data…", show_time=True):
        data = own.kept("opened", reading, lambda: opened_files(files, reading, own.paths))
    if isinstance(data, Tensor):
        own.columns, own.asked = (), None
        return data
    shown = st.container()
    query_field(own, data)
    sql = own.reading.query
    with shown, st.spinner("Running the query…", show_time=True):
        table = own.kept("queried", (data, sql), lambda: queried(data, sql))
        assert isinstance(table, Table)
        preview(table)
    version = own.version
    settle(own, table)
    if own.version != version:
        st.rerun()
    return table


def _build(own: OwnData, data: Table | Tensor) -> tuple[TensorSpec, Tensor]:
    """Draw the controls that edit the specification, and give it with its tensor."""
    own.refusals.clear()
    if isinstance(data, Table):
        spec = table_controls(own, survey_of(own, data))
        other_readings(own, data)
    else:
        spec = TensorSpec(names=_array_names(own, data))
    own.specs[own.columns] = spec
    if own.refusals:
        raise own.refusals[0]
    with st.spinner("Building the tensor…", show_time=True):
        unnamed = replace(spec, names=())
        tensor = own.kept("built", (data, unnamed), lambda: shaped(data, unnamed))
    names = (*spec.names, *[""] * tensor.ndim)[: tensor.ndim]
    spec = replace(spec, names=names if any(names) else ())
    return spec, own.kept(
        "named", (tensor, spec), lambda: shaped(tensor, TensorSpec(names=spec.names))
    )


def _array_names(own: OwnData, tensor: Tensor) -> tuple[str, ...]:
    """An array needs no building, but its modes can be named."""
    given = own.spec.names
    if not given and getattr(tensor.steps[0], "form", "") == "slices":
        corner = own.kept("corner", tensor, lambda: corner_names(own.files(), own.reading))
        given = proposed_names(tensor, corner)
    return tuple(
        st.text_input(
            f"Name of mode {n + 1}, with {mode.size:,} entries",
            placeholder=mode.name,
            key=own.showing(f"name-{n}", "".join(given[n : n + 1])),
        ).strip()
        for n, mode in enumerate(tensor.modes)
    )


def _warning(own: OwnData, note: Note, number: int) -> None:
    if not any(remedy.complete for remedy in note.remedies):
        st.warning(for_page(note), icon=":material/warning:")
        return
    text, button = st.columns([2, 1], vertical_alignment="top" if note.remedies[1:] else "center")
    text.warning(md(note.sentence(None)), icon=":material/warning:")
    with button:
        for n, remedy in enumerate(remedy for remedy in note.remedies if remedy.complete):
            key = f"fix-{number}-{n}" if n else f"fix-{number}"
            remedy_button(own, remedy, key=key, width="stretch", wrap=True)


def _figures(tensor: Tensor, adds_up: bool = True) -> None:
    summary = tensor.summary()
    density = f"{100 * tensor.density:.3g}%" if tensor.density > 1e-6 else "under 0.0001%"
    total = (
        f"{summary['sum']:,.0f}" if 1000 <= abs(summary["sum"]) < 1e15 else f"{summary['sum']:.4g}"
    )
    with st.container(key="tensor-summary", gap="xxsmall"):
        st.subheader(md(shape_text(summary)), anchor=False)
        filled = f"**{tensor.nonzeros:,}** non-zeros · density **{density}**"
        if missing := tensor.missing.shape[1]:
            filled += f" · **{percent(missing / math.prod(tensor.shape))}** missing"
        st.write(f"{filled} · sum **{total}**" if adds_up else filled)


def _totals(tensor: Tensor, width: int) -> None:
    per_row = 2 if tensor.ndim == 4 and width < 20 else 4 if tensor.ndim == 4 else 3
    with st.container(gap="xxsmall"):
        st.caption("Totals along each mode")
        for axis, mode in enumerate(tensor.modes):
            if axis % per_row == 0:
                places = st.columns(per_row)
            with places[axis % per_row]:
                chart(totals_figure(mode, tensor.totals(axis), width), f"totals-{axis + 1}")


def _notes(tensor: Tensor) -> None:
    if notes := [note for note in tensor.summary()["notes"] if not Note.of(note).warning]:
        st.info("\n".join(f"- {for_page(note)}" for note in notes))
