"""Every strategy's choice, the quality curves and the evidence, stacked on one rank axis."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from autoten_core.figures import curves
from autoten_core.figures.curves import Trace
from autoten_core.figures.theme import METHOD_COLOURS, METHOD_MARKERS, styled
from autoten_core.methods import METHODS
from autoten_core.point import Point
from autoten_core.selection import STRATEGIES, Choice
from autoten_core.selection.choice import curve

# Heights in pixels.
STRIP, SCORES, EVIDENCE, GAP, TOP, BOTTOM = 150, 190, 120, 64, 64, 56


@dataclass(frozen=True)
class Measure:
    title: str
    hint: str
    value: Callable[[Point], float | None]
    format: str


KINDS = {
    "heldout": Measure(
        "Held-out data",
        "how much better it is predicted than by one pattern; real patterns raise it",
        lambda point: point.heldout,
        ".1~%",
    ),
    "agreement": Measure(
        "Agreement between starts",
        "a dot per pattern, the line for the weakest; 1 is found every time",
        lambda point: min(point.agreement, default=None),
        ".2~f",
    ),
    "explained": Measure(
        "Share explained",
        "of the variance, or for CP-APR the deviance",
        lambda point: point.explained,
        ".1~%",
    ),
    "degeneracy": Measure(
        "Degeneracy",
        "near −1, two patterns only cancel each other",
        lambda point: point.degeneracy,
        ".2~f",
    ),
}


def strategies_figure(
    points: Sequence[Point], choices: Mapping[str, Choice], shown: Choice | None, top_rank: int
) -> go.Figure:
    """`customdata` is a strategy's name in the top panel, and a method and rank below."""
    marked = list(choices.values())
    titles = [strategy.title for strategy in STRATEGIES.values()]
    strip = {"tickvals": list(range(len(titles))), "ticktext": titles}
    scores = [*curves.score_traces(points), curves.rings(marked, "Chosen by a strategy")]
    panels: list[tuple[str, int, dict[str, Any], list[Trace]]] = [
        ("", STRIP, {**strip, "range": [len(titles) - 0.5, -0.5]}, [_strip(choices)]),
        ("<b>Quality</b> (CORCONDIA)", SCORES, curves.score_axis(), scores),
    ]
    for name, kind in KINDS.items():
        if traces := _evidence_traces(points, name):
            title = f"<b>{kind.title}</b>: {kind.hint}"
            panels.append((title, EVIDENCE, _evidence_axis(points, name), traces))

    height = sum(panel[1] for panel in panels) + GAP * (len(panels) - 1)
    ranks = curves.rank_axis(points, top_rank, [*marked, shown] if shown else marked)
    layout: dict[str, Any] = curves.common_layout() | {
        "height": height + TOP + BOTTOM,
        "margin": {"t": TOP, "b": BOTTOM, "r": 44},
        "annotations": [],
    }
    data, top = [], height
    for number, (title, size, axis, traces) in enumerate(panels, start=1):
        n = "" if number == 1 else str(number)
        domain = [(top - size) / height, top / height]
        layout[f"yaxis{n}"] = axis | {"domain": domain, "anchor": f"x{n}", "fixedrange": True}
        untitled = {} if number == len(panels) else {"title": {"text": ""}}
        layout[f"xaxis{n}"] = ranks | {"anchor": f"y{n}"} | untitled
        if title:
            layout["annotations"].append(_panel_title(title, domain[1]))
        data += [
            t | {"xaxis": f"x{n}", "yaxis": f"y{n}", "showlegend": number == 2} for t in traces
        ]
        top -= size + GAP
    figure = go.Figure(data, layout)
    curves.add_quality_bands(figure, "y2")
    if shown is not None:
        curves.mark_choice(figure, shown)
        figure.data[-1].update(xaxis="x2", yaxis="y2")
    return styled(figure)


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
            "color": [METHOD_COLOURS[choice.method] for choice in made],
            "symbol": [METHOD_MARKERS[choice.method] for choice in made],
        },
    }


def _evidence_traces(points: Sequence[Point], name: str) -> list[Trace]:
    kind, traces = KINDS[name], []
    for method in METHODS:
        own = [point for point in curve(points, method) if kind.value(point) is not None]
        if not own:
            continue
        line = curves.method_trace(method, own, [kind.value(point) for point in own])
        line["marker"]["size"] = 7
        line |= {"meta": name, "hovertemplate": f"Rank %{{x}}: %{{y:{kind.format}}}"}
        if name == "heldout":
            line["error_y"] = {"array": [p.heldout_error for p in own], "thickness": 1, "width": 0}
        if name == "agreement":
            each = [point for point in own for _ in point.agreement]
            dots = curves.method_trace(method, each, [a for p in own for a in p.agreement])
            dots["marker"] |= {"size": 5, "color": METHOD_COLOURS[method]}
            traces.append(dots | {"mode": "markers", "opacity": 0.35, "hoverinfo": "skip"})
        traces.append(line)
    return traces


def _evidence_axis(points: Sequence[Point], name: str) -> dict[str, Any]:
    axis: dict[str, Any] = {"tickformat": KINDS[name].format, "nticks": 5}
    if name == "agreement":
        axis |= {"range": [-0.08, 1.08], "tickvals": [0, 0.5, 1]}
    if name == "degeneracy":
        axis |= {"range": [-1.15, 1.15], "tickvals": [-1, 0, 1]}
    gains = [point.heldout for point in points if point.heldout is not None]
    if name == "heldout" and 0 < max(gains) < -min(gains):
        # An overfitted model can predict without limit badly, and would flatten the rest.
        axis["range"] = [-max(gains), 1.15 * max(gains)]
    return axis


def _panel_title(text: str, top: float) -> dict[str, Any]:
    place = {"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": top}
    return {**place, "yanchor": "bottom", "text": text, "showarrow": False, "yshift": 2}
