"""What the commands print or write: as JSON for scripts, and as text for people."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from autoten_core.models.methods import method_title
from autoten_core.models.point import GRADES, Point
from dashboard.cli.terminal import say, say_json, say_table, tell
from dashboard.spelling import for_terminal

if TYPE_CHECKING:
    from autoten_core.findings.model import Findings
    from autoten_core.findings.pattern import Pattern
    from autoten_core.runs import Run, Status
    from autoten_core.selection import Choice

EXPORTS = (".html", ".xlsx", ".csv", ".npz", ".mat", ".graphml", ".txt", ".zip")


def say_tensor(summary: dict[str, Any]) -> None:
    shape = summary["shape"]
    axes = zip(summary["modes"], shape, strict=True)
    say(" × ".join(f"{name} ({size:,})" for name, size in axes), "bold")
    filled = 100 * summary["nonzeros"] / math.prod(shape)
    missing = f", {summary['missing']:,} missing" if summary["missing"] else ""
    say(
        f"{summary['nonzeros']:,} non-zeros ({filled:.3g}% of the cells){missing}, "
        f"sum {summary['sum']:,.10g}"
    )
    if steps := summary.get("steps"):
        say(f"Steps: {'; '.join(steps)}")


def tell_notes(summary: dict[str, Any]) -> None:
    for note in summary["notes"]:
        tell(f"Note: {for_terminal(note)}")


def tensor_json(summary: dict[str, Any]) -> dict[str, Any]:
    return summary | {"notes": [for_terminal(note) for note in summary["notes"]]}


def tell_if_unfinished(status: Status) -> None:
    if status.state != "done":
        state = "has failed" if status.state == "failed" else f"is {status.state}"
        tell(f"Note: This run {state}, with {status.done} of {status.total} fits. {status.message}")


def choice_of(
    points: list[Point],
    status: Status,
    strategy: str | None,
    rule: str,
    method: str | None = None,
    rank: int | None = None,
) -> Choice | None:
    """None only for an unfinished run in which the strategy has nothing to choose from yet."""
    from autoten_core import api, selection

    if status.state != "done" and method is rank is None:
        return selection.select(points, strategy or selection.DEFAULT_STRATEGY, rule)
    return api.choose(points, strategy, rule, method, rank)


def say_run(
    run: Run,
    points: list[Point],
    choice: Choice | None,
    rule: str,
    top: int,
    as_json: bool,
    location: Path | None = None,
) -> None:
    from autoten_core import selection
    from autoten_core.findings.components import summaries
    from autoten_core.findings.model import Findings
    from autoten_core.findings.variables import variables
    from autoten_core.wording.associations import worded_tests

    curves = selection.curves(points)
    findings = Findings.of(run, choice.method, choice.rank) if choice else None
    answer = {
        "run": str(location or run.folder),
        "tensor": tensor_json(run.summary),
        "curves": {
            method: curves[curves.method == method].drop(columns="method").to_dict("records")
            for method in run.settings.methods
        },
        "choices": {name: _described(one) for name, one in selection.choices(points, rule).items()},
        "choice": choice and _described(choice),
        "levels": selection.level_rows(points),
        "components": [
            summary | _graded(findings.patterns[n])
            for n, summary in enumerate(summaries(run.tensor, findings.cp, top))
        ]
        if findings
        else [],
        "state": run.status().state,
    }
    if findings and variables(findings):
        answer["associations"] = worded_tests(findings).to_dict("records")
    if as_json:
        say_json(answer)
    else:
        _say_as_text(answer, findings, selection.levels(points))
    for note in selection.curve_notes(run.summary["shape"], curves["rank"].tolist()):
        tell(f"Note: {note}")
    if choice is not None:
        for note in _notes_on(choice, run, points):
            tell(f"Note: {note}")


def _notes_on(choice: Choice, run: Run, points: list[Point]) -> Iterator[str]:
    """The doubts about a choice, and what to try next."""
    from autoten_core import selection
    from autoten_core.api.other_bins import advice

    if warning := selection.doubt(points, choice):
        yield warning
    if run.status().state != "done":
        return
    if choice.wants_more_ranks:
        remedy = "The range of ranks may be too short; a higher --max-rank extends this run."
        cause = selection.cut_short_by(choice, run.settings, len(run.summary["shape"]))
        yield f"{cause} {remedy}".strip()
    elif not choice.is_finding and selection.nothing_found(points):
        yield advice(run.tensor)


def exported(
    run: Run, suffix: str, strategy: str | None, rule: str, method: str | None, rank: int | None
) -> bytes:
    if suffix == ".zip":
        return run.pack()
    from autoten_core.api import choose

    choice = choose(run.points(), strategy, rule, method, rank)
    if suffix == ".html":
        from autoten_core.export.report import html_report
        from dashboard.repeating import run_command

        return html_report(run, choice, rule, run_command(run, choice, rule)).encode()
    from autoten_core.export.tables import model_bytes

    return model_bytes(run, choice, suffix)


def _graded(pattern: Pattern) -> dict[str, Any]:
    parent = None if pattern.parent is None else pattern.parent + 1
    return {"grade": pattern.grade, "found_again": pattern.found_again, "parent": parent}


def _described(choice: Choice) -> dict[str, Any]:
    keys = "strategy method rank corcondia verdict answer reason range_too_short"
    return {key: getattr(choice, key) for key in keys.split()}


def _say_as_text(answer: dict[str, Any], findings: Findings | None, levels: list[Choice]) -> None:
    from autoten_core.wording.facts import facts

    choice = answer["choice"]
    say(choice["answer"] if choice else "There is nothing to choose from yet.", "bold")
    if choice:
        say(choice["reason"])
    if len(levels) > 1:
        say()
        _say_levels(levels)
    say()
    say_tensor(answer["tensor"])
    say()
    scores = {
        f"{method_title(method)} CORCONDIA": {p["rank"]: f"{p['corcondia']:5.1f}" for p in curve}
        for method, curve in answer["curves"].items()
    }
    ranks = sorted({rank for curve in scores.values() for rank in curve})
    say_table(["Rank", *scores], ([r, *(c.get(r, "") for c in scores.values())] for r in ranks))
    say()
    say_table(
        ["Strategy", "Method", "Rank", "CORCONDIA", "Verdict"],
        (
            [name, method_title(c["method"]), c["rank"], f"{c['corcondia']:5.1f}", c["verdict"]]
            for name, c in answer["choices"].items()
        ),
    )
    for number, component in enumerate(answer["components"], start=1):
        say()
        grade = f", {component['grade']}" if component["grade"] else ""
        heading = f"Component {number}, weight {component['weight']:,.6g}{grade}"
        if component["parent"]:
            heading += f", part of component {component['parent']} at the level above"
        say(heading, "bold")
        for fact in facts(findings, number - 1) if findings else ():
            say(f"  {fact}")
        for mode, entries in component["top"].items():
            say(f"  {mode}: " + ", ".join(f"{e['label']} ({e['loading']:.2g})" for e in entries))
    say()
    say(f"Run: {answer['run']}")


def _say_levels(levels: list[Choice]) -> None:
    from autoten_core.selection import level_names

    rows = []
    for name, level in zip(level_names(len(levels)), levels, strict=True):
        flags = f"--method {level.method} --rank {level.rank}"
        rows.append([name, level.rank, *map(level.grades.count, GRADES), flags])
    say_table(["Level", "Rank", *map(str.capitalize, GRADES), "Show or export it with"], rows)
