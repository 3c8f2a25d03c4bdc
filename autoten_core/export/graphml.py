"""A network with its patterns as GraphML, which Gephi, Cytoscape, igraph and NetworkX read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import BinaryIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd
from plotly.colors import hex_to_rgb

from autoten_core.data.errors import InputError
from autoten_core.figures.theme import NEUTRAL, pattern_colours
from autoten_core.findings.cells import blocks, parts_at
from autoten_core.findings.entry_sets import EntrySet, network_of
from autoten_core.findings.membership import add_rows, homes, row_shares, set_totals
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import set_variables
from autoten_core.shaping.preparation import own_units
from autoten_core.wording.titles import pattern_title

_TYPES = {"f": "double", "i": "int", "b": "boolean"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_graphml(findings: Findings, file: BinaryIO) -> None:
    """Every member and link, each with its main pattern. That is 0 if there is none to show."""
    if (network := network_of(findings)) is None:
        raise InputError(
            "GraphML is for networks, in which two modes list the same things, as senders and "
            "recipients do, and this run holds none; export to another format."
        )
    nodes, edges = _nodes(findings, network), _edges(findings, network)
    ends = zip(edges.pop("source"), edges.pop("target"), strict=True)
    direction = "undirected" if network.undirected else "directed"
    sections = [
        ['<?xml version="1.0" encoding="UTF-8"?>'],
        ['<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'],
        _keys("node", nodes),
        _keys("edge", edges),
        [f'<graph edgedefault="{direction}">'],
        (f'<node id="n{n}">{data}</node>' for n, data in enumerate(_data("node", nodes))),
        (
            f'<edge source="n{source}" target="n{target}">{data}</edge>'
            for (source, target), data in zip(ends, _data("edge", edges), strict=True)
        ),
        ["</graph>", "</graphml>"],
    ]
    for lines in sections:
        file.writelines(f"{_NOT_IN_XML.sub(' ', line)}\n".encode() for line in lines)


def _nodes(findings: Findings, network: EntrySet) -> pd.DataFrame:
    rows = pd.RangeIndex(network.mode.size)
    table = homes(findings, network)
    numbers = (table.home + 1).reindex(rows, fill_value=0).to_numpy()
    names = ["", *(pattern_title(findings, n) for n in range(findings.rank))]
    colours = np.array([hex_to_rgb(colour) for colour in [NEUTRAL, *pattern_colours(findings)]])
    shares = row_shares(set_totals(findings, network))
    columns = {
        "label": network.mode.names(),
        "pattern": numbers,
        "pattern name": np.array(names, dtype=object)[numbers],
        "share": table.share.reindex(rows),
        "bridge": table.bridge.reindex(rows, fill_value=False),
        **dict(zip("rgb", colours[numbers].T, strict=True)),  # Gephi colours a node by these.
        **{f"share in {n + 1}": shares[:, n].round(4) for n in sorted(findings.visible)},
    }
    if network.mode.kind == "place":
        columns["latitude"], columns["longitude"] = np.asarray(network.mode.positions).T
    for name, variable in set_variables(findings, network).items():
        is_number = variable.values.dtype.kind == "f"
        values = variable.values if is_number else variable.texts
        columns[f"{name} (metadata)" if name in columns else name] = values.to_numpy()
    return pd.DataFrame(columns, rows)


def _edges(findings: Findings, network: EntrySet) -> pd.DataFrame:
    """Each linked pair's data, summed over the other modes, and the pattern with most of it."""
    coords, values = findings.tensor.entries()
    sources, targets = (rows[coords[axis]] for axis, rows in network.by_axis())
    amounts = own_units(findings.tensor, values, coords)[0]
    if network.undirected:  # The tensor holds each link twice.
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        amounts = amounts / 2
    pairs, pair_of_cell = np.unique(sources * network.mode.size + targets, return_inverse=True)
    parts = np.zeros((len(pairs), findings.rank), dtype=np.float64)
    for block in blocks(len(values), findings.rank):
        shares = row_shares(np.abs(parts_at(findings.cp, coords[:, block])))
        add_rows(parts, pair_of_cell[block], shares * np.abs(amounts[block, None]))
    main = parts.argmax(axis=1)
    shown = np.isin(main, findings.visible) & parts.any(axis=1)
    source, target = np.divmod(pairs, network.mode.size)
    columns = {
        "weight": np.bincount(pair_of_cell, amounts),
        "pattern": np.where(shown, main + 1, 0),
    }
    return pd.DataFrame({"source": source, "target": target, **columns})


def _keys(kind: str, table: pd.DataFrame) -> Iterator[str]:
    for n, (name, values) in enumerate(table.items()):
        value_type = _TYPES.get(values.dtype.kind, "string")
        described = f'attr.name={quoteattr(str(name))} attr.type="{value_type}"'
        yield f'<key id="{_key_id(kind, n, str(name))}" for="{kind}" {described}/>'


def _key_id(kind: str, place: int, name: str) -> str:
    """Gephi knows a label, a colour and a weight by the key's id."""
    special = ("label", "r", "g", "b") if kind == "node" else ("weight",)
    return name if name in special else f"{kind}{place}"


def _data(kind: str, table: pd.DataFrame) -> Iterator[str]:
    keys = [_key_id(kind, n, str(name)) for n, name in enumerate(table)]
    for row in table.itertuples(index=False):
        yield "".join(
            f'<data key="{key}">{_text(value)}</data>'
            for key, value in zip(keys, row, strict=True)
            if not pd.isna(value)
        )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else escape(str(value))
