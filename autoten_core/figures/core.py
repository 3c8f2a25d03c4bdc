"""The CORCONDIA core as a heat map: folded into a square, or with every cell laid side by side."""

import math
from itertools import product

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.figures.theme import NEUTRAL, styled

# Zero is a clear grey, so that the scale reads on white and on dark.
SCALE = [
    [0, "rgb(214,85,74)"],
    [0.4, "rgba(214,85,74,0.3)"],
    [0.5, "rgba(125,135,150,0.1)"],
    [0.6, "rgba(47,127,209,0.3)"],
    [1, "rgb(47,127,209)"],
]
MOST_NUMBERS = 12


def square_figure(square: Floats) -> go.Figure:
    """The square of `mixing`: components against components."""
    rank = len(square)
    hover = [
        [
            f"component {i + 1} on its own: {value:.3g}"
            if i == j
            else f"component {i + 1} mixed with {j + 1}: up to {value:.3g}"
            for j, value in enumerate(row)
        ]
        for i, row in enumerate(square)
    ]
    figure = _heat_map(square, hover)
    figure.update_xaxes(title="Mixed with component", **component_axis(rank))
    figure.update_yaxes(scaleanchor="x", constrain="domain")
    return figure.update_xaxes(constrain="domain")


def unfolded_figure(core: Floats) -> go.Figure:
    """Every cell: the first mode down, and the slices of the other modes from left to right."""
    rank = len(core)
    columns = [index[::-1] for index in product(range(1, rank + 1), repeat=core.ndim - 1)]
    values = core.reshape(rank, -1, order="F")
    hover = [
        [f"cell {(i + 1, *index)}: {value:.3g}" for index, value in zip(columns, row, strict=True)]
        for i, row in enumerate(values)
    ]
    figure = _heat_map(values, hover)
    starts = range(0, len(columns), rank)
    lines = [
        {"type": "line", "x0": x + 0.5, "x1": x + 0.5, "y0": 0.5, "y1": rank + 0.5}
        | {"line": {"color": NEUTRAL, "width": 2 if len(columns) <= 100 else 1}}
        for x in starts[1:]
    ]
    named = starts[:: math.ceil(len(starts) / 20)]
    figure.update_xaxes(
        title="Slice of the core",
        tickvals=[start + (rank + 1) / 2 for start in named],
        ticktext=[", ".join(map(str, columns[start][1:])) for start in named],
    )
    return figure.update_layout(shapes=lines, height=min(460, 170 + 30 * rank))


def component_axis(rank: int) -> dict[str, object]:
    """An axis of component numbers, from 1."""
    step = 5 if rank < 60 else 20
    ticks = list(range(1, rank + 1)) if rank <= 15 else [1, *range(step, rank + 1, step)]
    return {"tickvals": ticks, "tickangle": 0, "showgrid": False, "range": [0.5, rank + 0.5]}


def _heat_map(values: Floats, hover: list[list[str]]) -> go.Figure:
    rank, width = values.shape
    peak = max(float(np.abs(values).max()), 1)
    cells = go.Heatmap(
        z=values,
        x0=1,
        y0=1,
        zmin=-peak,
        zmax=peak,
        colorscale=SCALE,
        colorbar={"nticks": 5, "tickformat": ".2~g", "thickness": 12, "outlinewidth": 0},
        xgap=1 if width <= 100 else 0,
        ygap=1,
        hovertext=hover,
        hoverinfo="text",
    )
    figure = go.Figure(cells, {"height": 360 if rank <= 6 else 480})
    if width <= (MOST_NUMBERS if width == rank else 2 * MOST_NUMBERS + 1):
        strong = np.abs(values) > peak / 2
        for shown, colour in ((strong, "white"), (~strong & (np.abs(values) >= 0.005), None)):
            rows, columns = np.nonzero(shown)
            figure.add_scatter(
                x=columns + 1,
                y=rows + 1,
                text=[f"{v:.2f}" if abs(v) < 10 else f"{v:.2g}" for v in values[shown]],
                mode="text",
                textfont={"size": 12, "color": colour},
                hoverinfo="skip",
                showlegend=False,
            )
    figure.update_xaxes(range=[0.5, width + 0.5])
    figure.update_yaxes(component_axis(rank), title="Component", range=[rank + 0.5, 0.5])
    return styled(figure)
