"""The named arrays of a file, before any is read, and the choice of one of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from autoten_core.errors import InputError
from autoten_core.notes import Remedy
from autoten_core.reading.arrays.objects import check_dense, dense_tensor, only_array, shapes_text
from autoten_core.reading.axes import is_monotonic, mode_from, text_of
from autoten_core.tensor import Mode, Tensor


@dataclass(frozen=True)
class Variable:
    """`read` gives a plain array, or a tensor when the file describes the modes itself.

    One that is not `offered` is read only when asked for by name.
    """

    shape: tuple[int, ...]
    read: Callable[[], Any]
    offered: bool = True


Variables = dict[str, Variable]


def offered_shapes(variables: Variables) -> dict[str, tuple[int, ...]]:
    return {name: variable.shape for name, variable in variables.items() if variable.offered}


def read_variable(variables: Variables, wanted: str | None, file_name: str) -> Tensor:
    """The variable asked for, or else the only one of three or more modes."""
    shapes = offered_shapes(variables)
    choose = Remedy("choose one", {"variable": None})
    if wanted is None:
        name = only_array(shapes, file_name, choose)
    else:
        name = wanted.lstrip("/")
        alike = [known for known in variables if known.lower() == name.lower()]
        if name not in variables and len(alike) != 1:
            held = shapes_text(shapes) or "none"
            raise InputError(f"{file_name} has no array named {wanted}, but holds {held}", choose)
        name = name if name in variables else alike[0]
    data = variables[name].read()
    if isinstance(data, Tensor):
        return data
    return dense_tensor(data, *_axes_beside(variables, name))


def plain(shape: tuple[int, ...], load: Callable[[], Any]) -> Variable:
    """An array whose size is checked before it is loaded."""

    def read() -> Any:
        if len(shape) >= 3:
            check_dense(shape)
        return load()

    return Variable(shape, read)


def _axes_beside(variables: Variables, name: str) -> tuple[list[Mode], list[str]]:
    """Per mode, the one vector in the file that can be its axis, if there is exactly one."""
    shape = variables[name].shape
    modes, notes = [], []
    for number, size in enumerate(shape, start=1):
        fitting = {}
        # Any two numbers are in order, and a length that two modes share settles nothing.
        if size > 2 and shape.count(size) == 1:
            for other, variable in variables.items():
                if variable.shape in ((size,), (1, size), (size, 1)):
                    vector = np.ravel(variable.read())
                    if _is_axis(vector) and vector.tolist() != list(shape):
                        fitting[other] = vector
        if len(fitting) == 1:
            [(other, vector)] = fitting.items()
            modes.append(mode_from(other, vector))
            notes.append(
                f"{other} is taken as the axis of mode {number}, since no other vector in the "
                f"file fits its {size:,} entries."
            )
        else:
            modes.append(Mode(f"axis {number}", size))
    return modes, notes


def _is_axis(vector: np.ndarray) -> bool:
    if vector.dtype.kind in "SU" or all(isinstance(item, str | bytes) for item in vector):
        return len(set(map(text_of, vector))) == len(vector)
    return is_monotonic(vector)
