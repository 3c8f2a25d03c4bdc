"""The opening of the page, the slides and the report, as HTML with places for its charts."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from itertools import groupby

from autoten_core.figures import cards
from autoten_core.figures.overview.picture import Picture, by_group
from autoten_core.figures.theme import component_colour
from autoten_core.findings.contrasts import centred_axis
from autoten_core.findings.group_contrasts import group_contrast
from autoten_core.findings.model import Findings
from autoten_core.models.point import SOLID
from autoten_core.wording.facts import facts
from autoten_core.wording.grades import grade_name
from autoten_core.wording.labels import percent
from autoten_core.wording.opening import about_data, about_local, highlights
from autoten_core.wording.scales import THROUGHOUT
from autoten_core.wording.times import time_facts
from autoten_core.wording.titles import pattern_title, title_of, titles

STYLE = cards.STYLE.with_name("opening.css")
SCRIPT = cards.STYLE.with_name("narrow.js")


def summary(findings: Findings, with_highlights: bool = True) -> str:
    """What the data is; and unless no structure was found, findings about the whole model."""
    said = highlights(findings) if with_highlights else []
    items = "".join(f"<li>{escape(sentence)}</li>" for sentence in said)
    words = f"{about_data(findings)} {about_local(findings)}".strip()
    about = f'<p class="about">{escape(words)}</p>'
    return f'{about}<ul class="highlights">{items}</ul>' if items else about


def picture_html(picture: Picture, chart: str) -> str:
    """A picture with its caption. `chart` is the element in which it will be drawn."""
    caption = f"<figcaption>{escape(picture.caption)}</figcaption>"
    return f'<figure class="picture">{chart}{caption}</figure>'


def pattern_list(
    findings: Findings, components: Sequence[int] = (), link: str = "", with_facts: bool = True
) -> str:
    """A line for each of these patterns, or for all, under the headings of their broad groups.

    Each line has its number as `data-pattern`, and links to the anchor `link` plus that number.
    """
    parts = []
    listed = components or by_group(findings)
    groups = {findings.patterns[n].group for n in findings.visible}
    grouped = len(groups) < len(findings.visible) and centred_axis(findings.tensor) is None
    for group, run in groupby(listed, lambda n: findings.patterns[n].group):
        lines = "".join(_line(findings, n, link, with_facts) for n in run)
        members = tuple(n for n in findings.visible if findings.patterns[n].group == group)
        if grouped and len(members) > 1:
            title = escape(title_of(findings, members, False).subject)
            lines = f'<p class="group-name">{title}</p>{lines}'
        if grouped:
            lines = f'<div class="group" style="--colour:{component_colour(group)}">{lines}</div>'
        parts.append(lines)
    key = '<p class="list-key"><span>Patterns</span><span>Share of the data</span></p>'
    return f'<div class="pattern-list">{key}{"".join(parts)}</div>'


def pattern_summary(findings: Findings, component: int) -> str:
    """A pattern's number and title alone."""
    return f"{cards.chip(findings, component)} {escape(pattern_title(findings, component))}"


def _line(findings: Findings, component: int, link: str, with_facts: bool) -> str:
    pattern = findings.patterns[component]
    subject, _, rest = pattern_title(findings, component).partition(" · ")
    words = f'<span class="title" dir="auto">{escape(subject)}</span>'
    if pattern.grade not in (SOLID, None) and findings.rank > 1:
        words += f' <span class="tag">{grade_name(findings, component).lower()}</span>'
    rest = rest.removesuffix(THROUGHOUT).removesuffix(" · ")
    # A title that names a group has said what the pattern goes with.
    names_group = titles(findings)[component].group or group_contrast(findings, component)
    said = time_facts if names_group else facts
    further = [rest, *said(findings, component)[:1]] if with_facts else [rest]
    if any(further):
        words += f'<span class="further">{escape(" · ".join(filter(None, further)))}</span>'
    target = f'href="#{link}{pattern.number}"' if link else 'role="button" tabindex="0"'
    return (
        f'<a class="pattern-line" data-pattern="{pattern.number}" {target}>'
        f'{cards.chip(findings, component)}<span class="words">{words}</span>'
        f'<span class="percent">{percent(pattern.share)}</span></a>'
    )
