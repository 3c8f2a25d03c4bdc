"""Several figures as one, which is what a notebook shows and a script saves."""

from collections.abc import Sequence

import plotly.graph_objects as go

from autoten_core.figures.theme import literal, styled

# The pixels of a figure's own height that go to its title, and to its lower axis.
ABOVE, BELOW = 40, 60
HEADING = 50


def stacked(figures: Sequence[go.Figure], heading: str) -> go.Figure:
    """One above another. Each has one pair of axes, and keeps its height and its title."""
    heights = [figure.layout.height for figure in figures]
    whole, top, total = go.Figure(), 1.0, sum(heights)
    for number, (figure, height) in enumerate(zip(figures, heights, strict=True), start=1):
        suffix, layout = str(number) if number > 1 else "", figure.layout
        x, y, bottom = f"x{suffix}", f"y{suffix}", top - height / total
        below = 2 * BELOW if layout.xaxis.tickangle else BELOW
        below += 20 * (layout.xaxis.title.text or "").count("<br>")
        domain = [max(bottom + below / total, 0), top - ABOVE / total]
        whole.layout[f"xaxis{suffix}"] = go.layout.XAxis(layout.xaxis, anchor=y)
        whole.layout[f"yaxis{suffix}"] = go.layout.YAxis(layout.yaxis, anchor=x, domain=domain)
        if layout.yaxis.scaleanchor:
            whole.layout[f"yaxis{suffix}"].scaleanchor = x
        for trace in figure.data:
            in_legend = bool(layout.showlegend) and trace.showlegend is not False
            whole.add_trace(trace.update(xaxis=x, yaxis=y, showlegend=in_legend))
        for kind in ("shapes", "annotations"):
            for item in layout[kind]:
                item.update(xref=_moved(item.xref, x), yref=_moved(item.yref, y))
            whole.layout[kind] += layout[kind]
        title = {"text": layout.title.text, "font": layout.title.font.to_plotly_json()}
        place = {"xref": "paper", "x": 0, "yref": "paper", "y": domain[1], "yanchor": "bottom"}
        whole.add_annotation(**title, **place, yshift=4, showarrow=False)
        top = bottom
    whole.update_layout(
        title={"text": literal(heading), "x": 0.01},
        height=total + HEADING,
        margin={"t": HEADING, "r": 24, "pad": 6},
        legend={"x": 1, "xanchor": "right", "y": 1},
    )
    return styled(whole)


def _moved(reference: str | None, axis: str) -> str:
    return f"{axis} domain" if reference == "paper" or "domain" in (reference or "") else axis
