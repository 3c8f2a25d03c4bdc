"""New entries beside the model's own: their misfit, and their scores."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.text import shortened
from autoten_core.figures import modes
from autoten_core.figures.misses import MARKED
from autoten_core.figures.theme import (
    FAINT,
    NEUTRAL,
    PALETTE,
    literal,
    pattern_colours,
    styled,
)
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import profile
from autoten_core.projection.scores import Projection

MOST_POINTS = 2000
# A misfit of 0, which an empty entry has, is drawn here.
LOWEST = 0.01


def misfit_figure(new: Projection) -> go.Figure:
    """Each new entry's misfit and limit, after those of the held-out entries."""
    misfit = new.misfit.dropna()
    misfit = misfit[misfit.index.isin(misfit.nlargest(MOST_POINTS).index)]
    held, odd = new.held_out, new.unusual[misfit.index].to_numpy()
    places = np.linspace(1, 2, len(misfit) + 2)[1:-1]
    limits = go.Scatter(
        x=[1, *places, 2],
        y=np.pad(new.limit[misfit.index].to_numpy(), 1, mode="edge"),
        mode="lines",
        name="Limit",
        line={"color": NEUTRAL, "dash": "dot", "width": 1.5, "shape": "hvh"},
        hoverinfo="skip",
    )
    traces = [
        _dots(np.linspace(0, 1, len(held) + 2)[1:-1], held, "misfit", NEUTRAL, "circle-open"),
        _dots(places[~odd], misfit[~odd], "misfit", PALETTE[0]),
        _dots(places[odd], misfit[odd], "misfit", MARKED, "x").update(name="Unusual"),
    ]
    for trace in traces:
        trace.update(y=np.maximum(trace.y, LOWEST), showlegend=bool(trace.name))
    span = np.log10(np.maximum([*held, *misfit, *new.limit.dropna()], LOWEST))
    layout = {
        "height": 340,
        "showlegend": True,
        "xaxis": {**_TWO_SIDES, "ticktext": ["The model's own, held out", "New"]},
        "yaxis": {"title": "Misfit (1 is typical)", "type": "log", "tickformat": ",.3~g"},
    }
    figure = go.Figure([*traces, limits], layout)
    figure.update_yaxes(dtick=1 if np.ptp(span) > 2.5 else "D2" if np.ptp(span) > 0.8 else None)
    return styled(figure.add_vrect(1, 2, **_SHADE))


def scores_figure(findings: Findings, new: Projection, component: int) -> go.Figure:
    """A time line that goes on; for another mode, the new scores after the model's own."""
    axis = [mode.name for mode in findings.tensor.modes].index(new.mode.name)
    old, colour = findings.tensor.modes[axis], pattern_colours(findings)[component]
    loadings, scores = findings.patterns[component].loadings[axis], new.scores[component + 1]
    if goes_on(findings, new):
        figure = modes.line_figure(old, profile(old, loadings), colour)
        table = profile(new.mode, scores.to_numpy())
        later = modes.line_figure(new.mode, table, colour).data[0]
        figure.add_trace(later.update(fill="none", line_dash="dot", marker_symbol="circle-open"))
        odd = table[new.unusual[table.label].to_numpy()]
        marks = _dots(odd.position, odd.set_index("label").loading, "score", MARKED, "x")
        figure.add_trace(marks)
        start, end = np.sort(np.asarray(old.positions))[[0, -1]]
        for beyond in (
            table.position[table.position < start],
            table.position[table.position > end],
        ):
            if len(beyond):
                ends = pd.Series(
                    [beyond.min(), start] if beyond.min() < start else [end, beyond.max()]
                )
                first, last = (ends.astype(str) if ends.dtype.kind == "M" else ends).tolist()
                figure.add_vrect(first, last, **_SHADE)
                figure.add_annotation(x=first, y=1, yref="paper", text="new", **_ABOVE)
        if table.position.dtype.kind != "M":  # The ticks were chosen for the old stretch alone.
            figure.update_xaxes(tickmode="auto")
        return figure.update_layout(showlegend=False, height=280)
    entries = findings.tensor.occupied[axis]
    entries = entries[:: len(entries) // MOST_POINTS + 1]
    own = pd.Series(loadings[entries], old.names(entries))
    scores = scores.iloc[:: len(scores) // MOST_POINTS + 1]
    places, odd = np.linspace(1, 2, len(scores) + 2)[1:-1], new.unusual[scores.index].to_numpy()
    traces = [
        _dots(np.linspace(0, 1, len(own) + 2)[1:-1], own, "loading", NEUTRAL, "circle-open"),
        _dots(places[~odd], scores[~odd], "score", colour),
        _dots(places[odd], scores[odd], "score", MARKED, "x"),
    ]
    layout = {
        "height": 280,
        "showlegend": False,
        "xaxis": {**_TWO_SIDES, "ticktext": ["The model's own", "New"]},
        "yaxis": {"title": "Loading", "tickformat": ".3~g", "rangemode": "tozero"},
    }
    return styled(go.Figure(traces, layout).add_vrect(1, 2, **_SHADE))


def goes_on(findings: Findings, new: Projection) -> bool:
    """Whether the new entries lie on the same time axis as the model's own."""
    old = next(mode for mode in findings.tensor.modes if mode.name == new.mode.name)
    kinds = {np.asarray(mode.positions).dtype.kind == "M" for mode in (old, new.mode)}
    return old.kind == new.mode.kind == "time" and len(kinds) == 1


_TWO_SIDES = {"range": [0, 2], "tickvals": [0.5, 1.5], "fixedrange": True}
_SHADE = {"fillcolor": FAINT, "opacity": 0.6, "line_width": 0, "layer": "below"}
_ABOVE = {"showarrow": False, "xanchor": "left", "yanchor": "top"}


def _dots(
    places: np.ndarray, values: pd.Series, what: str, colour: str, symbol: str = "circle"
) -> go.Scatter:
    return go.Scatter(
        x=places,
        y=values.to_numpy(),
        mode="markers",
        marker={"color": colour, "symbol": symbol, "size": 9 if len(values) < 100 else 5},
        hovertext=[
            f"{literal(shortened(name, 60))}<br>{what} {x:.3g}" for name, x in values.items()
        ],
        hoverinfo="text",
    )
