"""The Patterns page: a card for each pattern, a search, and any one pattern in full."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from autoten_core.data.text import shortened
from autoten_core.export.tables import model_bytes
from autoten_core.figures import basemap, cards
from autoten_core.figures.component import Options, charts
from autoten_core.findings.cells import explained_cells
from autoten_core.findings.model import Findings
from autoten_core.findings.search import find_entries, memberships
from autoten_core.findings.variables import variables
from autoten_core.findings.views import Numbered, views_of
from autoten_core.models.methods import method_named
from autoten_core.models.point import TENTATIVE
from autoten_core.runs import Annotation, Run
from autoten_core.selection import Choice
from autoten_core.wording import grades
from autoten_core.wording.facts import preparation_text, split_remedy
from autoten_core.wording.labels import amount
from autoten_core.wording.titles import automatic_title, pattern_title
from dashboard import state
from dashboard.charts import chart
from dashboard.navigation import in_address, put_in_address
from dashboard.pages.associations import loadings_by_variable, metadata_section
from dashboard.pages.cell_tables import fitted_labels, with_mode_titles
from dashboard.pages.downloads import download
from dashboard.pages.grading import await_grades, grade_button
from dashboard.pages.new_data import new_data_section, new_scores
from dashboard.pages.open_model import findings_of, numbered_as
from dashboard.text import md

CARDS_PER_PAGE = 10
MOST_MATCHES = 200
# What follows the cards, by anchor.
SECTIONS = {"metadata": "Metadata", "new-data": "New data"}
NUMBERED: dict[Numbered, str] = {"auto": "Whichever suits", "bars": "Bars", "line": "Lines"}


def page() -> None:
    run, choice = state.require_model()
    findings = findings_of(run, choice.method, choice.rank)
    st.html(cards.STYLE)
    status, grading = run.status(), st.container(key="grading")
    with grading:
        grade_button(run, status, choice)
    if number := in_address("component", findings.rank):
        _component(run, choice, findings, number - 1)
    else:
        _overview(run, choice, findings)
    with grading:
        await_grades(run, status, choice)


def _overview(run: Run, choice: Choice, findings: Findings) -> None:
    hidden = findings.rank - len(findings.visible)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.header(_headline(findings), anchor=False)
        below = {"metadata": variables(findings) or state.can_edit(), "new-data": state.can_edit()}
        links = [f"[{SECTIONS[name]} ↓](#{name})" for name, there in below.items() if there]
        st.markdown("&emsp;".join(links), width="content")
        everything = bool(hidden) and st.toggle(f"Show hidden ({hidden})", key="show-hidden")
        text = st.text_input(
            "Search by name",
            placeholder="Search by name",
            icon=":material/search:",
            label_visibility="collapsed",
            width=220,
            key="search",
        )
        _download_loadings(run, choice)
    if key := f"{grades.grades_key(findings)} {preparation_text(findings.tensor)}".strip():
        st.caption(md(key))
    if text.strip():
        _search(findings, text)
    listed = findings.order if everything else findings.visible
    if not listed:
        st.info("Every pattern is hidden; switch on “Show hidden” to see them.")
    pages, sheet = math.ceil(len(listed) / CARDS_PER_PAGE), 1
    if pages > 1:
        sheet = st.pagination(pages, key=f"cards-{run.id}-{pages}", persist_state="session")
    grid = st.grid(2, min_column_width=400)
    for component in listed[(sheet - 1) * CARDS_PER_PAGE : sheet * CARDS_PER_PAGE]:
        with grid.container(border=True, height="stretch", gap="xsmall", key=f"card-{component}"):
            st.html(cards.card(findings, component, numbered_as()))
            with st.container(horizontal=True, height="stretch", vertical_alignment="bottom"):
                _open_button("Open", component, f"open-{component}")
                _edit_buttons(run, choice, findings, component)
    if remedy := split_remedy(findings):
        st.caption(md(remedy))
    metadata_section(run, findings)
    new_data_section(run, choice, findings)


def _headline(findings: Findings) -> str:
    if findings.rank == 1:
        return (
            "One pattern"
            if method_named(findings.method).signed
            else "One pattern: the overall totals"
        )
    tentative = any(pattern.grade == TENTATIVE for pattern in findings.patterns)
    return f"{findings.rank} patterns, largest first" + ", tentative ones last" * tentative


def _download_loadings(run: Run, choice: Choice) -> None:
    download("Loadings (CSV)", run, choice, ".csv", lambda: model_bytes(run, choice, ".csv"))


def _open_button(label: str, component: int, key: str) -> None:
    st.button(
        label,
        key,
        on_click=put_in_address,
        args=("component", component + 1),
        type="tertiary",
        icon=":material/open_in_full:",
    )


def _edit_buttons(run: Run, choice: Choice, findings: Findings, component: int) -> None:
    if not state.can_edit():
        return
    # The keys name the model, so that a click never lands on one that a live sweep chose since.
    key = f"{choice.method}-{choice.rank}-{component}"
    annotation = findings.patterns[component].annotation
    if st.button("Name or note", f"edit-{key}", type="tertiary", icon=":material/edit:"):
        _edit(run, choice, component, annotation, automatic_title(findings, component))
    st.button(
        "Show" if annotation.hidden else "Hide",
        f"hide-{key}",
        on_click=_save,
        args=(run, choice, component),
        kwargs={"hidden": not annotation.hidden},
        type="tertiary",
        icon=":material/visibility:" if annotation.hidden else ":material/visibility_off:",
    )


@st.dialog("Name this pattern")
def _edit(run: Run, choice: Choice, component: int, annotation: Annotation, title: str) -> None:
    with st.form(f"name-{choice.method}-{choice.rank}-{component}", border=False):
        name = st.text_input("Name", annotation.name, max_chars=200, placeholder=title)
        text = st.text_area("Note", annotation.note, max_chars=5000)
        st.caption("Both are kept with the run, and appear in the presentation and the report.")
        if st.form_submit_button("Save", type="primary"):
            _save(run, choice, component, name=name.strip(), note=text.strip())
            st.rerun()


def _save(run: Run, choice: Choice, component: int, **changes: Any) -> None:
    state.require_editor()
    stored = run.annotations(choice.method, choice.rank).get(component, Annotation())
    run.annotate(choice.method, choice.rank, component, replace(stored, **changes))


def _search(findings: Findings, text: str) -> None:
    matches = find_entries(findings.tensor, text)
    if matches.empty:
        st.info(f"No name holds “{md(text.strip())}”; try a shorter part of it.")
        return
    with st.container(border=True, key="found", gap="xsmall"):
        first = matches.head(MOST_MATCHES)
        names = {
            (axis, entry): f"{label} ({findings.tensor.modes[axis].name})"
            for axis, entry, label in first.itertuples(index=False)
        }
        heading = "1 match" if len(matches) == 1 else f"{len(matches):,} matches"
        heading += f", of which the first {len(first)} are listed" * (len(first) < len(matches))
        axis, entry = st.selectbox(heading, list(names), format_func=names.__getitem__)
        held = memberships(findings.cp, axis, entry)
        if held.empty:
            st.write("This entry belongs to no pattern of this model.")
        for row in held.head(CARDS_PER_PAGE).itertuples():
            title = shortened(pattern_title(findings, row.component), 90)
            with st.container(horizontal=True, vertical_alignment="center"):
                st.progress(row.share, width=110)
                st.text(f"{row.share:.0%} of it is in", width=110)
                label = md(f"{row.component + 1}. {title}")
                _open_button(label, row.component, f"found-{row.component}")
                st.caption(f"where it ranks no. {row.place:,}", width="content")
        if len(held) > CARDS_PER_PAGE:
            st.caption(f"Smaller parts lie in {len(held) - CARDS_PER_PAGE} more patterns.")


def _component(run: Run, choice: Choice, findings: Findings, component: int) -> None:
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
        st.space("stretch")
        _edit_buttons(run, choice, findings, component)
        _download_loadings(run, choice)
    left, right = st.columns(2, vertical_alignment="center")
    left.html(cards.heading(findings, component, "h2"))
    with right.container(
        horizontal=True, horizontal_alignment="right", vertical_alignment="bottom"
    ):
        options = _options(findings)
    intervals = grades.INTERVALS * findings.graded
    st.caption(f"A loading says how strongly an entry takes part in the pattern. {intervals}")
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
            help="Loading puts the largest first. Distinctive puts first those of the notable "
            "entries that the other patterns use least.",
            persist_state="session",
        )
        options = replace(options, top=top, distinctive=order == "Distinctive")
    if any(view.is_map for view in views):
        with st.container(width="content", gap="xxsmall"):
            zoom = st.toggle("Zoom to the pattern", key="zoom", persist_state="session")
            streets = st.toggle(
                "Street map (uses the internet)",
                key="streets",
                help="Your browser fetches map tiles from openstreetmap.org, which so learns the "
                "area that you look at. Your data is not sent.",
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
