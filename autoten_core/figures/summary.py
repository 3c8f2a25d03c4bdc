"""A result in a notebook, as plain markup that needs no script, and any one pattern as a figure."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from autoten_core.data.html import result_html, table_html
from autoten_core.data.text import shortened
from autoten_core.figures.basemap import svg_path
from autoten_core.figures.cards import svg_image
from autoten_core.figures.component import Options, charts
from autoten_core.figures.stacked import stacked
from autoten_core.figures.theme import NEUTRAL
from autoten_core.findings.model import Findings
from autoten_core.models.methods import METHODS, method_named, method_title
from autoten_core.models.point import Point
from autoten_core.selection import ACCEPTABLE, GOOD, Choice
from autoten_core.selection.choice import curve
from autoten_core.wording.facts import facts, share_text
from autoten_core.wording.grades import grade_name, grounds, halves_words
from autoten_core.wording.titles import pattern_title

WIDTH, HEIGHT = 560, 220
LEFT, RIGHT, TOP, BOTTOM = 50, 545, 32, 176


def summary_html(findings: Findings, points: Sequence[Point], choice: Choice, advice: str) -> str:
    shown = findings.visible
    columns: dict[str, Sequence[object]] = {
        "Component": [n + 1 for n in shown],
        "Title": [pattern_title(findings, n) for n in shown],
        "Share": [share_text(findings.patterns[n].share) for n in shown],
        "Grade": [_grade(findings, n) for n in shown],
        "Findings": [
            "; ".join(filter(None, [*facts(findings, n), halves_words(findings, n)])) for n in shown
        ],
    }
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    table = table_html(list(filled), zip(*filled.values(), strict=True))
    reason = f"{choice.reason} {advice}".strip()
    return result_html(choice.answer, reason, _curves_svg(points, choice), table)


def pattern_figure(findings: Findings, component: int) -> go.Figure:
    title = shortened(pattern_title(findings, component), 70)
    about = share_text(findings.patterns[component].share), grade_name(findings, component).lower()
    heading = f"{component + 1}. {title} ({', '.join(about)})"
    return stacked(list(charts(findings, component, Options(), associated=True).values()), heading)


def _grade(findings: Findings, component: int) -> str:
    why = grounds(findings, component)
    return why and f"{grade_name(findings, component)}. {why}"


def _curves_svg(points: Sequence[Point], choice: Choice) -> str:
    curves = {method: found for method in METHODS if (found := curve(points, method))}
    ranks = sorted({choice.rank, *(point.rank for found in curves.values() for point in found)})

    def x(rank: int) -> float:
        return float(np.interp(rank, [ranks[0] - 0.5, ranks[-1] + 0.5], [LEFT, RIGHT]))

    def y(score: float) -> float:
        return float(np.interp(score, [0, 100], [BOTTOM, TOP]))

    def text(left: float, top: float, words: object, colour: str = NEUTRAL) -> str:
        return f'<text x="{left:.0f}" y="{top:.0f}" fill="{colour}">{words}</text>'

    parts = [text(110, 14, "Quality (CORCONDIA)"), text((LEFT + RIGHT) / 2, HEIGHT - 6, "Rank")]
    parts += [text(x(rank), BOTTOM + 19, rank) for rank in ranks[:: len(ranks) // 20 + 1]]
    for score in (0, ACCEPTABLE, GOOD, 100):
        parts.append(f'<path d="M{LEFT} {y(score)}H{RIGHT}" stroke="{NEUTRAL}" opacity=".3"/>')
        parts.append(text(LEFT - 18, y(score) + 4, score))
    for place, (method, found) in enumerate(curves.items()):
        colour = method_named(method).colour
        across, up = np.array([(x(point.rank), y(point.corcondia)) for point in found]).T
        parts.append(
            f'<path d="{svg_path(across, up)}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        parts += [
            f'<circle cx="{a:.1f}" cy="{b:.1f}" r="3.5" fill="{colour}"/>'
            for a, b in zip(across, up, strict=True)
        ]
        parts.append(text(250 + 75 * place, 14, method_title(method), colour))
    ring = f'r="9" fill="none" stroke="{NEUTRAL}" stroke-width="2"'
    parts.append(f'<circle cx="{x(choice.rank):.1f}" cy="{y(choice.corcondia):.1f}" {ring}/>')
    parts += [f'<circle cx="478" cy="10" {ring}/>', text(514, 14, "chosen")]
    drawing = (
        f'<g font-family="sans-serif" font-size="13" text-anchor="middle">{"".join(parts)}</g>'
    )
    return svg_image(drawing, HEIGHT, "curves", "CORCONDIA at each rank", WIDTH)
