"""The quality curves with the evidence for the choice beneath them, on one rank axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from autoten_core import selection
from autoten_core.figures import curves
from autoten_core.figures.curves import Panel, Trace
from autoten_core.figures.grade_bars import grades_panel
from autoten_core.figures.theme import (
    styled,
)
from autoten_core.models.methods import METHODS, method_named
from autoten_core.models.point import Point
from autoten_core.selection import STRATEGIES, Choice
from autoten_core.selection.choice import GOOD, curve

# In pixels: the room between panels, above the first for the choice's label, and at both ends.
GAP, LABEL, TOP, BOTTOM = 66, 29, 58, 54
# A field of `Point`, with its title and a hint.
MEASURES = {
    "heldout": ("Left-out data", "predicted this much better than at rank 1"),
    "explained": ("Share explained", "of the variance, or for CP-APR the deviance"),
    "degeneracy": ("Degeneracy", "near −1, two patterns only cancel each other"),
}


def answer_figure(
    points: Sequence[Point],
    choice: Choice | None,
    rule: str = selection.DEFAULT_RULE,
    top_rank: int = 2,
    height: int = 490,
) -> go.Figure:
    """The curves, and under them the grades at each rank, once there are some.

    The rank axis reaches `top_rank` from the start, so it moves only when the range grows.
    Each point's and bar's `customdata` is its method and rank.
    """
    picks = curves.rings(_picks(points, rule), f"Each curve's pick ({rule})")
    traces = [*curves.score_traces(points), picks]
    axis = curves.score_axis() | {"title": {"text": "Quality (CORCONDIA)"}}
    panels = [Panel("", 3, axis, traces), *grades_panel(points, choice)]
    ranks = curves.rank_axis(points, top_rank, [choice] if choice else [])
    return _on_one_axis(panels, ranks, height, choice, scores=1)


def strategies_figure(
    points: Sequence[Point], choices: Mapping[str, Choice], shown: Choice | None, top_rank: int
) -> go.Figure:
    """`customdata` is a strategy's name in the top panel, and a method and rank below."""
    marked = list(choices.values())
    titles = [strategy.title for strategy in STRATEGIES.values()]
    strip = {"tickvals": list(range(len(titles))), "ticktext": titles}
    scores = [*curves.score_traces(points), curves.rings(marked, "Chosen by a strategy")]
    panels = [
        Panel("", 2.5, {**strip, "range": [len(titles) - 0.5, -0.5]}, [_strip(choices)]),
        Panel("<b>Quality</b> (CORCONDIA)", 3, curves.score_axis(), scores),
        *grades_panel(points, shown),
        *(panel for name in MEASURES if (panel := _measure_panel(points, name)).traces),
    ]
    ranks = curves.rank_axis(points, top_rank, [*marked, shown] if shown else marked)
    height = round(sum(60 * panel.size + GAP for panel in panels)) - GAP + TOP + BOTTOM
    return _on_one_axis(panels, ranks, height, shown, scores=2)


def rings_caption(points: Sequence[Point], choice: Choice | None, rule: str) -> str:
    """What those rings mean that `answer_figure` draws."""
    sentences = []
    if choice is not None and choice.rank > 1:
        sentences.append("The thick ring is the chosen model.")
        if choice.corcondia < GOOD and 2 * choice.point.holding > choice.rank:
            sentences.append("Its patterns can hold, as the bars show, without a high score.")
    if _picks(points, rule):
        sentences.append("A thin ring is a curve's pick: a large rank among its better scores.")
    return " ".join(sentences)


def _picks(points: Sequence[Point], rule: str) -> list[Point]:
    return [pick for method in METHODS if (pick := selection.curve_pick(points, method, rule))]


def _on_one_axis(
    panels: Sequence[Panel], ranks: dict[str, Any], height: int, choice: Choice | None, scores: int
) -> go.Figure:
    """`scores` is the number of the panel that holds the quality curves, from 1."""
    inner = height - TOP - BOTTOM
    unit = (inner - GAP * (len(panels) - 1)) / sum(panel.size for panel in panels)
    layout: dict[str, Any] = {
        "height": height,
        "margin": {"t": TOP, "b": BOTTOM, "r": 56, "l": 60},
        "hovermode": "closest",
        "barmode": "relative",
        "dragmode": False,
        "uirevision": "kept",
        "showlegend": True,
        # On a narrow screen it wraps upwards, away from the chart.
        "legend": {"y": 1 + LABEL / inner, "itemdoubleclick": False, "traceorder": "normal"},
        "annotations": [],
    }
    data, top = [], float(inner)
    for number, panel in enumerate(panels, start=1):
        n = _axis_suffix(number)
        domain = [max(top - unit * panel.size, 0) / inner, top / inner]
        layout[f"yaxis{n}"] = panel.axis | {"domain": domain, "anchor": f"x{n}", "fixedrange": True}
        untitled = {} if number == len(panels) else {"title": {"text": ""}}
        layout[f"xaxis{n}"] = ranks | {"anchor": f"y{n}"} | untitled
        if panel.title:
            layout["annotations"].append(_panel_title(panel.title, domain[1]))
        placed = {"xaxis": f"x{n}", "yaxis": f"y{n}", "showlegend": number == scores}
        data += [trace | placed for trace in panel.traces]
        top -= unit * panel.size + GAP
    figure, n = go.Figure(data, layout), _axis_suffix(scores)
    curves.add_quality_bands(figure, f"y{n}")
    if choice is not None:
        curves.mark_choice(figure, choice)
        figure.data[-1].update(xaxis=f"x{n}", yaxis=f"y{n}")
    return styled(figure)


def _axis_suffix(number: int) -> str:
    """Plotly's axes are x, x2, x3 and so on."""
    return "" if number == 1 else str(number)


def _strip(choices: Mapping[str, Choice]) -> Trace:
    made = choices.values()
    return {
        "type": "scatter",
        "meta": "strategies",
        "x": [choice.rank for choice in made],
        "y": [list(STRATEGIES).index(name) for name in choices],
        "customdata": [[name] for name in choices],
        "hovertext": [
            f"<b>{STRATEGIES[name].title}</b><br>{choice.model_name}"
            for name, choice in choices.items()
        ],
        "hoverinfo": "text",
        "mode": "markers",
        "marker": {
            "size": 12,
            "color": [method_named(choice.method).colour for choice in made],
            "symbol": [method_named(choice.method).marker for choice in made],
        },
    }


def _measure_panel(points: Sequence[Point], name: str) -> Panel:
    style, traces = ".2~f" if name == "degeneracy" else ".1~%", []
    for method in METHODS:
        own = [point for point in curve(points, method) if getattr(point, name) is not None]
        if own:
            line = curves.method_trace(method, own, [getattr(point, name) for point in own])
            line["marker"]["size"] -= 3
            if name == "heldout":
                errors = [point.heldout_error for point in own]
                line["error_y"] = {"array": errors, "thickness": 1, "width": 0}
            traces.append(line | {"meta": name, "hovertemplate": f"Rank %{{x}}: %{{y:{style}}}"})
    axis: dict[str, Any] = {"tickformat": style, "nticks": 5}
    drawn: list[Any] = [value for trace in traces for value in trace["y"]]
    if name == "degeneracy":
        axis |= {"range": [-1.15, 1.15], "tickvals": [-1, 0, 1]}
    elif drawn and 0 < max(drawn) < -min(drawn):
        # An overfitted model can predict without limit badly, and would flatten the rest.
        axis["range"] = [-max(drawn), 1.15 * max(drawn)]
    return Panel("<b>{}</b><br>{}".format(*MEASURES[name]), 2, axis, traces)


def _panel_title(text: str, top: float) -> dict[str, Any]:
    """It starts in the margin, so that it fits a phone."""
    place = {"xref": "paper", "x": 0, "xanchor": "left", "xshift": -30, "yref": "paper", "y": top}
    look = {"showarrow": False, "align": "left", "font": {"size": 13}}
    return {**place, "yanchor": "bottom", "text": text, **look}
