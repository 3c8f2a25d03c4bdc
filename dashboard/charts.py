"""Putting a Plotly figure on the page."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from autoten_core.figures.theme import PLOTLY_CONFIG
from dashboard.text import file_stem

_LIVE_CHART = (Path(__file__).parent / "web" / "live_chart.js").read_text()


def chart(figure: go.Figure, key: str, **options: Any) -> Any:
    """`st.plotly_chart`, with buttons that save the picture under the name `key`."""
    config = _config(key) | options.pop("config", {})
    return st.plotly_chart(figure, key=key, config=config, **options)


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


def load_ahead() -> None:
    """Have the browser load what a live chart needs, before a sweep takes the cores."""
    _component()(key="live-chart-ahead", height=0)


def _component() -> Callable[..., object]:
    return st.components.v2.component("live_chart", js=_LIVE_CHART, isolate_styles=False)


def _config(key: str) -> dict[str, Any]:
    image = PLOTLY_CONFIG["toImageButtonOptions"] | {"filename": file_stem(key)}
    return PLOTLY_CONFIG | {"toImageButtonOptions": image}
