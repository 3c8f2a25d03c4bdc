"""The parts of the quality curves: CORCONDIA against rank, each curve's pick, and the choice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from autoten_core.figures.theme import FAINT, NEUTRAL
from autoten_core.models.methods import BAYESIAN, METHODS, method_named, method_title
from autoten_core.models.point import Point
from autoten_core.selection import ACCEPTABLE, GOOD, Choice, model_name
from autoten_core.selection.choice import curve, is_contrast

Trace = dict[str, Any]
MOST_TICKS = 16
BANDS = (("high", GOOD, 100, 0), ("medium", ACCEPTABLE, GOOD, 0.06), ("low", 0, ACCEPTABLE, 0.13))


class Panel(NamedTuple):
    """One of several charts on the same rank axis. `size` is its part of the figure's height."""

    title: str
    size: float
    axis: dict[str, Any]
    traces: list[Trace]


def rank_axis(points: Sequence[Point], top_rank: int, marked: Sequence[Choice]) -> dict[str, Any]:
    """From rank 2, unless rank 1 is chosen or is a finding."""
    lowest = 1 if any(map(is_contrast, points)) else min([2, *(choice.rank for choice in marked)])
    highest = max([top_rank, *(point.rank for point in points)])
    step = next((step for step in (1, 2, 5, 10) if highest <= step * MOST_TICKS), 20)
    room = max(0.45, (highest - lowest) / 30)
    return {
        "title": {"text": "Rank (the number of patterns)"},
        "range": [lowest - room, highest + room],
        "tickvals": [rank for rank in range(lowest, highest + 1) if rank % step == 0],
        "tickangle": 0,
        "fixedrange": True,
    }


def score_axis() -> dict[str, Any]:
    return {"range": [-7, 108], "tickvals": [0, ACCEPTABLE, GOOD, 100], "fixedrange": True}


def add_quality_bands(figure: go.Figure, axis: str) -> None:
    """Shade the ranges of the score, and name them in the right margin."""
    place = {"xref": "paper", "yref": axis}
    for name, low, high, shade in BANDS:
        fill = {"fillcolor": NEUTRAL, "opacity": shade, "line": {"width": 0}, "layer": "below"}
        figure.add_shape(type="rect", x0=0, x1=1, y0=low, y1=high, **place, **fill)
        label = {"text": name, "font": {"color": NEUTRAL}, "showarrow": False, "xanchor": "left"}
        figure.add_annotation(x=1, y=(low + high) / 2, xshift=4, **place, **label)


def method_trace(method: str, points: Sequence[Point], values: Sequence[float | None]) -> Trace:
    """One method's line, in its own colour and marker."""
    return {
        "type": "scatter",
        "name": method_title(method),
        "legendgroup": method,
        "x": [point.rank for point in points],
        "y": values,
        "customdata": [[method, point.rank] for point in points],
        "mode": "lines+markers",
        "line": {"color": method_named(method).colour, "width": 2.5},
        "marker": {"symbol": method_named(method).marker, "size": 10 if len(points) <= 20 else 7},
    }


def score_traces(points: Sequence[Point]) -> list[Trace]:
    return [
        method_trace(method, own, [point.corcondia for point in own])
        | {"hovertext": [_hover(point) for point in own], "hoverinfo": "text", "meta": "curve"}
        for method in (*METHODS, BAYESIAN)
        if (own := curve(points, method))
    ]


def rings(marked: Sequence[Point | Choice], name: str, size: int = 21, width: float = 1.5) -> Trace:
    """Circles round points of the curves. Clicks pass through them."""
    shown = [each for each in marked if each.rank > 1]
    return {
        "type": "scatter",
        "name": name,
        "x": [each.rank for each in shown],
        "y": [each.corcondia for each in shown],
        "mode": "markers",
        "hoverinfo": "skip",
        "cliponaxis": False,
        "marker": {
            "symbol": "circle-open",
            "size": size,
            "color": [method_named(each.method).colour for each in shown],
            "line": {"width": width},
        },
    }


def mark_choice(figure: go.Figure, choice: Choice) -> None:
    """A heavy ring on the chosen point, and a labelled stripe at its rank."""
    word = "Manual choice" if choice.strategy == "manual" else "Chosen"
    model = choice.model_name
    if choice.rank == 1 and choice.strategy != "manual":
        model = "one pattern" if choice.one_pattern else "no finding"
    low, high = figure.layout.xaxis.range
    across = (choice.rank - low) / (high - low)
    figure.add_trace(rings([choice], word, size=29, width=3) | {"showlegend": False})
    figure.add_shape(
        type="line",
        layer="below",
        line={"color": FAINT, "width": 14},
        x0=choice.rank,
        x1=choice.rank,
        yref="paper",
        y0=0,
        y1=1,
    )
    figure.add_annotation(
        text=f"<b>{word}: {model}</b>",
        font={"color": method_named(choice.method).colour, "size": 15},
        showarrow=False,
        x=choice.rank,
        xanchor="left" if across < 0.25 else "right" if across > 0.75 else "center",
        yref="paper",
        y=1,
        yanchor="bottom",
    )


def _hover(point: Point) -> str:
    lines = [
        f"<b>{model_name(point.method, point.rank)}</b>",
        f"CORCONDIA {point.corcondia:.1f}" + (f" (raw {point.raw:.3g})" if point.raw < 0 else ""),
    ]
    if point.explained is not None:
        lines.append(f"Explains {point.explained:.1%} of the data")
    if not point.converged:
        lines.append(f"Still improving after {point.iterations} iterations")
    return "<br>".join(lines)
