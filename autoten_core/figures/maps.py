"""A component on a map: a grid of latitude and longitude bins, or entries with coordinates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import shortened
from autoten_core.figures.basemap import Extent, framed
from autoten_core.figures.modes import hover_text
from autoten_core.figures.theme import NEUTRAL, styled
from autoten_core.findings.components import strongest, top_entries
from autoten_core.findings.views import View, located

MOST_BINS = 160
MOST_SPOTS = 400
# Places under this share of the strongest are too faint to draw.
FAINT = 0.01
# Opacity by share of the peak, which rises early so that faint cells show.
OPACITY = [(0.0, 0.0), (0.1, 0.3), (0.4, 0.75), (1.0, 1.0)]
ELSEWHERE = "rgba(128,128,128,0.3)"


class Grid(NamedTuple):
    """Bin centres, and per cell the component's loading and the data's footprint, at most 1."""

    north: Floats
    east: Floats
    cells: Floats
    footprint: Floats


def data_extent(modes: Sequence[Mode]) -> Extent:
    """The frame of all the data: of a mode of places, or of a latitude and a longitude mode."""
    first, last = np.asarray(modes[0].positions), np.asarray(modes[-1].positions)
    if len(modes) == 1:
        return Extent.around(*first[located(modes[0])].T)
    return Extent.around(outer_edges(first), outer_edges(last))


def bulk_extent(positions: Floats, weights: Floats) -> Extent:
    """The frame of places, but for a few that lie far from the bulk of the data."""
    low, high = np.quantile(positions, [0.01, 0.99], axis=0, weights=weights, method="inverted_cdf")
    margin = 0.3 * (high - low).max()
    near = ((positions >= low - margin) & (positions <= high + margin)).all(axis=1)
    return Extent.around(*positions[near].T)


def view_extent(tensor: Tensor, view: View) -> Extent:
    """The frame of one pattern's map, which is the same for every pattern."""
    if view.kind == "places":
        known = located(view.modes[0])
        weights = np.abs(tensor.totals(view.axes[0]))[known]
        if weights.any() and not tensor.signed:
            return bulk_extent(np.asarray(view.modes[0].positions)[known], weights)
    return data_extent(view.modes)


def outer_edges(centres: Floats) -> Floats:
    half = np.ptp(centres) / max(len(centres) - 1, 1) / 2
    return np.array([centres.min() - half, centres.max() + half])


def spots(modes: Sequence[Mode], columns: list[Floats], most: int = MOST_SPOTS) -> pd.DataFrame:
    """A component's strongest places, strongest first: label, latitude, longitude, loading."""
    first, last = np.asarray(modes[0].positions), np.asarray(modes[-1].positions)
    if len(modes) == 1:
        table = top_entries(modes[0], columns[0] * located(modes[0]), most)
        table[["latitude", "longitude"]] = first[table.entry]
    else:
        rows, across = (strongest(column, MOST_BINS) for column in columns)
        cells = np.outer(columns[0][rows], columns[1][across]).ravel()
        top = strongest(cells, most)
        north, east = first[rows[top // max(len(across), 1)]], last[across[top % len(across)]]
        labels = [f"{y:.3f}°, {x:.3f}°" for y, x in zip(north, east, strict=True)]
        table = pd.DataFrame(
            {"label": labels, "latitude": north, "longitude": east, "loading": cells[top]}
        )
    size = table.loading.abs() / table.loading.abs().max()
    return table.assign(size=size)[size >= FAINT]


def spots_extent(table: pd.DataFrame) -> Extent:
    """The frame of the places that make up most of a component."""
    main = table[table["size"] >= 0.1]
    return Extent.around(main.latitude.to_numpy(), main.longitude.to_numpy())


def places_map(mode: Mode, table: pd.DataFrame, extent: Extent, colour: str) -> go.Figure:
    """Circles whose area follows the loading, over grey dots for the mode's other places."""
    known = np.asarray(mode.positions, dtype=np.float32)[located(mode)]
    known = known[:: math.ceil(len(known) / 1500)]
    small = 2 if len(known) > 500 else 4
    others = go.Scatter(
        x=known[:, 1],
        y=known[:, 0],
        mode="markers",
        marker={"size": small, "color": ELSEWHERE},
        hoverinfo="skip",
        name="all places",
    )
    circles = go.Scatter(x=table.longitude, y=table.latitude, **_circles(table, colour))
    circles.marker.line = {
        "width": 0.5 if len(table) < 150 else 0,
        "color": "rgba(255,255,255,0.7)",
    }
    top = table.head(12)
    landmarks = top[["latitude", "longitude"]].assign(name=[shortened(n, 26) for n in top.label])
    return styled(framed(extent, [others, circles], landmarks))


def _circles(table: pd.DataFrame, colour: str) -> dict[str, object]:
    return {
        "name": "places",
        "mode": "markers",
        "marker": {
            "size": 2 + (16 if len(table) < 300 else 10) * np.sqrt(table["size"]),
            "color": np.where(table.loading < 0, NEUTRAL, colour),
            "opacity": 0.75,
        },
        "hovertext": hover_text(table),
        "hoverinfo": "text",
    }


def _pooling(mode: Mode) -> tuple[np.ndarray, Floats]:
    """For each bin, its place among at most `MOST_BINS` ordered ones; and their centres."""
    positions = np.asarray(mode.positions)
    pool = positions.argsort().argsort() // math.ceil(mode.size / MOST_BINS)
    return pool, np.bincount(pool, positions) / np.bincount(pool)


@lru_cache(maxsize=2)
def _footprint(tensor: Tensor, axes: tuple[int, ...]) -> np.ndarray:
    """How many non-zeros each grid cell holds, from 0 to 1: this traces a city's shape."""
    (row, north), (column, east) = (_pooling(tensor.modes[axis]) for axis in axes)
    coords = tensor.entries()[0]
    cell = row[coords[axes[0]]] * len(east) + column[coords[axes[1]]]
    counts = np.log1p(np.bincount(cell, minlength=len(north) * len(east)))
    return ((counts - counts.min()) / (np.ptp(counts) or 1)).reshape(len(north), len(east))


def grid_of(tensor: Tensor, axes: tuple[int, ...], columns: list[Floats]) -> Grid:
    (row, north), (column, east) = (_pooling(tensor.modes[axis]) for axis in axes)
    cells = np.outer(np.bincount(row, columns[0]), np.bincount(column, columns[1]))
    return Grid(north, east, cells / (np.abs(cells).max() or 1), _footprint(tensor, axes))


def grid_map(grid: Grid, extent: Extent, colour: str) -> go.Figure:
    """The component in colour, over the data's footprint in grey."""
    common = {"x": grid.east, "y": grid.north, "showscale": False}
    ground = go.Heatmap(
        z=np.ceil(10 * grid.footprint).astype(np.uint8),
        zmin=0,
        zmax=10,
        colorscale=[[0, "rgba(128,128,128,0)"], [1, "rgba(128,128,128,0.24)"]],
        hoverinfo="skip",
        **common,
    )
    heat = go.Heatmap(
        z=(100 * grid.cells).round().astype(np.int8),
        zmin=-100,
        zmax=100,
        colorscale=fading_scale(colour),
        hovertemplate="%{y:.3f}°, %{x:.3f}°<br>%{z}% of the peak<extra></extra>",
        name="component",
        **common,
    )
    return styled(framed(extent, [ground, heat]))


def fading_scale(colour: str) -> list[tuple[float, str]]:
    """A colour scale from negative through clear to `colour`."""
    return [
        (0.5 + sign * value / 2, f"rgba{(*hex_to_rgb(tone), alpha)}")
        for sign, tone, steps in ((-1, NEUTRAL, OPACITY[:0:-1]), (1, colour, OPACITY))
        for value, alpha in steps
    ]


def street_map(table: pd.DataFrame, extent: Extent, colour: str) -> go.Figure:
    """The same places over OpenStreetMap, whose tiles the browser fetches from the internet."""
    centre = {"lat": (extent.south + extent.north) / 2, "lon": (extent.west + extent.east) / 2}
    # At zoom 0 the world is 512 pixels wide, about as wide as the chart.
    zoom = max(math.log2(360 / extent.width) - 0.3, 0)
    figure = go.Figure(
        go.Scattermap(lat=table.latitude, lon=table.longitude, **_circles(table, colour)),
        {"map": {"style": "open-street-map", "center": centre, "zoom": zoom}},
    )
    return styled(figure)
