"""A component as a card of plain HTML, light enough to show dozens at once."""

from __future__ import annotations

import base64
import io
from html import escape
from pathlib import Path

import numpy as np
from PIL import Image

from autoten_core.data.arrays import Floats
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures import basemap, maps
from autoten_core.figures.modes import distinct_labels
from autoten_core.figures.theme import (
    GRADE_COLOURS,
    NEUTRAL,
    pattern_colours,
    text_on,
)
from autoten_core.findings.components import both_ends
from autoten_core.findings.contrasts import above_average_sign, cancelling
from autoten_core.findings.loadings import known_loadings
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import profile
from autoten_core.findings.views import View, views_of
from autoten_core.wording import grades
from autoten_core.wording.facts import facts, share_text
from autoten_core.wording.labels import mode_title
from autoten_core.wording.titles import pattern_title

STYLE = Path(__file__).with_suffix(".css")
CANCELS_HELP = (
    "These two patterns largely undo each other, so neither means much by itself; a model with "
    "fewer patterns may be clearer."
)
WIDTH = 240


def chip(findings: Findings, component: int) -> str:
    """A pattern's number on its colour."""
    colour = pattern_colours(findings)[component]
    style = f"background:{colour};color:{text_on(colour)}"
    return f'<span class="number" style="{style}">{component + 1}</span>'


def heading(findings: Findings, component: int, tag: str = "h3", most_facts: int = 9) -> str:
    """A component's number, title, share, grade, marks, facts and note."""
    pattern = findings.patterns[component]
    marks = ""
    other = cancelling(findings).get(component)
    if other is not None and other in findings.visible:
        marks += f'<span class="mark" title="{CANCELS_HELP}">Cancels pattern {other + 1}</span>'
    if pattern.annotation.hidden:
        marks += '<span class="mark quiet">Hidden</span>'
    said = [f'<p class="fact">{escape(fact)}</p>' for fact in facts(findings, component)]
    del said[most_facts:]
    if pattern.annotation.note:
        said.append(f'<p class="note" dir="auto">{escape(pattern.annotation.note)}</p>')
    return (
        f'<div class="finding" style="--colour:{pattern_colours(findings)[component]}">'
        f"{chip(findings, component)}<div>"
        f'<{tag} class="name">{escape(pattern_title(findings, component))}</{tag}>'
        f'<p class="share">{share_text(pattern.share)}{marks}</p>'
        f"{_grade(findings, component)}{''.join(said)}</div></div>"
    )


def _grade(findings: Findings, component: int) -> str:
    grade = grades.grade_name(findings, component)
    name = f'<b style="--grade:{GRADE_COLOURS.get(grade.lower(), NEUTRAL)}4d">{grade}</b>'
    words = [grades.grounds(findings, component), grades.halves_words(findings, component)]
    return f'<p class="grade">{name} {escape(". ".join(filter(None, words)))}</p>'


def card(findings: Findings, component: int, numbered: str = "auto") -> str:
    """The heading, and a small picture for each mode."""
    pictures = "".join(
        f"<figure><figcaption>{escape(_caption(view))}</figcaption>"
        f"{_picture(findings, component, view)}</figure>"
        for view in views_of(findings, numbered)
    )
    return f'{heading(findings, component)}<div class="pictures">{pictures}</div>'


def _caption(view: View) -> str:
    """A card's line has dates at its ends, which may stand for longer bins."""
    return view.name + mode_title(view.modes[0]).removeprefix(view.modes[0].name)


def _picture(findings: Findings, component: int, view: View) -> str:
    colour = pattern_colours(findings)[component]
    columns = [findings.patterns[component].loadings[axis] for axis in view.axes]
    if view.is_map:
        return _map(findings.tensor, view, columns, colour)
    if view.kind == "line":
        return _line(view.modes[0], known_loadings(findings, view.axes[0])[:, component], colour)
    return _bars(
        view.modes[0], columns[0], colour, above_average_sign(findings, component, view.axes[0])
    )


def _bars(mode: Mode, column: Floats, colour: str, upward: int) -> str:
    """The largest loadings. In a centred mode, those above the average and then those below."""
    table = both_ends(mode, column * (upward or 1), 6 if upward else 4)
    largest = table.loading.abs().max()
    table = table[table.loading.abs() >= maps.FAINT * largest]
    texts = distinct_labels(table.label.tolist(), table.entry.tolist(), 34, 1)
    bars = [
        f'<div class="bar" title="{escape(label)}" style="--length:{abs(loading) / largest:.0%};'
        f'--colour:{NEUTRAL if loading * (upward or 1) < 0 else colour}66">'
        f"{'(−) ' if loading < 0 and not upward else ''}{escape(''.join(text))}</div>"
        for label, text, loading in zip(table.label, texts, table.loading, strict=True)
    ]
    if not upward:
        return "".join(bars)
    above = int((table.loading > 0).sum())
    sides = {"Above": bars[:above], "Below": bars[above:]}
    return "".join(
        f'<div class="ends">{side} the average</div>{"".join(listed)}'
        for side, listed in sides.items()
        if listed
    )


def _line(mode: Mode, column: Floats, colour: str) -> str:
    table = profile(mode, column, most=WIDTH)
    along, loadings = table.position.to_numpy().astype(float), table.loading.to_numpy()
    low, high = min(np.nanmin(loadings), 0), max(np.nanmax(loadings), 0)
    x = np.interp(along, [along[0], along[-1]], [0, WIDTH])
    y = np.interp([*loadings, 0], [low, high if high > low else 1], [98, 2])
    known = ~np.isnan(loadings)
    line = basemap.svg_path(np.where(known, x, np.nan), y[:-1])
    area = basemap.svg_path(x, np.where(known, y[:-1], y[-1]))
    drawing = (
        f'<path d="{area}V{y[-1]:.1f}H0Z" fill="{colour}" opacity=".18"/><path d="{line}" '
        f'fill="none" stroke="{colour}" stroke-width="1.6" vector-effect="non-scaling-stroke"/>'
    )
    labels = table.label.iloc[[0, -1]]
    days = labels.str.replace(r"(?<=^\d{4}-\d\d-\d\d)[ T].*", "", regex=True)
    labels = days if days.is_unique else labels
    ends = "".join(f"<span>{escape(label)}</span>" for label in labels)
    return f'{svg_image(drawing, 100, "line", mode.name)}<div class="ends">{ends}</div>'


def _map(tensor: Tensor, view: View, columns: list[Floats], colour: str) -> str:
    extent = maps.view_extent(tensor, view)
    across = WIDTH / extent.width
    down = across * extent.stretch

    def placed(longitudes: Floats, latitudes: Floats) -> tuple[Floats, Floats]:
        return (longitudes - extent.west) * across, (extent.north - latitudes) * down

    coast = basemap.svg_path(*placed(*basemap.water(extent, 90)))
    drawing = (
        f'<path d="{coast}" fill="{basemap.WATER}" stroke="{basemap.LINE}" stroke-width=".4"/>'
    )
    if view.kind == "grid":
        grid = maps.grid_of(tensor, view.axes, columns)
        x, y = placed(maps.outer_edges(grid.east), maps.outer_edges(grid.north))
        drawing += (
            f'<image x="{x[0]:.1f}" y="{y[1]:.1f}" width="{x[1] - x[0]:.1f}" '
            f'height="{y[0] - y[1]:.1f}" preserveAspectRatio="none" href="{_png(grid, colour)}"/>'
        )
    else:
        table = maps.spots(view.modes, columns, most=120)
        x, y = placed(table.longitude.to_numpy(), table.latitude.to_numpy())
        drawing += "".join(
            f'<circle cx="{a:.1f}" cy="{b:.1f}" r="{1 + 5 * size**0.5:.1f}" opacity=".6" '
            f'fill="{NEUTRAL if loading < 0 else colour}"/>'
            for a, b, size, loading in zip(x, y, table["size"], table.loading, strict=True)
        )
    return svg_image(drawing, extent.height * down, "map", view.name)


def _png(grid: maps.Grid, colour: str) -> str:
    def layer(tone: str, opacity: Floats) -> Image.Image:
        image = Image.new("RGBA", opacity.shape[::-1], tone)
        image.putalpha(Image.fromarray((255 * opacity[::-1]).astype(np.uint8)))
        return image

    above, below = (np.interp(sign * grid.cells, *np.transpose(maps.OPACITY)) for sign in (1, -1))
    grey = layer(NEUTRAL, np.maximum(0.24 * grid.footprint, below))
    Image.alpha_composite(grey, layer(colour, above)).save(file := io.BytesIO(), "png")
    return _data_url("image/png", file.getvalue())


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def svg_image(drawing: str, height: float, kind: str, name: str, width: int = WIDTH) -> str:
    """A drawing as an image, since the page removes SVG that is written inline."""
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height:.0f}" '
        f'width="{width}" height="{height:.0f}" preserveAspectRatio="none">{drawing}</svg>'
    )
    source = _data_url("image/svg+xml", svg.encode())
    return f'<img class="{kind}" alt="{escape(name)}" src="{source}">'
