"""Tensors as text: FROSTT's lines of indices and a value, with or without a header.

1 2 1 4.0       3               sptensor        tensor
2 1 3 1.5       2 2 3           3               3
                1 2 1 4.0       2 2 3           2 2 3
                2 1 3 1.5       2               0.0   (every cell, first index fastest)
                                1 2 1 4.0       ...
"""

from __future__ import annotations

import codecs
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NoReturn, TextIO

import numpy as np

from autoten_core.data import limits
from autoten_core.data.arrays import Floats
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.reading.arrays.objects import check_dense, shape_text
from autoten_core.reading.axes import text_of

BLOCK_LINES = 100_000
_COMMENTS = "#%"
_NOT_DATA = {
    "matrix": "a matrix, which has only two modes",
    "ktensor": "a ktensor, which is a fitted model",
    "ttensor": "a ttensor, which is a fitted model",
}
# Words that name an index, or show that a comment is a sentence.
_NO_NAME = re.compile(r"[ai-l]|\d+|(mode|dim|ind|index|idx|axis|i)_?\d*|the|of|by|for|with|and|in")
_FROM_ZERO = Remedy("count every mode from 0", {"index_base": 0})
_STATED_BASE = {"indices-start-at-zero": 0, "indices-start-at-one": 1}


@dataclass
class _Text:
    """A file, and what its header has said so far."""

    path: Path
    header_lines: int = 0
    delimiter: str | None = None
    dense: bool = False
    shape: tuple[int, ...] | None = None
    count: int | None = None
    base: int | None = None
    width: int = 0
    notes: list[str] = field(default_factory=list)

    def open(self) -> TextIO:
        with self.path.open("rb") as file:
            wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        return self.path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace")

    def lines(self, after: int = 0) -> Iterator[tuple[int, list[str]]]:
        """The number and the words of each line that is neither blank nor a comment."""
        with self.open() as file:
            for number, line in islice(enumerate(file, start=1), after, None):
                if content := re.split(f"[{_COMMENTS}]", line, maxsplit=1)[0].strip():
                    yield number, [word.strip() for word in content.split(self.delimiter)]

    def fail(
        self, line: int, problem: str, action: str = "correct or remove it", *others: Remedy
    ) -> NoReturn:
        raise InputError(f"Line {line:,} of {self.path.name} {problem}", Remedy(action), *others)

    def line_of(self, entry: int) -> int:
        return next(islice(self.lines(self.header_lines), int(entry), None))[0]


def is_coordinate_text(path: str | Path) -> bool:
    """Whether a file is a tensor written as text, rather than a table."""
    path = Path(path)
    if path.suffix.lower() == ".tns":
        return True
    try:
        with _Text(path).open() as file:
            start = file.read(20_000).split("\n")
    except (OSError, UnicodeError):
        return False
    lines = [line.split() for line in start[: max(len(start) - 1, 1)]]
    comments = [words for words in lines if words and words[0][0] in _COMMENTS]
    lines = [words for words in lines if words and words[0][0] not in _COMMENTS]
    if len(lines) < 2:
        return False
    if lines[0][0].lower() in ("sptensor", "tensor", *_NOT_DATA):
        return len(lines[1]) == 1 and lines[1][0].isdecimal()
    if _has_short_header(lines):
        return True
    indexed = path.suffix.lower() not in (".csv", ".tsv") and all(
        len(words) == len(lines[0]) > 3
        and "".join(words[:-1]).isdecimal()
        and _is_number(words[-1])
        for words in lines
    )
    return indexed and not _is_edge_list(lines, comments)


def _is_edge_list(lines: list[list[str]], comments: list[list[str]]) -> bool:
    """Whether a column holds years or Unix times, or the last comment names the columns."""
    columns = np.array([[float(word) for word in words] for words in lines]).T
    years = bool(((columns[:-1] >= 1900) & (columns[:-1] <= 2100)).all(axis=1).any())
    stamps = any(
        ((columns > 6.3e8 * k) & (columns < 2.2e9 * k)).all(axis=1).any() for k in (1, 1e3)
    )
    names = " ".join(comments[-1]).lstrip("#% ").lower().split() if comments else []
    return (
        years or stamps or (len(names) == len(columns) and not any(map(_NO_NAME.fullmatch, names)))
    )


def read_coordinates(path: Path, index_base: int | None = None) -> Tensor:
    """Indices count from `index_base`; without it, from 0 where a 0 occurs and from 1 otherwise."""
    text = _Text(path)
    _read_header(text)
    if text.dense and text.shape:
        values = np.concatenate([block.ravel() for block in _blocks(text)])
        _check_count(text, len(values), math.prod(text.shape))
        return Tensor.from_dense(values.reshape(text.shape, order="F"))
    blocks = [(block[:, :-1].T.astype(np.int32), block[:, -1].copy()) for block in _blocks(text)]
    coords = np.concatenate([block[0] for block in blocks], axis=1)
    values = np.concatenate([block[1] for block in blocks])
    del blocks
    _check_count(text, len(values), text.count)
    coords -= _bases(text, coords, text.base if index_base is None else index_base)[:, None]
    shape = text.shape or coords.max(axis=1) + 1
    return Tensor.from_coords(coords, values, tuple(shape), notes=text.notes)


def _read_header(text: _Text) -> None:
    lines = list(islice(text.lines(), 4))
    if not lines:
        raise InputError(f"{text.path.name} holds no entries; copy or save it again.")

    def whole_numbers(position: int, what: str, count: int) -> tuple[int, ...]:
        if position >= len(lines):
            raise InputError(f"{text.path.name} ends before {what}; copy or save it again.")
        text.header_lines, words = lines[position]
        if len(words) != count or not "".join(words).isdecimal():
            text.fail(text.header_lines, f"should give {what}, not {_quoted(words)}", "correct it")
        return tuple(map(int, words))

    first = lines[0][1]
    kind = first[0].lower()
    if kind in ("sptensor", "tensor", *_NOT_DATA):
        [order] = whole_numbers(1, "the number of modes", 1)
        text.shape = whole_numbers(2, f"the sizes of {order} modes", order)
        if kind in _NOT_DATA:
            raise InputError(
                f"{text.path.name} holds {_NOT_DATA[kind]}; give the data as a tensor or sptensor "
                "of three or more modes."
            )
        text.dense, text.base = kind == "tensor", _STATED_BASE.get(first[-1])
        (check_dense if text.dense else limits.check_shape)(text.shape)
        if not text.dense:
            [text.count] = whole_numbers(3, "the number of entries", 1)
    elif _has_short_header([words for _, words in lines]):
        text.shape = whole_numbers(1, "the sizes of the modes", int(first[0]))
        text.count = int(first[1]) if first[1:] else None
        limits.check_shape(text.shape)
    elif kind[0].isalpha():
        problem = f"reads {_quoted(first)}, which is neither an entry nor a known type of tensor"
        text.fail(lines[0][0], problem, "start the file with sptensor, tensor or its first entry")

    if not (entry := next(text.lines(text.header_lines), None)):
        raise InputError(f"{text.path.name} ends after its header; copy or save it again.")
    line = " ".join(entry[1])
    text.delimiter = next((mark for mark in ";," if line.count(mark) > 1), None)
    text.width = len(line.split(text.delimiter))
    if text.shape and not text.dense:
        text.width = len(text.shape) + 1
    elif not text.shape and not 3 <= text.width - 1 <= limits.MAX_MODES:
        problem = f"has {text.width - 1} indices before its value"
        text.fail(entry[0], problem, f"a tensor needs from three to {limits.MAX_MODES} modes")


def _has_short_header(lines: list[list[str]]) -> bool:
    """The number of modes, perhaps with the number of entries, and then the sizes."""
    return (
        len(lines) > 1
        and len(lines[0]) <= 2
        and "".join(lines[0] + lines[1]).isdecimal()
        and lines[0][0] == str(len(lines[1]))
        and len(lines[0]) < len(lines[1])
    )


def _blocks(text: _Text) -> Iterator[Floats]:
    """The entries as rows of numbers. Only a block with a fault is gone through line by line."""
    with text.open() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        done = len(list(islice(file, text.header_lines)))
        while lines := list(islice(file, BLOCK_LINES)):
            block = _quick_block(text, lines)
            if block is None or not _is_sound(text, block):
                block = _careful_block(text, done, done + len(lines))
            done += len(lines)
            yield block


def _quick_block(text: _Text, lines: list[str]) -> Floats | None:
    """Arrow is the faster on evenly spaced lines; NumPy also takes comments and runs of spaces."""
    from pyarrow import BufferReader, csv

    delimiter = text.delimiter or ("\t" if "\t" in lines[-1] else " ")
    names = [str(column) for column in range(text.width)]
    with suppress(ValueError):
        table = csv.read_csv(
            BufferReader("".join(lines).encode()),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, "float64"), null_values=[]),
        )
        return np.array([column.to_numpy() for column in table.columns]).T
    with suppress(ValueError):
        return np.loadtxt(lines, delimiter=text.delimiter, ndmin=2)
    return None


def _is_sound(text: _Text, block: Floats) -> bool:
    if block.shape[1] != text.width or np.isinf(block).any():
        return False
    indices = block[:, : 0 if text.dense else -1]
    return bool(
        (
            (indices >= 0) & (indices <= limits.MAX_MODE_LENGTH) & (indices == np.floor(indices))
        ).all()
    )


def _careful_block(text: _Text, after: int, until: int) -> Floats:
    rows = []
    for line, words in text.lines(after):
        if line > until:
            break
        if len(words) != text.width:
            problem = f"has {len(words)} fields where {text.width} are expected"
            text.fail(line, problem, "correct it, or copy the file again if it was cut off")
        if wrong := [word for word in words if not _is_number(word)]:
            text.fail(line, f"holds {_quoted(wrong[:1])}, which is not a number")
        rows.append(row := [float(word) for word in words])
        for index in [] if text.dense else row[:-1]:
            if index < 0 or not index.is_integer():
                fault = "negative" if index < 0 else "not a whole number"
                text.fail(line, f"has the index {text_of(index)}, which is {fault}")
            if index > limits.MAX_MODE_LENGTH:
                problem = (
                    f"has the index {index:,.0f}, above the limit of {limits.MAX_MODE_LENGTH:,}"
                )
                text.fail(line, problem, "renumber the entries from 1")
        if any(map(math.isinf, row)):
            text.fail(line, "has an infinite value", "replace it with a number, or nan if missing")
    return np.array(rows, dtype=np.float64).reshape(-1, text.width)


def _bases(text: _Text, coords: np.ndarray, stated: int | None) -> np.ndarray:
    """Per mode, the index of the first entry, once every index is known to lie within the shape."""
    has_zero = coords.min(axis=1) == 0
    zero = int(coords[has_zero.argmax()].argmin())
    if stated == 1 and has_zero.any():
        problem = "has the index 0, though indices count from 1"
        text.fail(text.line_of(zero), problem, "correct it", _FROM_ZERO)
    if stated is not None:
        bases = np.full(len(coords), stated)
    else:
        # A stated shape is checked against one base; without one, each mode speaks for itself.
        bases = 1 - (has_zero | (has_zero.any() and text.shape is not None))
    guessed = stated is None and has_zero.any()
    for axis, size in enumerate(text.shape or ()):
        if (beyond := coords[axis] >= size + bases[axis]).any():
            entry = beyond.argmax()
            why = f", counted from 0 because of the 0 on line {text.line_of(zero):,}" * int(guessed)
            problem = (
                f"has the index {coords[axis, entry]:,} in mode {axis + 1}, beyond the stated "
                f"shape of {shape_text(text.shape or ())}{why}"
            )
            text.fail(text.line_of(entry), problem, "correct the index or the header")
    if guessed and bases.any():
        modes = ", ".join(str(axis + 1) for axis in np.flatnonzero(has_zero))
        cause = f"Indices count from 0 in mode {modes} and from 1 in the others"
        text.notes.append(Note(f"{cause}, and are all shown from 1", _FROM_ZERO))
    elif not bases.any():
        text.notes.append("The file counts from 0; its index 0 is shown as entry 1, and so on.")
    return bases.astype(np.int32)


def _check_count(text: _Text, found: int, stated: int | None) -> None:
    if stated is not None and found != stated:
        remedy = "it may be cut off, so copy it again" if found < stated else "correct the header"
        raise InputError(
            f"{text.path.name} has {found:,} entries where its header states {stated:,}; {remedy}."
        )


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return "_" not in word


def _quoted(words: list[str]) -> str:
    return repr(" ".join(words)[:40])
