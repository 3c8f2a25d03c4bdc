"""The `--metadata` flag."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from autoten_core.data.errors import InputError
from dashboard.cli.terminal import tell
from dashboard.spelling import for_terminal

if TYPE_CHECKING:
    from autoten_core.runs import Run

Metadata = Annotated[
    list[str] | None,
    typer.Option(
        "--metadata",
        metavar="FILE",
        help="A table about one mode's entries, to test the patterns against. May be repeated.",
        rich_help_panel="Reading",
    ),
]


def add_files(run: Run | None, files: list[str] | None) -> None:
    from autoten_core.api.attaching import add_metadata, metadata_for

    for file in files or ():
        if run is None:
            raise InputError("--metadata has no effect without a file; give the data, or a run.")
        found = metadata_for(run.tensor, file)
        add_metadata(run, found.tables)
        for note in found.notes:
            tell(f"Note: {for_terminal(note)}")
