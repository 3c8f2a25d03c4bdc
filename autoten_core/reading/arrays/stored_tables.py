"""Stata and SPSS files, each of which holds one table whose numbers may have labels."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from autoten_core.reading.arrays.extras import optional_library
from autoten_core.reading.arrays.variables import Frame, Variable, Variables
from autoten_core.reading.axes import distinct, text_of
from autoten_core.reading.parsing.files import suffix_of

# SPSS counts seconds from the first day of the Gregorian calendar.
_SPSS_1970 = 12_219_379_200


@contextmanager
def open_table(path: Path) -> Iterator[Variables]:
    reader = _stata if suffix_of(path) == ".dta" else _spss
    with warnings.catch_warnings(action="ignore"):
        yield {path.stem: Variable((), partial(reader, path), fallback=True)}


def _stata(path: Path) -> Frame:
    with pd.read_stata(path, iterator=True, convert_categoricals=False) as reader:
        rows, sets = reader.read(), reader.value_labels()
        used = dict(zip(rows, reader._lbllist, strict=True))  # pandas has no public name for these.
    return _labelled(rows, {name: sets[key] for name, key in used.items() if key in sets})


def _spss(path: Path) -> Frame:
    rows, about = optional_library("pyreadstat", "spss", "SPSS files").read_sav(path)
    for name, form in about.original_variable_types.items():
        if form.startswith(("MOYR", "QYR", "WKYR")) and rows[name].dtype.kind == "f":
            rows[name] = pd.to_datetime(rows[name] - _SPSS_1970, unit="s")
    return _labelled(rows, about.variable_value_labels)


def _labelled(rows: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> Frame:
    """Each code as its label, in the order of the codes. As a value, it is still its number."""
    codes = {}
    for name, known in labels.items():
        values = sorted(rows[name].dropna().unique())
        texts = distinct(text_of(known.get(value, value)) for value in values)
        places = pd.Index(values).get_indexer(rows[name])
        numeric = rows[name].dtype.kind in "iuf"
        rows[name] = pd.Categorical.from_codes(places, texts.tolist(), ordered=True)
        if numeric:
            pairs = zip(texts, values, strict=True)
            codes[name] = tuple((text, float(value)) for text, value in pairs if value in known)
    return Frame(rows, codes=codes)
