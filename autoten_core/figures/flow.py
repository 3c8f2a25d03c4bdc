"""The family tree of a method's patterns: how they last and split as the rank grows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.arrays import Floats
from autoten_core.data.tensor import Tensor
from autoten_core.data.text import shortened
from autoten_core.figures.theme import FAINT, NEUTRAL, component_colour, literal, styled, text_on
from autoten_core.findings.components import shares
from autoten_core.models.likeness import Comparison, Probe
from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Evidence, Point
from autoten_core.selection.grades import Identity, identities

# The line of a pattern that lasts, and the one from a parent to a new pattern.
LASTING, BRANCHING = 5, 1.5
# Dots are numbered from this size, in pixels.
NUMBERED_FROM = 17
_ALONG = np.linspace(0, 1, 9)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)


class Stage(NamedTuple):
    """One model. Per component: its pattern, its parent in the stage before, and its share."""

    rank: int
    patterns: Sequence[Identity]
    parents: Sequence[int | None]
    shares: Sequence[float]


def stages_of(tensor: Tensor, models: Iterable[Model[Compact]]) -> list[Stage]:
    """From one method's models, smallest first. Patterns are told apart as for their grades."""
    points: list[Point] = []
    parts, probe, below = [], Probe.of(tensor), None
    for model in models:
        point, cp, loss = model.point, model.expanded(tensor).cp, model.method.loss
        if below is None:
            point = _with_parents(point, [None] * point.rank, np.zeros(point.rank))
        elif not point.components or point.parent_rank != points[-1].rank:
            step = Comparison.of(cp, below, loss, probe)
            likeness = step.likeness[np.arange(point.rank), step.parents]
            point = _with_parents(point, step.parents.tolist(), likeness)
            point = replace(point, parent_rank=points[-1].rank)
        points.append(point)
        parts.append(shares(tensor, cp, loss).tolist())
        below = cp
    return [
        Stage(point.rank, patterns, [each.parent for each in point.components], part)
        for point, patterns, part in zip(points, identities(points), parts, strict=True)
    ]


def _with_parents(point: Point, parents: Sequence[int | None], likeness: Floats) -> Point:
    """Only a graded model has stored its parents, so the others are given them here."""
    untested = Evidence((), (), reach=0, narrow=False, shares_profile=False, overlaps=False)
    components = (
        replace(untested, parent=parent, likeness_to_parent=float(alike))
        for parent, alike in zip(parents, likeness, strict=True)
    )
    return replace(point, components=tuple(components))


def rows_of(stages: Sequence[Stage]) -> list[Floats]:
    """Per stage, each component's row. No lines cross, and a pattern that lasts runs level."""
    orders = [list(range(stages[0].rank))]
    for stage in stages[1:]:
        place = np.argsort(orders[-1])
        orders.append(np.argsort(place[np.array(stage.parents)], kind="stable").tolist())
    rows = [np.argsort(orders[-1]).astype(float)]
    for step in reversed(range(len(stages) - 1)):
        rows.insert(0, _rows_of_parents(stages[step], stages[step + 1], rows[0], orders[step]))
    return rows


def _rows_of_parents(stage: Stage, after: Stage, rows_after: Floats, order: list[int]) -> Floats:
    """A parent lies level with its heir, or amid its children, or else between its neighbours."""
    places, known = [-1], [min(rows_after.min(), 0) - 1]
    for place, component in enumerate(order):
        children = [n for n, parent in enumerate(after.parents) if parent == component]
        heirs = [n for n in children if after.patterns[n] == stage.patterns[component]]
        if children:
            places.append(place)
            known.append(rows_after[heirs or children].mean())
    return np.interp(np.argsort(order), [*places, stage.rank], [*known, rows_after.max() + 1])


def flow_figure(
    stages: Sequence[Stage], titles: Sequence[str], levels: Mapping[int, str]
) -> go.Figure:
    """A column of components per rank. `titles` name the last, and `levels` mark some ranks."""
    rows, last = rows_of(stages), stages[-1]
    in_order = dict.fromkeys(pattern for stage in stages for pattern in stage.patterns)
    colours = {pattern: component_colour(n) for n, pattern in enumerate(in_order)}
    pitch = float(np.clip(400 / last.rank, 22, 60))
    largest = min(pitch * 0.95, 40, 700 / len(stages))
    traces = _lines(stages, rows, colours)
    for stage, own_rows in zip(stages, rows, strict=True):
        # Among many ranks, the dots between the levels would hide the lines.
        is_prominent = len(stages) <= 12 or stage.rank in (stages[0].rank, *levels, last.rank)
        dots = _dots(stage, own_rows, colours, max(largest, NUMBERED_FROM) if is_prominent else 8)
        traces.append(dots.update(hovertext=_hover(stage, stages, titles)))
    top, bottom = min(each.min() for each in rows) - 0.7, max(each.max() for each in rows) + 0.7
    labels = [f"{n + 1}: {literal(shortened(title, 64))}" for n, title in enumerate(titles)]
    ranks = [stage.rank for stage in stages]
    room = max(ranks[-1] - ranks[0], 1) / 25
    layout = {
        "height": round(90 + pitch * (bottom - top)),
        "showlegend": False,
        "margin_t": 28,
        "xaxis": {
            "title": "Rank",
            "range": [ranks[0] - room, ranks[-1] + room],
            "tickvals": ranks[:: 1 + len(ranks) // 28],
            "tickangle": 0,
        },
        "yaxis": {
            "side": "right",
            "showgrid": False,
            "range": [bottom, top],
            "tickvals": rows[-1],
            "ticktext": labels,
        },
    }
    figure = go.Figure(traces, layout)
    for rank in levels.keys() & ranks:
        figure.add_vline(rank, line={"color": FAINT, "width": 26}, layer="below")
        place = {"x": rank, "y": 1, "yref": "paper", "yanchor": "bottom"}
        figure.add_annotation(text=levels[rank], font_color=NEUTRAL, showarrow=False, **place)
    return styled(figure)


def _lines(
    stages: Sequence[Stage], rows: Sequence[Floats], colours: Mapping[Identity, str]
) -> list[go.Scatter]:
    """From each component to its parent, in one trace for each colour and width."""
    paths: dict[tuple[str, float], list[tuple[float, float]]] = defaultdict(list)
    for (before, rows_before), (stage, own_rows) in pairwise(zip(stages, rows, strict=True)):
        x = before.rank + (stage.rank - before.rank) * _ALONG
        for pattern, parent, row in zip(stage.patterns, stage.parents, own_rows, strict=True):
            assert parent is not None
            y = rows_before[parent] + (row - rows_before[parent]) * _EASED
            width = LASTING if pattern == before.patterns[parent] else BRANCHING
            paths[colours[pattern], width] += [*zip(x, y, strict=True), (np.nan, np.nan)]
    traces = []
    for (colour, width), path in paths.items():
        x, y = np.array(path, dtype=np.float32).T
        line = {"color": colour, "width": width}
        traces.append(go.Scatter(x=x, y=y, mode="lines", line=line, opacity=0.7, hoverinfo="skip"))
    return traces


def _dots(stage: Stage, rows: Floats, colours: Mapping[Identity, str], size: float) -> go.Scatter:
    """The components of one rank, numbered where there is room, and larger for a larger share."""
    is_numbered = size >= NUMBERED_FROM
    smallest = NUMBERED_FROM if is_numbered else size / 2
    relative = np.abs(stage.shares) / (np.abs(stage.shares).max() or 1)
    own = [colours[pattern] for pattern in stage.patterns]
    return go.Scatter(
        x=[stage.rank] * stage.rank,
        y=rows,
        mode="markers+text" if is_numbered else "markers",
        text=[str(n + 1) for n in range(stage.rank)],
        textfont={"color": [text_on(colour) for colour in own], "size": 11},
        marker={
            "size": smallest + (size - smallest) * np.sqrt(relative),
            "color": own,
            "opacity": 1,
            "line_width": 0,
        },
        hoverinfo="text",
    )


def _hover(stage: Stage, stages: Sequence[Stage], titles: Sequence[str]) -> list[str]:
    """Per component: its title if it lasts to the last stage, its share, and its life."""
    named = dict(zip(stages[-1].patterns, titles, strict=True))
    last_rank = {pattern: each.rank for each in stages for pattern in each.patterns}
    texts = []
    for n, (pattern, share) in enumerate(zip(stage.patterns, stage.shares, strict=True)):
        lines = [f"Pattern {n + 1} at rank {stage.rank}: {share:.1%} of the data"]
        if pattern in named:
            lines += [literal(shortened(named[pattern], 90)), f"Appears at rank {pattern[0]}"]
        else:
            lines.append(f"Appears at rank {pattern[0]}, and lasts to {last_rank[pattern]}")
        texts.append("<br>".join(lines))
    return texts
