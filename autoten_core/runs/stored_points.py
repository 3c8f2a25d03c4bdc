"""A finished point is one `.npz` file: `point.json`, the weights and the other arrays.

One file means that a point is there whole or not at all, and the zip format checksums each part.
"""

import json
import os
import zipfile
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from autoten_core.models.model import Compact, Model
from autoten_core.models.point import Evidence, Point
from autoten_core.runs.files import replacing, to_json
from autoten_core.runs.plan import Task

FOLDER = "points"
_LISTS = ("factor", "margin", "halves")
# The factors in larger files are checked when they are used, so that watching a run stays cheap.
CHECK_AT_ONCE_BYTES = 2**20

# What each file held when last read, with the file's stamp; None for a damaged one.
_seen: dict[Path, tuple[tuple[int, int, int], Point | None]] = {}


def write_point(run_folder: Path, task: Task, fitted: Model[Compact]) -> None:
    path = _path(run_folder, task)
    path.parent.mkdir(exist_ok=True)
    arrays = {"weights": fitted.weights}
    lists = fitted.factors, fitted.half_widths, fitted.halves
    for name, per_mode in zip(_LISTS, lists, strict=True):
        arrays |= {f"{name}_{n}": array for n, array in enumerate(per_mode)}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("point.json", to_json(asdict(fitted.point)))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read_points(
    run_folder: Path, tasks: list[Task], n_modes: int, thorough: bool = False
) -> dict[Task, Point | None]:
    """The point of each task that has a file; None where the file is damaged."""
    points = {}
    for task in tasks:
        path = _path(run_folder, task)
        if (stamp := _stamp(path)) is None:
            continue
        if thorough or path not in _seen or _seen[path][0] != stamp:
            fitted = _read(path, task, n_modes if thorough or stamp[2] < CHECK_AT_ONCE_BYTES else 0)
            _seen[path] = stamp, fitted.point if fitted else None
        points[task] = _seen[path][1]
    return points


def listing(run_folder: Path) -> frozenset[tuple[str, int]]:
    """Something that changes whenever a point is written or removed, and is quick to get."""
    try:
        with os.scandir(run_folder / FOLDER) as files:
            return frozenset((file.name, file.inode()) for file in files if file.name[0] != ".")
    except OSError:
        return frozenset()


def read_fitted(run_folder: Path, task: Task, n_modes: int) -> Model[Compact] | None:
    """A point with its factors; None if it is absent or damaged."""
    path = _path(run_folder, task)
    if (stamp := _stamp(path)) is None:
        return None
    if (fitted := _read(path, task, n_modes)) is None:
        _seen[path] = stamp, None
    return fitted


def _read(path: Path, task: Task, n_factors: int) -> Model[Compact] | None:
    try:
        with np.load(path, allow_pickle=False) as archive:
            stored = json.loads(archive["point.json"])
            weights = archive["weights"]
            factors, half_widths, halves = (
                [archive[f"{name}_{n}"] for n in range(n_factors * (f"{name}_0" in archive))]
                for name in _LISTS
            )
        known = {field.name: stored[field.name] for field in fields(Point) if field.name in stored}
        if task.finds_rank:  # Older formats have this only in the file's name.
            known["upper_bound"] = task.rank
        point = Point(**{name: _restored(value) for name, value in known.items()})
        fitted: Model[Compact] = Model(point, weights, factors, half_widths, halves)
        fits = task.gives(point) and len(factors) == n_factors and fitted.is_consistent()
    except Exception:  # Damage surfaces from zipfile, zlib, NumPy and json, each in several ways.
        return None
    return fitted if fits else None


def _restored(value: Any) -> Any:
    """A field of a `Point` from its JSON. The only objects in it are the components' evidence."""
    if isinstance(value, dict):
        return Evidence(**{name: _restored(part) for name, part in value.items()})
    return tuple(map(_restored, value)) if isinstance(value, list) else value


def _path(run_folder: Path, task: Task) -> Path:
    return run_folder / FOLDER / f"{task.method}-{task.rank:03}.npz"


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        stat = path.stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_mtime_ns, stat.st_size
