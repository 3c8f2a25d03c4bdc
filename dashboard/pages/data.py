"""The Data page: choose data, shape it into a tensor, see what it holds, and start a sweep."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import streamlit as st

from autoten_core.errors import InputError
from autoten_core.figures.totals import totals_figure
from autoten_core.reading import Recipe
from autoten_core.reading.building.proposal import profiles_of, proposal_for
from autoten_core.reading.building.warning import Advice
from autoten_core.reading.labels import LabelFile, apply_labels
from autoten_core.reading.parsing.files import folder_notes
from autoten_core.reading.slices import proposed_names
from autoten_core.reading.sources import finish, from_table, layout_of, read_whole
from autoten_core.reading.tables.formats import read_table
from autoten_core.tensor import Tensor
from dashboard import state
from dashboard.charts import chart
from dashboard.pages.builder import amounts_control, builder, preview
from dashboard.pages.file_options import file_options, label_files, reading_only, remedies
from dashboard.pages.source import OwnData, choose_source
from dashboard.pages.start import start_form
from dashboard.spelling import for_page
from dashboard.text import md, shape_text
from sample_data import SAMPLES, Sample

Built = tuple[Tensor, list[Advice]]


def page() -> None:
    state.require_editor()
    source = choose_source()
    if isinstance(source, OwnData):
        _own_data(source)
    else:
        _sample(source)


def _sample(sample: Sample) -> None:
    tensor = _sample_tensor(sample.key)
    st.header(md(sample.title), anchor=False)
    st.write(f"**What to look for:** {md(sample.look_for)}")
    start_form(tensor, name=sample.title, source=f"sample:{sample.key}", max_rank=sample.max_rank)
    _figures(tensor)
    _totals(tensor, width=30)
    _notes(tensor, [])
    st.caption(f"Source: {md(sample.source)}. Licence: {md(sample.licence)}.")


@st.cache_resource(show_spinner="Opening the sample…")
def _sample_tensor(key: str) -> Tensor:
    return SAMPLES[key].load()


def _own_data(own: OwnData) -> None:
    controls, result = st.columns([6, 7], gap="large")
    try:
        with controls:
            built, advice = _build(own)
            labels = label_files(own, built)
    except InputError as error:
        with result:
            _problem(own, error)
        return
    with result:
        try:
            inputs = own.recipe, built, tuple(labels.items())
            tensor = own.kept("labelled", inputs, lambda: _completed(own, built, labels))
        except InputError as error:
            _problem(own, error)
            return
        named = tuple(
            f"{mode}={file.path.name}{file.columns and '#'}{file.columns}"
            for mode, file in labels.items()
        )
        recipe = replace(own.recipe, labels=named)
        _figures(tensor)
        with st.container(gap="xsmall"):
            for number, item in enumerate(advice):
                _warning(own, item, number)
        start_form(tensor, name=own.name, recipe=recipe, source=own.name)
        _totals(tensor, width=17)
        _notes(tensor, advice)
        remedies(own, *tensor.notes)
        st.caption("The same from the command line:")
        command = shlex.join(["autoten", "run", *own.given, *recipe.arguments()])
        st.code(command, language=None, wrap_lines=True)


def _completed(own: OwnData, built: Tensor, labels: dict[str, LabelFile]) -> Tensor:
    tensor = apply_labels(built, labels)
    return replace(tensor, notes=(*tensor.notes, *folder_notes(*own.paths)))


def _build(own: OwnData) -> Built:
    """Draw the controls that suit these files, and give the tensor that they describe."""
    with st.spinner("Opening the data…"):
        files = own.files()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader(md(own.name), anchor=False)
        own.recipe = file_options(own, files)
    reading = reading_only(own.recipe)
    with st.spinner("Reading the data…", show_time=True):
        layout = own.kept("layout", reading, lambda: layout_of(files, reading))
    if layout == "table":
        return _build_table(own, files, reading)
    return _build_whole(own, files, layout, reading)


def _build_table(own: OwnData, files: list[Path], reading: Recipe) -> Built:
    with st.spinner("Reading the table…", show_time=True):
        table = own.kept("table", reading, lambda: read_table(files, reading))
        profiles = own.kept("profiles", table, lambda: profiles_of(table))
    preview(table)
    if own.columns != table.names:
        proposal, own.columns = proposal_for(table, profiles), table.names
        own.adopt(replace(reading, modes=proposal.modes, value=proposal.value))
        st.rerun()
    with st.container(gap="xsmall"):
        recipe = own.recipe = builder(own, table, {found.name: found for found in profiles})
    with st.spinner("Building the tensor…", show_time=True):
        return own.kept("built", recipe, lambda: from_table(table, recipe))


def _build_whole(own: OwnData, files: list[Path], layout: str, reading: Recipe) -> Built:
    with st.spinner("Reading the data…", show_time=True):
        whole = own.kept("whole", reading, lambda: read_whole(files, layout, reading))
    given = own.recipe.names
    if layout == "slices" and not given:
        given = own.kept("names", whole, lambda: proposed_names(files, reading, whole))
    names = tuple(
        st.text_input(
            f"Name of mode {n + 1}, with {mode.size:,} entries",
            "".join(given[n : n + 1]),
            placeholder=mode.name,
            key=own.key(f"name-{n}-{reading.variable}"),
        ).strip()
        for n, mode in enumerate(whole.modes)
    )
    recipe = replace(reading, names=names if any(names) else (), amounts=amounts_control(own))
    own.recipe, own.columns = recipe, []
    return own.kept("built", recipe, lambda: (finish(whole, recipe), []))


def _problem(own: OwnData, error: InputError) -> None:
    """The error, and a button for each answer when it asks how to read something."""
    st.error(for_page(error), icon=":material/error:")
    remedies(own, error.note)


def _warning(own: OwnData, advice: Advice, number: int) -> None:
    if advice.fixed is None:
        st.warning(md(advice.note), icon=":material/warning:")
        return
    text, button = st.columns([2, 1], vertical_alignment="center")
    text.warning(md(advice.problem), icon=":material/warning:")
    button.button(
        md(advice.action),
        key=f"fix-{number}",
        on_click=own.adopt,
        args=(advice.fixed,),
        width="stretch",
        wrap=True,
    )


def _figures(tensor: Tensor) -> None:
    summary = tensor.summary()
    density = f"{100 * tensor.density:.3g}%" if tensor.density > 1e-6 else "under 0.0001%"
    total = (
        f"{summary['sum']:,.0f}" if 1000 <= abs(summary["sum"]) < 1e15 else f"{summary['sum']:.4g}"
    )
    with st.container(key="tensor-summary", gap="xxsmall"):
        st.subheader(md(shape_text(summary)), anchor=False)
        st.write(f"**{tensor.nonzeros:,}** non-zeros · density **{density}** · sum **{total}**")


def _totals(tensor: Tensor, width: int) -> None:
    per_row = 2 if tensor.ndim == 4 and width < 20 else 4 if tensor.ndim == 4 else 3
    with st.container(gap="xxsmall"):
        st.caption("Totals along each mode")
        for axis, mode in enumerate(tensor.modes):
            if axis % per_row == 0:
                places = st.columns(per_row)
            with places[axis % per_row]:
                chart(totals_figure(mode, tensor.totals(axis), width), f"totals-{axis + 1}")


def _notes(tensor: Tensor, advice: Sequence[Advice]) -> None:
    shown = {item.note for item in advice}
    if notes := [note for note in tensor.summary()["notes"] if note not in shown]:
        st.info("\n".join(f"- {for_page(note)}" for note in notes))
