"""The named arrays and tables of a file, before any is read, and the choice of one of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.folding import FOLD, Fold, check_folded
from autoten_core.reading.arrays.objects import (
    check_dense,
    dense_tensor,
    folded,
    only_array,
    shape_text,
    shapes_text,
)
from autoten_core.reading.arrays.stacking import Matrix, stack
from autoten_core.reading.axes import is_monotonic, mode_from, text_of

_CHOOSE = Remedy("choose one", {"variable": None})


@dataclass(frozen=True)
class Frame:
    """A table that a file held as a DataFrame.

    `wide` names the columns made of a matrix's headings and its cells, if it was one, and
    `lists_zeros` says that its zeros have rows too. `codes` has,
    by column, the value labels and the numbers that they stand for.
    """

    rows: Any
    notes: tuple[str, ...] = ()
    wide: tuple[str, ...] = ()
    lists_zeros: bool = False
    codes: Mapping[str, tuple[tuple[str, float], ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Variable:
    """`read` gives a plain array, a tensor when the file describes the modes itself, or a Frame.

    One that is not `offered` is read only when asked for by name. A `fallback`, a table or a
    list of matrices, is taken unasked only where there is no array: it may be metadata, or a model.
    `slice_of` says what a format holds whose files are always single slices.
    """

    shape: tuple[int, ...]
    read: Callable[[], Any]
    offered: bool = True
    fallback: bool = False
    slice_of: str = ""


Variables = dict[str, Variable]


def choices(variables: Variables) -> dict[str, tuple[int, ...]]:
    """The shapes of what can be read, the arrays of three or more modes first."""
    found = [
        (name, v) for name, v in variables.items() if v.offered and (v.fallback or v.shape[2:])
    ]
    return {name: v.shape for name, v in sorted(found, key=lambda item: item[1].fallback)}


def read_variable(
    variables: Variables, wanted: str | None, file_name: str, fold: Sequence[int] = ()
) -> Tensor | Frame:
    """The variable asked for, or else the only one that is a tensor or can be made one."""
    name = _named(variables, wanted, file_name) if wanted else _only(variables, file_name, fold)
    variable, notes = variables[name], []
    if variable.slice_of:
        raise InputError(
            f"{file_name} is one matrix, of {variable.slice_of}; give several together."
        )
    if len(variable.shape) == 2 and not variable.fallback:
        if not fold and (stated := next(_stated_sizes(variables, variable.shape), None)):
            fold = stated[1]
            notes.append(f"{name} is folded into {shape_text(fold)}, as {stated[0]} states.")
        if not fold:
            raise InputError(
                f"{name} has fewer than three modes ({shape_text(variable.shape)})", FOLD
            )
        tensor = folded(variable.read(), fold)
        modes, found = _axes_beside(variables, tensor.shape)
        return replace(tensor, modes=tuple(modes), notes=(*notes, *found))
    check_folded(variable.shape, fold)
    if isinstance(data := variable.read(), Tensor) and variable.fallback:
        beside, notes = _axes_beside(variables, data.shape)
        pairs = zip(data.modes, beside, strict=True)
        if all(mode.labels is None for mode in data.modes):
            modes = [own if new.labels is None else new for own, new in pairs]
            return replace(data, modes=tuple(modes), notes=(*data.notes, *notes))
    if isinstance(data, Tensor | Frame):
        return data
    modes, notes = _axes_beside(variables, variable.shape)
    return dense_tensor(data, modes, notes)


def read_matrix(variables: Variables, wanted: str | None, file_name: str) -> Matrix:
    """The variable asked for, or else the file's only matrix, as one slice among several files."""
    names = [
        n for n, v in variables.items() if v.offered and len(v.shape) == 2 and min(v.shape) > 1
    ]
    if wanted:
        names = [name for name in names if name == _named(variables, wanted, file_name)]
    elif any(len(variable.shape) > 2 for variable in variables.values()):
        names = []
    if len(names) > 1:
        raise InputError(f"{file_name} holds several matrices: {', '.join(names[:20])}", _CHOOSE)
    found = variables[names[0]].read() if names else None
    if isinstance(found, Matrix):
        return found
    if not is_matrix(found):
        raise InputError(
            f"{file_name} is a data set by itself, and not one matrix among several; give it alone."
        )
    return Matrix(file_name, np.asarray(found, dtype=float))


def plain(shape: tuple[int, ...], load: Callable[[], Any]) -> Variable:
    """An array whose size is checked before it is loaded."""

    def read() -> Any:
        if math.prod(shape) or len(shape) >= 3:
            check_dense((*shape, 1, 1, 1)[: max(len(shape), 3)])
        return load()

    return Variable(shape, read)


def stacked(matrices: Sequence[Matrix]) -> Variable:
    """A list of matrices, as the slices of a tensor."""
    return Variable(
        (len(matrices), *matrices[0].values.shape), lambda: stack(matrices), fallback=True
    )


def is_matrix(item: Any) -> bool:
    numeric = isinstance(item, np.ndarray) and item.dtype.kind in "biuf"
    return numeric and item.ndim == 2 and min(item.shape) > 1


def _named(variables: Variables, wanted: str, file_name: str) -> str:
    name = wanted.lstrip("/")
    alike = [known for known in variables if known.lower() == name.lower()]
    if name not in variables and len(alike) != 1:
        held = shapes_text({key: v.shape for key, v in variables.items() if v.offered}) or "none"
        raise InputError(f"{file_name} has no array named {wanted}, but holds {held}", _CHOOSE)
    return name if name in variables else alike[0]


def _only(variables: Variables, file_name: str, fold: Sequence[int]) -> str:
    shapes = {name: v.shape for name, v in variables.items() if v.offered and not v.fallback}
    matrices = {name: s for name, s in shapes.items() if len(s) == 2 and min(s) > 1}

    def tiers() -> Iterator[list[str]]:
        if fold:
            yield [name for name, shape in matrices.items() if Fold.fitting(shape, fold)]
        yield [name for name, shape in shapes.items() if len(shape) > 2]
        yield [name for name, shape in matrices.items() if any(_stated_sizes(variables, shape))]
        yield [name for name, variable in variables.items() if variable.fallback]
        yield list(matrices) if fold else []

    if not (names := next(filter(None, tiers()), [])):
        return only_array(shapes, file_name, _CHOOSE)
    if len(names) > 1:
        held = shapes_text({name: variables[name].shape for name in names})
        raise InputError(f"{file_name} holds several arrays or tables: {held}", _CHOOSE)
    return names[0]


def _stated_sizes(variables: Variables, matrix: Sequence[int]) -> Iterator[tuple[str, list[int]]]:
    """The short vectors, such as the N-way toolbox's DimX, that give a matrix's folded shape."""
    for name, variable in variables.items():
        if 2 < math.prod(variable.shape) == max(variable.shape, default=0) <= 8:
            sizes = np.ravel(variable.read())
            if sizes.dtype.kind in "iuf" and np.isfinite(sizes).all():
                fold = Fold.fitting(matrix, sizes.tolist())
                if fold and list(fold.shape(matrix)) == sizes.tolist():
                    yield name, list(fold.shape(matrix))


def _axes_beside(variables: Variables, shape: tuple[int, ...]) -> tuple[list[Mode], list[str]]:
    """Per mode, the one vector in the file that can be its axis, if there is exactly one."""
    modes, notes = [], []
    for number, size in enumerate(shape, start=1):
        fitting = {}
        # Any two numbers are in order, and a length that two modes share settles nothing.
        if size > 2 and shape.count(size) == 1:
            for other, variable in variables.items():
                if variable.shape in ((size,), (1, size), (size, 1)) and not variable.fallback:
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
