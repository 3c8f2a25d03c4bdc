"""One mode of one component: ranked bars, a line, a rhythm, or who-to-whom."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from rich.cells import cell_len

from autoten_core.data.mode import Mode
from autoten_core.data.text import shortened
from autoten_core.figures.theme import NEUTRAL, literal, styled
from autoten_core.findings.profiles import DAY
from autoten_core.findings.stretches import DAYS
from autoten_core.wording.labels import bin_words

# Seen on a bar of any colour, on white and on dark.
WHISKER = "#5F6877"
WEEKDAYS = list(DAYS)
HOURS = {"tickvals": [0, 6, 12, 18], "ticktext": ["00:00", "06:00", "12:00", "18:00"]}
# Plotly writes what follows a line break only where it changes, which keeps dates apart.
DATE_TICKS: dict[str, object] = {
    "tickformatstops": [
        {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%-d %b"},
        {"dtickrange": [86_400_000, 27 * 86_400_000], "value": "%-d %b\n%Y"},
        {"dtickrange": ["M1", "M11"], "value": "%b\n%Y"},
    ]
}
CYCLES = {
    "hour-of-day": HOURS,
    "weekday": {"tickvals": list(range(7)), "ticktext": WEEKDAYS},
    "hour-of-week": {"tickvals": list(range(0, 168, 24)), "ticktext": WEEKDAYS},
}


def distinct_labels(
    labels: Sequence[str], entries: Sequence[int], width: int, lines: int
) -> list[list[str]]:
    """Each label in a few short lines. Entry numbers part any that would look alike."""

    def wrapped(label: str, suffix: str = "") -> list[str]:
        room = round(width * min(1, (len(label) + 1) / (cell_len(label) + 1)))
        length = room * lines - len(suffix)
        while len(rows := textwrap.wrap(shortened(label, length, labels) + suffix, room)) > lines:
            length -= 1
        return rows

    short = [wrapped(label) for label in labels]
    looks = ["".join("".join(rows).split()) for rows in short]
    counts = Counter(looks)
    return [
        wrapped(label, f" #{entry + 1}") if counts[look] > 1 else rows
        for label, entry, rows, look in zip(labels, entries, short, looks, strict=True)
    ]


def tick_labels(
    labels: Sequence[str], entries: Sequence[int], width: int = 30, lines: int = 2
) -> list[str]:
    """`distinct_labels` as literal text for an axis."""
    rows = distinct_labels(labels, entries, width, lines)
    return ["<br>".join(map(literal, label)) for label in rows]


def _whole(label: str) -> str:
    """A label for a hover box, in lines that fit the chart."""
    return "<br>".join(map(literal, textwrap.wrap(label, 50, drop_whitespace=False)))


def hover_text(table: pd.DataFrame) -> list[str]:
    """Each row's whole label and its loading, with the interval from `low` to `high` if any."""
    rows = zip(table.label, table.loading, strict=True)
    texts = [
        f"{_whole(label)}<br>{'no value' if np.isnan(loading) else f'loading {loading:.3g}'}"
        for label, loading in rows
    ]
    if "low" not in table:
        return texts
    ends = zip(texts, table.low, table.high, strict=True)
    return [f"{text}<br>90% interval {low:.3g} to {high:.3g}" for text, low, high in ends]


def bars_figure(table: pd.DataFrame, colour: str, width: int = 30, text: int = 13) -> go.Figure:
    """Ranked bars of `top_entries`, or of `distinctive_entries` by their share."""
    ticks = tick_labels(table.label.tolist(), table.entry.tolist(), width)
    rows = list(range(len(table)))
    distinctive = "share" in table
    bars = go.Bar(
        x=table.share * np.sign(table.loading) if distinctive else table.loading,
        y=rows,
        orientation="h",
        marker_color=np.where(table.loading < 0, NEUTRAL, colour),
        hovertext=hover_text(table),
        hoverinfo="text",
    )
    if "low" in table and not distinctive:
        reach = {"array": table.high - table.loading, "arrayminus": table.loading - table.low}
        bars.error_x = {**reach, "color": WHISKER, "thickness": 1.5, "width": 3}
    row_height = text * (2.75 if any("<br>" in tick for tick in ticks) else 1.75)
    layout = {
        "margin": {"r": 24, "pad": 6},
        "height": round(110 + row_height * max(len(rows), 5)),
        "xaxis": {
            "title": "Share in this component" if distinctive else "Loading",
            "tickformat": ".0%" if distinctive else "~g",
            "nticks": 5,
            "tickangle": 0,
        },
        "yaxis": {**listed_axis(ticks), "range": [max(len(rows), 5) - 0.5, -0.5]},
    }
    return styled(go.Figure(bars, layout))


def listed_axis(ticks: list[str]) -> dict[str, object]:
    """An axis of names. They sit at numbers, so that none is taken for a number or a date."""
    return {
        "tickvals": list(range(len(ticks))),
        "ticktext": ticks,
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
    }


def line_figure(mode: Mode, table: pd.DataFrame, colour: str) -> go.Figure:
    """A `profile` over dates, a cycle or numbers."""
    axis: dict[str, object] = {}
    if mode.kind == "time":
        axis |= time_ticks(mode)
        table = table.assign(label=bin_words(mode) + table.label)
    elif mode.kind == "number" and mode.unit:
        axis["title"] = literal(shortened(mode.unit, 40))
    elif mode.positions is None:
        axis |= {"title": "Entry number", "tickformat": ",d"}
    if mode.size < 8 and table.position.dtype.kind in "iuf" and "tickvals" not in axis:
        axis["tickvals"] = table.position
    return _line(table.position, table, colour, axis, "Loading")


def halves_figure(
    mode: Mode, first: pd.DataFrame, second: pd.DataFrame, colour: str, match: str
) -> go.Figure:
    """Two `profile`s of one component, each from one half of the samples."""
    figure = line_figure(mode, first, colour).update_traces(line_width=6, opacity=0.4)
    figure.add_trace(line_figure(mode, second, colour).data[0].update(line_width=1.5))
    key = [figure.layout.xaxis.title.text, "wide line: one half · thin: the other"]
    figure.update_xaxes(title_text=f"{' · '.join(filter(None, key))}<br><b>{match}</b>")
    return figure.update_traces(fill="none", mode="lines").update_layout(showlegend=False)


def time_ticks(mode: Mode) -> dict[str, object]:
    """Ticks for a time axis. Labels such as Jan or 2024-W05 are shown as they are."""
    if mode.unit in CYCLES:
        return dict(CYCLES[mode.unit])
    positions, first = np.asarray(mode.positions), mode.names([0])[0]
    if positions.dtype.kind == "M" and re.match(r"\d{4}($|-\d\d)", first):
        return dict(DATE_TICKS)
    entries = np.argsort(positions)[:: -(-mode.size // (6 if len(first) < 5 else 3))].tolist()
    places = positions[entries]
    return {
        "tickvals": (places.astype(str) if places.dtype.kind == "M" else places).tolist(),
        "ticktext": tick_labels(mode.names(entries), entries, 14, 1),
    }


def rhythm_figure(table: pd.DataFrame, period: int, colour: str) -> go.Figure:
    """A `rhythm` over the hours of a day or of a week."""
    day = "" if period == DAY else "{} "
    labels = [f"{day.format(WEEKDAYS[hour // 24])}{hour % 24:02}:00" for hour in table.hour]
    axis = CYCLES["hour-of-day" if period == DAY else "hour-of-week"]
    return _line(table.hour, table.assign(label=labels), colour, dict(axis), "Mean loading")


def _line(
    x: pd.Series, table: pd.DataFrame, colour: str, axis: dict[str, object], measure: str
) -> go.Figure:
    line = go.Scatter(
        x=x,
        y=table.loading,
        mode="lines+markers" if len(table) <= 50 else "lines",
        line={"color": colour, "width": 2 if len(table) < 400 else 1},
        marker_size=5,
        fill="tozeroy",
        fillcolor=f"{colour}26",
        hovertext=hover_text(table),
        hoverinfo="text",
    )
    layout = {
        "height": 320,
        "hovermode": "x",
        "margin": {"r": 24, "pad": 9},
        "xaxis": {
            **axis,
            "nticks": 5 if x.dtype.kind == "M" else 7,
            "tickangle": 0,
            "showgrid": True,
        },
        "yaxis": {
            "title": {"text": measure, "standoff": 18},
            "rangemode": "tozero",
            "tickformat": ".3~g",
            "nticks": 6,
        },
    }
    figure = go.Figure(line, layout)
    if "low" in table:
        edge = {"x": x, "mode": "lines", "line_width": 0, "hoverinfo": "skip", "meta": "interval"}
        figure.add_scatter(y=table.low, **edge)
        figure.add_scatter(y=table.high, fill="tonexty", fillcolor=f"{colour}4d", **edge)
        figure.update_layout(showlegend=False).data[0].fill = None
    return styled(figure)


def links_figure(
    table: pd.DataFrame, rows: Mode, columns: Mode, scale: list, undirected: bool
) -> go.Figure:
    """Who-to-whom, from the table of `links`."""
    sources, targets = rows.names(table.index), columns.names(table.columns)
    joint = "and" if undirected else "→"
    peak = float(np.abs(table.to_numpy()).max(initial=0)) or 1
    cells = go.Heatmap(
        z=table.to_numpy(),
        zmin=-peak,
        zmax=peak,
        colorscale=scale,
        showscale=False,
        xgap=2,
        ygap=2,
        hovertext=[
            [
                f"{_whole(source)}<br>{joint} {_whole(target)}<br>{amount:,.4g}"
                for target, amount in zip(targets, amounts, strict=True)
            ]
            for source, amounts in zip(sources, table.to_numpy(), strict=True)
        ],
        hoverinfo="text",
    )
    across = tick_labels(targets, table.columns.tolist(), 24, 1)
    layout = {
        "height": 230 + 22 * max(len(sources), 5),
        "xaxis": {**listed_axis(across), "tickangle": -60},
        "yaxis": {**listed_axis(tick_labels(sources, table.index.tolist(), 26, 1))},
        "yaxis_autorange": "reversed",
    }
    return styled(go.Figure(cells, layout))
