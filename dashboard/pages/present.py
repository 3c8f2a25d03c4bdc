"""The Present page: the findings, then one pattern to a slide, and the method last."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from html import escape
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from autoten_core.figures import basemap, cards, opening
from autoten_core.figures.component import Options, charts
from autoten_core.figures.evidence import answer_figure
from autoten_core.figures.overview import Picture, pictures
from autoten_core.figures.overview.lines import line_pictures, marks_key
from autoten_core.figures.overview.picture import by_group
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from autoten_core.runs import Run
from autoten_core.selection import Choice, nothing_found
from autoten_core.wording import grades
from dashboard import state
from dashboard.charts import chart_place, panel
from dashboard.navigation import in_address, put_in_address
from dashboard.pages.levels import level_control
from dashboard.pages.open_model import findings_of, numbered_as

WEB = Path(__file__).parents[1] / "web"
# How many patterns fit beside the first picture, on a slide of their own, and as time lines.
BESIDE, LISTED, LINES = 6, 16, 13
# A slide's HTML, and the figures for its places.
Slide = tuple[str, list[go.Figure]]


def page() -> None:
    run, choice = state.require_model()
    findings = findings_of(run, choice.method, choice.rank).refreshed(run, for_audience=True)
    slides = _slides(run, choice, findings)
    addresses = list(slides)
    wanted = in_address("slide", 9999), in_address("overview", 9999)
    place = addresses.index(wanted) if wanted in slides else 0
    for style in (cards.STYLE, opening.STYLE, WEB / "slides.css"):
        st.html(style)
    html, figures = slides[addresses[place]]()
    with st.container(key="slide"):
        panel(
            f'<div class="slide">{html}</div>',
            figures,
            "slide picture",
            lambda number: _go((findings.visible.index(number - 1) + 1, 0)),
        )
    with st.container(key="slide-steps", horizontal=True, vertical_alignment="center"):
        level_control(run, choice)
        st.text(f"Slide {place + 1} of {len(slides)}")
        for label, target in (("Back", place - 1), ("Next", place + 1)):
            st.button(
                label,
                f"slide-{label.lower()}",
                on_click=_go,
                args=(addresses[target % len(slides)],),
                disabled=not 0 <= target < len(slides),
            )
        st.html(
            f"<script>{(WEB / 'clicker.js').read_text()}</script>",
            unsafe_allow_javascript=True,
            width="content",
        )


def _go(address: tuple[int, int]) -> None:
    put_in_address("slide", address[0])
    put_in_address("overview", address[1])


def _slides(
    run: Run, choice: Choice, findings: Findings
) -> dict[tuple[int, int], Callable[[], Slide]]:
    """In order, by their `slide` and `overview` in the address. Slide n is the nth pattern."""
    ordered = by_group(findings)
    overviews: list[Callable[[], Slide]] = [partial(_findings, run, choice, findings)]
    if len(ordered) > BESIDE:
        overviews += [partial(_list, findings, part) for part in _parts(ordered, LISTED)]
    first = [picture.name for picture in pictures(findings)[:1]]
    for part in _parts(ordered, LINES):
        lines = [one for one in line_pictures(findings, part) if one.name not in first]
        overviews += [partial(_picture, picture) for picture in lines]
    rest: list[Callable[[], Slide]] = [partial(_pattern, findings, n) for n in findings.visible]
    rest.append(partial(_method, run, choice))
    slides = {(0, n): slide for n, slide in enumerate(overviews)}
    return slides | {(n, 0): slide for n, slide in enumerate(rest, start=1)}


def _parts(components: list[int], most: int) -> list[list[int]]:
    """Runs of about equal length."""
    length = math.ceil(len(components) / (math.ceil(len(components) / most) or 1)) or 1
    return [components[start : start + length] for start in range(0, len(components), length)]


def _findings(run: Run, choice: Choice, findings: Findings) -> Slide:
    summary = opening.summary(findings, not nothing_found(run.points()))
    if len(findings.visible) <= BESIDE:
        summary += opening.pattern_list(findings, with_facts=False)
    html, figures = "", []
    for picture in pictures(findings)[:1]:
        figures.append(picture.draw())
        html = opening.picture_html(picture, chart_place(figures[0], picture.name))
    body = f'<div class="opening">{html}<div class="words">{summary}</div></div>'
    return f"<h1>{escape(choice.answer)}</h1>{body}", figures


def _list(findings: Findings, components: list[int]) -> Slide:
    columns = 1 if 2 * len(components) <= LISTED else 2
    groups = {findings.patterns[n].group for n in components}
    headings = len(groups) if len(groups) < len(components) else 0
    rows = math.ceil((len(components) + headings / 2) / columns) + columns / 2
    listed = opening.pattern_list(findings, components, with_facts=columns == 1)
    style = f"--columns:{columns};--rows:{rows}"
    return f'<h1>The patterns</h1><div class="columns" style="{style}">{listed}</div>', []


def _picture(picture: Picture) -> Slide:
    figure = picture.draw().update_xaxes(tickfont_size=16).update_yaxes(tickfont_size=15)
    drawn = opening.picture_html(picture, chart_place(figure, picture.name))
    return f"<h1>{escape(picture.name)}</h1>{drawn}", [figure]


def _pattern(findings: Findings, component: int) -> Slide:
    views = views_of(findings, numbered_as())
    rows = math.ceil(len(views) / 4)
    across = math.ceil(len(views) / rows)
    options = Options(
        top=8 // rows,
        numbered=numbered_as(),
        zoom=st.session_state.get("zoom", False) or any(v.kind == "places" for v in views),
        label_width=min(60 // across, 22),
        text_size=15,
    )
    figures = charts(findings, component, options, brief=True)
    places = "".join(chart_place(figure, title) for title, figure in figures.items())
    footnotes = [
        grades.INTERVALS if findings.graded else "",
        marks_key(findings, [component]),
        basemap.CREDIT if any(view.is_map for view in views) else "",
    ]
    html = (
        f"{cards.heading(findings, component, 'h2', most_facts=2)}"
        f'<div class="charts" style="--across:{across}">{places}</div>'
        f'<p class="footnote">{escape(" ".join(footnotes))}</p>'
    )
    return html, list(figures.values())


def _method(run: Run, choice: Choice) -> Slide:
    figure = answer_figure(run.points(), choice, state.current_rule(), height=460)
    large = {"tickfont_size": 15, "title_font_size": 15}
    figure.update_xaxes(**large).update_yaxes(**large).update_layout(legend_font_size=16)
    place = chart_place(figure, "Quality at each rank")
    html = f"<h1>How the number of patterns was chosen</h1><p>{escape(choice.reason)}</p>"
    return f'{html}<div class="charts" style="--across:1">{place}</div>', [figure]
