"""One Matrix Market file per slice. The cells that a file does not list are 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.formats import guarded, input_errors
from autoten_core.reading.arrays.objects import shape_text, sparse_tensor
from autoten_core.reading.arrays.stacking import SIDES, slice_mode


def is_matrix_market(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(14).lower() == b"%%matrixmarket"


def read_matrix_market(paths: Sequence[Path], names: Sequence[str]) -> Tensor:
    """A sparse tensor of slice × row × column."""
    parts = [guarded(_entries, path) for path in paths]
    shape = parts[0][0]
    for name, (other, _, _) in zip(names, parts, strict=True):
        if other != shape:
            raise InputError(
                f"{name} is {shape_text(other)} but {names[0]} is {shape_text(shape)}; save every "
                "slice with the same rows and columns."
            )
    coords = np.hstack([[np.full(len(part[2]), n), *part[1]] for n, part in enumerate(parts)])
    values = np.concatenate([part[2] for part in parts])
    tensor = sparse_tensor(coords, values, (len(parts), *shape))
    return replace(tensor, modes=(slice_mode(names), *map(Mode, SIDES, shape)))


def _entries(path: Path) -> tuple[tuple[int, int], tuple[np.ndarray, ...], np.ndarray]:
    import scipy.io
    import scipy.sparse

    with input_errors(path):
        rows, columns, count, *_ = scipy.io.mminfo(path)
        limits.check_shape((1, rows, columns))
        if count > 2 * path.stat().st_size:
            raise ValueError(f"it states {count:,} entries")
        matrix = scipy.sparse.coo_array(scipy.io.mmread(path, spmatrix=False))
        return (rows, columns), matrix.coords, matrix.data
