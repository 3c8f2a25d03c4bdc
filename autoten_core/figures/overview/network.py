"""Who with whom: each member as a dot, gathered around the number of its main pattern."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from autoten_core.data.arrays import Floats
from autoten_core.figures.overview.picture import HEIGHT, Picture, badges, by_group, home_hover
from autoten_core.figures.theme import literal, pattern_colours, styled
from autoten_core.findings.entry_sets import EntrySet, network_of
from autoten_core.findings.membership import busiest, homes
from autoten_core.findings.model import Findings
from autoten_core.findings.network import strongest_links
from autoten_core.wording.titles import short_title

MOST_DOTS = 400
LINKS_PER_DOT = 4
# The patterns stand 1 apart on a honeycomb, about this many times as wide as it is high.
ASPECT = 1.35
# The radius of the largest cluster.
RADIUS = 0.38
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
BRIDGE_OUTLINE = "#7D8796"


def network_pictures(findings: Findings) -> list[Picture]:
    network = network_of(findings)
    if network is None or findings.tensor.signed:
        return []
    every = homes(findings, network)
    if every.empty:
        return []
    shown = busiest(every, MOST_DOTS)
    caption = "Each dot is a member, beside the number of its main pattern; larger dots are busier."
    if shown.bridge.any():
        caption += " A diamond is a bridge: no group holds half of its links."
    caption += " Lines are each member's strongest links."
    if len(set(shown.home)) < len(findings.visible):
        caption += " A number without dots is nobody's main pattern."
    if len(shown) < len(every):
        caption += f" These are each pattern's busiest: {len(shown)} of {len(every):,} members."
    return [Picture("Network", caption, partial(_network_figure, findings, network, shown))]


def _network_figure(findings: Findings, network: EntrySet, dots: pd.DataFrame) -> go.Figure:
    components = by_group(findings)
    links = strongest_links(
        findings.tensor, network.by_axis(), dots.index.to_numpy(), LINKS_PER_DOT
    )
    clusters = pd.Index(components).get_indexer(dots.home)
    ends = links[["first", "second"]].to_numpy()
    groups = np.array([findings.patterns[n].group for n in components])
    centres = _centres(groups, clusters[ends])
    pixels = min(700 / (np.ptp(centres[:, 0]) + 1), HEIGHT / (np.ptp(centres[:, 1]) + 1))
    # The innermost places of a cluster are left free for its number.
    hole = min(15 / pixels, RADIUS / 2)
    spacing = min(math.sqrt((RADIUS**2 - hole**2) / np.bincount(clusters).max()), 14 / pixels)
    places = _places(centres, clusters, ends, hole, spacing)

    gaps = np.full((len(ends), 1, 2), np.nan)
    x, y = np.concatenate([places[ends], gaps], axis=1).reshape(-1, 2).T.astype(np.float32)
    grey = {"color": "rgba(125,135,150,0.35)", "width": 0.7}
    lines = go.Scatter(x=x, y=y, name="links", mode="lines", line=grey, hoverinfo="skip")
    largest = float(np.clip(1.55 * spacing * pixels, 6, 20))
    members = go.Scatter(
        x=places[:, 0].round(3),
        y=places[:, 1].round(3),
        name="members",
        mode="markers",
        marker={
            "color": np.array(pattern_colours(findings))[dots.home],
            "size": (largest * (0.5 + 0.5 * np.sqrt(dots.total / dots.total.max())))
            .round(1)
            .tolist(),
            "symbol": np.where(dots.bridge, "diamond", "circle"),
            "opacity": 1,
            "line": {"color": BRIDGE_OUTLINE, "width": np.where(dots.bridge, 1.2, 0)},
        },
        customdata=(dots.home + 1).tolist(),
        hovertext=home_hover(network.mode.names(dots.index), dots),
        hoverinfo="text",
    )
    radii = np.hypot(hole, spacing * np.sqrt(np.bincount(clusters, minlength=len(components))))
    letters = int(pixels / 7.7)
    names = [
        {"x": x, "y": y - radius, "text": literal(short_title(findings, n, letters))}
        | {"showarrow": False, "yanchor": "top", "yshift": -3, "font": {"size": 12}}
        for n, (x, y), radius in zip(components, centres, radii, strict=True)
        if letters >= 11
    ]
    low, high = centres.min(axis=0), centres.max(axis=0)
    bare = {"visible": False, "constrain": "domain"}
    layout = {
        "height": HEIGHT,
        "showlegend": False,
        "annotations": names,
        "margin": {"l": 0, "r": 0, "t": 0, "b": 0},
        "xaxis": {**bare, "range": [low[0] - 0.5, high[0] + 0.5]},
        "yaxis": {**bare, "range": [low[1] - 0.58, high[1] + 0.45], "scaleanchor": "x"},
    }
    return styled(go.Figure([lines, members, badges(findings, components, *centres.T)], layout))


def _centres(groups: np.ndarray, linked: np.ndarray) -> Floats:
    """A cell of the honeycomb for each cluster, so that linked clusters and groups lie close.

    `linked` has the two clusters of each link. Clusters trade cells while that shortens the links.
    """
    count = len(groups)
    rows = min(range(1, count + 1), key=lambda r: max((-(-count // r) + 0.5) / ASPECT, r))
    columns = math.ceil(count / rows)
    cells = np.array([(c + r % 2 / 2, -0.98 * r) for c in range(columns) for r in range(rows)])
    pull = np.zeros((len(cells), len(cells)))
    np.add.at(pull, tuple(linked.T), 1)
    pull += pull.T
    np.fill_diagonal(pull, 0)
    pull /= pull.max() or 1
    pull[:count, :count] += 2 * (groups[:, None] == groups).astype(float) - 2 * np.eye(count)
    for _ in range(4 * count):
        distances = cdist(cells, cells)
        cost = pull @ distances  # Of each cluster's links, were it in each cell.
        change = cost + cost.T - cost.diagonal() - cost.diagonal()[:, None] + 2 * pull * distances
        first, second = np.unravel_index(change.argmin(), change.shape)
        if change[first, second] > -1e-9:
            break
        cells[[first, second]] = cells[[second, first]]
    return cells[:count]


def _places(
    centres: Floats, clusters: np.ndarray, ends: np.ndarray, hole: float, spacing: float
) -> Floats:
    """Each cluster is a sunflower, in which a dot takes the seat nearest to its links."""
    wanted = np.zeros((len(clusters), 2))
    for own, other in (ends.T, ends.T[::-1]):
        np.add.at(wanted, own, centres[clusters[other]] - centres[clusters[own]])
    places = np.empty_like(wanted)
    for cluster in np.unique(clusters):
        dots = np.flatnonzero(clusters == cluster)
        turns = np.arange(len(dots))
        radii, angles = np.hypot(hole, spacing * np.sqrt(turns + 0.5)), GOLDEN_ANGLE * turns
        seats = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        # The busiest dots come first, and keep the inner seats unless a link draws them out.
        order = 1e-3 * np.outer(turns / len(dots), radii)
        taken = linear_sum_assignment(wanted[dots] @ seats.T + order, maximize=True)[1]
        places[dots] = centres[cluster] + seats[taken]
    return places
