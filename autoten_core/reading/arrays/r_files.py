"""R's .rds and .rda files: arrays, data frames, and lists that hold them.

`rdata` parses the file into a tree. Only its vectors and lists are looked at, so functions,
promises and environments are neither run nor converted.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import rdata
import scipy.sparse

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.objects import check_dense, dense_tensor
from autoten_core.reading.arrays.stacking import Axis, Matrix
from autoten_core.reading.arrays.variables import (
    Frame,
    Variable,
    Variables,
    is_matrix,
    plain,
    stacked,
)
from autoten_core.reading.axes import distinct
from autoten_core.reading.column_names import free_name

_NUMBERS = ("LGL", "INT", "REAL", "CPLX")
_DEEPEST_LIST = 5


@dataclass(frozen=True)
class _Object:
    """A node of the parsed tree."""

    node: Any

    @property
    def kind(self) -> str:
        return str(self.node.info.type.name)

    @cached_property
    def attributes(self) -> dict[str, _Object]:
        return _pairs(self.node.attributes)

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].vector().tolist() if name in self.attributes else []

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, self.attribute("dim"))) or (len(self.node.value),)

    def vector(self) -> np.ndarray:
        """Text as objects, and numbers; NA is None or NaN."""
        if self.kind == "STR":
            return np.array([_text(item) for item in self.node.value], dtype=object)
        values = self.node.value if self.kind in _NUMBERS else np.empty(0)
        if "integer64" in self.attribute("class"):  # Whole numbers in the bits of doubles.
            values = np.ma.masked_equal(values.astype(np.float64).view(np.int64), -(2**63))
        gaps = np.ma.is_masked(values)
        return np.ma.filled(values.astype(float), np.nan) if gaps else np.array(values)

    def array(self) -> np.ndarray:
        return self.vector().reshape(self.shape, order="F")

    def items(self) -> dict[str, _Object]:
        """A list's items, or the slots of an S4 object. Those without a name get their number."""
        if self.kind != "VEC":
            return self.attributes if self.kind == "S4" else {}
        names = self.attribute("names") or [""] * len(self.node.value)
        return dict(zip(distinct(names), map(_Object, self.node.value), strict=True))

    def axes(self) -> list[Axis | None]:
        if "dimnames" not in self.attributes:
            return [None] * len(self.shape)
        labels = [item.vector() for item in self.attributes["dimnames"].items().values()]
        return [Axis.of(t or "NA" for t in texts) if len(texts) else None for texts in labels]


@contextmanager
def open_r(path: Path) -> Iterator[Variables]:
    try:
        with warnings.catch_warnings(action="ignore"):
            root = _Object(_parsed(path).object)
    except (NotImplementedError, KeyError):
        raise InputError(
            f"{path.name} is not a {path.suffix} file, or holds a kind of object that cannot be "
            "read, such as raw bytes; save the array or data frame alone, with saveRDS()."
        ) from None
    if root.kind == "LIST":
        yield _variables(_pairs(root.node))
    else:
        yield _variables({path.stem: root}, bare=True)


def _parsed(path: Path) -> Any:
    """The file's tree, with what `rdata` lacks or gets wrong supplied."""
    parser = rdata.parser._parser
    # R marks an argument that was never given with type 252, which holds nothing, as NULL does.
    parser.RObjectType._value2member_map_.setdefault(252, parser.RObjectType.NILVALUE)
    content = path.read_bytes()
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        content = pa.input_stream(pa.py_buffer(content), "zstd").read()
    constructors = {
        **rdata.parser.DEFAULT_ALTREP_MAP,
        b"compact_intseq": _sequence,
        b"deferred_string": _numbers_as_text,
    }
    return rdata.parser.parse_data(
        content, altrep_constructor_dict=constructors, extension=path.suffix
    )


def _sequence(state: Any) -> tuple[Any, Any]:
    """A sequence such as 5:1, which R stores as its length, start and step."""
    length, start, step = map(int, state.value)
    info = rdata.parser.DEFAULT_ALTREP_MAP[b"compact_intseq"](replace(state, value=[1, 1, 1]))[0]
    return info, start + step * np.arange(length)


def _numbers_as_text(state: Any) -> tuple[Any, Any]:
    """What as.character() gave for numbers. NA stays a gap."""
    numbers = _Object(state.value[0]).vector()
    source = replace(state.value[0], value=np.nan_to_num(numbers))
    expand = rdata.parser.DEFAULT_ALTREP_MAP[b"deferred_string"]
    info, texts = expand(replace(state, value=(source, state.value[1])))
    return info, [
        replace(t, value=None) if np.isnan(n) else t for t, n in zip(texts, numbers, strict=True)
    ]


def _variables(items: dict[str, _Object], depth: int = 0, bare: bool = False) -> Variables:
    """What a list holds is named as in R, list$item. A file's `bare` list has no name to add."""
    found: Variables = {}
    for name, item in items.items():
        if "data.frame" in item.attribute("class"):
            columns = list(item.items().values())
            shape = (columns[0].shape[0] if columns else 0, len(columns))
            found[name] = Variable(shape, partial(_frame, item), fallback=True)
        elif item.kind in (*_NUMBERS, "STR"):
            named = len(item.shape) > 2 and "dimnames" in item.attributes
            found[name] = plain(item.shape, partial(_tensor, item) if named else item.array)
        elif matrices := _matrices(item):
            found[name] = stacked(matrices)
        elif depth < _DEEPEST_LIST:
            prefix = "" if bare else f"{name}$"
            found |= _variables({prefix + k: v for k, v in item.items().items()}, depth + 1)
    return found


def _tensor(array: _Object) -> Tensor:
    titles = array.attributes["dimnames"].attribute("names") or [""] * len(array.shape)
    names = distinct(title or f"axis {number}" for number, title in enumerate(titles, start=1))
    parts = zip(names, array.axes(), array.shape, strict=True)
    modes = [axis.mode(name) if axis else Mode(name, size) for name, axis, size in parts]
    return dense_tensor(array.array(), modes)


def _matrices(holder: _Object) -> list[Matrix]:
    """A list of matrices, or of eemR's samples, each a list of sample, x, em and ex."""
    matrices = []
    for name, item in holder.items().items():
        fields, name = item.items(), name if holder.attribute("names") else f"slice {name}"
        if {"i", "p", "Dim"} <= fields.keys():
            matrices.append(_sparse_matrix(name, fields))
            continue
        if {"sample", "x", "em", "ex"} <= fields.keys():
            name, item = str(fields["sample"].vector()[0]), fields["x"]
            axes = [fields[key].vector() for key in ("em", "ex")]
            sides = [Axis.of(a, a) if np.isfinite(a).all() else None for a in axes]
        else:
            sides = item.axes() if item.kind in _NUMBERS else []
        if item.kind not in _NUMBERS or not is_matrix(values := item.array()):
            return []
        matrices.append(Matrix(name, values, (sides[0], sides[1])))
    return matrices if len(matrices) > 1 else []


def _sparse_matrix(name: str, slots: dict[str, _Object]) -> Matrix:
    """A matrix of the package Matrix, stored by columns. A symmetric one stores one triangle."""
    rows, starts, shape = (slots[key].vector() for key in ("i", "p", "Dim"))
    check_dense((*shape.tolist(), 1))
    cells = slots["x"].vector() if "x" in slots else np.ones(len(rows))
    matrix = scipy.sparse.csc_array((cells, rows, starts), tuple(shape))
    matrix.check_format()
    values = matrix.toarray().astype(float)
    if "uplo" in slots and "diag" not in slots:
        values += values.T - np.diag(values.diagonal())
    elif "diag" in slots and slots["diag"].vector()[0] == "U":
        np.fill_diagonal(values, 1)
    labels = [item.vector() for item in slots["Dimnames"].items().values()]
    down, across = (Axis.of(texts) if len(texts) else None for texts in labels)
    return Matrix(name, values, (down, across))


def _frame(frame: _Object) -> Frame:
    columns: dict[str, Any] = {}
    notes = []
    rows = frame.attributes.get("row.names")
    if (
        rows is not None
        and rows.kind == "STR"
        and not all(map(str.isdecimal, filter(None, rows.vector())))
    ):
        columns[free_name("row", list(frame.items()))] = rows.vector()
    for name, item in frame.items().items():
        if item.kind not in (*_NUMBERS, "STR") or len(item.shape) > 2:
            notes.append(f"The column {name} holds lists, and is left out.")
        elif item.shape[1:] > (1,):
            labels = (item.axes()[1] or Axis.of(range(1, item.shape[1] + 1))).labels
            columns |= dict(zip((f"{name}.{n}" for n in labels), item.array().T, strict=True))
        else:
            columns[name] = _column(item)
    return Frame(pd.DataFrame(columns), tuple(notes))


def _column(item: _Object) -> Any:
    values, classes = item.vector(), item.attribute("class")
    if "factor" in classes:
        levels = np.array([None, *item.attribute("levels")], dtype=object)
        texts = levels[np.nan_to_num(values).astype(int)]
        order = [level for level in dict.fromkeys(levels) if level is not None]
        return pd.Categorical(
            texts, order, ordered="ordered" in classes or order != sorted(order, key=str.casefold)
        )
    if "Date" in classes:
        return pd.to_datetime(values, unit="D")
    if "POSIXct" in classes:
        times = pd.to_datetime(values, unit="s", utc=True)
        zone = next(iter(item.attribute("tzone")), "")
        return times.tz_convert(zone).tz_localize(None) if zone else times
    return values


def _pairs(node: Any) -> dict[str, _Object]:
    """A chain of named values, as R keeps attributes and the objects of a workspace."""
    found = {}
    while node is not None and node.info.type.name == "LIST" and node.tag is not None:
        symbol = node.tag.referenced_object or node.tag
        found[str(_text(symbol.value))], node = _Object(node.value[0]), node.value[1]
    return found


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    try:
        return str(node.value.decode())
    except UnicodeDecodeError:
        return str(node.value.decode("cp1252", "replace"))
