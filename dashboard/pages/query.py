"""The field for a query, which remedies fill in too."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from autoten_core.reading.tables.query import DATA, sql_name
from autoten_core.reading.tables.table import Table
from dashboard.pages.setup import OwnData
from dashboard.text import md


def query_field(own: OwnData, table: Table) -> None:
    """Draw the field, and put what it holds into `own.reading`."""
    with st.expander("Query", bool(own.reading.query), icon=":material/database:"):
        files = ", ".join(map(sql_name, list(table.sources)[:8])) if len(table.sources) > 1 else ""
        st.caption(
            f"Filter, join or reshape the rows with SQL. The table is called {DATA}"
            + (f", and the files are {md(files)}." if files else ".")
        )
        with st.form(own.key("query form"), border=False):
            typed = st.text_area(
                "SQL",
                placeholder=f"select distinct * from {DATA}",
                key=own.showing("query", own.reading.query or ""),
                label_visibility="collapsed",
            )
            st.form_submit_button("Run the query")
    own.reading = replace(own.reading, query=typed.strip() or None)
