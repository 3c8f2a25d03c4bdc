"""One pattern in full: its charts, what it goes with, and its cells."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from autoten_core.figures import basemap, cards
from autoten_core.figures.component import Options, charts
from autoten_core.figures.overview.lines import marks_key
from autoten_core.findings.cells import explained_cells
from autoten_core.findings.model import Findings
from autoten_core.findings.views import Numbered, views_of
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording import grades
from autoten_core.wording.labels import amount
from dashboard.charts import chart
from dashboard.navigation import put_in_address
from dashboard.pages.associations import loadings_by_variable
from dashboard.pages.cell_tables import fitted_labels, with_mode_titles
from dashboard.pages.new_data import new_scores
from dashboard.pages.open_model import numbered_as
from dashboard.pages.pattern_buttons import download_loadings, edit_buttons
from dashboard.text import md

NUMBERED: dict[Numbered, str] = {"auto": "Whichever suits", "bars": "Bars", "line": "Lines"}
TO_THE_TOP = "document.querySelector('.stMain')?.scrollTo(0, 0)"


def pattern_detail(run: Run, choice: Choice, findings: Findings, component: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "All patterns",
            on_click=put_in_address,
            args=("component", 0),
            icon=":material/grid_view:",
        )
        key = f"component-{findings.rank}-{component}"
        st.pagination(
            findings.rank,
            default=component + 1,
            max_visible_pages=11,
            width=520,
            key=key,
            on_change=lambda: put_in_address("component", st.session_state[key]),
        )
        # The script runs when its text changes, and the page would keep its place among the cards.
        st.html(f"<script>{TO_THE_TOP} // {key}</script>", unsafe_allow_javascript=True)
        edit_buttons(run, choice, findings, component)
        download_loadings(run, choice)
    if findings.is_withheld(component):
        st.info("The run's owner has hidden this pattern.")
        return
    left, right = st.columns(2, vertical_alignment="center")
    left.html(cards.heading(findings, component, "h2"))
    with right.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="bottom"
    ):
        options = _options(findings)
    intervals = grades.INTERVALS if findings.graded else ""
    marks = marks_key(findings, [component])
    st.caption(
        f"A loading says how strongly an entry takes part in the pattern. {intervals} {marks}"
    )
    figures = charts(findings, component, options)
    mapped = any(view.is_map for view in views_of(findings))
    grid = st.grid(3 if len(figures) == 3 and not mapped else 2, min_column_width=380, gap="medium")
    for title, figure in figures.items():
        with grid:
            chart(figure, f"component {component + 1} {title}")
    if mapped and not options.streets:
        st.caption(md(f"Grey marks where there is any data. {basemap.CREDIT}"))
    loadings_by_variable(findings, component)
    new_scores(run, findings, component)
    st.subheader("The cells that this pattern explains most", anchor=False)
    cells = explained_cells(findings.tensor, findings.cp, component, 10)
    cells = with_mode_titles(cells, findings.tensor.modes)
    amounts = list(cells.columns[findings.tensor.ndim :])
    labels = fitted_labels(cells, findings.tensor.ndim, 950)
    st.dataframe(cells.style.format(amount, subset=amounts), hide_index=True, **labels)


def _options(findings: Findings) -> Options:
    views = views_of(findings, numbered_as())
    options = Options()
    if any(view.kind in ("bars", "places") for view in views):
        top = st.number_input(
            "Entries shown", 1, 100, options.top, key="top", width=130, persist_state="session"
        )
        order = st.segmented_control(
            "Rank entries by",
            ["Loading", "Distinctive"],
            default="Loading",
            required=True,
            key="order",
            help="Loading puts the largest first. Distinctive puts first the entries that matter "
            "in this pattern and little in the others.",
            persist_state="session",
        )
        options = replace(options, top=top, distinctive=order == "Distinctive")
    if any(view.is_map for view in views):
        with st.container(width="content", gap="xxsmall"):
            zoom = st.toggle("Zoom to the pattern", key="zoom", persist_state="session")
            streets = st.toggle(
                "Street map (uses the internet)",
                key="streets",
                help="Your browser fetches map tiles from openstreetmap.org, which can tell from "
                "them what area you are looking at. Your data is not sent.",
                persist_state="session",
            )
        options = replace(options, zoom=zoom, streets=streets)
    if any(mode.numbers is not None for mode in findings.tensor.modes):
        numbered = st.selectbox(
            "Unnamed entries as",
            list(NUMBERED),
            format_func=NUMBERED.__getitem__,
            key="numbered",
            width=160,
            persist_state="session",
        )
        options = replace(options, numbered=numbered)
    return options
