"""The quality curves with the evidence for the choice beneath them, on one rank axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import plotly.graph_objects as go

from autoten_core import selection
from autoten_core.figures import curves
from autoten_core.figures.curves import Trace
from autoten_core.figures.theme import (
    GRADE_COLOURS,
    NEUTRAL,
    styled,
)
from autoten_core.models.methods import METHODS, method_named, method_title
from autoten_core.models.point import GRADES, TENTATIVE, Point
from autoten_core.selection import STRATEGIES, Choice
from autoten_core.selection.choice import VALIDATED, curve
from autoten_core.selection.validated import Candidate, climb

# In pixels: the room between panels, above the first for the choice's label, and at both ends.
GAP, LABEL, TOP, BOTTOM = 66, 29, 58, 54
TOO_LITTLE = "added too little"
RINGS = (
    "The thick ring is the chosen model. A thin one is a curve's pick: a large rank among its "
    "better scores."
)
# A field of `Point`, with its title and a hint.
MEASURES = {
    "heldout": ("Left-out data", "predicted this much better than at rank 1"),
    "explained": ("Share explained", "of the variance, or for CP-APR the deviance"),
    "degeneracy": ("Degeneracy", "near −1, two patterns only cancel each other"),
}


class Panel(NamedTuple):
    """`size` is its part of the figure's height."""

    title: str
    size: float
    axis: dict[str, Any]
    traces: list[Trace]


def answer_figure(
    points: Sequence[Point],
    choice: Choice | None,
    rule: str = selection.DEFAULT_RULE,
    top_rank: int = 2,
    height: int = 490,
) -> go.Figure:
    """The curves, and under them the grades at each rank, once there are some.

    The rank axis reaches `top_rank` from the start, so that it stands still as points arrive.
    Each point's and bar's `customdata` is its method and rank.
    """
    picks = [pick for method in METHODS if (pick := selection.curve_pick(points, method, rule))]
    traces = [*curves.score_traces(points), curves.rings(picks, f"Each curve's pick ({rule})")]
    axis = curves.score_axis() | {"title": {"text": "Quality (CORCONDIA)"}}
    panels = [Panel("", 3, axis, traces), *_grades_panel(points, choice)]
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
        *_grades_panel(points, shown),
        *(panel for name in MEASURES if (panel := _measure_panel(points, name)).traces),
    ]
    ranks = curves.rank_axis(points, top_rank, [*marked, shown] if shown else marked)
    height = round(sum(60 * panel.size + GAP for panel in panels)) - GAP + TOP + BOTTOM
    return _on_one_axis(panels, ranks, height, shown, scores=2)


def why_caption(points: Sequence[Point]) -> str:
    """How to read the grades under the curves; empty if there are none."""
    candidates = climb(points)
    if not (taken := [candidate.point for candidate in candidates if candidate.taken]):
        return ""
    crossed = not all(candidate.gains for candidate in candidates[1:])
    if taken[-1].rank == 1:
        outcome = "No model above rank 1 both added enough and held well enough to be the default."
    elif 2 * taken[-1].holding > taken[-1].rank:
        which = "uncrossed one" if crossed else "model"
        outcome = f"The default is the first {which} where up exceeds down by the most."
    else:
        outcome = "Even in the default choice, at least half of the patterns did not hold."
    cross = f"A cross marks a model that {TOO_LITTLE} to a smaller one. " * crossed
    return (
        "The bars count each model's patterns: up if they held when parts of the data were left "
        f"out, down if not. {cross}{outcome}"
    )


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
        n = str(number) * (number > 1)
        domain = [max(top - unit * panel.size, 0) / inner, top / inner]
        layout[f"yaxis{n}"] = panel.axis | {"domain": domain, "anchor": f"x{n}", "fixedrange": True}
        untitled = {} if number == len(panels) else {"title": {"text": ""}}
        layout[f"xaxis{n}"] = ranks | {"anchor": f"y{n}"} | untitled
        if panel.title:
            layout["annotations"].append(_panel_title(panel.title, domain[1]))
        placed = {"xaxis": f"x{n}", "yaxis": f"y{n}", "showlegend": number == scores}
        data += [trace | placed for trace in panel.traces]
        top -= unit * panel.size + GAP
    figure, n = go.Figure(data, layout), str(scores) * (scores > 1)
    curves.add_quality_bands(figure, f"y{n}")
    if choice is not None:
        curves.mark_choice(figure, choice)
        figure.data[-1].update(xaxis=f"x{n}", yaxis=f"y{n}")
    return styled(figure)


def _grades_panel(points: Sequence[Point], choice: Choice | None) -> list[Panel]:
    """Patterns that hold stand on the axis, and tentative ones hang from it."""
    candidates = climb(points)[1:]
    if not candidates:
        return []
    method, weak = (
        candidates[0].point.method,
        [candidate.point for candidate in candidates if not candidate.gains],
    )
    up = max(candidate.point.holding for candidate in candidates)
    down = max(candidate.point.rank - candidate.point.holding for candidate in candidates)
    room = (up + down) / 7
    crosses = {
        "type": "scatter",
        "meta": TOO_LITTLE,
        "x": [point.rank for point in weak],
        "y": [point.holding + room for point in weak],
        "mode": "markers",
        "marker": {"symbol": "x", "size": 8, "color": NEUTRAL},
        "hoverinfo": "skip",
    }
    ticks = sorted({0, *(end for end in (up, -down) if abs(end) > room)})
    axis = {
        "title": {"text": "Patterns"},
        "range": [-down - room / 3, up + 1.6 * room],
        "tickvals": ticks,
        "ticktext": [str(abs(tick)) for tick in ticks],
        "zeroline": True,
        "zerolinecolor": NEUTRAL,
    }
    key = [f"<span style='color:{GRADE_COLOURS[grade]}'>█</span> {grade}" for grade in GRADES]
    key.append(f"<span style='color:{NEUTRAL}'>✖</span> {TOO_LITTLE}")
    why = "Why this rank" if choice and choice.strategy == VALIDATED else "At each rank"
    title = f"<b>{why}</b>: held (up) or not (down), {method_title(method)}<br>{'  '.join(key)}"
    return [Panel(title, 2, axis, [*(_bars(candidates, grade) for grade in GRADES), crosses])]


def _bars(candidates: Sequence[Candidate], grade: str) -> Trace:
    sign = -1 if grade == TENTATIVE else 1
    return {
        "type": "bar",
        "meta": grade,
        "x": [candidate.point.rank for candidate in candidates],
        "y": [sign * candidate.point.grades.count(grade) for candidate in candidates],
        "customdata": [[candidate.point.method, candidate.point.rank] for candidate in candidates],
        "width": 0.55,
        "marker": {
            "color": GRADE_COLOURS[grade],
            "opacity": [1 if candidate.gains else 0.35 for candidate in candidates],
            "line": {"width": 0},
        },
        "hovertext": [_candidate_words(candidate) for candidate in candidates],
        "hoverinfo": "text",
    }


def _candidate_words(candidate: Candidate) -> str:
    point = candidate.point
    counts = ", ".join(f"{point.grades.count(grade)} {grade}" for grade in GRADES)
    gain = "Improved on" if candidate.gains else f"{TOO_LITTLE.capitalize()} to"
    name = selection.model_name(point.method, point.rank)
    return f"<b>{name}</b><br>{counts}<br>{gain} the best smaller model"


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
        if own := [point for point in curve(points, method) if getattr(point, name) is not None]:
            line = curves.method_trace(method, own, [getattr(point, name) for point in own])
            line["marker"]["size"] = 7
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
