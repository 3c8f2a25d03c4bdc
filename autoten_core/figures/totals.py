"""The data's totals along one mode, before anything is fitted."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.text import shortened
from autoten_core.figures.modes import tick_labels, time_ticks
from autoten_core.figures.theme import PALETTE, literal, styled

BARS = 8
HEIGHT = 300  # Room for two lines per name.
MOST_POINTS = 2_000


def totals_figure(mode: Mode, totals: Floats, width: int = 18) -> go.Figure:
    """The largest entries as bars, with `width` letters per line, or an ordered axis as a line."""
    ordered = mode.kind in ("time", "number") and mode.positions is not None
    lined = (ordered and mode.size > 6) or (mode.labels is None and mode.size > BARS)
    figure = _line(mode, totals) if lined else _bars(mode, totals, width)
    scope = "" if lined or mode.size <= BARS else f", top {BARS}"
    title = f"{literal(shortened(mode.name, width + 4))}{scope}"
    figure.update_layout(
        height=HEIGHT, title={"text": title, "font_size": 14}, margin={"t": 36, "r": 12}
    )
    return styled(figure)


def _bars(mode: Mode, totals: Floats, width: int) -> go.Figure:
    by_size = mode.kind in ("category", "place") and mode.labels is not None
    entries = np.argsort(-np.abs(totals) * by_size, kind="stable")[:BARS]
    names, rows = mode.names(entries), list(range(len(entries)))
    bars = go.Bar(
        x=totals[entries],
        y=rows,
        orientation="h",
        marker_color=PALETTE[0],
        hovertext=_hover(names, totals[entries]),
        hoverinfo="text",
    )
    axis = {"tickvals": rows, "ticktext": tick_labels(names, entries.tolist(), width, 2)}
    layout = {
        "xaxis": {"nticks": 3, "tickangle": 0},
        "yaxis": axis
        | {"range": [max(len(rows), 4) - 0.5, -0.5], "showgrid": False, "tickfont_size": 12},
    }
    return go.Figure(bars, layout)


def _line(mode: Mode, totals: Floats) -> go.Figure:
    """On a very long axis, each point is the mean of a stretch of entries."""
    starts = np.arange(0, mode.size, -(-mode.size // MOST_POINTS))
    heights = np.add.reduceat(totals, starts) / np.diff(starts, append=mode.size)
    placed = mode.kind != "place" and mode.positions is not None
    along = mode.positions[starts] if placed and mode.positions is not None else starts + 1
    order = np.argsort(along, kind="stable")
    starts, along, heights = starts[order], along[order], heights[order]
    line = go.Scatter(
        x=along,
        y=heights,
        mode="lines",
        fill="tozeroy",
        line={"color": PALETTE[0], "width": 1.5},
        hovertext=_hover(mode.names(starts), heights),
        hoverinfo="text",
    )
    ticks: dict[str, Any] = time_ticks(mode) if mode.kind == "time" else {}
    texts = ticks.get("ticktext", ())
    if len(texts) > 4 or sum(map(len, texts)) > 20:  # More would not fit.
        ticks = {key: values[::2] for key, values in ticks.items()}
    layout = {
        "xaxis": {**ticks, "nticks": 4, "tickangle": 0},
        "yaxis": {"nticks": 4},
        "margin": {"l": 32},  # Plotly hides a first tick that would stick out.
    }
    return go.Figure(line, layout)


def _hover(names: list[str], totals: Floats) -> list[str]:
    pairs = zip(names, totals, strict=True)
    return [f"{literal(shortened(name, 60))}<br>total {total:,.8g}" for name, total in pairs]
