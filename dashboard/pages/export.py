"""The Export page: the report, slides, a view-only address, and files for other programs."""

from functools import partial

import streamlit as st

from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.findings.entry_sets import network_of
from autoten_core.findings.fluorescence import fluorescence
from dashboard import navigation, state
from dashboard.pages.downloads import download
from dashboard.pages.open_model import findings_of
from dashboard.pages.share import share
from dashboard.repeating import run_command

FILES = {
    ".xlsx": ("Excel workbook", "The answer, the patterns, their members and loadings."),
    ".csv": ("CSV table", "One row for each loading, for R, pandas or a pivot table."),
    ".npz": ("NumPy arrays", "The weights and factors, for TensorLy or pyttb in Python."),
    ".mat": ("MATLAB file", "The weights and factors, for Tensor Toolbox's `ktensor`."),
}
OPENFLUOR = {
    ".txt": ("OpenFluor file", "The spectra, to compare with published ones. Fmax is in Excel.")
}
GRAPHML = {".graphml": ("GraphML file", "The network, with each member's pattern, for Gephi.")}


def page() -> None:
    run, choice = state.require_model()
    st.header("Take the findings with you", anchor=False)
    ways = st.grid(2 + state.can_edit(), min_column_width=300)
    with ways.container(border=True, height="stretch"):
        st.subheader("The report", anchor=False)
        st.write(
            "One file to mail or print, which opens in any browser with no internet: the findings "
            "in one picture, each pattern with your names and notes, and how to repeat it."
        )
        annotations = run.annotations(choice.method, choice.rank).values()
        if state.can_edit() and (hidden := sum(annotation.hidden for annotation in annotations)):
            st.caption(
                f"Hidden patterns ({hidden}) are left out of the report, the slides and view-only "
                "addresses. Your own files of numbers keep them, marked."
            )
        rule = state.current_rule()
        report = partial(html_report, run, choice, rule, run_command(run, choice, rule))
        download("Report (HTML)", run, choice, ".html", report, primary=True)
    with ways.container(border=True, height="stretch"):
        st.subheader("Slides", anchor=False)
        st.write("The findings, then one pattern to a screen. A clicker turns the slides.")
        with st.container(key="onward"):
            navigation.link("present", "Show the slides", ":material/slideshow:")
    if state.can_edit():
        with ways.container(border=True, height="stretch"):
            st.subheader("A view-only address", anchor=False)
            share(run)
    st.subheader("The numbers", anchor=False)
    findings, files = findings_of(run, choice.method, choice.rank), dict(FILES)
    if fluorescence(findings):
        files |= OPENFLUOR
    if network_of(findings):
        files |= GRAPHML
    grid = st.grid(len(files), min_column_width=200)
    for suffix, (title, description) in files.items():
        with grid.container(border=True, height="stretch"):
            build = partial(model_bytes, run, choice, suffix, not state.can_edit())
            download(title, run, choice, suffix, build)
            st.write(description)
    st.subheader("A single chart", anchor=False)
    st.write("Point at any chart, then click the camera above it for a PNG, or SVG beside that.")
