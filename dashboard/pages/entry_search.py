"""Search, and the view of one entry: its patterns, its own data over time, and its likes."""

from __future__ import annotations

import streamlit as st

from autoten_core.data.text import shortened
from autoten_core.figures.entry import entry_figure
from autoten_core.findings.entry_sets import EntrySet, entry_sets
from autoten_core.findings.membership import patterns_of_entry, similar_entries
from autoten_core.findings.model import Findings
from autoten_core.findings.search import find_entries
from autoten_core.findings.variables import set_variables
from autoten_core.wording.labels import percent
from autoten_core.wording.titles import pattern_title
from dashboard.charts import chart
from dashboard.pages.pattern_buttons import open_button
from dashboard.text import md

MOST_MATCHES = 200
MOST_LISTED = 6


def search_field() -> str:
    """The text outlasts a visit to a pattern or to another page."""
    return st.text_input(
        "Search by name",
        placeholder="Search by name",
        icon=":material/search:",
        label_visibility="collapsed",
        width=200,
        key="search",
        persist_state="session",
    )


def search_results(findings: Findings, text: str) -> None:
    matches, sets = find_entries(findings, text), entry_sets(findings)
    if matches.empty:
        st.info(f"No name holds “{md(text.strip())}”; try a shorter part of it.")
        return
    names = {
        (place, row): f"{label} ({found_in or sets[place].mode.name})"
        for place, row, label, found_in in matches.head(MOST_MATCHES).itertuples(index=False)
    }
    heading = "1 match" if len(matches) == 1 else f"{len(matches):,} matches"
    if len(names) < len(matches):
        heading += f", of which the first {len(names)} are listed"
    with st.container(border=True, key="found", gap="xsmall"):
        place, row = st.selectbox(heading, list(names), format_func=names.__getitem__)
        _entry(findings, sets[place], row)


def _entry(findings: Findings, entries: EntrySet, row: int) -> None:
    known = {
        one.column: one.texts.iloc[row]
        for one in reversed(set_variables(findings, entries).values())
    }
    about = [f"{name}: {text}" for name, text in reversed(known.items()) if isinstance(text, str)]
    if about:
        st.caption(md(shortened(" · ".join(about), 300)))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _its_patterns(findings, entries, row)
        if figure := entry_figure(findings, entries, row):
            chart(figure, "entry over time")
    with right.container(gap="xxsmall"):
        _its_likes(findings, entries, row)


def _its_patterns(findings: Findings, entries: EntrySet, row: int) -> None:
    held = patterns_of_entry(findings, entries, row)
    if held.empty:
        st.write("This entry belongs to none of these patterns.")
        return
    with st.container(gap="xxsmall"):
        st.markdown("**Its patterns**")
        for part in held.head(MOST_LISTED).itertuples():
            title = shortened(pattern_title(findings, part.component), 60)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.progress(min(part.share, 1.0), width=60)
                st.text(percent(part.share), width=64)
                label = md(f"{part.component + 1}. {title}")
                open_button(label, part.component, f"found-{part.component}")
                st.caption(f"where it ranks no. {part.place:,}", width="content")
        if len(held) > MOST_LISTED:
            st.caption(f"Smaller parts lie in {len(held) - MOST_LISTED} more.")


def _its_likes(findings: Findings, entries: EntrySet, row: int) -> None:
    likes = similar_entries(findings, entries, row, MOST_LISTED)
    if likes.empty or findings.rank == 1:
        return
    st.markdown("**Most like it**", help="These take part in the same patterns, in similar shares.")
    for like in likes.itertuples():
        st.button(
            md(f"{shortened(like.label, 50)} ({percent(like.overlap)} alike)"),
            f"like-{like.row}",
            on_click=st.session_state.update,
            kwargs={"search": like.label},
            type="tertiary",
        )
