"""The findings as one HTML file that needs no network: the page's own figures, and Plotly."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from autoten_core import selection
from autoten_core.data.notes import Note
from autoten_core.data.text import some_of
from autoten_core.figures import basemap, cards, opening
from autoten_core.figures.component import Options, charts
from autoten_core.figures.evidence import answer_figure, rings_caption
from autoten_core.figures.grade_bars import why_caption
from autoten_core.figures.overview import Picture, main_pictures, pictures
from autoten_core.figures.theme import PLOTLY_CONFIG
from autoten_core.findings.contrasts import cancelling
from autoten_core.findings.misses import misses_of
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import variables
from autoten_core.findings.views import views_of
from autoten_core.models.methods import METHODS
from autoten_core.runs import Run
from autoten_core.selection import Choice, doubt
from autoten_core.shaping.preparation import changed_values
from autoten_core.wording import grades
from autoten_core.wording.associations import CAUTION, overall_sentence, worded_tests
from autoten_core.wording.facts import biggest_miss, measured, preparation_text, split_remedy
from autoten_core.wording.labels import amount, bin_words, cell_title, contrast

MOST_MISSES = 8
_OPTIONS = Options(text_size=12)
_TEMPLATES = Environment(
    loader=FileSystemLoader([Path(__file__).parent, cards.STYLE.parent]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def html_report(
    run: Run, choice: Choice, rule: str = selection.DEFAULT_RULE, command: str = ""
) -> str:
    """The report on one model: findings first, then folded detail, and the method last.

    Hidden components are left out, and counted. `command` repeats the run, as the front end that
    asks for the report spells it.
    """
    settings, points, tensor = run.settings, run.points(), run.tensor
    backdrops: dict[str, int] = {}
    offered = _levels_beside(run, choice)
    levels = [
        _level(run, level, "component-" if level is choice else f"rank-{level.rank}-", backdrops)
        | {"name": f"{name}: {level.rank} patterns", "chosen": level is choice}
        for level, name in zip(offered, selection.level_names(len(offered)), strict=True)
    ]
    return _TEMPLATES.get_template("report.html").render(
        run=run,
        choice=choice,
        levels=levels,
        data_notes=[Note.of(note).sentence(None) for note in run.summary["notes"]],
        measured=measured(run),
        totalled=not changed_values(tensor),
        prepared=preparation_text(tensor),
        amount=amount,
        bin_words=bin_words,
        strategy=selection.STRATEGIES.get(choice.strategy),
        tensor=tensor,
        curves=_plain(answer_figure(points, choice, rule), "Quality at each rank", backdrops),
        why=f"{rings_caption(points, choice, rule)} {why_caption(points, choice)}",
        curve_notes=selection.curve_notes(tensor.shape, settings.ranks),
        status=run.status(),
        command=command,
        settings=asdict(settings) | {"rule": rule},
        algorithms={
            METHODS[name].title: METHODS[name].algorithm(settings.plain).description
            for name in settings.methods
        },
        backdrops=list(backdrops),
        config=PLOTLY_CONFIG,
        plotly=get_plotlyjs(),
    )


def _levels_beside(run: Run, choice: Choice) -> list[Choice]:
    """The levels of detail, if the choice is one of them; otherwise the choice alone.

    It is also alone if some of its patterns are hidden, since other levels would show them.
    """
    levels = selection.levels(run.points())
    hides = any(said.hidden for said in run.annotations(choice.method, choice.rank).values())
    if hides or choice.strategy != selection.DEFAULT_STRATEGY:
        return [choice]
    levels = [choice if level.model_name == choice.model_name else level for level in levels]
    return levels if any(level is choice for level in levels) else [choice]


def _level(run: Run, choice: Choice, anchor: str, backdrops: dict[str, int]) -> dict[str, object]:
    """All that the report says about one model. A pattern's anchor is `anchor` and its number."""
    findings, points = Findings.of(run, choice.method, choice.rank, True), run.points()

    def drawn(picture: Picture) -> dict[str, object]:
        return _plain(picture.draw(), picture.name, backdrops) | {"caption": picture.caption}

    main = main_pictures(findings)
    others = [one for one in pictures(findings) if one.name not in [shown.name for shown in main]]
    components = [
        {
            "number": component + 1,
            "line": opening.pattern_summary(findings, component),
            "heading": cards.heading(findings, component),
            "cancels": cancelling(findings).get(component) in findings.visible,
            "charts": [
                _plain(figure, title, backdrops)
                for title, figure in charts(findings, component, _OPTIONS, associated=True).items()
            ],
        }
        for component in findings.visible
    ]
    return {
        "choice": choice,
        "anchor": anchor,
        "doubt": doubt(points, choice),
        "summary": opening.summary(findings, not selection.nothing_found(points)),
        "list": opening.pattern_list(findings, link=anchor),
        "pictures": [drawn(picture) for picture in main],
        "other_pictures": [drawn(picture) for picture in others],
        "components": components,
        "hidden": findings.rank - len(components),
        "grades_key": grades.grades_key(findings),
        "intervals": grades.INTERVALS if findings.graded else "",
        "cancels_help": cards.CANCELS_HELP,
        "remedy": split_remedy(findings),
        "associations": _associations(findings),
        "misses": None if selection.nothing_found(points) else _misses(findings),
        "credit": basemap.CREDIT if any(view.is_map for view in views_of(findings)) else "",
    }


def _associations(findings: Findings) -> dict[str, object] | None:
    if not variables(findings) or worded_tests(findings).empty:
        return None
    tests = worded_tests(findings)
    held = tests[(tests.words != "") & (tests.component - 1).isin(findings.visible)]
    return {
        "headline": overall_sentence(tests, findings.visible),
        "rows": held.sort_values("component", kind="stable").to_dict("records"),
        "tests": len(tests),
        "variables": some_of(tests.variable.unique().tolist(), 20),
        "caution": CAUTION,
    }


def _misses(findings: Findings) -> dict[str, object]:
    """The cells furthest from the model, each as its title, observed value and modelled value."""
    tensor = findings.tensor
    found = misses_of(findings, MOST_MISSES)
    rows = [
        (
            cell_title(tensor.modes, cell),
            *contrast(found.table.observed[n], found.table.modelled[n]),
        )
        for n, cell in enumerate(found.cells.T[:MOST_MISSES])
    ]
    return {"headline": biggest_miss(tensor, found), "rows": rows, "complete": found.complete}


def _plain(figure: go.Figure, title: str, backdrops: dict[str, int]) -> dict[str, object]:
    """A figure as JSON. Its shapes go to `backdrops`, since every map repeats the same coasts."""
    plain = json.loads(figure.to_json())
    shapes = json.dumps(plain["layout"].pop("shapes", []))
    plain["backdrop"] = backdrops.setdefault(shapes, len(backdrops))
    size = {"height": figure.layout.height, "keeps_shape": bool(figure.layout.yaxis.scaleanchor)}
    return {"title": title, "figure": plain, **size}
