"""What the overview's pictures share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from autoten_core.data.text import shortened
from autoten_core.figures.theme import literal, pattern_colours, text_on
from autoten_core.findings.model import Findings
from autoten_core.wording.labels import percent
from autoten_core.wording.titles import pattern_title

HEIGHT = 480


class Picture(NamedTuple):
    """A chart that is drawn only when it is shown. The caption says how to read it."""

    name: str
    caption: str
    draw: Callable[[], go.Figure]


def by_group(findings: Findings) -> list[int]:
    """The visible components, with those of one broad group side by side, the largest first."""
    shown = [findings.patterns[n] for n in findings.visible]
    if len({pattern.group for pattern in shown}) == len(shown):
        return findings.visible
    shares = np.bincount([p.group for p in shown], [p.share for p in shown])
    return [p.component for p in sorted(shown, key=lambda p: (-shares[p.group], p.group))]


def numbered_title(findings: Findings, component: int) -> str:
    return literal(f"{component + 1}. {shortened(pattern_title(findings, component), 70)}")


def badges(findings: Findings, components: Sequence[int], x: ArrayLike, y: ArrayLike) -> go.Scatter:
    """Each pattern's number on its colour, so that colour is never the only key."""
    every = pattern_colours(findings)
    colours = [every[n] for n in components]
    return go.Scatter(
        x=x,
        y=y,
        name="patterns",
        mode="markers+text",
        text=[str(n + 1) for n in components],
        textfont={"color": [text_on(colour) for colour in colours], "size": 12, "weight": 700},
        marker={
            "symbol": "square",
            "size": 19,
            "color": colours,
            "opacity": 1,
            "line": {"color": "white", "width": 1.5},
        },
        customdata=[n + 1 for n in components],
        hovertext=[numbered_title(findings, n) for n in components],
        hoverinfo="text",
        cliponaxis=False,
        showlegend=False,
    )


def home_hover(labels: Sequence[str], table: pd.DataFrame) -> list[str]:
    """For rows of `homes`: each entry's label, and its share in its main pattern."""
    return [
        f"{literal(shortened(label, 60))}<br>{percent(share)} in pattern {home + 1}"
        for label, share, home in zip(labels, table.share, table.home, strict=True)
    ]
