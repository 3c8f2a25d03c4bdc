"""What the server was started with, for the pages to read."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from autoten_core import runs
from autoten_core.runs import Run
from dashboard.access import Keys


@dataclass(frozen=True)
class Hosting:
    """The server's settings.

    `keys` is None on plain loopback, where there is no log-in and every visitor is local. `run` is
    the run named on the command line, which may lie outside the runs folder. `guarded` is true when
    `autoten serve` runs the pages, behind the checks of `access.py`.
    """

    runs_folder: Path = field(default_factory=runs.default_runs_folder)
    run: Run | None = None
    keys: Keys | None = None
    data_folder: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    public_url: str | None = None
    guarded: bool = False


current = Hosting()


def keep_warm() -> None:
    """Get a sweep's processes ready, so that the first point follows Start at once."""
    if current.guarded and not current.scheduler:
        runs.keep_warm(current.workers)
