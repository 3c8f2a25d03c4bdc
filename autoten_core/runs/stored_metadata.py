"""`metadata.json`: the tables that the user added to a run, each describing one mode's entries."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from autoten_core.data.errors import InputError
from autoten_core.runs.files import write_json

if TYPE_CHECKING:
    import pandas as pd

FILE = "metadata.json"
_TYPES = {"number": "float64", "date": "M8[s]", "text": "object"}


def read(folder: Path) -> dict[str, pd.DataFrame]:
    """The tables by mode name. An unchanged file gives the same objects: do not edit them."""
    try:
        return _parsed((folder / FILE).read_bytes())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"The file {FILE} of the run {folder.name} is damaged; remove it, and add the "
            "metadata again."
        ) from error


def write(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    stored = {
        mode: {"labels": table.index.tolist(), "columns": {n: _column(table[n]) for n in table}}
        for mode, table in tables.items()
    }
    write_json(folder / FILE, stored)


def _column(values: pd.Series) -> dict[str, Any]:
    kind = {"f": "number", "M": "date"}.get(values.dtype.kind, "text")
    cells = values.astype(object).where(values.notna(), None)
    return {"kind": kind, "values": cells.tolist()}


@lru_cache(maxsize=4)
def _parsed(content: bytes) -> dict[str, pd.DataFrame]:
    import pandas as pd

    tables = {}
    for mode, table in json.loads(content).items():
        labels = pd.Index([str(label) for label in table["labels"]], name=mode)
        columns = {
            name: np.array(column["values"], dtype=_TYPES[column["kind"]])
            for name, column in table["columns"].items()
        }
        if not labels.is_unique:
            raise ValueError("a label is repeated")
        tables[mode] = pd.DataFrame(columns, labels)
    return tables
