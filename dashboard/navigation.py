"""The pages, and the ways between them. Every link carries the run and the choice."""

import re
from collections.abc import Mapping
from importlib import import_module
from typing import NoReturn

import streamlit as st
from streamlit.navigation.page import Page

TITLES = {
    "data": "Data",
    "sweep": "Sweep",
    "strategies": "Strategies",
    "components": "Components",
    "misses": "Misses",
    "compare": "Compare",
    "present": "Present",
    "export": "Export",
    "runs": "Runs",
}
OWNER_ONLY = ("data", "runs")
CARRIED = ("run", "view", "strategy", "rule", "method", "rank")


def page(name: str) -> Page:
    """A page of the dashboard. Its module is imported when it is first opened."""
    return st.Page(
        lambda: import_module(f"dashboard.pages.{name}").page(),
        title=TITLES[name],
        url_path=name,
    )


def address() -> dict[str, str]:
    return {key: st.query_params[key] for key in CARRIED if key in st.query_params}


def in_address(key: str, highest: int) -> int:
    """A number from the address, or 0 unless it is one from 1 to `highest`."""
    text = st.query_params.get(key, "")
    return int(text) if re.fullmatch(r"\d{1,4}", text) and int(text) <= highest else 0


def put_in_address(key: str, number: int) -> None:
    if number:
        st.query_params[key] = str(number)
    else:
        st.query_params.pop(key, None)


def link(name: str, label: str | None = None, icon: str | None = None, **query: str) -> None:
    st.page_link(page(name), label=label, icon=icon, query_params=address() | query)


def go(name: str, query: Mapping[str, str] | None = None) -> NoReturn:
    """Open a page, with this address or else the present one."""
    st.switch_page(page(name), query_params=address() if query is None else query)
