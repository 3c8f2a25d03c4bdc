"""The data before and after its preparation, side by side."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go
from plotly.basedatatypes import BaseTraceType
from plotly.subplots import make_subplots

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import axis_of
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import shortened
from autoten_core.figures.modes import tick_labels
from autoten_core.figures.theme import NEUTRAL, PALETTE, styled
from autoten_core.shaping.centring import Centre
from autoten_core.shaping.grid import known_mean, to_grid
from autoten_core.shaping.logarithms import LogSkewed
from autoten_core.shaping.scaling import LogRatio, Scale
from autoten_core.shaping.scatter import Scatter, wavelengths

MOST_BOXES = 10
# A picture is drawn from about this many values at most.
MOST_VALUES = 500_000
COLOURS = (NEUTRAL, PALETTE[0])


def before_and_after(before: Tensor, after: Tensor) -> tuple[go.Figure, str]:
    """The picture that shows these steps best, and its caption."""
    steps, pair = after.steps[len(before.steps) :], (before, after)
    figure = make_subplots(1, 2, subplot_titles=["Before", "After"], horizontal_spacing=0.07)
    figure.update_layout(height=270, showlegend=False).update_annotations(font_size=14)
    within = [step.mode for step in steps if isinstance(step, Scale | LogSkewed | LogRatio)]
    centred = [step.mode for step in steps if isinstance(step, Centre)]
    traces: list[BaseTraceType]
    if scatter := next((step for step in steps if isinstance(step, Scatter)), None):
        traces = [_landscape(tensor, scatter) for tensor in pair]
        figure.update_xaxes(title="Excitation (nm)").update_yaxes(showgrid=False)
        figure.update_layout(yaxis_title="Emission (nm)", yaxis2_showticklabels=False)
        caption = "The mean of all samples, each on its own colour scale. Blank cells are missing."
    elif within or centred:
        others = [mode for mode in before.modes if mode.name not in centred] or before.modes
        axis = axis_of(before.modes, (within or [min(others, key=lambda m: m.size).name])[-1])
        mode = before.modes[axis]
        entries = np.unique(np.linspace(0, mode.size - 1, MOST_BOXES).round().astype(int)).tolist()
        traces = [_boxes(one, axis, entries, c) for one, c in zip(pair, COLOURS, strict=True)]
        ticks = tick_labels(mode.names(entries), entries, 16, 1)
        figure.update_yaxes(range=[len(entries) - 0.5, -0.5], showgrid=False, showticklabels=False)
        figure.update_layout(
            yaxis={"tickvals": list(range(len(ticks))), "ticktext": ticks, "showticklabels": True},
            height=max(90 + 24 * len(entries), 190),
        )
        figure.update_xaxes(showgrid=True, nticks=5, tickangle=0)
        some = f" ({len(entries)} of {mode.size:,})" if len(entries) < mode.size else ""
        caption = (
            f"The values by {shortened(mode.name, 32)}{some}: a box holds the middle half, and its "
            "line reaches the extremes."
        )
    else:
        traces = [_histogram(one, colour) for one, colour in zip(pair, COLOURS, strict=True)]
        figure.update_xaxes(title="Value", nticks=5).update_yaxes(nticks=4)
        figure.update_layout(yaxis_title="Cells")
        caption = "How many cells hold each value, leaving out the zeros."
    return styled(figure.add_traces(traces, rows=1, cols=[1, 2])), caption


def _landscape(tensor: Tensor, scatter: Scatter) -> go.Heatmap:
    axes = [axis_of(tensor.modes, name) for name in (scatter.emission, scatter.excitation)]
    grid = np.moveaxis(to_grid(tensor), axes, (0, 1))
    y, x = (np.asarray(wavelengths(tensor.modes[axis])) for axis in axes)
    mean = known_mean(grid.reshape(len(y), len(x), -1), 2)[..., 0]
    return go.Heatmap(
        x=np.sort(x),
        y=np.sort(y),
        z=mean[np.ix_(np.argsort(y), np.argsort(x))],
        colorscale="Viridis",
        showscale=False,
        hoverongaps=False,
        hovertemplate="excitation %{x}, emission %{y}: %{z:.3g}<extra></extra>",
    )


def _boxes(tensor: Tensor, axis: int, entries: list[int], colour: str) -> go.Box:
    marks = np.array([_quartiles(tensor, axis, entry) for entry in entries]).T
    names = ("lowerfence", "q1", "median", "q3", "upperfence")
    return go.Box(
        y=list(range(len(entries))),
        orientation="h",
        marker_color=colour,
        line_width=1.5,
        hoverinfo="x",
        **dict(zip(names, marks, strict=True)),
    )


def _quartiles(tensor: Tensor, axis: int, entry: int) -> Floats:
    """Of one slice's known cells; in a sparse tensor, of those that hold something."""
    if tensor.coords is not None:
        values = tensor.values[tensor.coords[axis] == entry]
    else:
        values = np.moveaxis(tensor.values, axis, 0)[entry].copy()
        values[tuple(np.delete(tensor.missing[:, tensor.missing[axis] == entry], axis, 0))] = np.nan
        values = values[~np.isnan(values)]
    return np.quantile(values if len(values) else [np.nan], np.linspace(0, 1, 5))


def _histogram(tensor: Tensor, colour: str) -> go.Bar:
    values = tensor.values.reshape(-1)[:: tensor.values.size // MOST_VALUES + 1]
    counts, edges = np.histogram(values[values != 0], 20)
    return go.Bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=np.round(counts * tensor.nonzeros / max(counts.sum(), 1)),
        marker_color=colour,
        hovertemplate="around %{x:.3g}: %{y:,} cells<extra></extra>",
    )
