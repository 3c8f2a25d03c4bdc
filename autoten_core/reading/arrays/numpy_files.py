"""NumPy's .npy and .npz files, opened without pickle."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from autoten_core.data import limits
from autoten_core.data.errors import InputError
from autoten_core.reading.arrays.objects import sparse_tensor
from autoten_core.reading.arrays.variables import Variable, Variables, plain


@contextmanager
def open_npy(path: Path) -> Iterator[Variables]:
    variable = _variable(lambda: path.open("rb"), path.stat().st_size, path.name)
    yield {path.stem: variable}


@contextmanager
def open_npz(path: Path) -> Iterator[Variables]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        limits.require_at_most(
            sum(member.file_size for member in members),
            limits.MAX_UNPACKED_BYTES,
            f"The unpacked size of {path.name} in bytes",
            "save only the array to analyse",
        )
        variables = {
            member.filename.removesuffix(".npy"): _variable(
                partial(archive.open, member), member.file_size, f"{member.filename} in {path.name}"
            )
            for member in members
        }
        if {"coords", "data", "shape"} <= variables.keys():
            yield {path.stem: _sparse(variables)}
        else:
            yield variables


def _variable(opener: Callable[[], IO[bytes]], stored_bytes: int, name: str) -> Variable:
    with opener() as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        available = stored_bytes - stream.tell()

    def load() -> np.ndarray:
        if dtype.hasobject:
            raise InputError(
                f"{name} holds pickled Python objects, which are never opened because they can "
                "run code; save it as numbers, with array.astype(float)."
            )
        if (needed := math.prod(shape) * dtype.itemsize) > available:
            raise InputError(
                f"{name} is cut off: it has {available:,} of {needed:,} bytes of values; copy or "
                "save it again."
            )
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    # A pickled list beside the data must not be tried as an axis.
    return Variable((), load) if dtype.hasobject and len(shape) < 3 else plain(shape, load)


def _sparse(parts: Variables) -> Variable:
    """What `save_npz` writes, in SciPy or in the `sparse` package."""
    if "fill_value" in parts and parts["fill_value"].read() != 0:
        raise InputError("The sparse array has a fill value other than 0; save it as a dense one.")
    shape = parts["shape"].read()
    return Variable(
        tuple(int(size) for size in shape),
        lambda: sparse_tensor(parts["coords"].read(), parts["data"].read(), shape),
    )
