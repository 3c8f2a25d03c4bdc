"""The charts of one component, for the page, the report and a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.text import shortened
from autoten_core.figures import maps, modes
from autoten_core.figures.associations import grouped_figure
from autoten_core.figures.fluorescence import contour_figure, fmax_figure
from autoten_core.figures.overview.lines import unusual_marks
from autoten_core.figures.theme import literal, pattern_colours
from autoten_core.findings import components, profiles
from autoten_core.findings.contrasts import above_average_sign
from autoten_core.findings.entry_sets import mirror_axis
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.halves import split_halves
from autoten_core.findings.loadings import intervals, known_loadings
from autoten_core.findings.model import Findings
from autoten_core.findings.network import links, paired_modes
from autoten_core.findings.timelines import dated_axis
from autoten_core.findings.variables import variables
from autoten_core.findings.views import Numbered, View, views_of
from autoten_core.wording import grades
from autoten_core.wording.associations import goes_with

MOST_LINKS = 15
# A bar this much shorter than the longest cannot be seen, and its name would pass for a member.
FAINT_BAR = 0.002


@dataclass(frozen=True)
class Options:
    """How to draw. `numbered` is for modes that came without names or a scale."""

    top: int = 10
    distinctive: bool = False
    numbered: Numbered = "auto"
    zoom: bool = False
    streets: bool = False
    label_width: int = 30
    text_size: int = 13


def charts(
    findings: Findings,
    component: int,
    options: Options,
    brief: bool = False,
    associated: bool = False,
) -> dict[str, go.Figure]:
    """A component's charts by title: one per view, and unless `brief`, those that add to them.

    With `associated`, one follows for each variable that the component goes with.
    """
    views = views_of(findings, options.numbered)
    drawn = [(view.name, _main_chart(findings, component, view, options)) for view in views]
    if not brief:
        drawn += _further_charts(findings, component, views, options)
    if not brief and (spectra := fluorescence(findings)):
        colour = pattern_colours(findings)[component]
        sizes = options.top, options.label_width, options.text_size
        drawn[:0] = [
            ("Excitation × emission", contour_figure(spectra, component, colour)),
            ("Fmax", fmax_figure(spectra, component, colour, *sizes)),
        ]
    for name in goes_with(findings, component).variable if associated else ():
        figure = grouped_figure(findings, component, variables(findings)[name])
        drawn.append((f"Loadings by {shortened(name, 32)}", figure))
    titled: dict[str, go.Figure] = {}
    for title, figure in drawn:
        title += f" ({len(titled) + 1})" if title in titled else ""
        heading = {"text": literal(title), "x": 0, "pad": {"l": 4}, "font_weight": 600}
        figure.update_layout(title={**heading, "font_size": options.text_size + 3}, margin_t=40)
        figure.update_xaxes(tickfont_size=options.text_size)
        figure.update_yaxes(tickfont_size=options.text_size)
        titled[title] = figure
    return titled


def _main_chart(findings: Findings, component: int, view: View, options: Options) -> go.Figure:
    mode, colour = view.modes[0], pattern_colours(findings)[component]
    columns = [findings.patterns[component].loadings[axis] for axis in view.axes]
    if view.kind == "line":
        table = profiles.profile(mode, known_loadings(findings, view.axes[0])[:, component])
        table = _with_intervals(findings, component, view.axes[0], table)
        figure = modes.line_figure(mode, table, colour)
        if view.axes[0] == dated_axis(findings.tensor):
            marks = unusual_marks(findings, {component: columns[0]}, view.axes[0])
            figure.add_traces(marks).update_layout(showlegend=False)
        return figure
    if view.kind == "bars":
        return _bars(findings, component, view.axes[0], options)
    table, extent = maps.spots(view.modes, columns), maps.view_extent(findings.tensor, view)
    if options.zoom and len(table):
        extent = maps.spots_extent(table)
    if options.streets:
        figure = maps.street_map(table, extent, colour)
    elif view.kind == "places":
        figure = maps.places_map(mode, table, extent, colour)
    else:
        figure = maps.grid_map(maps.grid_of(findings.tensor, view.axes, columns), extent, colour)
    return figure.update_layout(
        height=round(80 + 530 * extent.height * extent.stretch / extent.width)
    )


def _bars(findings: Findings, component: int, axis: int, options: Options) -> go.Figure:
    mode, (weights, factors) = findings.tensor.modes[axis], findings.cp
    if options.distinctive:
        table = components.distinctive_entries(mode, weights, factors[axis], component, options.top)
    else:
        table = components.both_ends(mode, findings.patterns[component].loadings[axis], options.top)
    table = table[table.loading.abs() >= FAINT_BAR * table.loading.abs().max()]
    table, colour = (
        _with_intervals(findings, component, axis, table),
        pattern_colours(findings)[component],
    )
    figure = modes.bars_figure(table, colour, options.label_width, options.text_size)
    if (upward := above_average_sign(findings, component, axis)) and not options.distinctive:
        sides = ("below", "above")[::upward]
        figure.update_xaxes(title="Loading: ← {} · {} the average →".format(*sides))
    return figure


def _with_intervals(
    findings: Findings, component: int, axis: int, table: pd.DataFrame
) -> pd.DataFrame:
    if not (ends := intervals(findings, axis)):
        return table
    low, high = (end[table.entry.to_numpy(), component] for end in ends)
    return table.assign(low=low, high=high)


def _further_charts(
    findings: Findings, component: int, views: list[View], options: Options
) -> Iterator[tuple[str, go.Figure]]:
    colour = pattern_colours(findings)[component]
    for view in views:
        mode, axis = view.modes[0], view.axes[0]
        if view.kind == "places":
            yield f"{view.name}: top places", _bars(findings, component, axis, options)
        for period in profiles.periods(mode):
            table = profiles.rhythm(mode, known_loadings(findings, axis)[:, component], period)
            title = f"{view.name}: {'daily' if period == profiles.DAY else 'weekly'} rhythm"
            yield title, modes.rhythm_figure(table, period, colour)
    for halves in split_halves(findings) if findings.rank > 1 else ():
        mode = findings.tensor.modes[halves.axis]
        first, second = (profiles.profile(mode, half[:, component]) for half in halves[1:3])
        match = grades.against_limit(halves.congruence[component])
        figure = modes.halves_figure(mode, first, second, colour, match)
        yield f"Split half: {shortened(mode.name, 24)}", figure
    pair = paired_modes(findings.tensor)
    if pair and not any(view.kind == "line" and view.axes[0] in pair for view in views):
        rows, across = (findings.tensor.modes[axis] for axis in pair)
        table = links(findings.tensor, findings.cp, component, pair, min(options.top, MOST_LINKS))
        names = (shortened(mode.name, 20) for mode in (rows, across))
        undirected = mirror_axis(findings) is not None
        yield (
            "Who with whom" if undirected else "Who to whom: {} (rows) to {}".format(*names),
            modes.links_figure(table, rows, across, maps.fading_scale(colour), undirected),
        )
