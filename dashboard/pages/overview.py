"""The head of the Patterns page: the findings, one picture of them, and a line for each pattern."""

from __future__ import annotations

from functools import partial
from html import escape

import streamlit as st

from autoten_core.figures import opening
from autoten_core.figures.overview import Picture, main_pictures, pictures, samples
from autoten_core.findings.model import Findings
from autoten_core.runs import Run
from autoten_core.selection import Choice, nothing_found
from autoten_core.wording.titles import short_title
from dashboard.charts import chart_place, panel
from dashboard.navigation import put_in_address
from dashboard.pages.levels import level_control
from dashboard.text import md


def overview(run: Run, choice: Choice, findings: Findings) -> None:
    """A click on a pattern opens it."""
    offered = {picture.name: picture for picture in pictures(findings)}
    st.html(opening.summary(findings, not nothing_found(run.points())))
    with st.container(horizontal=True, vertical_alignment="bottom", key="pictures"):
        main = _chosen(findings, offered) if offered else None
        st.space("stretch")
        level_control(run, choice)
    if main is None:
        return
    lines = [picture for picture in main_pictures(findings) if picture.name not in offered]
    figures = [picture.draw() for picture in (main, *lines)]
    first, *rest = (
        opening.picture_html(picture, chart_place(figure, picture.name))
        for picture, figure in zip((main, *lines), figures, strict=True)
    )
    html = f'<div class="overview">{first}{opening.pattern_list(findings)}</div>'
    html += "".join(
        f"<h3>{escape(one.name)}</h3>{drawn}" for one, drawn in zip(lines, rest, strict=True)
    )
    panel(html, figures, "overview", partial(put_in_address, "component"))


def _chosen(findings: Findings, offered: dict[str, Picture]) -> Picture:
    """The reader's choice of picture; and of the samples' scores, which patterns and colours."""
    name = next(iter(offered))
    if len(offered) > 1:
        name = st.segmented_control(
            "Picture",
            list(offered),
            default=name,
            required=True,
            format_func=md,
            label_visibility="collapsed",
        )
    if name != samples.NAME:
        return offered[name]
    variable, known = samples.default_variable(findings), samples.sample_variables(findings)
    if known and known != [variable]:
        variable = st.selectbox("Colour by", known, 0 if variable else None, width=220)
    pair = samples.default_pair(findings, variable)
    if len(findings.visible) > 2:
        pair = [
            st.selectbox(
                label,
                findings.visible,
                findings.visible.index(default),
                lambda n: f"{n + 1}. {short_title(findings, n, 24)}",
                width=220,
            )
            for label, default in zip(("Across", "Up"), pair, strict=True)
        ]
    return samples.scores_picture(findings, list(dict.fromkeys(pair)), variable)
