"""BIOM and AnnData files: a matrix of counts, with a table about its samples or cells."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
import scipy.sparse

from autoten_core.data.errors import InputError
from autoten_core.data.wording import in_words
from autoten_core.reading.arrays.hdf5 import stored_values
from autoten_core.reading.arrays.objects import check_dense
from autoten_core.reading.arrays.variables import Frame, Variable, Variables
from autoten_core.reading.axes import distinct, text_of

# Up to this size a table lists its zeros too, which tells them from visits that were missed.
MOST_LISTED_CELLS = 5_000_000

Nodes = dict[str, Any]


def holds_one(path: Path) -> bool:
    """Whether an HDF5 file is laid out as AnnData or as BIOM."""
    with h5py.File(path, "r", locking=False) as file:
        return set(file) >= {"obs", "var"} or set(file) >= {"observation", "sample"}


@contextmanager
def open_counts(path: Path) -> Iterator[Variables]:
    if not h5py.is_hdf5(path):
        yield {path.stem: Variable((), partial(_biom_json, path), fallback=True)}
        return
    with h5py.File(path, "r", locking=False) as file:
        links: dict[str, Any] = {}
        file.visititems_links(lambda name, link: links.update({name: link}))
        nodes = {name: file[name] for name in links if isinstance(links[name], h5py.HardLink)}
        if "obs" not in nodes:
            yield {path.stem: Variable((), partial(_biom_hdf5, nodes), fallback=True)}
            return
        matrices = [n for n in nodes if n == "X" or n.rpartition("/")[0] == "layers"]
        yield {
            name: Variable((), partial(_anndata, nodes, name), name == "X", fallback=name == "X")
            for name in matrices
        }


def _anndata(nodes: Nodes, matrix: str) -> Frame:
    """The cells summed by every combination of their labels, such as donor and cell type."""
    if not isinstance(nodes["obs"], h5py.Group):
        raise InputError("This AnnData file is of an old layout; read and write it with anndata.")
    labels = {}
    for name in map(text_of, np.ravel(nodes["obs"].attrs.get("column-order", []))):
        levels = nodes.get(f"obs/{name}/categories", nodes.get(f"obs/__categories/{name}"))
        if levels is not None:
            codes = stored_values(nodes.get(f"obs/{name}/codes", nodes[f"obs/{name}"]))
            if 2 * len(levels) <= len(codes):
                labels[name] = pd.Categorical.from_codes(codes, distinct(_texts(levels)))
    if len(labels) < 2:
        raise InputError(
            "This AnnData file is one matrix of cells by genes; give its cells two categorical "
            "columns in obs, such as donor and cell type."
        )
    cells, genes = (
        pd.DataFrame(labels),
        _texts(nodes[f"var/{text_of(nodes['var'].attrs['_index'])}"]),
    )
    groups = cells.groupby(list(labels), observed=True, dropna=False).ngroup().to_numpy()
    members = scipy.sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    sums = members @ _matrix(nodes, matrix, (len(cells), len(genes)))
    note = f"The {len(cells):,} cells were summed by {in_words(list(labels))}."
    return _long(sums, cells.iloc[np.unique(groups, return_index=True)[1]], "gene", genes, note)


def _biom(counts: Any, taxa: list[Any], samples: list[Any], metadata: dict[str, Any]) -> Frame:
    if counts.shape != (len(taxa), len(samples)):
        raise ValueError("its ids do not fit its counts")
    if not metadata:
        raise InputError(
            "This BIOM file is one matrix of taxa by samples, with no metadata about the samples; "
            "add their subject and time with `biom add-metadata`."
        )
    about = dict(zip(distinct([*metadata, "sample"]), [*metadata.values(), samples], strict=True))
    return _long(counts.T, pd.DataFrame(about).map(text_of).astype("category"), "taxon", taxa)


def _long(counts: Any, about: pd.DataFrame, kind: str, features: list[Any], *notes: str) -> Frame:
    """A row for each row of `about` and each feature, with its count."""
    listed = math.prod(counts.shape) <= MOST_LISTED_CELLS
    if listed:
        cells, values = np.indices(counts.shape).reshape(2, -1), counts.toarray().ravel()
    else:
        cells, values = counts.tocoo().coords, counts.tocoo().data
    *_, feature, count = distinct([*about, kind, "count"])
    rows = about.take(cells[0]).reset_index(drop=True)
    rows[feature] = pd.Categorical.from_codes(cells[1], distinct(map(text_of, features)))
    rows[count] = values
    return Frame(rows, notes, wide=(feature, count), lists_zeros=listed)


def _biom_json(path: Path) -> Frame:
    content = json.loads(path.read_bytes())
    taxa, samples = ([entry["id"] for entry in content[key]] for key in ("rows", "columns"))
    data = np.array(content["data"], dtype=float)
    if content["matrix_type"] == "sparse":
        *cells, values = data.reshape(-1, 3).T
        data = scipy.sparse.coo_array((values, np.array(cells, int)), (len(taxa), len(samples)))
    records = [entry.get("metadata") or {} for entry in content["columns"]]
    keys = dict.fromkeys(key for record in records for key in record)
    metadata = {key: ["" if r.get(key) is None else r[key] for r in records] for key in keys}
    return _biom(scipy.sparse.csr_array(data), taxa, samples, metadata)


def _biom_hdf5(nodes: Nodes) -> Frame:
    taxa, samples = (_texts(nodes[f"{key}/ids"]) for key in ("observation", "sample"))
    metadata = {
        name.removeprefix("sample/metadata/").replace("@@SLASH@@", "/"): _texts(node)
        for name, node in nodes.items()
        if name.startswith("sample/metadata/") and getattr(node, "shape", 0) == (len(samples),)
    }
    # HDF5 keeps no order of columns. Subjects, which outnumber their visits, then come first.
    metadata = dict(sorted(metadata.items(), key=lambda column: -len(set(column[1]))))
    counts = _matrix(nodes, "observation/matrix", (len(taxa), len(samples)))
    return _biom(counts, taxa, samples, metadata)


def _matrix(nodes: Nodes, name: str, shape: tuple[int, int]) -> Any:
    """A dense data set, or a group that holds compressed rows or columns."""
    if isinstance(nodes[name], h5py.Dataset):
        check_dense((*nodes[name].shape, 1))
        return scipy.sparse.csr_array(stored_values(nodes[name]))
    by_columns = "csc" in text_of(nodes[name].attrs.get("encoding-type", ""))
    parts = tuple(stored_values(nodes[f"{name}/{key}"]) for key in ("data", "indices", "indptr"))
    matrix = (scipy.sparse.csc_array if by_columns else scipy.sparse.csr_array)(parts, shape)
    matrix.check_format()
    return matrix


def _texts(node: Any) -> list[str]:
    """A data set of names, or a group that holds them beside a mask."""
    if isinstance(node, h5py.Group):
        if not isinstance(node.get("values", getlink=True), h5py.HardLink):
            raise ValueError(f"{node.name} holds no names")
        node = node["values"]
    return [text_of(item) for item in stored_values(node).tolist()]
