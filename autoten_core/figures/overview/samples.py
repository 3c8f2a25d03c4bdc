"""Samples or subjects: their scores on two patterns, coloured by what is known about them."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.data.text import shortened
from autoten_core.figures.modes import listed_axis
from autoten_core.figures.overview.picture import HEIGHT, Picture
from autoten_core.figures.theme import NEUTRAL, literal, pattern_colours, styled
from autoten_core.findings.associations import associations_of
from autoten_core.findings.contrasts import above_average_sign, centred_axis
from autoten_core.findings.entry_sets import set_of
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.halves import FILLED
from autoten_core.findings.membership import observed_totals
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import Variable, variables
from autoten_core.wording.titles import short_title

NAME = "Scores"
MOST_POINTS = 3000
# So few points are named on the chart.
MOST_NAMED = 15
# Groups have colours that no small model's patterns have, and symbols of their own.
GROUP_COLOURS = ("#8A72D6", "#C9A100", "#3DB2D9", "#D6554A", "#7F9F35", "#96806B", "#C56BA5")
SYMBOLS = ("circle", "triangle-up", "square", "diamond", "cross", "star", "triangle-down")


def sample_axis(findings: Findings) -> int | None:
    """The mode of samples: the one that was centred, that spectra are of, or that has metadata."""
    tensor, spectra = findings.tensor, fluorescence(findings)
    if spectra:
        return spectra.sample_axis
    axis = centred_axis(tensor)
    if axis is None and tensor.density >= FILLED:
        axis = next((variable.axis for variable in variables(findings).values()), None)
    if axis is None or tensor.modes[axis].kind == "time" or set_of(findings, axis).is_network:
        return None
    return axis


def sample_variables(findings: Findings) -> list[str]:
    """The variables that can colour the samples, the one that goes most with a pattern first.

    Groups that a pattern tells apart come before any scale, as they do in the findings.
    """
    axis, tests = sample_axis(findings), associations_of(findings)
    tests = tests[(tests.component - 1).isin(findings.visible)]
    tested = [*tests.variable[tests.holds & tests.clear & (tests.groups > 0)], *tests.variable]
    return [
        name
        for name in dict.fromkeys([*tested, *variables(findings)])
        if variables(findings)[name].axis == axis
    ]


def default_variable(findings: Findings) -> str | None:
    """The first that could be tested. Names and keys could not, and make no useful colours."""
    tested = set(associations_of(findings).variable)
    return next((name for name in sample_variables(findings) if name in tested), None)


def default_pair(findings: Findings, variable: str | None) -> list[int]:
    """The two patterns that go most surely with the variable, and otherwise the first two."""
    tests = associations_of(findings)
    linked = (tests.component[tests.holds & (tests.variable == variable)] - 1).tolist()
    return [n for n in dict.fromkeys([*linked, *findings.visible]) if n in findings.visible][:2]


def sample_pictures(findings: Findings) -> list[Picture]:
    if sample_axis(findings) is None:
        return []
    variable = default_variable(findings)
    return [scores_picture(findings, default_pair(findings, variable), variable)]


def scores_picture(findings: Findings, pair: list[int], variable: str | None) -> Picture:
    """The samples on one pattern or two."""
    axis = sample_axis(findings) or 0
    count = len(findings.tensor.occupied[axis])
    name = shortened(findings.tensor.modes[axis].name, 32)
    on = " and ".join(f"pattern {n + 1}" for n in pair)
    one = f"an entry of {name}" if name[-1:].isdigit() else f"one {name}"
    caption = f"Each point is {one}, placed by how strongly it shows {on}."
    if variable:
        caption += f" Colour shows {shortened(variable, 40)}."
    elif len(findings.visible) > 1:
        caption += " It has the colour of the pattern that it shows most."
    if count > MOST_POINTS:
        caption += f" These are {MOST_POINTS:,} of the {count:,}, drawn at random."
    known = variables(findings)[variable] if variable else None
    return Picture(NAME, caption, partial(_scores_figure, findings, axis, pair, known))


def _scores_figure(
    findings: Findings, axis: int, pair: list[int], variable: Variable | None
) -> go.Figure:
    mode, entries = findings.tensor.modes[axis], findings.tensor.occupied[axis]
    signs = [above_average_sign(findings, n, axis) or 1 for n in pair]
    scores = findings.cp[1][axis][entries][:, pair] * signs
    totals = observed_totals(findings, axis)[entries][:, findings.visible]
    main = np.array(findings.visible)[totals.argmax(axis=1)]
    table = pd.DataFrame({"x": scores[:, 0], "y": scores[:, -1], "main": main}, entries)
    table["label"] = [literal(shortened(label, 40)) for label in mode.names(entries)]
    table["text"] = variable.texts.to_numpy(object)[entries] if variable else None
    table = table.sample(min(len(table), MOST_POINTS), random_state=0)
    grouped = variable is not None and not variable.is_scale
    groups = table.text.value_counts().index[: len(SYMBOLS)] if grouped else pd.Index([])
    axes = [_axis(findings, n, letters) for n, letters in zip(pair, (56, 44), strict=False)]
    if len(pair) == 1:  # A strip for each group, in which the points are spread so as to be seen.
        strips = groups.get_indexer(table.text) if grouped else 0
        table["y"] = np.random.default_rng(0).uniform(-0.3, 0.3, len(table)) - strips
        names = listed_axis([literal(shortened(text, 20)) for text in groups])
        axes.append(names | {"tickvals": -np.arange(len(groups))})
    if variable is None:
        traces = [_points(table, np.array(pattern_colours(findings))[table.main])]
    elif grouped:
        traces = [
            _points(table[table.text == text], colour, symbol, text)
            for text, colour, symbol in zip(groups, GROUP_COLOURS, SYMBOLS, strict=False)
        ]
        traces.append(_points(table[~table.text.isin(groups)], NEUTRAL, "circle-open", "other"))
    else:
        traces = _shaded(table, variable)
    layout = {
        "height": HEIGHT - 40,
        "showlegend": grouped,
        "xaxis": axes[0],
        "yaxis": axes[1],
    }
    figure = go.Figure([trace for trace in traces if len(trace.x)], layout)
    size = 12 if len(table) < 40 else 8 if len(table) < 600 else 5
    named = "markers+text" if len(table) <= MOST_NAMED else "markers"
    return styled(figure.update_traces(marker_size=size, mode=named))


def _axis(findings: Findings, component: int, letters: int) -> dict[str, object]:
    title = literal(f"Pattern {component + 1}: {short_title(findings, component, letters)}")
    return {"title": title, "showgrid": True, "tickformat": ".2~g", "nticks": 6}


def _points(
    table: pd.DataFrame, colour: object, symbol: str = "circle", name: str = ""
) -> go.Scatter:
    known = ["" if pd.isna(text) else f"<br>{literal(shortened(text, 60))}" for text in table.text]
    return go.Scatter(
        x=table.x,
        y=table.y,
        name=literal(f"{shortened(name, 24)} ({len(table):,})"),
        marker={"color": colour, "symbol": symbol, "opacity": 0.8},
        text=table.label if len(table) <= MOST_NAMED else None,
        textposition="top center",
        cliponaxis=False,
        customdata=(table.main + 1).tolist(),
        hovertext=[label + text for label, text in zip(table.label, known, strict=True)],
        hoverinfo="text",
    )


def _shaded(table: pd.DataFrame, variable: Variable) -> list[go.Scatter]:
    """Points from light to dark by the rank of a number or a date, and open ones without it."""
    values = variable.values.iloc[table.index].set_axis(table.index).dropna()
    known = table.loc[values.index]
    ranks = values.rank()
    ends = [ranks.idxmin(), ranks.idxmax()] if len(ranks) else []
    key = {"tickvals": ranks[ends], "ticktext": [literal(text[:10]) for text in known.text[ends]]}
    points = _points(known, ranks.to_numpy())
    points.marker.update(
        colorscale=[[0, "#F0C648"], [0.5, "#D6554A"], [1, "#6B3FB8"]],
        colorbar={
            **key,
            "thickness": 10,
            "len": 0.6,
            "title": literal(shortened(variable.name, 14)),
        },
    )
    return [points, _points(table.drop(values.index), NEUTRAL, "circle-open")]
