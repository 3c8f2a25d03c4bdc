"""How components carry over, split and merge as the rank grows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.text import shortened
from autoten_core.figures.modes import tick_labels
from autoten_core.figures.theme import PALETTE, component_colour, literal, styled
from autoten_core.findings.matching import SAME_PATTERN, Pair

# The similarity from which a link is drawn in each style.
LINKS: list[tuple[float, dict[str, object]]] = [
    (0.9, {"width": 5}),
    (SAME_PATTERN, {"width": 2.5}),
    (0, {"width": 1.5, "dash": "dot"}),
]
_ALONG = np.linspace(0, 1, 9)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)


class Stage(NamedTuple):
    """One model: its components' titles and shares, and their links from the stage before."""

    rank: int
    titles: Sequence[str]
    shares: Sequence[float]
    links: Sequence[Pair]


def arranged(stages: Sequence[Stage]) -> list[tuple[np.ndarray, list[int]]]:
    """Per stage, each component's row and family. Heirs stay beside each other.

    A component's closest heir carries on its family; every other heir founds a new one.
    """
    placed: list[tuple[np.ndarray, list[int]]] = []
    founded = count()
    for stage in stages:
        rows, families = placed[-1] if placed else (np.empty(0), [])
        places: dict[int, tuple[float, float]] = {}
        heirs, passed_on = {}, set()
        for link in sorted(stage.links, key=lambda link: -link.similarity):
            places.setdefault(link.second, (rows[link.first], -link.similarity))
            if link.second not in heirs and link.first not in passed_on:
                heirs[link.second] = families[link.first]
                passed_on.add(link.first)
        order = sorted(range(stage.rank), key=lambda c: places.get(c, (np.inf, 0)))
        kin = [heirs[c] if c in heirs else next(founded) for c in range(stage.rank)]
        placed.append((np.argsort(order) - (stage.rank - 1) / 2, kin))
    return placed


def flow_figure(stages: Sequence[Stage]) -> go.Figure:
    """A column of components per rank, joined to those they come from, and named at the right."""
    placed, last = arranged(stages), stages[-1]
    curves: dict[tuple[str, int], list[tuple[float, float]]] = defaultdict(list)
    for step, stage in enumerate(stages[1:]):
        (before, _), (rows, families) = placed[step : step + 2]
        x = stages[step].rank + (stage.rank - stages[step].rank) * _ALONG
        for link in stage.links:
            y = before[link.first] + (rows[link.second] - before[link.first]) * _EASED
            style = next(n for n, (least, _) in enumerate(LINKS) if link.similarity >= least)
            colour = component_colour(families[link.second] % len(PALETTE))
            curves[colour, style] += [*zip(x, y, strict=True), (np.nan, np.nan)]
    traces = []
    for (colour, style), points in curves.items():
        x, y = np.array(points, dtype=np.float32).T
        line = {"color": colour, "shape": "spline", **LINKS[style][1]}
        traces.append(go.Scatter(x=x, y=y, mode="lines", line=line, opacity=0.5, hoverinfo="skip"))

    pitch = float(np.clip(400 / last.rank, 20, 60))
    largest = min(pitch * 0.95, 40, 800 / len(stages))
    traces += [_dots(stage, *place, largest) for stage, place in zip(stages, placed, strict=True)]
    titles = [f"{c + 1}: {title}" for c, title in enumerate(last.titles)]
    layout = {
        "height": round(90 + pitch * last.rank),
        "showlegend": False,
        "margin_t": 24,
        "xaxis": {"title": "Rank", "tickvals": [stage.rank for stage in stages], "tickangle": 0},
        "yaxis": {
            "side": "right",
            "showgrid": False,
            "range": [last.rank / 2, -last.rank / 2],
            "tickvals": placed[-1][0],
            "ticktext": tick_labels(titles, range(last.rank), 64, 1),
        },
    }
    return styled(go.Figure(traces, layout))


def _dots(stage: Stage, rows: np.ndarray, families: list[int], largest: float) -> go.Scatter:
    """The components of one rank, numbered where there is room, and larger for a larger share."""
    shares = np.asarray(stage.shares)
    smallest = 17 if largest >= 19 else largest / 2
    sources: dict[int, str] = defaultdict(str)
    for link in stage.links:
        sources[link.second] += f"<br>from component {link.first + 1}, at {link.similarity:.2f}"
    return go.Scatter(
        x=[stage.rank] * stage.rank,
        y=rows,
        mode="markers+text" if largest >= 19 else "markers",
        text=[str(c + 1) for c in range(stage.rank)],
        textfont={"color": "white", "size": 11},
        marker={
            "size": smallest + (largest - smallest) * np.sqrt(shares / (shares.max() or 1)),
            "color": [component_colour(family % len(PALETTE)) for family in families],
            "opacity": 1,
            "line_width": 0,
        },
        hovertext=[
            f"{literal(shortened(title, 90))}<br>rank {stage.rank}, component {c + 1}: "
            f"{share:.1%} of the data{sources[c]}"
            for c, (title, share) in enumerate(zip(stage.titles, shares, strict=True))
        ],
        hoverinfo="text",
    )
