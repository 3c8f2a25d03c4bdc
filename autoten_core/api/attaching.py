"""A user's table about some entries: read, matched to a tensor, and kept with a run."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note
from autoten_core.data.tensor import Tensor
from autoten_core.findings.associations import COLUMNS, associations
from autoten_core.findings.joining import Matched, matched
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import Metadata, merged, variables_in
from autoten_core.reading.tables.typed import read_metadata
from autoten_core.runs import Run
from autoten_core.wording.associations import worded_tests


def metadata_for(tensor: Tensor, source: Any) -> Matched:
    """A file, a DataFrame or a Series, by the labels of the mode that it describes."""
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        source, notes = read_metadata(source)
    elif isinstance(source, pd.Series):
        source = source.to_frame()
    elif not isinstance(source, pd.DataFrame):
        raise InputError("The metadata is not a table; give a DataFrame, or the path of a file.")
    found = matched(tensor, source)
    return Matched(found.tables, (*found.notes, *(Note(note, warning=True) for note in notes)))


def associations_with(findings: Findings, source: Any) -> pd.DataFrame:
    """The public columns of the tests against a table, or else against the tensor's attributes."""
    tensor = findings.tensor
    if source is None and not tensor.attributes:
        raise InputError("Nothing is known about this data's entries; give a table about them.")
    if source is None:
        return worded_tests(findings)[COLUMNS]
    found = metadata_for(tensor, source)
    for note in found.notes:
        if note.warning:
            warnings.warn(str(note), stacklevel=3)
    known = list(variables_in(findings, found.tables).values())
    return associations(tensor, findings.cp[1], known)[COLUMNS]


def add_metadata(run: Run, tables: Metadata) -> None:
    if tables:
        run.keep_metadata(merged(run.metadata(), tables))


def described_tensor(run: Run) -> Tensor:
    """The run's tensor, with what was added to the run among its attributes."""
    tensor, added = run.tensor, run.metadata()
    return replace(tensor, attributes=merged(tensor.attributes, added)) if added else tensor
