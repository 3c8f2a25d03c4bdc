"""The Export page: the report, and the model as files for other programs."""

from functools import partial

import streamlit as st

from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from dashboard import state
from dashboard.pages.downloads import download
from dashboard.pages.open_model import findings_of
from dashboard.repeating import run_command

FILES = {
    ".xlsx": ("Excel workbook", "The answer, the components and each mode's loadings, as sheets."),
    ".csv": ("CSV table", "One row for each loading, for R, pandas or a pivot table."),
    ".npz": ("NumPy arrays", "The weights and factors, for TensorLy or pyttb in Python."),
    ".mat": ("MATLAB file", "The weights and factors, for Tensor Toolbox's `ktensor`."),
}
OPENFLUOR = {
    ".txt": ("OpenFluor file", "The spectra, to compare with published ones. Fmax is in Excel.")
}


def page() -> None:
    run, choice = state.require_model()
    st.header("Take the findings with you", anchor=False)
    with st.container(border=True):
        st.subheader("The report", anchor=False)
        st.write(
            "One file to mail or print. It opens in any browser, with no internet, and holds the "
            "answer and its reason, the data, the curves, each component with your names and "
            "notes, what the model misses, and the settings to repeat it."
        )
        annotations = run.annotations(choice.method, choice.rank).values()
        if hidden := sum(annotation.hidden for annotation in annotations):
            st.caption(f"Hidden components ({hidden}) are left out of the report only.")
        rule = state.current_rule()
        report = partial(html_report, run, choice, rule, run_command(run, choice, rule))
        download("Report (HTML)", run, choice, ".html", report, primary=True)
    st.subheader("The numbers", anchor=False)
    files = FILES | (OPENFLUOR if findings_of(run, choice.method, choice.rank).fluorescence else {})
    grid = st.grid(len(files))
    for suffix, (title, description) in files.items():
        with grid.container(border=True, height="stretch"):
            download(title, run, choice, suffix, partial(model_bytes, run, choice, suffix))
            st.write(description)
    st.subheader("A single chart", anchor=False)
    st.write("Point at any chart, then click the camera above it for a PNG, or SVG beside that.")
