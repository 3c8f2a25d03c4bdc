"""The whole model in one picture, of a kind that suits the data.

In every picture a pattern has its own colour and its number, and whatever stands for a pattern
carries that number as Plotly's `customdata`, so that a click can open it.
"""

from __future__ import annotations

import plotly.graph_objects as go

from autoten_core.data.errors import InputError
from autoten_core.figures.overview.heatmap import heat_maps
from autoten_core.figures.overview.lines import line_pictures
from autoten_core.figures.overview.network import network_pictures
from autoten_core.figures.overview.picture import Picture
from autoten_core.figures.overview.places import map_pictures
from autoten_core.figures.overview.samples import default_variable, sample_pictures
from autoten_core.figures.stacked import stacked
from autoten_core.figures.theme import literal
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings

__all__ = ["Picture", "main_pictures", "overview_figure", "pictures"]


def pictures(findings: Findings) -> list[Picture]:
    """The pictures that suit a model's data, the best first. None if every pattern is hidden."""
    if not findings.visible:
        return []
    kinds = map_pictures, network_pictures, sample_pictures, heat_maps
    found = [picture for kind in kinds for picture in kind(findings)]
    # Spectra say more than the scores of samples about which nothing is known.
    if not found or (fluorescence(findings) and default_variable(findings) is None):
        return line_pictures(findings)[:1] + found
    return found


def main_pictures(findings: Findings) -> list[Picture]:
    """The best picture, and then the patterns along time and each scale."""
    best = pictures(findings)[:1]
    names = [picture.name for picture in best]
    return best + [picture for picture in line_pictures(findings) if picture.name not in names]


def overview_figure(findings: Findings, heading: str) -> go.Figure:
    """The `main_pictures`, one above another."""
    figures = [
        picture.draw().update_layout(title={"text": literal(picture.name), "font_weight": 600})
        for picture in main_pictures(findings)
    ]
    if not figures:
        raise InputError("This model has no mode with two entries to draw; draw one component.")
    return stacked(figures, heading)
