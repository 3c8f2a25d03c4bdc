"""One entry's own data along time or a scale."""

from __future__ import annotations

import plotly.graph_objects as go

from autoten_core.figures.modes import line_figure
from autoten_core.figures.theme import NEUTRAL, literal
from autoten_core.findings.entry_sets import EntrySet
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import profile
from autoten_core.findings.timelines import entry_timeline
from autoten_core.findings.views import views_of
from autoten_core.wording.labels import amount


def entry_figure(findings: Findings, entries: EntrySet, row: int) -> go.Figure | None:
    """The sum of the entry's cells, along time or else another ordered mode, if there is one."""
    views = [v for v in views_of(findings) if v.kind == "line" and v.axes[0] not in entries.axes]
    if not views:
        return None
    view = min(views, key=lambda view: view.modes[0].kind != "time")
    table = profile(view.modes[0], entry_timeline(findings, entries, row, view.axes[0]))
    hover = [
        f"{literal(label)}<br>{amount(total)}"
        for label, total in zip(table.label, table.loading, strict=True)
    ]
    figure = line_figure(view.modes[0], table, NEUTRAL).update_traces(hovertext=hover)
    return figure.update_layout(height=240, margin_t=8).update_yaxes(
        title_text="Total in the data", tickformat=",~g"
    )
