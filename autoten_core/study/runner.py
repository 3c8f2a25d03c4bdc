"""Run the study in parallel. Each tensor's result is a file, so a stopped study continues."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import platformdirs
from joblib import Parallel, delayed

from autoten_core.data.errors import InputError
from autoten_core.models import tuning
from autoten_core.models.settings import check_whole
from autoten_core.runs.files import write_json, writing_to
from autoten_core.study.cases import CASES, Trial

Record = dict[str, Any]


def plan(trials: int, seed: int, cases: Sequence[str] = ()) -> list[Trial]:
    """Trial by trial, so that a study that is stopped early has covered every case alike."""
    check_whole(trials, "The number of trials", 1)
    check_whole(seed, "The seed", 0)
    for case in cases:
        if case not in CASES:
            raise InputError(f"There is no case {case!r}; choose from {', '.join(CASES)}.")
    return [
        Trial(name, rank, number + trials * repeat, seed)
        for number in range(trials)
        for name, case in CASES.items()
        if name in cases or not cases
        for rank in case.ranks
        for repeat in range(math.ceil(4 / len(case.ranks)))  # A case with few ranks draws more.
    ]


def code_digest() -> str:
    """A fingerprint of the code that computes the study's results."""
    core, digest = Path(__file__).parents[1], hashlib.sha256()
    packages = ("fitting", "models", "validation", "selection", "shaping", "study")
    paths = [path for package in packages for path in sorted((core / package).glob("*.py"))]
    for path in [*paths, core / "runs" / "task_graph.py"]:
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]


def constants() -> dict[str, float]:
    return {name: value for name, value in vars(tuning).items() if name.isupper()}


def results_folder(parent: Path | None = None) -> Path:
    """A folder named for the code that computes results, so that old ones are never mixed in."""
    parent = parent or platformdirs.user_cache_path("autoten", appauthor=False)
    return parent.expanduser() / f"study-{code_digest()}"


def run(trials: Sequence[Trial], folder: Path, workers: int | None = None) -> Iterator[Record]:
    """Every trial's record: first the stored ones, then the others as they finish."""
    if workers is not None:
        check_whole(workers, "The number of workers", 1)
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    left = []
    for trial in trials:
        try:
            yield json.loads(_path(folder, trial).read_bytes())
        except (OSError, ValueError):
            left.append(trial)
    if left:
        parallel = Parallel(workers or -1, batch_size=1, return_as="generator_unordered")
        yield from parallel(delayed(_measure_into)(folder, trial) for trial in left)


def _measure_into(folder: Path, trial: Trial) -> Record:
    from autoten_core.study.trial import measure

    record = measure(trial)
    with writing_to(folder):
        write_json(_path(folder, trial), record, durable=False)
    return record


def _path(folder: Path, trial: Trial) -> Path:
    return folder / f"{'-'.join(map(str, trial))}.json"
