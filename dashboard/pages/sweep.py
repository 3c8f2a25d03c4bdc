"""The Sweep page."""

import streamlit as st

from dashboard import state
from dashboard.pages.start import start_form as start_form
from dashboard.text import md


def page() -> None:
    run, choice = state.require_model()
    st.header(md(choice.answer), anchor=False)
