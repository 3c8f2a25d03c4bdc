"""Two models side by side: the similarity of their components, and a pair overlaid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures import maps, modes
from autoten_core.figures.core import component_axis
from autoten_core.figures.theme import PALETTE, literal, styled
from autoten_core.findings.components import strongest
from autoten_core.findings.matching import Pair
from autoten_core.findings.profiles import profile
from autoten_core.findings.views import View

SHADES = [[0, "rgba(125,135,150,0.08)"], [1, PALETTE[4]]]
TOP = 8
MOST_RINGS = 100


def similarity_figure(scores: Floats, pairs: Sequence[Pair], names: Sequence[str]) -> go.Figure:
    """Every component of one model against every one of the other, with a dot on each match."""
    rows, columns = scores.shape
    cells = go.Heatmap(
        z=scores.round(3),
        x0=1,
        y0=1,
        zmin=0,
        zmax=1,
        colorscale=SHADES,
        colorbar={"tickvals": [0, 0.5, 1], "thickness": 10, "title": "Similarity"},
        xgap=1,
        ygap=1,
        hovertemplate="A%{y} and B%{x}: %{z:.2f}<extra></extra>",
    )
    dots = go.Scatter(
        x=[pair.second + 1 for pair in pairs],
        y=[pair.first + 1 for pair in pairs],
        mode="markers",
        marker={"color": "white", "size": 6 if max(rows, columns) < 25 else 3},
        hoverinfo="skip",
    )
    figure = go.Figure([cells, dots], {"height": min(360, 190 + 22 * rows), "showlegend": False})
    figure.update_xaxes(component_axis(columns), title=names[1])
    figure.update_yaxes(component_axis(rows), title=names[0], range=[rows + 0.5, 0.5])
    return styled(figure)


def overlay_figure(
    tensor: Tensor,
    view: View,
    columns: Sequence[tuple[Floats, Floats]],
    names: Sequence[str],
    colours: Sequence[str],
) -> go.Figure:
    """Two components in one view. `columns` holds both of their loadings in each mode."""
    first, second = ([columns[axis][side] for axis in view.axes] for side in (0, 1))
    mode = view.modes[0]
    if view.kind == "line":
        figure = modes.line_figure(mode, profile(mode, first[0]), colours[0])
        other = modes.line_figure(mode, profile(mode, second[0]), colours[1]).data[0]
        figure.add_trace(other.update(fill="none", line_dash="dash", marker_symbol="diamond-open"))
        pair = figure.data
    elif view.kind == "bars":
        figure = _bars(mode, first[0], second[0], colours)
        pair = figure.data
    else:
        figure = _map(tensor, view, first, second, colours)
        pair = figure.data[-2:]
    for trace, name in zip(pair, names, strict=True):
        trace.update(name=name, showlegend=True)
    figure.data = sorted(figure.data, key=lambda trace: trace.text is not None)  # Names on top.
    return figure.update_layout(
        title={"text": literal(view.name), "x": 0, "xref": "container", "font_size": 16},
        showlegend=True,
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        legend_bgcolor="rgba(0,0,0,0)",
        margin_t=60,
        height=400,
    )


def _bars(mode: Mode, first: Floats, second: Floats, colours: Sequence[str]) -> go.Figure:
    """The entries that lead in either component, with a bar for each."""
    entries = strongest(np.maximum(np.abs(first), np.abs(second)), TOP)
    table = pd.DataFrame({"entry": entries, "label": mode.names(entries)})
    figure, other = (
        modes.bars_figure(table.assign(loading=column[entries]), colour, 24).update_traces(
            marker_color=colour
        )
        for column, colour in zip((first, second), colours, strict=True)
    )
    return figure.add_trace(other.data[0]).update_layout(barmode="group", bargap=0.3)


def _map(
    tensor: Tensor, view: View, first: list[Floats], second: list[Floats], colours: Sequence[str]
) -> go.Figure:
    """The first component's map, with the second as rings on places or as outlines on a grid."""
    spots, rings = (maps.spots(view.modes, columns) for columns in (first, second))
    both = pd.concat([spots, rings])
    extent = maps.spots_extent(both) if len(both) else maps.data_extent(view.modes)
    if view.kind == "places":
        figure = maps.places_map(view.modes[0], spots, extent, colours[0])
        rings = rings.head(MOST_RINGS)
        other = go.Scatter(
            x=rings.longitude,
            y=rings.latitude,
            mode="markers",
            marker={"symbol": "circle-open", "color": colours[1], "line_width": 1.5},
            marker_size=4 + 16 * np.sqrt(rings["size"]),
            hovertext=modes.hover_text(rings),
            hoverinfo="text",
        )
    else:
        figure = maps.grid_map(maps.grid_of(tensor, view.axes, first), extent, colours[0])
        grid = maps.grid_of(tensor, view.axes, second)
        other = go.Contour(
            x=grid.east,
            y=grid.north,
            z=(100 * np.abs(grid.cells)).round().astype(np.int8),
            contours={"coloring": "none", "start": 10, "end": 50, "size": 40},
            line={"color": colours[1], "width": 1.5},
            hoverinfo="skip",
        )
    swatch = go.Scatter(x=[None], y=[None], mode="markers", marker_color=colours[0], marker_size=11)
    return figure.update_traces(showlegend=False).add_traces([swatch, other])
