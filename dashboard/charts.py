"""Putting a Plotly figure on the page."""

import json
from collections.abc import Callable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from autoten_core.figures.theme import PLOTLY_CONFIG
from dashboard.text import file_stem

_WEB = Path(__file__).parent / "web"
_LIVE_CHART, _PANEL = (
    (_WEB / "plotting.js").read_text() + (_WEB / name).read_text()
    for name in ("live_chart.js", "panel.js")
)


def chart(figure: go.Figure, key: str, **options: Any) -> Any:
    """`st.plotly_chart`, with buttons that save the picture under the name `key`."""
    config = _config(key) | options.pop("config", {})
    return st.plotly_chart(figure, key=key, config=config, **options)


def wide_chart(figure: go.Figure, key: str) -> None:
    """A chart that a narrow screen would overprint, and that is scrolled sideways there."""
    with st.container(key=f"scrolled-{key}"):
        chart(figure.update_layout(dragmode=False), key)


def live_chart(figure: go.Figure, key: str, on_click: Callable[[Any], None], alt: str) -> None:
    """A chart that changes in place. `on_click` gets the `customdata` of a clicked point.

    `st.plotly_chart` is rebuilt from nothing whenever its figure changes, which flickers.
    """
    # Nothing here answers a double click, so two quick clicks count as two.
    config = _config(key) | {"doubleClickDelay": 0, "showTips": False}
    _component()(
        key=key,
        data={"figure": json.loads(figure.to_json()), "config": config, "alt": alt},
        height=figure.layout.height,
        on_clicked_change=lambda: on_click(st.session_state[key].clicked),
    )


def panel(
    html: str, figures: Sequence[go.Figure], key: str, on_click: Callable[[int], None]
) -> None:
    """HTML whose users' text is escaped, with a figure in each `chart_place`, in order.

    `on_click` gets the number of a pattern that was clicked, in the HTML or in an overview.
    """
    from autoten_core.figures import opening  # Only pages with a model need all that it imports.

    config = _config(key) | {"doubleClickDelay": 0, "showTips": False, "responsive": False}
    drawn = [json.loads(figure.to_json()) for figure in figures]
    st.components.v2.component(
        "panel", js=opening.SCRIPT.read_text() + _PANEL, isolate_styles=False
    )(
        key=key,
        data={"html": html, "figures": drawn, "config": config},
        on_clicked_change=lambda: on_click(st.session_state[key].clicked),
    )


def chart_place(figure: go.Figure, name: str) -> str:
    """The element for a figure in a `panel`."""
    height = f"--height:{figure.layout.height}px"
    kind = "chart keeps-shape" if figure.layout.yaxis.scaleanchor else "chart"
    return f'<div class="{kind}" role="figure" aria-label="{escape(name)}" style="{height}"></div>'


def load_ahead() -> None:
    """Have the browser load what a live chart needs, before a sweep takes the cores."""
    _component()(key="live-chart-ahead", height=0)


def _component() -> Callable[..., object]:
    return st.components.v2.component("live_chart", js=_LIVE_CHART, isolate_styles=False)


def _config(key: str) -> dict[str, Any]:
    image = PLOTLY_CONFIG["toImageButtonOptions"] | {"filename": file_stem(key)}
    return PLOTLY_CONFIG | {"toImageButtonOptions": image}
