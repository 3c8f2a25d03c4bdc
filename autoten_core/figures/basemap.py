"""The ground under a map: coasts, borders and towns from the shipped outlines, and a scale.

Maps are drawn in degrees on ordinary axes, so they need neither the network nor WebGL.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from rich.cells import cell_len

from autoten_core.data.arrays import Floats
from autoten_core.figures.theme import NEUTRAL, literal
from autoten_core.findings.places import towns

OUTLINES = Path(__file__).parent / "outlines"
MOST_NAMES = 8
CREDIT = "Outlines: Natural Earth. Town names: GeoNames (CC BY 4.0)."
KM_PER_DEGREE = 111.2
# Translucent, to suit a light and a dark page alike.
WATER = "rgba(90,150,210,0.16)"
CLEAR = "rgba(0,0,0,0)"
LINE = "rgba(128,128,128,0.55)"


@dataclass(frozen=True)
class Extent:
    west: float
    east: float
    south: float
    north: float

    @classmethod
    def around(cls, latitudes: Floats, longitudes: Floats, shape: float = 1.5) -> Extent:
        """A frame with a margin around these points, `shape` times as wide as it is high."""
        west, east, south, north = (
            float(end(degrees)) for degrees in (longitudes, latitudes) for end in (np.min, np.max)
        )
        stretch = cls(west, east, south, north).stretch
        width = 1.08 * max(east - west, max(north - south, 0.01) * stretch * shape)
        height = width / stretch / shape
        x, y, width = (west + east) / 2, (south + north) / 2, min(width, max(east - west, 360))
        if width >= 360 and east <= 180:
            x = 0
        low, high = max(y - height / 2, min(south - 2, -60)), min(y + height / 2, max(north, 85))
        return cls(x - width / 2, x + width / 2, max(low, -90), high)

    @property
    def width(self) -> float:
        return self.east - self.west

    @property
    def height(self) -> float:
        return self.north - self.south

    @property
    def has_outlines(self) -> bool:
        """The outlines err by a kilometre or two, which in a smaller frame puts streets at sea."""
        return self.width / self.stretch * KM_PER_DEGREE > 25

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is than one of longitude, at the centre."""
        return 1 / max(math.cos(math.radians((self.south + self.north) / 2)), 0.2)


@cache
def _layer(name: str) -> tuple[Floats, np.ndarray]:
    """A layer's points as rows of longitude and latitude, and the path that each lies on."""
    with np.load(OUTLINES / "shapes.npz") as shapes:
        lengths = shapes[f"{name}_lengths"]
        points = shapes[f"{name}_steps"].cumsum(axis=1) / shapes["steps_per_degree"]
    return points, np.repeat(np.arange(len(lengths)), lengths)


@lru_cache(maxsize=64)
def outline(name: str, extent: Extent, detail: int = 500) -> Floats:
    """The paths near a frame, parted by NaN, thinned to about `detail` steps across it."""
    points, path = _layer(name)
    turns = [turn for turn in (-360, 0, 360) if extent.west - 180 < turn < extent.east + 180]
    points = np.hstack([points + np.array([[turn], [0]]) for turn in turns])
    path = np.concatenate([path + n * len(path) for n in range(len(turns))])
    # Points beyond the frame move onto its edge, which leaves the filled area within it the same.
    low, high = _surround(extent)
    points = points.clip(low, high)
    ends = np.diff(path, prepend=-1, append=-1) != 0
    ends = ends[:-1] | ends[1:]
    step = extent.width / detail
    kept = ends | np.diff(points // step, prepend=np.inf).any(axis=0)
    if name == "land":  # Islands and lakes of a step or two would only be specks.
        starts = np.flatnonzero(np.diff(path, prepend=-1))
        sizes = np.maximum.reduceat(points, starts, 1) - np.minimum.reduceat(points, starts, 1)
        kept &= (sizes.min(axis=0) > 1.5 * step)[np.searchsorted(path[starts], path)]
    points, path, ends = points[:, kept], path[kept], ends[kept]
    on_edge = (points == low) | (points == high)
    along = on_edge & (points == np.roll(points, 1, 1)) & (points == np.roll(points, -1, 1))
    kept = ends | ~along.any(axis=0)
    if name != "land":
        kept &= np.bincount(path, ~on_edge.any(axis=0))[path] > 0
    breaks = np.flatnonzero(np.diff(path[kept])) + 1
    return np.insert(points[:, kept], breaks, np.nan, axis=1).astype(np.float32)


def _surround(extent: Extent) -> tuple[Floats, Floats]:
    """The corners of the area drawn, which reaches well past the frame."""
    margin = max(extent.width / 2, 0.5)
    low = np.array([[extent.west - margin], [extent.south - margin]])
    return low, np.array([[extent.east + margin], [extent.north + margin]])


def water(extent: Extent, detail: int = 500) -> Floats:
    """A path whose fill is all but the land, since it winds around the frame the other way."""
    if not extent.has_outlines:
        return np.empty((2, 0))
    (west, south), (east, north) = (corner.ravel() for corner in _surround(extent))
    frame = [[west, east, east, west, west, np.nan], [south, south, north, north, south, np.nan]]
    return np.hstack([frame, outline("land", extent, detail)]).astype(np.float32)


def _names(extent: Extent, landmarks: pd.DataFrame | None) -> pd.DataFrame:
    """The first landmarks, then the largest towns, whose names fit without touching."""
    table = towns().head(None if extent.width < 70 else 0).assign(town=True)
    if landmarks is not None and extent.width < 120:
        table = pd.concat([landmarks.assign(town=False), table])
    across = (table.longitude - extent.west) % 360 / extent.width
    table = table.assign(x=across, y=(table.latitude - extent.south) / extent.height)
    table = table[table.x.between(0, 1) & table.y.between(0.16, 0.9)].head(200)
    # Sizes are shares of the frame: half of a name's width, and a line's height.
    halves, line = np.array([0.009 * cell_len(name) + 0.01 for name in table.name]), 0.11
    x, y = table.x.to_numpy(), table.y.to_numpy()
    placed: list[int] = []
    for n, half in enumerate(halves):
        apart = (abs(x[placed] - x[n]) > halves[placed] + half) | (abs(y[placed] - y[n]) > line)
        if half < x[n] < 1 - half and apart.all() and len(placed) < MOST_NAMES:
            placed.append(n)
    return table.iloc[placed].assign(longitude=extent.west + x[placed] * extent.width)


def framed(
    extent: Extent, traces: list[go.Scatter | go.Heatmap], landmarks: pd.DataFrame | None = None
) -> go.Figure:
    """A map of these traces, whose x is longitude and y latitude.

    `landmarks` (name, latitude, longitude) are named on it, as far as there is room.
    """
    over = [_name_trace(_names(extent, landmarks))]
    if extent.width < 45:  # On a wider map, no one scale holds.
        over.append(_scale(extent))
    axis = {"constrain": "domain", "zeroline": False, "nticks": 6}
    axis |= {"showgrid": not extent.has_outlines}
    axis |= {"ticksuffix": "°", "showline": True, "mirror": True, "linecolor": LINE}
    return go.Figure(
        [*traces, *over],
        {
            "shapes": _ground(extent),
            "showlegend": False,
            "margin": {"pad": 0, "r": 20},
            "xaxis": {"range": [extent.west, extent.east], "tickangle": 0, **axis},
            "yaxis": {"range": [extent.south, extent.north], "constraintoward": "top", **axis},
            "yaxis_scaleanchor": "x",
            "yaxis_scaleratio": extent.stretch,
        },
    )


@lru_cache(maxsize=16)
def _ground(extent: Extent) -> list[dict[str, object]]:
    """The outlines as one shape a layer. A trace would make an element of every island."""
    if not extent.has_outlines:
        return []
    layers = [(water(extent), 0.6, WATER), (outline("borders", extent), 0.6, CLEAR)]
    if extent.width < 30:
        layers.append((outline("provinces", extent), 0.3, CLEAR))
    digits = 3 - math.floor(math.log10(extent.width))
    return [
        {
            "type": "path",
            "path": svg_path(points[0], points[1], digits),
            "layer": "below",
            "line": {"color": LINE, "width": width},
            "fillcolor": fill,
            "fillrule": "nonzero",
        }
        for points, width, fill in layers
        if points.size
    ]


def svg_path(x: Floats, y: Floats, digits: int = 1) -> str:
    """SVG path data, which starts anew after each NaN."""
    points = zip(x.tolist(), y.tolist(), strict=True)
    steps = ("M" if math.isnan(a) else f"L{a:.{digits}f},{b:.{digits}f}" for a, b in points)
    return f"M{''.join(steps)}".replace("ML", "M").rstrip("M")


def _name_trace(table: pd.DataFrame) -> go.Scatter:
    return go.Scatter(
        x=table.longitude,
        y=table.latitude,
        text=[literal(name) for name in table.name],
        mode="markers+text",
        textposition="top center",
        textfont={"size": 11, "shadow": "auto"},
        marker={"size": np.where(table.town, 4, 12), "color": NEUTRAL, "opacity": 1.0 * table.town},
        hoverinfo="skip",
        name="names",
    )


def _scale(extent: Extent) -> go.Scatter:
    km_per_degree = KM_PER_DEGREE / extent.stretch
    room = extent.width * km_per_degree / 4
    power = 10.0 ** math.floor(math.log10(room))
    km = max(step * power for step in (1, 2, 5) if step * power <= room)
    west = extent.west + 0.04 * extent.width
    return go.Scatter(
        x=west + np.array([0, 0.5, 1]) * km / km_per_degree,
        y=[extent.south + 0.05 * extent.height] * 3,
        text=["", f"{km:,g} km", ""],
        mode="lines+text",
        textposition="top center",
        textfont={"size": 11},
        line={"color": NEUTRAL, "width": 3},
        hoverinfo="skip",
        name="scale",
    )
