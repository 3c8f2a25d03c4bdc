"""From a command's arguments to a tensor or a run."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from autoten_core import reading, runs
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.loading.recipe import Recipe, data_name
from autoten_core.models.methods import BAYESIAN
from autoten_core.models.settings import Settings, check_whole
from autoten_core.runs import Run
from autoten_core.runs.archive import is_packed_run
from autoten_core.runs.files import absolute_path
from dashboard.cli.options import Sweep
from dashboard.cli.terminal import waiting
from dashboard.spelling import flag

SAMPLE = "sample:"
_WHERE = ("workers", "scheduler")


class Data(NamedTuple):
    tensor: Tensor
    name: str
    source: str


def read_data(files: list[str], recipe: Recipe, steps: str | None) -> Data:
    """The data after these steps. Without any it is as read, with a note of those that suit."""
    from autoten_core.loading.preparing import advised, prepared

    data = _as_read(files, recipe)
    tensor = advised(data.tensor) if steps is None else prepared(data.tensor, steps)
    return data._replace(tensor=tensor)


def _as_read(files: list[str], recipe: Recipe) -> Data:
    if len(files) == 1 and files[0].startswith(SAMPLE):
        from sample_data import SAMPLES

        refuse_unused(recipe, Sweep(), "with a sample")
        if not (sample := SAMPLES.get(files[0].removeprefix(SAMPLE))):
            listed = ", ".join(SAMPLE + key for key in SAMPLES)
            raise InputError(f"There is no {files[0]}; choose from {listed}.")
        return Data(sample.load(), sample.title, files[0])
    paths = [_path(file) for file in files]
    name = data_name(paths)
    with waiting(f"Reading {name}"):
        tensor = reading.read(paths if paths[1:] else paths[0], recipe)
    return Data(tensor, name, "" if paths[1:] else name)  # A source is what a command can name.


def summary_of(files: list[str], recipe: Recipe, steps: str | None) -> dict[str, Any]:
    if len(files) == 1 and _is_run(files[0], runs_folder_of(None)):
        refuse_unused(recipe, Sweep(prepare=steps), "with a stored run")
        with opened(files[0], None) as (run, _):
            return run.summary
    return read_data(files, recipe, steps).tensor.summary()


def run_for(
    files: list[str],
    recipe: Recipe,
    sweep: Sweep,
    runs_folder: Path,
    out: Path | None = None,
    strategy: str | None = None,
) -> tuple[Run, Settings | None]:
    """The run that the arguments describe, and the sweep that they ask for, if any."""
    from autoten_core.api import settings_for

    if len(files) == 1 and _is_run(files[0], runs_folder):
        refuse_unused(recipe, sweep, "with a stored run", "max_rank", "bayesian", "grade")
        if out is not None:
            raise InputError("A stored run is continued where it is; leave out --out.")
        run = _stored(files[0], runs_folder)
        bayesian = sweep.bayesian or strategy == BAYESIAN
        run.extend(sweep.max_rank, bayesian)
        run.grade(*run.settings.methods * sweep.grade)
        return run, run.settings if sweep.max_rank or bayesian or sweep.grade else None
    tensor, name, source = read_data(files, recipe, sweep.prepare)
    settings = settings_for(
        tensor, sweep.settings(), sweep.max_rank, sweep.rank_list(), sweep.methods, strategy
    )
    run = Run.create(
        tensor,
        settings,
        folder=out,
        runs_folder=runs_folder,
        name=name,
        source=source,
    )
    run.grade(*settings.methods * sweep.grade)
    return run, settings


@contextmanager
def opened(name: str, runs_folder: Path | None) -> Iterator[tuple[Run, Path]]:
    """A run to read, and where it is. A packed run is unpacked only for the while."""
    runs_folder, path = runs_folder_of(runs_folder), _path(name)
    if path.is_file():
        with tempfile.TemporaryDirectory() as scratch:
            yield runs.unpack(path, scratch), path.resolve()
    else:
        run = _stored(name, runs_folder)
        yield run, run.folder


def is_packed(files: list[str]) -> bool:
    return len(files) == 1 and is_packed_run(_path(files[0]))


def runs_folder_of(given: Path | None) -> Path:
    return absolute_path(given or runs.default_runs_folder())


def check_workers(sweep: Sweep) -> None:
    if sweep.workers is not None:
        check_whole(sweep.workers, "The number of workers", 1)


def refuse_unused(recipe: Recipe, sweep: Sweep, when: str, *usable: str) -> None:
    """A flag that would be ignored is a mistake that the user should hear of."""
    if unused := [*map(flag, recipe.to_dict()), *sweep.given(but=(*_WHERE, *usable))]:
        raise InputError(f"{unused[0]} has no effect {when}; leave it out, or give a data file.")


def _path(name: str) -> Path:
    if not name:
        raise InputError("A file's name is empty; give the path of a file or a run.")
    return absolute_path(name) if name.startswith("~") else Path(name)


def _is_run(name: str, runs_folder: Path) -> bool:
    path = _path(name)
    if not path.exists():
        path = runs_folder / path.name if path.name == name else path
    return (path / "run.json").is_file() or (path.is_file() and is_packed_run(path))


def _stored(name: str, runs_folder: Path) -> Run:
    path = _path(name)
    if path.is_file():
        return runs.unpack(path, runs_folder)
    if not path.exists() and _is_run(name, runs_folder):
        return runs.find_run(runs_folder, name)
    return Run.open(path)
