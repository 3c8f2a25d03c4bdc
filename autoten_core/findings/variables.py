"""Variables: the columns of the metadata, each with a value for every entry of one mode."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os.path import commonprefix
from typing import Any

import numpy as np
import pandas as pd

from autoten_core.data.tensor import Tensor
from autoten_core.findings.entry_sets import EntrySet, network_of
from autoten_core.findings.model import Findings, cached_with_metadata

# By a mode's name, a table whose index holds its labels.
Metadata = Mapping[str, pd.DataFrame]
# Texts that say that a value is not known. "None" is not among them: it is often a group.
UNKNOWN = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null"]
FIRST_PART = ", first part"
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
        kind = self.values.dtype.kind
        if kind == "f" and _identifies(self.column.partition(" (")[0], self.values.dropna()):
            return False
        return kind in "iufM" and self.values.nunique() > 2

    @cached_property
    def texts(self) -> pd.Series:
        return self.values.astype(object).map(label_of, na_action="ignore")


def _identifies(name: str, numbers: pd.Series) -> bool:
    """Whether whole numbers that nearly all differ are keys, and not amounts.

    The name may say so, or say nothing at all. Otherwise the numbers tell: amounts that often lie
    1 apart would also often be equal.
    """
    if numbers.nunique() <= 0.9 * len(numbers) or (numbers % 1).any():
        return False
    steps = np.diff(np.sort(numbers))
    counted_off = (steps == 1).sum() >= 100 + 20 * (steps == 0).sum()
    return bool(_ID_NAME.search(name) or is_unnamed(name) or counted_off)


def is_unnamed(column: str) -> bool:
    """Whether a column only has the number that a table without headings gave it."""
    return bool(re.fullmatch(r"(column )?\d+", column))


@cached_with_metadata
def variables(findings: Findings) -> dict[str, Variable]:
    """What is known about a model's entries, by name."""
    return variables_in(findings, merged(findings.tensor.attributes, findings.added))


def variables_in(findings: Findings, metadata: Metadata) -> dict[str, Variable]:
    """The variables of these tables. An undirected network's are all about its first mode."""
    network = network_of(findings)
    if network and network.undirected:
        first, second = (findings.tensor.modes[axis].name for axis in network.axes)
        metadata = dict(metadata)
        if second in metadata:
            extra = metadata.pop(second)
            metadata[first] = _one_table(metadata.get(first, extra[[]]), extra)
    return {one.name: one for one in variables_of(findings.tensor, metadata)}


@cached_with_metadata
def set_variables(findings: Findings, entries: EntrySet) -> dict[str, Variable]:
    """The variables about a set, with a value for each of its rows, whichever mode they are of."""
    found: dict[str, Variable] = {}
    for variable in variables(findings).values():
        if variable.axis in entries.axes:
            name = variable.name.removesuffix(f" ({findings.tensor.modes[variable.axis].name})")
            values = variable.values.reindex(entries.mode.names())
            if name in found:
                values = found[name].values.where(found[name].values.notna(), values)
            found[name] = Variable(name, name.removesuffix(FIRST_PART), entries.axes[0], values)
    return found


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
    return {"": values, FIRST_PART: heads} if coarser else {"": values}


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


def _one_table(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Two tables about one set. Columns that agree, as "class a" and "class b" do, become one."""
    first, second = first.align(second, axis=0)
    columns = dict(first.items())
    for name, values in second.items():
        for own_name, own in columns.items():
            both = own.notna() & values.notna()
            if both.any() and own[both].tolist() == values[both].tolist():
                shared = commonprefix([str(own_name), str(name)]).rstrip(" _.-")  # noqa: RUF071
                fits = len(shared) > 2 and not is_unnamed(str(own_name)) and shared not in columns
                del columns[own_name]
                columns[shared if fits else own_name] = own.where(own.notna(), values)
                break
        else:
            columns.setdefault(name, values)
    return pd.DataFrame(columns, first.index)
