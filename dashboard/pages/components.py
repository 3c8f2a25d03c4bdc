"""The Patterns page: an overview, a card for each pattern, a search, and any pattern in full."""

from __future__ import annotations

import math

import streamlit as st

from autoten_core.figures import cards, opening
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import variables
from autoten_core.models.methods import method_named
from autoten_core.models.point import TENTATIVE
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording import grades
from autoten_core.wording.facts import preparation_text, split_remedy
from dashboard import state
from dashboard.navigation import in_address
from dashboard.pages.answer import answer_so_far
from dashboard.pages.associations import metadata_section
from dashboard.pages.entry_search import search_field, search_results
from dashboard.pages.grading import await_grades, grade_button
from dashboard.pages.new_data import new_data_section
from dashboard.pages.open_model import findings_of, numbered_as
from dashboard.pages.orphans import point_to_orphans
from dashboard.pages.overview import overview
from dashboard.pages.pattern_buttons import download_loadings, edit_buttons, open_button
from dashboard.pages.pattern_detail import pattern_detail
from dashboard.pages.progress import is_settled
from dashboard.text import md

CARDS_PER_PAGE = 10
# What follows the cards, by anchor.
SECTIONS = {"metadata": "Metadata", "new-data": "New data"}


def page() -> None:
    run, choice = state.require_model()
    findings = findings_of(run, choice.method, choice.rank)
    st.html(cards.STYLE)
    st.html(opening.STYLE)
    status, grading = run.status(), st.container(key="grading")
    with grading:
        grade_button(run, status, choice)
    if number := in_address("component", findings.rank):
        pattern_detail(run, choice, findings, number - 1)
    else:
        _all_patterns(run, choice, findings)
    with grading:
        await_grades(run, status, choice)


def _all_patterns(run: Run, choice: Choice, findings: Findings) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        is_final = choice.strategy == "manual" or not run.status().live or is_settled(run, choice)
        st.subheader(md(choice.answer if is_final else answer_so_far(choice)), anchor=False)
        below = {"metadata": variables(findings) or state.can_edit(), "new-data": state.can_edit()}
        links = [f"[{SECTIONS[name]} ↓](#{name})" for name, there in below.items() if there]
        st.markdown("&emsp;".join(links), width="content")
        text = search_field()
    if text.strip():
        search_results(findings, text)
    point_to_orphans(run, choice)
    overview(run, choice, findings)
    _cards(run, choice, findings)
    metadata_section(run, findings)
    new_data_section(run, choice, findings)


def _cards(run: Run, choice: Choice, findings: Findings) -> None:
    hidden = findings.rank - len(findings.visible) if state.can_edit() else 0
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(_headline(findings), anchor="patterns")
        everything = hidden > 0 and st.toggle(f"Show hidden ({hidden})", key="show-hidden")
        download_loadings(run, choice)
    if key := f"{grades.grades_key(findings)} {preparation_text(findings.tensor)}".strip():
        st.caption(md(key))
    listed = findings.order if everything else findings.visible
    if not listed:
        remedy = "switch on “Show hidden” to see them" if hidden else "ask the run's owner"
        st.info(f"Every pattern is hidden; {remedy}.")
    pages, sheet = math.ceil(len(listed) / CARDS_PER_PAGE), 1
    if pages > 1:
        sheet = st.pagination(pages, key=f"cards-{run.id}-{pages}", persist_state="session")
    grid = st.grid(2, min_column_width=400)
    for component in listed[(sheet - 1) * CARDS_PER_PAGE : sheet * CARDS_PER_PAGE]:
        with grid.container(border=True, height="stretch", gap="xsmall", key=f"card-{component}"):
            st.html(cards.card(findings, component, numbered_as()))
            with st.container(horizontal=True, height="stretch", vertical_alignment="bottom"):
                open_button("Open", component, f"open-{component}")
                edit_buttons(run, choice, findings, component)
    if remedy := split_remedy(findings):
        st.caption(md(remedy))


def _headline(findings: Findings) -> str:
    if findings.rank == 1:
        signed = method_named(findings.method).signed
        return "The pattern" if signed else "One pattern: the overall totals"
    if any(pattern.grade == TENTATIVE for pattern in findings.patterns):
        return "Each pattern, largest first, tentative ones last"
    return "Each pattern, largest first"
