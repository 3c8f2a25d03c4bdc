"""The bars under the curves, which count each rank's patterns by grade, and their caption."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from autoten_core import selection
from autoten_core.data.wording import in_words
from autoten_core.figures.curves import Panel, Trace
from autoten_core.figures.theme import GRADE_COLOURS, NEUTRAL
from autoten_core.models.methods import method_title
from autoten_core.models.point import GRADES, TENTATIVE, Point
from autoten_core.selection import Choice
from autoten_core.selection.choice import VALIDATED, curve, is_contrast
from autoten_core.selection.validated import climb

TOO_LITTLE = "added too little"
BARS = (
    "Each bar counts a model's patterns: up if they held when parts of the data were left out, "
    "down if not."
)


def grades_panel(points: Sequence[Point], choice: Choice | None) -> list[Panel]:
    """Patterns that hold stand on the axis, and tentative ones hang from it."""
    counted = _counted(points, choice)
    if not counted:
        return []
    gains = {c.point: c.gains for c in climb(points)[1:] if c.point in counted}
    weak = [point for point, has_gained in gains.items() if not has_gained]
    up = max(point.holding for point in counted)
    down = max(point.rank - point.holding for point in counted)
    room = (up + down) / 7
    crosses = {
        "type": "scatter",
        "meta": TOO_LITTLE,
        "x": [point.rank for point in weak],
        "y": [point.holding + room for point in weak],
        "mode": "markers",
        "marker": {"symbol": "x", "size": 8 if len(counted) <= 20 else 6, "color": NEUTRAL},
        "hoverinfo": "skip",
    }
    ticks = sorted({0, *(end for end in (up, -down) if abs(end) > room)})
    traces = [*(_bars(counted, gains, grade) for grade in GRADES), crosses]
    levels = _levels(points, counted)
    if levels:
        traces.append(_level_labels(levels, room))
    axis = {
        "title": {"text": "Patterns"},
        "range": [-down - room / 3, up + (2.6 if levels else 1.6) * room],
        "tickvals": ticks,
        "ticktext": [str(abs(tick)) for tick in ticks],
        "zeroline": True,
        "zerolinecolor": NEUTRAL,
    }
    key = [f"<span style='color:{GRADE_COLOURS[grade]}'>█</span> {grade}" for grade in GRADES]
    if weak:
        key.append(f"<span style='color:{NEUTRAL}'>✖</span> {TOO_LITTLE}")
    why = "Why this rank" if gains and choice and choice.strategy == VALIDATED else "At each rank"
    method = method_title(counted[0].method)
    title = f"<b>{why}</b>: held (up) or not (down), {method}<br>{'  '.join(key)}"
    return [Panel(title, 2.4 if levels else 2, axis, traces)]


def why_caption(points: Sequence[Point], choice: Choice | None = None, final: bool = True) -> str:
    """How to read the bars; empty if there are none. A `final` sweep has no ranks still to come."""
    counted, candidates = _counted(points, choice), climb(points)
    if not counted:
        return ""
    if not candidates or candidates[0].point.method != counted[0].method:
        return BARS
    if any(point.inherited_reason for point in points):  # An older release's rule chose.
        return BARS
    *broader, finest = selection.levels(points)
    sentences = [BARS, _rule(finest)]
    if broader:
        ranks = in_words([str(level.rank) for level in broader])
        subject = f"Rank {ranks} is a broader level"
        if len(broader) > 1:
            subject = f"Ranks {ranks} are broader levels"
        sentences.append(f"{subject}: far fewer patterns, which all came back one for one.")
    last = candidates[-1].point.rank
    if finest.range_too_short:
        sentences.append(f"At the highest ranks, up to {last}, prediction was still improving.")
    elif final:
        sentences.append(
            f"The highest ranks, up to {last}, brought neither a new best nor clearly better "
            "prediction, so the sweep need not go on."
        )
    return " ".join(sentences)


def _rule(finest: Choice) -> str:
    rule = (
        "From left to right, a model becomes the best so far if it predicts the left-out data "
        "better and its patterns hold better"
    )
    if finest.rank == 1:
        return f"{rule}; none above rank 1 did."
    if 2 * finest.point.holding <= finest.rank:
        return f"{rule}; rank {finest.rank} was the last, but at least half of it did not hold."
    return f"{rule}; rank {finest.rank} was the last to do so."


def _counted(points: Sequence[Point], choice: Choice | None) -> list[Point]:
    """The graded models of the chosen method, if the choice has grades; else of the primary one."""
    graded = [candidate.point for candidate in climb(points)]
    if choice and choice.grades:
        graded = [point for point in curve(points, choice.method, 1) if point.grades]
    return [point for point in graded if point.rank > 1 or is_contrast(point)]


def _levels(points: Sequence[Point], counted: Sequence[Point]) -> list[Choice]:
    levels = selection.levels(points)
    return levels if len(levels) > 1 and levels[0].method == counted[0].method else []


def _level_labels(levels: Sequence[Choice], room: float) -> Trace:
    return {
        "type": "scatter",
        "meta": "levels",
        "x": [level.rank for level in levels],
        "y": [level.point.holding + 0.6 * room for level in levels],
        "text": [f"<b>{name}</b>" for name in selection.level_names(len(levels))],
        "customdata": [[level.method, level.rank] for level in levels],
        "mode": "markers+text",
        "textposition": "top center",
        "cliponaxis": False,
        "marker": {"symbol": "triangle-down", "size": 10, "color": NEUTRAL},
        "hovertext": [f"A level of detail: {level.rank} patterns" for level in levels],
        "hoverinfo": "text",
    }


def _bars(counted: Sequence[Point], gains: Mapping[Point, bool], grade: str) -> Trace:
    sign = -1 if grade == TENTATIVE else 1
    marker: dict[str, Any] = {
        "color": GRADE_COLOURS[grade],
        "opacity": [1 if gains.get(point, True) else 0.35 for point in counted],
        "line": {"width": 0},
    }
    return {
        "type": "bar",
        "meta": grade,
        "x": [point.rank for point in counted],
        "y": [sign * point.grades.count(grade) for point in counted],
        "customdata": [[point.method, point.rank] for point in counted],
        "width": 0.55 if len(counted) <= 20 else 0.75,
        "marker": marker,
        "hovertext": [_hover(point, gains.get(point)) for point in counted],
        "hoverinfo": "text",
    }


def _hover(point: Point, gains: bool | None) -> str:
    counts = ", ".join(f"{point.grades.count(grade)} {grade}" for grade in GRADES)
    lines = [f"<b>{selection.model_name(point.method, point.rank)}</b>", counts]
    if gains is not None:
        gain = "Improved on" if gains else f"{TOO_LITTLE.capitalize()} to"
        lines.append(f"{gain} the best smaller model")
    return "<br>".join(lines)
