"""The `project` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from autoten_core.data.errors import InputError
from dashboard.cli import terminal
from dashboard.cli.commands import RULE, Stored
from dashboard.cli.options import Json, Method, Rank, Rule, Runs, Strategy
from dashboard.spelling import for_terminal

if TYPE_CHECKING:
    from autoten_core.projection.scores import Projection

MOST_ROWS = 50


def project(
    name: Stored,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="New data, laid out like the run's.")
    ],
    *,
    mode: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The mode that has new entries; by default, detected."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="SCORES.csv", help="Write the scores to this file.")
    ] = None,
    strategy: Strategy = None,
    rule: Rule = RULE,
    method: Method = None,
    rank: Rank = None,
    runs_folder: Runs = None,
    as_json: Json = False,
) -> None:
    """Score new data on a run's patterns, and flag what they do not describe."""
    from autoten_core.api import choose, projecting
    from autoten_core.export.escaping import escaped_csv
    from autoten_core.findings.model import Findings
    from autoten_core.runs.files import replacing, writing_to
    from dashboard.cli import answers, inputs

    if out is not None and out.suffix.lower() != ".csv":
        raise InputError(f"Cannot write the scores to {out}; end its name in .csv.")
    with inputs.opened(name, runs_folder) as (run, _), terminal.waiting("Scoring the new data"):
        data = [file.resolve() for file in files]
        if out is not None and out.exists() and (out.resolve() in data or out.name == run.source):
            raise InputError(f"{out} holds data; write the scores to another file.")
        answers.tell_if_unfinished(run.status())
        choice = choose(run.points(), strategy, rule, method, rank)
        findings = Findings.of(run, choice.method, choice.rank)
        new = projecting.project(findings, run.settings, files, mode)
    if out is not None:
        with writing_to(out), replacing(out) as file:
            file.write(escaped_csv(new.table(), 1))
    if as_json:
        terminal.say_json({"method": choice.method, "rank": choice.rank, **_described(new)})
    else:
        _say(new, findings.names)
    for note in new.notes:
        terminal.tell(f"Note: {for_terminal(note)}")
    if out is not None:
        terminal.tell(f"Wrote {out}")


def _described(new: Projection) -> dict[str, object]:
    entries = [
        {"label": label, "scores": scores, "misfit": misfit, "unusual": unusual}
        for label, *scores, misfit, unusual in new.table().itertuples(index=False)
    ]
    notes = list(map(for_terminal, new.notes))
    return {"mode": new.mode.name, "answer": new.answer, "entries": entries, "notes": notes}


def _say(new: Projection, names: dict[int, str]) -> None:
    terminal.say(new.answer, "bold")
    terminal.say()
    rows = (
        [label, *(f"{number:.3g}" for number in numbers), "unusual" if unusual else ""]
        for label, *numbers, unusual in new.table().head(MOST_ROWS).itertuples(index=False)
    )
    headings = [f"{n}: {names[n]}" if n in names else str(n) for n in new.scores]
    terminal.say_table([new.mode.name, *headings, "Misfit", ""], rows)
    if (more := len(new.scores) - MOST_ROWS) > 0:
        terminal.say(f"… and {more:,} more, which --out writes.")
