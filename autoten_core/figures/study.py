"""The study's errors: which strategy to trust on which kind of data."""

import pandas as pd
import plotly.graph_objects as go

from autoten_core.figures.theme import NEUTRAL, styled
from autoten_core.selection import STRATEGIES

# See-through, so that the page's own text colour reads on it in light and in dark.
_SCALE = [[0, "rgba(214, 85, 74, 0.03)"], [1, "rgba(214, 85, 74, 0.55)"]]
_WORST = 3


def study_figure(errors: pd.DataFrame) -> go.Figure:
    """A table of mean errors, shaded by size, with the best of each row in bold."""
    cases = errors.drop_duplicates("case")
    table = errors.pivot(index="title", columns="strategy", values="error")
    table = table.reindex(index=cases["title"], columns=list(STRATEGIES))
    titles = [strategy.title for strategy in STRATEGIES.values()]
    figure = go.Figure(
        go.Heatmap(
            z=table.to_numpy(),
            x=titles,
            y=list(table.index),
            zmin=0,
            zmax=_WORST,
            colorscale=_SCALE,
            xgap=2,
            ygap=2,
            hoverongaps=False,
            hovertemplate="%{x} on %{y}:<br>off by %{z:.2f} components on average<extra></extra>",
            colorbar={
                "title": {"text": "Mean error in the rank", "side": "right"},
                "tickvals": list(range(_WORST + 1)),
                "ticktext": [*map(str, range(_WORST)), f"{_WORST} or more"],
                "thickness": 12,
                "outlinewidth": 0,
            },
        )
    )
    labels = [
        {"x": x, "y": y, "text": _label(error, row.min()), "showarrow": False, "font": {"size": 14}}
        for y, (_, row) in enumerate(table.iterrows())
        for x, error in enumerate(row)
    ]
    figure.update_layout(annotations=labels, height=70 + 30 * len(table))
    groups = cases["group"].tolist()
    for y in range(1, len(groups)):
        if groups[y] != groups[y - 1]:
            figure.add_hline(y - 0.5, line={"color": NEUTRAL, "width": 1})
    figure.update_xaxes(side="top", fixedrange=True)
    figure.update_yaxes(autorange="reversed", showgrid=False, fixedrange=True)
    return styled(figure)


def _label(error: float, best: float) -> str:
    if pd.isna(error):
        return "not run"
    return f"<b>{error:.2f}</b>" if error == best else f"{error:.2f}"
