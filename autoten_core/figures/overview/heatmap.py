"""Entries by patterns, as a heat map in which each pattern's entries stand together."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from autoten_core.data.arrays import Floats
from autoten_core.data.text import shortened
from autoten_core.figures.modes import listed_axis, tick_labels
from autoten_core.figures.overview.picture import Picture, badges, by_group
from autoten_core.figures.theme import NEUTRAL, literal, pattern_colours, styled
from autoten_core.findings.components import NOTABLE
from autoten_core.findings.entry_sets import EntrySet, entry_sets
from autoten_core.findings.membership import busiest, homes, row_shares, set_totals
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from autoten_core.wording.labels import percent

MOST_ROWS = 30
ROW_HEIGHT = 15


def heat_maps(findings: Findings) -> list[Picture]:
    """One for each set of named things, the set that the patterns divide most cleanly first."""
    found: list[tuple[float, int, Picture]] = []
    curves = [view.axes[0] for view in views_of(findings) if view.kind == "line"]
    for entries in entry_sets(findings):
        if entries.mode.kind not in ("category", "place") or entries.axes[0] in curves:
            continue
        every = homes(findings, entries)
        if len(every) < 2:
            continue
        shown = busiest(every, max(MOST_ROWS, len(findings.visible)))
        name = "member" if entries.is_network else shortened(entries.mode.name, 32)
        if _has_both_signs(findings, entries):
            caption = "The stronger a cell, the more that entry takes part in that pattern. Grey "
            caption += "cells, marked −, run against the coloured ones."
        else:
            caption = "The stronger a cell, the more of that entry lies in that pattern."
        if len(shown) < len(every):
            caption += f" These are each pattern's largest: {len(shown)} of {len(every):,}."
        picture = Picture(f"By {name}", caption, partial(_heat_map, findings, entries, shown))
        found.append((-np.average(shown.share, weights=shown.total), len(found), picture))
    return [picture for *_, picture in sorted(found)]


def _has_both_signs(findings: Findings, entries: EntrySet) -> bool:
    factor = findings.cp[1][entries.axes[0]][:, findings.visible]
    return not entries.is_network and bool((factor < -NOTABLE * np.abs(factor).max(axis=0)).any())


def _heat_map(findings: Findings, entries: EntrySet, rows: pd.DataFrame) -> go.Figure:
    components = by_group(findings)
    rows = rows.assign(column=pd.Index(components).get_indexer(rows.home))
    rows = rows.sort_values(["column", "share"], ascending=[True, False], kind="stable")
    if _has_both_signs(findings, entries):
        factor = findings.cp[1][entries.axes[0]][:, components]
        cells = factor[rows.index] / np.maximum(np.abs(factor).max(axis=0), 1e-300)
        figures = [[f"loading {value:.3g} in" for value in row] for row in factor[rows.index]]
    else:
        cells = row_shares(set_totals(findings, entries)[rows.index])[:, components]
        figures = [[f"{percent(share)} in" for share in row] for row in cells]
    labels = entries.mode.names(rows.index)
    hover = [
        [
            f"{literal(shortened(label, 60))}<br>{figure} pattern {n + 1}"
            for figure, n in zip(row, components, strict=True)
        ]
        for label, row in zip(labels, figures, strict=True)
    ]
    values, scale = _in_own_colours(cells, [pattern_colours(findings)[n] for n in components])
    heat = go.Heatmap(
        z=values,
        zmin=0,
        zmax=len(components),
        colorscale=scale,
        showscale=False,
        xgap=2,
        ygap=1,
        text=np.where(cells < -0.2, "−", ""),
        texttemplate="%{text}" if cells.min() < -0.2 else None,
        textfont={"color": "white"},
        customdata=[[n + 1 for n in components]] * len(rows),
        hovertext=hover,
        hoverinfo="text",
    )
    row_height = ROW_HEIGHT if len(rows) > 16 else 26
    above = -0.5 - 16 / row_height
    numbers = badges(findings, components, np.arange(len(components)), [above] * len(components))
    ticks = listed_axis(tick_labels(labels, rows.index.tolist(), 24, 1))
    layout = {
        "height": 64 + row_height * len(rows),
        "showlegend": False,
        "dragmode": False,
        "margin": {"t": 22},
        "xaxis": {"visible": False, "range": [-0.5, max(len(components), 3) - 0.5]},
        "yaxis": {**ticks, "tickfont_size": 12, "range": [len(rows) - 0.5, 2 * above + 0.5]},
    }
    return styled(go.Figure([heat, numbers], layout))


def _in_own_colours(cells: Floats, colours: list[str]) -> tuple[Floats, list[tuple[float, str]]]:
    """Values from -1 to 1, moved so that each column has its own stretch of one colour scale."""
    count, scale = len(colours), []
    for column, colour in enumerate(colours):
        steps = (0, NEUTRAL, 1), (0.5, NEUTRAL, 0.06), (0.51, colour, 0.06), (1, colour, 1)
        scale += [((column + at) / count, f"rgba{(*hex_to_rgb(tone), a)}") for at, tone, a in steps]
    return (np.arange(count) + 0.5 + 0.499 * cells).round(4), scale
