"""Variables: the columns of the metadata, each with a value for every entry of one mode."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.findings.model import Findings, cached_with_metadata

# By a mode's name, a table whose index holds its labels.
Metadata = Mapping[str, pd.DataFrame]
# Texts that say that a value is not known. "None" is not among them: it is often a group.
UNKNOWN = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"]
# A name that ends as an identifier's does: "iso_num", "Patient ID", "sampleNo".
_ID_NAME = re.compile(r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:id|code|key|no|nr|num)\.?$")


@dataclass(frozen=True, eq=False)
class Variable:
    """One column, with a value or a gap for each entry of a mode.

    `name` is unique in a tensor. Two readings of one column share the name in `column`.
    """

    name: str
    column: str
    axis: int
    values: pd.Series

    @cached_property
    def is_scale(self) -> bool:
        """Numbers and dates are ordered. Anything else, or only two values, makes groups.

        So do numbers that identify the entries, whose groups are then too small to be tested.
        """
        kind, distinct = self.values.dtype.kind, self.values.nunique()
        if kind == "f" and _ID_NAME.search(self.column.partition(" (")[0]):
            known = self.values.dropna()
            if distinct > 0.9 * len(known) and not (known % 1).any():
                return False
        return kind in "iufM" and distinct > 2

    @cached_property
    def texts(self) -> pd.Series:
        return self.values.astype(object).map(label_of, na_action="ignore")


@cached_with_metadata
def variables(findings: Findings) -> dict[str, Variable]:
    """What is known about a model's entries, by name."""
    known = merged(findings.tensor.attributes, findings.added)
    return {one.name: one for one in variables_of(findings.tensor, known)}


def variables_of(tensor: Tensor, metadata: Metadata) -> list[Variable]:
    """Every column that varies. One that several modes have carries its mode's name."""
    tables = {axis: metadata[m.name] for axis, m in enumerate(tensor.modes) if m.name in metadata}
    variables = []
    for axis, table in tables.items():
        mode = tensor.modes[axis]
        for name, column in table.reindex(mode.names()).items():
            shared = sum(name in other.columns for other in tables.values()) > 1
            where = f" ({mode.name})" if shared else ""
            for part, values in _readings(typed(column)).items():
                if values.nunique() > 1:
                    variables.append(
                        Variable(f"{name}{part}{where}", f"{name}{where}", axis, values)
                    )
    return variables


def _readings(values: pd.Series) -> dict[str, pd.Series]:
    """A column; and its first part, if texts such as "Manager, Logistics" group far better so."""
    if values.dtype.kind in "fM" or not values.count():
        return {"": values}
    heads = values.str.partition(",")[0].str.strip().astype(object)
    coarser = 2 * heads.nunique() <= values.nunique()
    return {"": values, ", first part": heads} if coarser else {"": values}


def merged(first: Metadata, second: Metadata) -> dict[str, pd.DataFrame]:
    """Both together. A column of the second replaces one of the same name."""
    both = {**first, **second}
    for name in first.keys() & second.keys():
        rest = first[name].drop(columns=second[name].columns, errors="ignore")
        both[name] = rest.join(second[name], how="outer")
    return both


def label_of(value: Any) -> str:
    """A value as a label would spell it: 7 for 7.0, and a date without its midnight."""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    return f"{value:.15g}" if isinstance(value, float) else str(value).strip()


def typed(values: pd.Series) -> pd.Series:
    """A column as finite numbers, dates without a zone, or text."""
    values = values.infer_objects()
    if values.dtype.kind in "iuf":
        return values.astype(float).where(np.isfinite)
    if values.dtype.kind == "M":
        return values.dt.tz_localize(None)
    texts = values.astype(object).map(label_of, na_action="ignore")
    return texts.mask(texts.isin(UNKNOWN))
