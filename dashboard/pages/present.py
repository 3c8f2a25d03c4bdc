"""The Present page: the answer, then one component per screen, in large type."""

from __future__ import annotations

import math

import streamlit as st

from autoten_core.figures import basemap, cards
from autoten_core.figures.component import Options, charts
from autoten_core.figures.evidence import answer_figure
from autoten_core.findings.halves import split_halves
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording import grades
from autoten_core.wording.facts import facts
from dashboard import state
from dashboard.charts import chart
from dashboard.navigation import in_address, put_in_address
from dashboard.pages.open_model import findings_of, numbered_as
from dashboard.text import md

LARGE_TYPE = """<style>
.st-key-slide { font-size: 1.45rem; }
.st-key-slide h1 { padding: 0; font-size: 2.1rem; }
.st-key-slide [data-testid="stText"] * { font-size: 1.4rem; }
.st-key-slide-steps { position: fixed; z-index: 10; right: 3rem; bottom: 0.7rem; width: auto; }
</style>"""
CHART_HEIGHT = 400
# The charts give way to a note: this many letters make a line, of this many pixels.
NOTE_WIDTH, NOTE_LINE = 110, 36


def page() -> None:
    run, choice = state.require_model()
    findings = findings_of(run, choice.method, choice.rank)
    shown = findings.visible
    slide = in_address("slide", len(shown))
    st.html(cards.STYLE)
    st.html(LARGE_TYPE)
    with st.container(key="slide"):
        if slide:
            _component(findings, shown[slide - 1])
        else:
            _answer(run, choice)
    with st.container(key="slide-steps", horizontal=True, vertical_alignment="center"):
        st.text(f"Slide {slide + 1} of {len(shown) + 1}")
        for label, key, target in (("Back", "Left", slide - 1), ("Next", "Right", slide + 1)):
            st.button(
                label,
                on_click=put_in_address,
                args=("slide", target),
                disabled=not 0 <= target <= len(shown),
                shortcut=key,
            )


def _answer(run: Run, choice: Choice) -> None:
    st.title(md(choice.answer), anchor=False)
    st.text(choice.reason)
    figure = answer_figure(run.points(), choice, state.current_rule(), height=460)
    large = {"tickfont_size": 17, "title_font_size": 16}
    figure.update_xaxes(**large).update_yaxes(**large)
    figure.layout.xaxis.showticklabels = len(list(figure.select_xaxes())) == 1
    chart(figure.update_layout(legend_font_size=17), "quality curves")


def _component(findings: Findings, component: int) -> None:
    st.html(cards.heading(findings, component, "h2"))
    numbered = numbered_as()
    views = views_of(findings, numbered)
    rows = math.ceil(len(views) / 4)
    across = math.ceil(len(views) / rows)
    note = findings.patterns[component].annotation.note
    lines = sum(math.ceil(len(line) / NOTE_WIDTH) or 1 for line in note.splitlines())
    lines += len(facts(findings, component)) + bool(split_halves(findings))
    lines = min(lines, 4)
    height = CHART_HEIGHT - NOTE_LINE * lines
    options = Options(
        top=(8 - lines) // rows,  # A bar's name can take as much room as a line of the note.
        numbered=numbered,
        zoom=st.session_state.get("zoom", False) or any(v.kind == "places" for v in views),
        label_width=min(60 // across, 26),
        text_size=16,
    )
    figures = list(charts(findings, component, options, brief=True).items())
    for start in range(0, len(figures), across):
        # A map needs more width than a chart to be read from afar.
        widths = [1.6 if view.is_map else 1 for view in views[start : start + across]]
        for column, (title, figure) in zip(
            st.columns(widths, gap="medium"), figures[start:], strict=False
        ):
            figure.update_layout(height=height // rows)
            with column:
                chart(figure, f"component {component + 1} {title}")
    footnotes = [grades.INTERVALS] * findings.graded
    footnotes += [basemap.CREDIT] * any(view.is_map for view in views)
    if footnotes:
        st.caption(md(" ".join(footnotes)))
