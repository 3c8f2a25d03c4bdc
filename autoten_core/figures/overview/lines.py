"""The patterns along time, or along a scale: a row for each, on one axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.data.text import shortened
from autoten_core.figures.modes import listed_axis, time_ticks
from autoten_core.figures.overview.picture import Picture, by_group
from autoten_core.figures.theme import literal, pattern_colours, styled
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import profile
from autoten_core.findings.timelines import activity, dated_axis
from autoten_core.findings.unusual_times import HIGH, LOW, STARTS, STOPS, unusual_times
from autoten_core.findings.views import views_of
from autoten_core.shaping.scatter import fluorescence_axes
from autoten_core.wording.times import episode_words
from autoten_core.wording.titles import short_title

# The points of all the rows together.
MOST_POINTS = 12_000
MOST_MARKS = 8
MARK = "#E5352B"
# By kind of episode: its Plotly symbol, the same as a character, and its meaning.
SYMBOLS = {
    HIGH: ("triangle-up", "▲", "unusually high"),
    LOW: ("triangle-down", "▼", "unusually low"),
    STARTS: ("circle-open", "○", "starts"),
    STOPS: ("x-thin-open", "×", "stops"),
}
_BASELINE = {"mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}


def line_pictures(findings: Findings, components: Sequence[int] = ()) -> list[Picture]:
    """One for each ordered mode, time first, of these components or else of all that show."""
    components = components or by_group(findings)
    views = [view for view in views_of(findings) if view.kind == "line"] if components else []
    found = []
    for view in sorted(views, key=lambda view: view.modes[0].kind != "time"):
        axis = view.axes[0]
        name = f"Along {_scale_name(findings, axis)}"
        caption = "Each row is a pattern, drawn to its own peak."
        if axis == dated_axis(findings.tensor):
            name, caption = "Time lines", f"{caption} {marks_key(findings, components)}".strip()
        found.append(Picture(name, caption, partial(_lines_figure, findings, axis, components)))
    return found


def _scale_name(findings: Findings, axis: int) -> str:
    if fluorescence(findings) and axis in (axes := fluorescence_axes(findings.tensor) or ()):
        return ("excitation (nm)", "emission (nm)")[axes.index(axis)]
    return shortened(findings.tensor.modes[axis].name, 32)


def marks_key(findings: Findings, components: Sequence[int]) -> str:
    """What those marks mean that these patterns have."""
    table = unusual_times(findings)
    kinds = set(table.kind[(table.component - 1).isin(components)])
    key = [f"{sign} {meaning}" for kind, (_, sign, meaning) in SYMBOLS.items() if kind in kinds]
    return f"Marks: {', '.join(key)}." if key else ""


def unusual_marks(findings: Findings, heights: Mapping[int, Floats], axis: int) -> list[go.Scatter]:
    """Marks for the largest unusual times of some components, whose lines have these heights."""
    mode, table = findings.tensor.modes[axis], unusual_times(findings)
    table = table[(table.component - 1).isin(list(heights))]
    table = (
        table.sort_values("excess", key=np.abs, ascending=False)
        .groupby("component")
        .head(MOST_MARKS)
    )
    if table.empty:
        return []
    times, x, y = np.asarray(mode.positions, dtype="M8[s]"), [], []
    for row in table.itertuples():
        within = np.flatnonzero((times >= row.start) & (times <= row.end))
        line = heights[row.component - 1]
        entry = {STARTS: row.last, STOPS: row.first}.get(row.kind)
        if entry is None:  # The stretch's own peak, so that the mark stays clear of the line.
            entry = within[np.nan_to_num(line[within], nan=-np.inf).argmax()]
        x.append(str(times[entry]))
        y.append(line[entry])
    departs = table.kind.isin([HIGH, LOW])
    marks = go.Scatter(
        x=x,
        y=y,
        name="unusual",
        mode="markers",
        marker={
            "symbol": [SYMBOLS[kind][0] for kind in table.kind],
            "size": np.where(departs, 13, 8),
            "color": np.where(departs, MARK, "#7D8796"),
            "opacity": 1,
            "line": {"color": "white", "width": np.where(departs, 1, 2)},
        },
        customdata=table.component.tolist(),
        hovertext=[literal(episode_words(mode, row)) for row in table.itertuples()],
        hoverinfo="text",
        cliponaxis=False,
    )
    return [marks]


def _lines_figure(findings: Findings, axis: int, components: Sequence[int]) -> go.Figure:
    mode, colours = findings.tensor.modes[axis], pattern_colours(findings)
    traces, heights = [], {}
    for row, component in enumerate(components):
        line = np.asarray(activity(findings, axis)[:, component])
        low, high = min(np.nanmin(line), 0), max(np.nanmax(line), 0)
        scale = 0.85 / (high - low or 1)
        zero = -row - 0.45 - low * scale
        heights[component] = zero + scale * line
        table = profile(mode, heights[component], min(1500, MOST_POINTS // len(components)))
        x = table.position.to_numpy()
        x = x.astype("M8[ms]").astype(float) if x.dtype.kind == "M" else x
        common = {"mode": "lines", "customdata": np.full(len(x), component + 1, dtype=np.int16)}
        traces += [
            go.Scatter(x=x[[0, -1]], y=[zero, zero], **_BASELINE),
            go.Scatter(
                x=x,
                y=table.loading.to_numpy(np.float32),
                name=f"Pattern {component + 1}",
                line={"color": colours[component], "width": 1.6 if len(x) < 300 else 0.8},
                fill="tonexty",
                fillcolor=f"{colours[component]}59",
                hoverinfo="x+name",
                **common,
            ),
        ]
    across = time_ticks(mode) if mode.kind == "time" else {}
    if mode.kind != "time":
        across["title"] = {"text": literal(_scale_name(findings, axis)), "font_size": 13}
    if axis == dated_axis(findings.tensor):
        traces += unusual_marks(findings, heights, axis)
        across["type"] = "date"
    names = [f"{literal(short_title(findings, n, 24))}  <b>{n + 1}</b>" for n in components]
    down = listed_axis(names) | {"tickvals": -np.arange(len(names)), "tickfont_size": 12}
    margins = 84 if "title" in across else 60
    layout = {
        "height": round(margins + len(names) * np.clip(420 / len(names), 24, 64)),
        "showlegend": False,
        "hovermode": "closest",
        "margin": {"t": 8, "r": 16},
        "xaxis": {**across, "showgrid": True, "tickangle": 0, "range": [x[0], x[-1]]},
        "yaxis": {**down, "range": [0.45 - len(names), 0.55], "fixedrange": True},
    }
    return styled(go.Figure(traces, layout))
