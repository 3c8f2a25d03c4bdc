"""A component of fluorescence spectra as a contour over both wavelengths, and its Fmax."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from autoten_core.figures import modes
from autoten_core.figures.theme import NEUTRAL, literal, styled
from autoten_core.findings.components import strongest
from autoten_core.findings.fluorescence import Fluorescence
from autoten_core.wording.facts import fmax_units

MOST_WAVELENGTHS = 150


def contour_figure(found: Fluorescence, component: int, colour: str) -> go.Figure:
    """The component's landscape, which peaks at 1, with its peaks marked."""
    across, up = (_thinned(table[component + 1]) for table in (found.excitation, found.emission))
    red, green, blue = (int(colour[n : n + 2], 16) for n in (1, 3, 5))
    landscape = go.Contour(
        x=across.index,
        y=up.index,
        z=np.outer(up, across).round(3).astype(np.float32),
        contours={"start": 0.1, "end": 0.9, "size": 0.1},
        colorscale=[[n, f"rgba({red},{green},{blue},{0.45 * n})"] for n in (0, 1)],
        line={"color": colour, "width": 0.6},
        showscale=False,
        hovertemplate="Excitation %{x} nm, emission %{y} nm<br>%{z:.0%} of the peak<extra></extra>",
    )
    excitations, emission = found.peaks(component)
    peaks = [(excitation, emission) for excitation in excitations]
    marks = go.Scatter(
        x=[ex for ex, _ in peaks],
        y=[em for _, em in peaks],
        mode="markers",
        marker={
            "symbol": "x",
            "size": 10,
            "color": "white",
            "line": {"color": NEUTRAL, "width": 1},
        },
        cliponaxis=False,
        hoverinfo="skip",
    )
    named = {"showarrow": False, "yshift": 18, "bgcolor": "white", "font": {"color": "#1d2530"}}
    layout = {
        "height": 320,
        "showlegend": False,
        "annotations": [
            {"x": ex, "y": em, "text": f"{ex:g} / {em:g}", **named} for ex, em in peaks
        ],
        "xaxis": {"title": "Excitation (nm)", "range": across.index[[0, -1]].tolist()},
        "yaxis": {"title": "Emission (nm)", "range": up.index[[0, -1]].tolist()},
    }
    return styled(go.Figure([landscape, marks], layout))


def fmax_figure(
    found: Fluorescence, component: int, colour: str, top: int, width: int, text: int
) -> go.Figure:
    """The samples in which the component is strongest."""
    fmax = found.fmax[component + 1]
    entries = strongest(fmax.fillna(0).to_numpy(), top)
    labels, amounts = fmax.index[entries], fmax.to_numpy()[entries]
    table = pd.DataFrame({"entry": entries, "label": labels, "loading": amounts})
    figure = modes.bars_figure(table, colour, width, text)
    hover = [f"{literal(name)}<br>Fmax {x:.4g}" for name, x in zip(labels, amounts, strict=True)]
    figure.update_xaxes(title_text=f"Intensity at the peak, in {fmax_units(found)}")
    return figure.update_traces(hovertext=hover)


def _thinned(spectrum: pd.Series) -> pd.Series:
    places = np.linspace(0, len(spectrum) - 1, min(len(spectrum), MOST_WAVELENGTHS))
    return spectrum.iloc[places.round().astype(int)]
