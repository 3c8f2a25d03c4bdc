"""Stata, SPSS and BIOM files, each of which holds one table."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import scipy.sparse

from autoten_core.data.errors import InputError
from autoten_core.reading.arrays.extras import optional_library
from autoten_core.reading.arrays.hdf5 import stored_values
from autoten_core.reading.arrays.variables import Frame, Variable, Variables
from autoten_core.reading.axes import distinct, text_of

# Up to this size a BIOM table lists its zeros too, which tells them from visits that were missed.
MOST_LISTED_CELLS = 5_000_000
_Biom = tuple[Any, list[Any], list[Any], dict[str, list[Any]]]


@contextmanager
def open_table(path: Path) -> Iterator[Variables]:
    reader = {".dta": _stata, ".biom": _biom}.get(path.suffix.lower(), _spss)
    with warnings.catch_warnings(action="ignore"):
        yield {path.stem: Variable((), partial(reader, path), spare=True)}


def _stata(path: Path) -> Frame:
    try:
        return Frame(_with_labels_as_text(pd.read_stata(path)))
    except ValueError:
        note = "Some codes share a value label, so every code is read as its number."
        return Frame(pd.read_stata(path, convert_categoricals=False), (note,))


def _spss(path: Path) -> Frame:
    library = optional_library("pyreadstat", "spss", "SPSS files")
    return Frame(_with_labels_as_text(library.read_sav(path, apply_value_formats=True)[0]))


def _with_labels_as_text(rows: pd.DataFrame) -> pd.DataFrame:
    """A code without a value label stands among the labels as its number."""
    for name in rows.select_dtypes("category"):
        rows[name] = rows[name].astype(object).map(text_of, na_action="ignore")
    return rows


def _biom(path: Path) -> Frame:
    """A row per sample and taxon, with the sample's metadata."""
    counts, taxa, samples, metadata = (_biom_hdf5 if h5py.is_hdf5(path) else _biom_json)(path)
    if counts.shape != (len(taxa), len(samples)):
        raise ValueError("its ids do not fit its counts")
    about = {key: [text_of(item) for item in items] for key, items in metadata.items()}
    if not about:
        raise InputError(
            f"{path.name} is one matrix of taxa by samples, with no metadata about the samples; "
            "add their subject and time with `biom add-metadata`."
        )
    *names, sample, taxon, count = distinct([*about, "sample", "taxon", "count"])
    table = pd.DataFrame(dict(zip([*names, sample], [*about.values(), samples], strict=True)))
    if listed := math.prod(counts.shape) <= MOST_LISTED_CELLS:
        cells, values = np.indices(counts.shape).reshape(2, -1), counts.toarray().ravel()
    else:
        cells, values = counts.coords, counts.data
    rows = table.map(text_of).astype("category").take(cells[1]).reset_index(drop=True)
    rows[taxon] = pd.Categorical.from_codes(cells[0], distinct(map(text_of, taxa)))
    rows[count] = values
    options: dict[str, Any] = {"value": count}
    if design := _design(table[names]):
        options |= {"modes": (*design, taxon), "absent": "missing" if listed else "zero"}
    order = list(dict.fromkeys([*design, *rows]))
    return Frame(rows[order], options=tuple(options.items()))


def _design(metadata: pd.DataFrame) -> list[str]:
    """The fewest columns, such as subject and day, whose grid the samples fill best, one a cell."""
    sizes = metadata.nunique()
    usable = sizes[(sizes > 1) & (2 * sizes <= len(metadata) + 1)].sort_values()[::-1].index
    for count in (2, 3):
        fitting = [
            list(names)
            for names in islice(combinations(usable, count), 2000)
            if len(metadata) <= math.prod(sizes[list(names)]) <= 4 * len(metadata)
            and not metadata.duplicated(list(names)).any()
        ]
        if fitting:
            return min(fitting, key=lambda names: math.prod(sizes[names]))
    return []


def _biom_json(path: Path) -> _Biom:
    content = json.loads(path.read_bytes())
    taxa, samples = ([entry["id"] for entry in content[key]] for key in ("rows", "columns"))
    data = np.array(content["data"], dtype=float)
    if content["matrix_type"] == "sparse":
        *cells, values = data.reshape(-1, 3).T
        data = scipy.sparse.coo_array((values, np.array(cells, int)), (len(taxa), len(samples)))
    records = [entry.get("metadata") or {} for entry in content["columns"]]
    keys = dict.fromkeys(key for record in records for key in record)
    metadata = {key: ["" if r.get(key) is None else r[key] for r in records] for key in keys}
    return scipy.sparse.coo_array(data), taxa, samples, metadata


def _biom_hdf5(path: Path) -> _Biom:
    with h5py.File(path, "r", locking=False) as file:
        links: dict[str, Any] = {}
        file.visititems_links(lambda name, link: links.update({name: link}))
        nodes = {name: file[name] for name in links if isinstance(links[name], h5py.HardLink)}
        taxa, samples = (stored_values(nodes[f"{key}/ids"]) for key in ("observation", "sample"))
        parts = (nodes[f"observation/matrix/{key}"] for key in ("data", "indices", "indptr"))
        counts = scipy.sparse.csr_array(tuple(map(stored_values, parts)), (len(taxa), len(samples)))
        counts.check_format()
        metadata = {
            name.removeprefix("sample/metadata/"): stored_values(node).tolist()
            for name, node in nodes.items()
            if name.startswith("sample/metadata/") and getattr(node, "shape", 0) == samples.shape
        }
    return counts.tocoo(), taxa.tolist(), samples.tolist(), metadata
