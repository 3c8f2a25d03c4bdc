"""Files that hold arrays: which reader a file needs, and one kind of error from all of them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays import isolation
from autoten_core.reading.arrays.coordinates import is_coordinate_text, read_coordinates
from autoten_core.reading.arrays.numpy_files import open_npy, open_npz
from autoten_core.reading.arrays.stacking import Matrix, stack
from autoten_core.reading.arrays.variables import (
    Frame,
    Variables,
    choices,
    read_matrix,
    read_variable,
)
from autoten_core.reading.axes import distinct
from autoten_core.reading.parsing.files import checked_file, file_labels, suffix_of

__all__ = [
    "ARRAY_SUFFIXES",
    "is_coordinate_text",
    "list_variables",
    "read_array_file",
    "read_array_files",
]

T = TypeVar("T")
Shapes = dict[str, tuple[int, ...]]

_NUMPY = (".npy", ".npz")
_NATIVE = (".mat", ".nc", ".nc4", ".cdf", ".netcdf", ".h5", ".hdf5", ".hdf", ".he5", ".h5ad")
_R = (".rds", ".rda", ".rdata")
_TABLES = (".dta", ".sav", ".zsav", ".biom")
_NAMED = (*_NUMPY, *_NATIVE, *_R, *_TABLES)
ARRAY_SUFFIXES = (*_NAMED, ".tns")


def read_array_file(
    path: str | os.PathLike[str],
    variable: str | None = None,
    index_base: int | None = None,
    fold: Sequence[int] = (),
) -> Tensor | Frame:
    """The tensor or table in a file of one of these formats, or else in coordinate text."""
    path = checked_file(path)
    if suffix_of(path) in _NAMED:
        return guarded(_read, path, variable, fold)
    with input_errors(path):
        return read_coordinates(path, index_base)


def read_array_files(paths: Sequence[Path], variable: str | None) -> Tensor:
    """One matrix from each file, stacked into a tensor of slice × row × column."""
    if others := [path for path in paths if suffix_of(path) not in _NAMED]:
        raise InputError(
            f"{others[0].name} is of another kind than the files of arrays beside it; give one "
            "file, or only files that each hold one matrix."
        )
    names = distinct(file_labels(paths))
    pairs = zip(paths, names, strict=True)
    return stack([replace(guarded(_matrix, path, variable), name=name) for path, name in pairs])


def list_variables(path: str | os.PathLike[str]) -> Shapes:
    """The file's tensors and tables, with their shapes. Text has none to choose from."""
    path = Path(path)
    return guarded(_list, path) if suffix_of(path) in (*_NUMPY, *_NATIVE, *_R) else {}


def _read(path: Path, variable: str | None, fold: Sequence[int]) -> Tensor | Frame:
    with input_errors(path), _open(path) as variables:
        return read_variable(variables, variable, path.name, fold)


def _matrix(path: Path, variable: str | None) -> Matrix:
    with input_errors(path), _open(path) as variables:
        return read_matrix(variables, variable, path.name)


def _list(path: Path) -> Shapes:
    with input_errors(path), _open(path) as variables:
        return choices(variables)


def _open(path: Path) -> AbstractContextManager[Variables]:
    """The reader that the file's first bytes call for."""
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"\x93NUMPY"):
        return open_npy(path)
    if start.startswith(b"PK"):
        return open_npz(path)
    if suffix_of(path) in _NUMPY:
        raise ValueError("it does not start as a NumPy file does")
    from autoten_core.reading.arrays import count_matrices, hdf5, matlab, r_files, stored_tables

    if suffix_of(path) in _R:
        return r_files.open_r(path)
    if suffix_of(path) == ".biom" or (
        start.startswith(b"\x89HDF") and count_matrices.holds_one(path)
    ):
        return count_matrices.open_counts(path)
    if suffix_of(path) in _TABLES:
        return stored_tables.open_table(path)
    if start.startswith(b"MATLAB 7.3"):
        return matlab.open_version_73(path)
    if start.startswith(b"CDF\x05") or start.startswith(b"\x0e\x03\x13\x01"):
        raise InputError(f"{path.name} is CDF-5 or HDF4, which is not read; save it as netCDF-4.")
    if start.startswith(b"CDF"):
        return hdf5.open_classic_netcdf(path)
    if suffix_of(path) == ".mat" and not start.startswith(b"\x89HDF"):
        return matlab.open_version_5(path)
    return hdf5.open_hdf5(path)


def guarded(function: Callable[..., T], path: Path, *arguments: Any) -> T:
    if suffix_of(path) in _NUMPY:
        return function(path, *arguments)
    with input_errors(path):
        # Ample for the best compression, yet a false header cannot fill the machine's memory.
        size = path.stat().st_size
        seconds, memory = 30 + size / 100_000, limits.GIB + size * 50_000
        return isolation.call(function, path.absolute(), *arguments, seconds=seconds, memory=memory)


@contextmanager
def input_errors(path: Path) -> Iterator[None]:
    """The libraries behind these formats raise nearly every kind of error on a damaged file."""
    try:
        checked_file(path)
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{path.name} is damaged, or needs more memory than there is; save it again, or save "
            "a part of the data."
        ) from None
    except Exception as error:
        cause = " ".join(str(error).split())[:120].rstrip(".") or type(error).__name__
        raise InputError(
            f"{path.name} is cut off, damaged or not a {path.suffix.lower()} file ({cause}); copy "
            "or save it again."
        ) from error
