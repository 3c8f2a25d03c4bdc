"""The commands: their flags, their help, and their steps."""

from pathlib import Path
from typing import Annotated

import typer

from autoten_core.data.errors import InputError
from autoten_core.loading.recipe import Recipe
from dashboard.cli import terminal
from dashboard.cli.metadata_flag import Metadata, add_files
from dashboard.cli.options import (
    Json,
    Method,
    Prepare,
    Rank,
    Rule,
    Runs,
    Strategy,
    Sweep,
    Top,
    with_sweep,
)
from dashboard.cli.reading import with_reading

_DATA = "A data file, a folder or several files of slices, or sample:NAME"
Stored = Annotated[
    str, typer.Argument(metavar="RUN", help="A run's folder, its name, or a downloaded run.")
]
# The selection package imports pandas, which `--help` must not wait for; a test holds them equal.
RULE = "two-means"
TOP = 5


@with_reading
@with_sweep
def serve(
    files: Annotated[
        list[str] | None, typer.Argument(metavar="[FILE | RUN]", help=f"{_DATA}; or a run.")
    ] = None,
    *,
    port: Annotated[
        int | None, typer.Option(metavar="N", help="By default 8501, or else a free one.")
    ] = None,
    host: Annotated[
        str, typer.Option(metavar="H", help="Beyond loopback, the address carries a token.")
    ] = "127.0.0.1",
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    runs_folder: Runs = None,
    data_folder: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder that remote visitors may read.")
    ] = None,
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Its address behind a proxy or a hub.")
    ] = None,
    metadata: Metadata = None,
    recipe: Recipe,
    sweep: Sweep,
) -> None:
    """Open the dashboard. With a file, its sweep starts at once."""
    from autoten_core import runs
    from dashboard.cli import inputs

    runs_folder = inputs.runs_folder_of(runs_folder)
    inputs.check_workers(sweep)
    shown = None
    try:
        if not files:
            inputs.refuse_unused(recipe, sweep, "without a file")
            add_files(None, metadata)
        else:
            shown, asked = inputs.run_for(files, recipe, sweep, runs_folder)
            add_files(shown, metadata)
            if asked:
                runs.start(shown, sweep.workers, sweep.scheduler)
        from dashboard import server

        server.serve(
            runs_folder=runs_folder,
            run=shown,
            port=port,
            host=host,
            open_browser=not no_browser,
            data_folder=data_folder,
            workers=sweep.workers,
            scheduler=sweep.scheduler,
            public_url=public_url,
        )
    finally:
        runs.stop_started()


@with_reading
@with_sweep
def run(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE", help=f"{_DATA}; or a run to continue.")
    ],
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="The run's folder; continued if it exists.")
    ] = None,
    runs_folder: Runs = None,
    strategy: Strategy = None,
    rule: Rule = RULE,
    top: Top = TOP,
    as_json: Json = False,
    metadata: Metadata = None,
    recipe: Recipe,
    sweep: Sweep,
) -> None:
    """Sweep the ranks, and print the answer with its components."""
    from autoten_core import runs, selection
    from autoten_core.runs.sweep import sweep as complete
    from dashboard.cli import answers, inputs

    selection.select([], strategy or selection.DEFAULT_STRATEGY, rule)  # Refuses a wrong name.
    inputs.check_workers(sweep)
    runs_folder = inputs.runs_folder_of(runs_folder)
    whole, asked = inputs.run_for(files, recipe, sweep, runs_folder, out, strategy)
    add_files(whole, metadata)
    stored = runs.Run(whole.folder, within=asked)
    answers.tell_notes(stored.summary)
    try:
        with terminal.sweep_progress() as watch:
            status = complete(stored, sweep.workers, sweep.scheduler, watch=watch)
    except KeyboardInterrupt:
        if whole.status().live:
            terminal.tell(f"Stopped watching; the sweep of {whole.folder} goes on elsewhere.")
            raise typer.Exit(1) from None
        status = runs.Status("stopped", len(whole.points()), len(whole.tasks()))
    points = stored.points()
    if len(points) < len(whole.points()):
        terminal.tell(
            "The folder holds more fits than were asked for; `autoten show` uses them all."
        )
    if status.state == "done" and status.message:
        terminal.tell(status.message)
    if status.state == "done" or (status.state == "failed" and selection.curves(points).size):
        choice = answers.choice_of(points, status, strategy, rule)
        answers.say_run(stored, points, choice, rule, top, as_json)
    if status.state != "done":
        kept = f"{status.done} of {status.total} fits are kept in {stored.folder}"
        cause = f"Error: {status.message}" if status.state == "failed" else "Stopped."
        # The same command would unpack a zip anew.
        again = "`autoten run` on that folder" if inputs.is_packed(files) else "the same command"
        terminal.tell(f"{cause} {kept}; {again} continues from there.", "red")
        raise typer.Exit(1)


@with_reading
def inspect(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help=f"{_DATA}; or a run.")],
    *,
    as_json: Json = False,
    prepare: Prepare = None,
    recipe: Recipe,
) -> None:
    """Read a file and describe the tensor, without fitting."""
    from dashboard.cli import answers, inputs

    summary = inputs.summary_of(files, recipe, prepare)
    if as_json:
        terminal.say_json(answers.tensor_json(summary))
    else:
        answers.say_tensor(summary)
    answers.tell_notes(summary)


def show(
    name: Stored,
    *,
    strategy: Strategy = None,
    rule: Rule = RULE,
    method: Method = None,
    rank: Rank = None,
    top: Top = TOP,
    runs_folder: Runs = None,
    as_json: Json = False,
) -> None:
    """Print a run's curves, choices and components. Nothing is refitted."""
    from dashboard.cli import answers, inputs

    with inputs.opened(name, runs_folder) as (stored, location):
        stored.stored(thorough=True)
        status, points = stored.status(), stored.points()
        answers.tell_if_unfinished(status)
        choice = answers.choice_of(points, status, strategy, rule, method, rank)
        answers.say_run(stored, points, choice, rule, top, as_json, location)


def export(
    name: Stored,
    output: Annotated[
        Path,
        typer.Argument(
            metavar="OUTPUT",
            help="A report (.html), the model (.xlsx .csv .npz .mat; .txt for OpenFluor) or the "
            "whole run (.zip).",
        ),
    ],
    *,
    strategy: Strategy = None,
    rule: Rule = RULE,
    method: Method = None,
    rank: Rank = None,
    runs_folder: Runs = None,
) -> None:
    """Write a run's report, its model, or the run itself to a file."""
    from autoten_core.runs.files import replacing, writing_to
    from dashboard.cli import answers, inputs

    suffix = output.suffix.lower()
    if suffix not in answers.EXPORTS:
        raise InputError(
            f"Cannot export to {output}; end its name in {', '.join(answers.EXPORTS)}."
        )
    with inputs.opened(name, runs_folder) as (stored, _), terminal.waiting(f"Writing {output}"):
        if output.name == stored.source and output.exists():
            raise InputError(f"{output} is named like this run's data; export to another name.")
        answers.tell_if_unfinished(stored.status())
        content = answers.exported(stored, suffix, strategy, rule, method, rank)
    with writing_to(output), replacing(output) as file:
        file.write(content)
    terminal.tell(f"Wrote {output}")
