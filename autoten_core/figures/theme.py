"""The look of every chart. The colours are colour-blind safe, and read on white and on dark."""

from __future__ import annotations

import html
from colorsys import hls_to_rgb, rgb_to_hls
from typing import TYPE_CHECKING, Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from autoten_core.models.point import LOCAL, SOLID, TENTATIVE

if TYPE_CHECKING:
    from autoten_core.findings.model import Findings

PALETTE = [
    "#2F7FD1",
    "#E07B1A",
    "#12A07A",
    "#C56BA5",
    "#8A72D6",
    "#C9A100",
    "#3DB2D9",
    "#D6554A",
    "#7F9F35",
    "#96806B",
]
NEUTRAL = "#7D8796"
GRADE_COLOURS = {SOLID: "#0E8F6C", LOCAL: "#8A72D6", TENTATIVE: "#C9A100"}
FAINT = "rgba(125, 135, 150, 0.18)"

PLOTLY_CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
    "toImageButtonOptions": {"format": "png", "scale": 2},
}

# The page replaces the template's text and background colours with those of its own theme.
_AXIS = {"automargin": True, "gridcolor": FAINT, "zeroline": False, "linecolor": FAINT}
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": PALETTE,
        "font": {"family": "Source Sans, system-ui, sans-serif", "color": "#3B4452"},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 8, "r": 8, "t": 32, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1},
        "xaxis": {**_AXIS, "showgrid": False},
        "yaxis": {**_AXIS, "ticklabelstandoff": 4},
    }
)


def component_colour(component: int) -> str:
    """The palette, and after it the same hues darker, lighter, and so on."""
    turn, place = divmod(component, len(PALETTE))
    lightness, hue = [(0, 0), (-0.17, 0.02), (0.17, -0.02), (-0.09, -0.05), (0.1, 0.05)][turn % 5]
    return _shifted(PALETTE[place], lightness, hue) if turn else PALETTE[place]


def pattern_colours(findings: Findings) -> list[str]:
    """Each component's colour: that of its broad group, in a shade of its own."""
    groups = [pattern.group for pattern in findings.patterns]
    colours = []
    for component, group in enumerate(groups):
        size, place = groups.count(group), groups[:component].count(group)
        # The shades run from dark to light, and the largest pattern takes a middle one.
        step = (place + (size - 1) // 2) % size / (size - 1) - 0.5 if size > 1 else 0
        reach = min(0.12 + 0.05 * size, 0.36)
        colours.append(_shifted(component_colour(group), reach * step, 0.12 * reach * step))
    return colours


def text_on(colour: str) -> str:
    """White or near-black, whichever reads better on this colour."""
    red, green, blue = hex_to_rgb(colour)
    return "white" if 0.3 * red + 0.59 * green + 0.11 * blue < 150 else "#14181F"


def _shifted(colour: str, lightness: float, hue: float) -> str:
    if not lightness and not hue:
        return colour
    old_hue, old_lightness, saturation = rgb_to_hls(*(part / 255 for part in hex_to_rgb(colour)))
    saturation *= 1 - 1.5 * max(lightness, 0)  # Or the lighter shades would glare.
    parts = hls_to_rgb(
        (old_hue + hue) % 1, min(max(old_lightness + lightness, 0.32), 0.8), saturation
    )
    return "#" + "".join(f"{round(255 * part):02X}" for part in parts)


def literal(text: object) -> str:
    """Text that Plotly shows as typed, although it reads some HTML tags."""
    return html.escape(str(text), quote=False)


def styled(figure: go.Figure) -> go.Figure:
    """Give a figure the common look. What the figure sets for itself is kept."""
    figure.update_layout(template=_TEMPLATE)
    for axis in (*figure.select_xaxes(), *figure.select_yaxes()):
        axis.tickfont.size = axis.tickfont.size or 13
        axis.title.standoff = axis.title.standoff or 10
    figure.layout.legend.font.size = figure.layout.legend.font.size or 14
    return figure
