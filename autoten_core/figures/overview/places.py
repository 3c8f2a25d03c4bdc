"""One map with all the patterns: each place in the colour of its main one."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.data.text import shortened
from autoten_core.figures import basemap
from autoten_core.figures.basemap import Extent
from autoten_core.figures.maps import bulk_extent
from autoten_core.figures.overview.picture import HEIGHT, Picture, badges, home_hover
from autoten_core.figures.theme import NEUTRAL, pattern_colours, styled
from autoten_core.findings.entry_sets import entry_sets
from autoten_core.findings.membership import (
    busiest,
    homes_in,
    modelled_totals,
    set_totals,
    shown_homes,
)
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of

MOST_PLACES = 4000
# The patterns' numbers stay this share of the map's width apart.
BADGE_ROOM = 0.032


class _Places(NamedTuple):
    """Each place's latitude and longitude, label, and total in each component."""

    positions: Floats
    labels: np.ndarray
    totals: Floats


def map_pictures(findings: Findings) -> list[Picture]:
    sets = [
        (
            entries.mode.name,
            _Places(
                np.asarray(entries.mode.positions),
                np.array(entries.mode.names(), dtype=object),
                set_totals(findings, entries),
            ),
        )
        for entries in entry_sets(findings)
        if entries.mode.kind == "place"
    ]
    sets += [
        (v.name, _grid_cells(findings, v.axes)) for v in views_of(findings) if v.kind == "grid"
    ]
    found = []
    for name, places in sets:
        every = shown_homes(findings, homes_in(findings, places.totals))
        table = every[np.isfinite(places.positions[every.index]).all(axis=1)]
        if table.empty:
            continue
        extent = bulk_extent(places.positions[table.index], table.total.to_numpy())
        north, east = places.positions[table.index].T
        inside = (extent.south <= north) & (north <= extent.north)
        inside &= (extent.west <= east) & (east <= extent.east)
        shown = busiest(table[inside], MOST_PLACES)
        caption = "Each place has the colour of its main pattern, and larger dots are busier. "
        caption += "A pattern's number marks its busiest place. "
        if len(shown) < len(every):
            rest = "are quieter" if inside.sum() > MOST_PLACES else "lie outside it"
            rest += " or have no coordinates" if len(table) < len(every) else ""
            caption += f"The map shows {len(shown):,} of the {len(every):,} places; others {rest}. "
        title = f"Map of {shortened(name, 24)}" if sets[1:] else "Map"
        draw = partial(_map_figure, findings, places, shown, extent)
        found.append(Picture(title, caption + basemap.CREDIT, draw))
    return found


def _grid_cells(findings: Findings, axes: tuple[int, ...]) -> _Places:
    """The cells that hold data, where latitude and longitude are modes of their own."""
    tensor = findings.tensor
    rows, columns = np.unique(tensor.entries()[0][list(axes)], axis=1)
    down, across = (modelled_totals(findings, axis) for axis in axes)
    totals = down[rows] * across[columns] / np.maximum(across.sum(axis=0), 1e-300)
    north, east = (np.asarray(tensor.modes[axis].positions) for axis in axes)
    positions = np.column_stack([north[rows], east[columns]])
    return _Places(positions, np.array([f"{y:.3f}°, {x:.3f}°" for y, x in positions]), totals)


def _map_figure(
    findings: Findings, places: _Places, dots: pd.DataFrame, extent: Extent
) -> go.Figure:
    north, east = places.positions[dots.index].T.astype(np.float32)
    largest = float(np.clip(500 / len(dots) ** 0.5, 13, 26))
    circles = go.Scatter(
        x=east,
        y=north,
        name="places",
        mode="markers",
        marker={
            "color": np.array(pattern_colours(findings))[dots.home],
            "size": (largest * (0.22 + 0.78 * np.sqrt(dots.total / dots.total.max())))
            .round(1)
            .tolist(),
            "opacity": 0.85,
            "line": {"width": 0},
        },
        customdata=(dots.home + 1).tolist(),
        hovertext=home_hover(places.labels[dots.index].tolist(), dots),
        hoverinfo="text",
    )
    figure = basemap.framed(extent, [circles])
    totals = places.totals[dots.index]
    components = [n for n in findings.visible if totals[:, n].any()]
    anchors = places.positions[dots.index[totals[:, components].argmax(axis=0)]]
    towns = next(figure.select_traces({"name": "names"}))
    spots = _spread(anchors, extent, np.column_stack([towns.y, towns.x])[:1])
    north, east = np.stack([anchors, spots, np.full(spots.shape, np.nan)], axis=1).reshape(-1, 2).T
    pointers = {"color": NEUTRAL, "width": 1.2}
    figure.add_scatter(x=east, y=north, mode="lines", line=pointers, hoverinfo="skip")
    figure.add_trace(badges(findings, components, spots[:, 1], spots[:, 0]))
    figure.update_xaxes(showticklabels=False).update_yaxes(showticklabels=False)
    height = min(HEIGHT, round(760 * extent.height * extent.stretch / extent.width))
    return styled(figure.update_layout(height=height, margin={"l": 1, "r": 1, "t": 1, "b": 1}))


def _spread(anchors: Floats, extent: Extent, town: Floats) -> Floats:
    """For each anchor, the nearest spot that is clear of the earlier ones and of a town's name."""
    unit = BADGE_ROOM * extent.width * np.array([1 / extent.stretch, 1])
    steps = np.mgrid[-12:13, -12:13].reshape(2, -1).T / 2
    steps = steps[np.argsort(np.hypot(*steps.T), kind="stable")]
    low, high = np.array([[extent.south, extent.west], [extent.north, extent.east]]) / unit
    spots = (town[:, None] / unit + [[0.4, -0.6], [0.4, 0.6]]).reshape(-1, 2)
    for anchor in anchors / unit:
        candidates = (anchor + steps).clip(low + 0.5, high - 0.5)
        clear = (np.abs(candidates[:, None] - spots).max(axis=2) >= 0.99).all(axis=1)
        spots = np.vstack([spots, candidates[clear.argmax()]])
    return spots[2 * len(town) :] * unit
