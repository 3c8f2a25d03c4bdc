"""The button for a file about a model."""

from collections.abc import Callable

import streamlit as st

from autoten_core.runs import Run
from autoten_core.selection import Choice
from dashboard.text import file_stem


def download(
    label: str,
    run: Run,
    choice: Choice,
    suffix: str,
    build: Callable[[], bytes | str],
    primary: bool = False,
) -> None:
    """A button for a file that is only built when it is asked for."""
    st.download_button(
        label,
        build,
        file_name=f"{file_stem(run.name)}-{choice.method}-rank-{choice.rank}{suffix}",
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
