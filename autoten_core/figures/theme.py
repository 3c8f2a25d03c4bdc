"""The look of every chart. The colours are colour-blind safe, and read on white and on dark."""

import html
from typing import Any

import plotly.graph_objects as go

from autoten_core.models.point import LOCAL, SOLID, TENTATIVE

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
    return PALETTE[component % len(PALETTE)]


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
