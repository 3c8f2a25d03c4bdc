"""What a model misses: observed beside modelled, and leverage against misfit."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.text import shortened
from autoten_core.figures.modes import tick_labels
from autoten_core.figures.theme import NEUTRAL, PALETTE, literal, styled
from autoten_core.wording.labels import amount

MOST_NAMED = 8
# A letter's width and a line's height, as shares of the plot.
LETTER, LINE = 0.016, 0.06
MARKED = PALETTE[7]


def misses_figure(
    table: pd.DataFrame, names: list[str], fitted: pd.DataFrame | None = None
) -> go.Figure:
    """For each of some named cells, a line from the modelled value to the observed one.

    Values in different units share an axis only as they were `fitted`; the hover has the table's.
    """
    rows = list(range(len(table)))
    hover = [
        f"{literal(shortened(name, 110))}<br>observed {amount(seen)}, modelled {amount(expected)}"
        for name, seen, expected in zip(names, table.observed, table.modelled, strict=True)
    ]
    title = "Value in the cell" if fitted is None else "Value in the cell, as prepared"
    table = table if fitted is None else fitted
    gaps = np.column_stack([table.modelled, table.observed, np.full(len(rows), np.nan)])
    dots = {
        "y": rows,
        "mode": "markers",
        "hovertext": hover,
        "hoverinfo": "text",
        "cliponaxis": False,
    }
    traces = [
        go.Scatter(
            x=gaps.ravel(),
            y=np.repeat(rows, 3),
            mode="lines",
            line={"color": NEUTRAL, "width": 1.5},
            hoverinfo="skip",
            showlegend=False,
        ),
        go.Scatter(x=table.observed, name="Observed", marker={"color": MARKED, "size": 12}, **dots),
        go.Scatter(
            x=table.modelled,
            name="Modelled",
            marker={"color": NEUTRAL, "size": 11, "symbol": "circle-open", "line_width": 2.5},
            **dots,
        ),
    ]
    layout = {
        "height": 420,
        "xaxis": {"title": title, "showgrid": True, "rangemode": "tozero"},
        "yaxis": {
            "tickvals": rows,
            "ticktext": tick_labels(names, rows, 42),
            "ticklabelstandoff": 10,
            "range": [max(len(rows), 5) - 0.5, -0.5],
            "showgrid": False,
        },
    }
    return styled(go.Figure(traces, layout))


def entries_figure(table: pd.DataFrame, marked: list[str], colour: str) -> go.Figure:
    """Leverage against share of the misfit, for a table of label, leverage, misfit and data."""
    x, y = table.leverage.to_numpy(), table.misfit.to_numpy()
    hover = [
        f"{literal(shortened(row.label, 80))}<br>leverage {row.leverage:.2f}<br>"
        f"{row.misfit:.1%} of the misfit, {row.data:.1%} of the data"
        for row in table.itertuples()
    ]
    chosen = table.label.isin(marked).to_numpy()
    dots = go.Scatter(
        x=x,
        y=y,
        mode="markers",
        marker={
            "color": np.where(chosen, MARKED, colour),
            "symbol": np.where(chosen, "x", "circle"),
            "size": 11 if len(table) < 300 else 7,
            "opacity": 0.75,
        },
        hovertext=hover,
        hoverinfo="text",
    )
    width, height = x.max() or 1, y.max() or 1
    far = np.argsort(-np.hypot(x / width, y / height), kind="stable")[: 3 * MOST_NAMED]
    texts = tick_labels(table.label.iloc[far].tolist(), table.index[far].tolist(), 24, 1)
    notes = [
        {"x": x[far[n]], "y": y[far[n]], "text": texts[n], "xanchor": anchor}
        | {"showarrow": False, "yshift": 15}
        for n, anchor in _apart(x[far] / width, y[far] / height, texts).items()
    ]
    layout = {
        "height": 420,
        "annotations": notes,
        "dragmode": False,
        "xaxis": {
            "title": "Leverage: how much the entry steers the model",
            "range": [-0.03 * width, 1.05 * width],
            "showgrid": True,
        },
        "yaxis": {
            "title": {"text": "Share of the misfit", "standoff": 22},
            "tickformat": ".3~%",
            "range": [-0.04 * height, 1.12 * height],
        },
    }
    return styled(go.Figure(dots, layout))


def _apart(x: np.ndarray, y: np.ndarray, texts: list[str]) -> dict[int, str]:
    """The first points of the unit square whose names fit above them, with each name's anchor."""
    anchors: dict[int, str] = {}
    boxes: list[tuple[float, float, float]] = []
    for n, text in enumerate(texts):
        width = LETTER * (len(text) + sum(ord(letter) > 0x2E80 for letter in text) + 1)
        side = 0 if x[n] < width / 2 else 2 if x[n] > 1.05 - width / 2 else 1
        left = x[n] - side * width / 2
        free = all(abs(y[n] - top) > LINE or left > b or left + width < a for a, b, top in boxes)
        covered = (x > left) & (x < left + width) & (abs(y - y[n] - 0.05) < LINE / 2)
        if free and not covered.any() and len(anchors) < MOST_NAMED:
            anchors[n] = ("left", "center", "right")[side]
            boxes.append((left, left + width, y[n]))
    return anchors
