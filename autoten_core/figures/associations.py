"""Loadings beside what is known about the entries."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from autoten_core.data.text import shortened
from autoten_core.figures import modes
from autoten_core.figures.theme import (
    NEUTRAL,
    PALETTE,
    literal,
    pattern_colours,
    styled,
)
from autoten_core.findings.associations import (
    SMALLEST_GROUP,
    associations_of,
    tested_entries,
)
from autoten_core.findings.components import strongest
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import Variable
from autoten_core.wording.associations import link_verdict, worded_tests

MOST_POINTS = 3000
MOST_VARIABLES = MOST_GROUPS = 12
OTHERS, UNKNOWN = "(others)", "(unknown)"


def grouped_figure(findings: Findings, component: int, variable: Variable) -> go.Figure:
    """Every entry's loading against a number, or within its group."""
    table, colour = _entries(findings, component, variable), pattern_colours(findings)[component]
    table = table[table.value.notna()]
    order = pd.Index([] if variable.is_scale else _leading_groups(findings, component, variable))
    rest = table.text[~table.text.isin(order)].unique()
    others = rest[0] if len(rest) == 1 else OTHERS
    table = table.assign(group=table.text.where(table.text.isin(order), others))
    drawn = table.sample(min(len(table), MOST_POINTS), random_state=0)
    name = literal(shortened(variable.name, 50))
    dots: dict[str, object] = {"mode": "markers", "hovertext": _hover(drawn), "hoverinfo": "text"}
    dots["marker"] = {"color": colour, "size": 9 if len(drawn) < 60 else 6, "opacity": 0.7}
    if variable.is_scale:
        axes = {"xaxis": {"title": name, "showgrid": True}, "yaxis": _LOADING, "height": 340}
        return styled(go.Figure(go.Scatter(x=drawn.value, y=drawn.loading, **dots), axes))
    if len(rest):
        order = order.append(pd.Index([others])).unique()
    spread = np.random.default_rng(0).uniform(-0.22, 0.22, len(drawn))
    low, middle, high = (
        table.groupby("group").loading.quantile(q)[order] for q in (0.25, 0.5, 0.75)
    )
    rows = list(range(len(order)))
    boxes = go.Box(y=rows, q1=low, median=middle, q3=high, orientation="h", hoverinfo="skip")
    boxes.update(line={"color": NEUTRAL, "width": 1.5}, fillcolor=f"{colour}22")
    points = go.Scatter(x=drawn.loading, y=order.get_indexer(drawn.group) + spread, **dots)
    sizes = table.group.value_counts()
    names = [
        f"{g} ({sizes[g]:,}{'' if sizes[g] >= SMALLEST_GROUP else ', untested'})" for g in order
    ]
    ticks = modes.tick_labels(names, rows, 26)
    layout = {
        "height": max(340, 110 + 36 * len(rows)),
        "showlegend": False,
        "xaxis": {**_LOADING, "showgrid": True},
        "yaxis": {**modes.listed_axis(ticks), "range": [len(rows) - 0.5, -0.5]},
    }
    return styled(go.Figure([boxes, points], layout))


def coloured_figure(
    findings: Findings, component: int, variable: Variable, top: int, by_variable: bool
) -> go.Figure:
    """The largest loadings as bars in the variable's colours, in their own order or in its."""
    table = _entries(findings, component, variable)
    table = table.assign(level=table.value.rank(pct=True) if variable.is_scale else 0)
    table = table.iloc[strongest(table.loading.to_numpy(), top)]
    if by_variable:
        table = table.sort_values("value", kind="stable", ascending=not variable.is_scale)
    if variable.is_scale:
        shades = sample_colorscale([[0, "#7FB0E0"], [1, "#12467F"]], table.level.fillna(0).tolist())
        bar_colours = np.where(table.value.isna(), NEUTRAL, shades).tolist()
    else:
        groups = variable.texts.value_counts().index
        # With few groups, each keeps its colour from pattern to pattern.
        groups = groups if len(groups) <= len(PALETTE) else table.text.value_counts().index
        colours = dict(zip(groups, PALETTE, strict=False))
        bar_colours = [colours.get(text, NEUTRAL) for text in table.text]
    numeric = variable.is_scale and table.value.dtype.kind == "f"
    texts = table.value.map("{:.4g}".format, na_action="ignore") if numeric else table.text
    return modes.bars_figure(table, NEUTRAL).update_traces(
        marker_color=bar_colours,
        text=[literal(shortened(text, 28)) for text in texts.astype(object).fillna("")],
        textposition="auto",
        textangle=0,
        insidetextfont_color="white",
        cliponaxis=False,
        hovertext=_hover(table),
    )


def effects_figure(findings: Findings) -> go.Figure:
    """The effect of each of the strongest variables on each visible component."""
    tests = worded_tests(findings)
    tests = tests[(tests.component - 1).isin(findings.visible)]
    names = tests.variable.unique()[:MOST_VARIABLES].tolist()
    tests = tests[tests.variable.isin(names)]
    numbers = [component + 1 for component in findings.visible]
    figures = tests.effect.abs().map("{:.2f}".format)
    squares = go.Scatter(
        x=[numbers.index(number) for number in tests.component],
        y=[names.index(name) for name in tests.variable],
        mode="markers+text",
        text=figures if len(numbers) <= 20 else None,
        textfont={"color": np.where(tests.holds, "white", NEUTRAL), "size": 13},
        marker={
            "symbol": "square",
            "size": 36 if len(numbers) <= 20 else 14,
            "color": np.where(tests.holds, PALETTE[0], "rgba(125,135,150,0.12)"),
        },
        hovertext=[
            f"{literal(link_verdict(row))}<br>effect {row.effect:.2f}, "
            f"q = {row.q:.2g}, {row.entries:,} entries"
            for row in tests.itertuples()
        ],
        hoverinfo="text",
    )
    across = {**modes.listed_axis([str(n) for n in numbers]), "title": "Pattern", "side": "top"}
    down = modes.listed_axis(modes.tick_labels(names, range(len(names)), 28))
    layout = {
        "height": 80 + 42 * len(names),
        "width": min(1200, 200 + 56 * len(numbers)),
        "dragmode": False,
        "xaxis": {**across, "range": [-0.5, len(numbers) - 0.5]},
        "yaxis": {**down, "range": [len(names) - 0.5, -0.5]},
    }
    return styled(go.Figure(squares, layout))


_LOADING = {"title": "Loading", "tickformat": ".3~g"}


def _leading_groups(findings: Findings, component: int, variable: Variable) -> list[str]:
    """Of the tested groups, or else of all: the one that a card names, then by mean loading."""
    entries = tested_entries(findings.tensor, variable)
    entries = entries if len(entries) else findings.tensor.occupied[variable.axis]
    loadings = findings.patterns[component].loadings[variable.axis][entries]
    means = pd.Series(loadings).groupby(variable.texts.to_numpy(object)[entries]).mean()
    tests = associations_of(findings)
    tests = tests[(tests.component == component + 1) & (tests.variable == variable.name)]
    named = tests.group[tests.holds & tests.clear].tolist()
    return list(dict.fromkeys([*named, *means.nlargest(MOST_GROUPS).index]))[:MOST_GROUPS]


def _entries(findings: Findings, component: int, variable: Variable) -> pd.DataFrame:
    """The entries that hold data: entry, label, loading, value, and its text."""
    entries = findings.tensor.occupied[variable.axis]
    values, texts = variable.values.iloc[entries], variable.texts.iloc[entries]
    columns = {
        "entry": entries,
        "label": values.index,
        "loading": findings.patterns[component].loadings[variable.axis][entries],
        "value": values.to_numpy(),
        "text": texts.to_numpy(object),
    }
    return pd.DataFrame(columns)


def _hover(table: pd.DataFrame) -> list[str]:
    known = (literal(shortened(text, 60)) for text in table.text.fillna(UNKNOWN))
    return [
        f"{about}<br>{text}" for about, text in zip(modes.hover_text(table), known, strict=True)
    ]
