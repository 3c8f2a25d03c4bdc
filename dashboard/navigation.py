"""The four steps, their pages, and the ways between them. Links carry the run and the choice."""

import re
from collections.abc import Collection, Mapping
from importlib import import_module
from typing import NoReturn

import streamlit as st
from streamlit.navigation.page import Page

# Each step's pages, by address. A phone leaves out the words between stars.
STEPS = {
    "*Bring* data": {"data": "Data", "runs": "Earlier runs"},
    "*Watch the* sweep": {"sweep": "Answer", "strategies": "Strategies", "compare": "Compare"},
    "*Read the* patterns": {"components": "Patterns", "misses": "Misses"},
    "Share": {"export": "Export", "present": "Present"},
}
TITLES = {name: title for pages in STEPS.values() for name, title in pages.items()}
OWNER_ONLY = ("data", "runs")
CARRIED = ("run", "view", "strategy", "rule", "level", "method", "rank", "a", "b")


def page(name: str) -> Page:
    """A page of the dashboard. Its module is imported when it is first opened."""

    def show() -> None:
        with st.spinner("Loading this page's code, which happens once…", show_time=True):
            module = import_module(f"dashboard.pages.{name}")
        module.page()

    return st.Page(show, title=TITLES[name], url_path=name)


def draw_steps(names: Collection[str], shown: str) -> None:
    """Links to the steps that these pages belong to."""
    steps = {step: pages for step, pages in STEPS.items() if pages.keys() & {*names}}
    for number, (step, pages) in enumerate(steps.items(), start=1):
        with st.container(key="this-step" if shown in pages else None, width="content"):
            link(next(iter(pages)), f"**{number}** {step}")


def draw_tabs(shown: str) -> None:
    """Links to the pages of one step, with a place beside them for `name_subject`."""
    pages = next((pages for pages in STEPS.values() if shown in pages), {})
    with st.container(key="tabs", horizontal=True, vertical_alignment="center", gap="xxsmall"):
        for name in pages:
            with st.container(key="this-tab" if name == shown else None, width="content"):
                link(name)
        st.session_state["subject place"] = st.container(key="subject")


def name_subject(markdown: str) -> None:
    """Say beside the tabs which run, and which of its models, the page is about."""
    st.session_state["subject place"].markdown(markdown)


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


def link_to_pattern(label: str, method: str, rank: int, component: int) -> None:
    """A look at a pattern of any model. No link carries `model` on, so the choice stays."""
    query = {"model": f"{method}-{rank}", "component": str(component + 1)}
    link("components", label, ":material/arrow_forward:", **query)


def go(name: str, query: Mapping[str, str] | None = None) -> NoReturn:
    """Open a page, with this address or else the present one."""
    st.switch_page(page(name), query_params=address() if query is None else query)
