"""Which picture suits which mode, and the charts of one component for a page or the report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal

import plotly.graph_objects as go

from autoten_core.figures import maps, modes
from autoten_core.figures.theme import component_colour, literal
from autoten_core.findings import components, profiles
from autoten_core.findings.links import links, paired_modes
from autoten_core.findings.titles import component_title
from autoten_core.methods import method_loss
from autoten_core.tensor import Floats, Mode, Tensor

if TYPE_CHECKING:
    from tensorly.cp_tensor import CPTensor

    from autoten_core.point import Point
    from autoten_core.runs import Annotation, Run

# The starts agree on a component if on average they match it at least this closely.
AGREED = 0.8
MOST_LINKS = 15
# A bar this much shorter than the longest cannot be seen, and its name would pass for a member.
FAINT_BAR = 0.002
Numbered = Literal["auto", "bars", "line"]


@dataclass(frozen=True)
class View:
    """One way to show a mode; a grid shows two, latitude and longitude."""

    kind: Literal["grid", "places", "line", "bars"]
    axes: tuple[int, ...]
    modes: tuple[Mode, ...]

    @property
    def name(self) -> str:
        return " × ".join(components.shortened(mode.name, 32) for mode in self.modes)

    @property
    def is_map(self) -> bool:
        return self.kind in ("grid", "places")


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


@dataclass(frozen=True, eq=False)
class Findings:
    """One model of one tensor. What is costly to work out is kept, and only worked out on use."""

    tensor: Tensor
    cp: CPTensor
    method: str
    agreement: tuple[float, ...] = ()
    _columns: dict[int, list[Floats]] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Run, point: Point) -> Findings:
        return cls(run.tensor, run.model(point.method, point.rank), point.method, point.agreement)

    @property
    def rank(self) -> int:
        return len(self.cp[0])

    @cached_property
    def shares(self) -> Floats:
        return components.shares(self.tensor, self.cp, method_loss(self.method))

    def share_text(self, component: int) -> str:
        share = self.shares[component]
        figure = "Under 0.1%" if share < 0.001 else f"{share:.{int(share < 0.0995)}%}"
        return f"{figure} of the data"

    def unsteady(self, component: int) -> bool:
        return component < len(self.agreement) and self.agreement[component] < AGREED

    def columns(self, component: int) -> list[Floats]:
        """A component's loadings in each mode, each contiguous in memory."""
        if component not in self._columns:
            self._columns[component] = [factor[:, component].copy() for factor in self.cp[1]]
        return self._columns[component]

    def title(self, component: int, annotation: Annotation | None = None) -> str:
        """The analyst's name for a component, or else one made of what stands out in it."""
        if annotation and annotation.name:
            return annotation.name
        return component_title(self.tensor.modes, self.columns(component))

    def views(self, numbered: str = "auto") -> list[View]:
        """A view for every mode. Maps come first, and a time profile goes beside the first."""
        every = self.tensor.modes
        units = {mode.unit: axis for axis, mode in enumerate(every) if mode.positions is not None}
        grid = tuple(units[unit] for unit in ("latitude", "longitude") if unit in units)
        gridded = len(grid) == 2 and all(every[axis].size > 1 for axis in grid)
        views = [View("grid", grid, (every[grid[0]], every[grid[1]]))] if gridded else []
        for axis, mode in enumerate(every):
            if not (gridded and axis in grid):
                views.append(View(self._kind(axis, numbered), (axis,), (mode,)))
        if first := next((view for view in views if view.is_map), None):
            views.sort(key=lambda v: (v is not first, v.modes[0].kind != "time", not v.is_map))
        return views

    def _kind(self, axis: int, numbered: str) -> Literal["places", "line", "bars"]:
        mode = self.tensor.modes[axis]
        if mode.kind == "place":
            return "places" if maps.located(mode).any() else "bars"
        if mode.positions is not None:
            return "line" if mode.size > 1 else "bars"
        if mode.numbers is None:
            return "bars"
        smooth = profiles.is_smooth(self.cp[1][axis]) if numbered == "auto" else numbered == "line"
        return "line" if smooth else "bars"


def charts(
    findings: Findings, component: int, options: Options, brief: bool = False
) -> dict[str, go.Figure]:
    """A component's charts by title: one per view, and unless `brief`, those that add to them."""
    views = findings.views(options.numbered)
    drawn = [(view.name, _main_chart(findings, component, view, options)) for view in views]
    if not brief:
        drawn += _further_charts(findings, component, views, options)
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
    mode, colour = view.modes[0], component_colour(component)
    columns = [findings.columns(component)[axis] for axis in view.axes]
    if view.kind == "line":
        return modes.line_figure(mode, profiles.profile(mode, columns[0]), colour)
    if view.kind == "bars":
        return _bars(findings, component, view.axes[0], options)
    table, extent = maps.spots(view.modes, columns), maps.data_extent(view.modes)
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
        table = components.top_entries(mode, findings.columns(component)[axis], options.top)
    table = table[table.loading.abs() >= FAINT_BAR * table.loading.abs().max()]
    colour = component_colour(component)
    return modes.bars_figure(table, colour, options.label_width, options.text_size)


def _further_charts(
    findings: Findings, component: int, views: list[View], options: Options
) -> Iterator[tuple[str, go.Figure]]:
    colour = component_colour(component)
    for view in views:
        mode, axis = view.modes[0], view.axes[0]
        if view.kind == "places":
            yield f"{view.name}: top places", _bars(findings, component, axis, options)
        for period in profiles.periods(mode):
            table = profiles.rhythm(mode, findings.columns(component)[axis], period)
            title = f"{view.name}: {'daily' if period == profiles.DAY else 'weekly'} rhythm"
            yield title, modes.rhythm_figure(table, period, colour)
    pair = _pair(findings.tensor)
    if pair and not any(view.kind == "line" and view.axes[0] in pair for view in views):
        rows, across = (findings.tensor.modes[axis] for axis in pair)
        table = links(findings.tensor, findings.cp, component, pair, min(options.top, MOST_LINKS))
        names = (components.shortened(mode.name, 20) for mode in (rows, across))
        yield (
            "Who to whom: {} (rows) to {}".format(*names),
            modes.links_figure(table, rows, across, maps.fading_scale(colour)),
        )


_pair = lru_cache(maxsize=2)(paired_modes)
