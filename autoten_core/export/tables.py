"""A model as a file for another program: a workbook, a CSV table, arrays or a network."""

from __future__ import annotations

import codecs
import io
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import scipy.io
from tensorly.cp_tensor import CPTensor

from autoten_core.data.errors import InputError
from autoten_core.export.escaping import escape_formulas
from autoten_core.export.graphml import write_graphml
from autoten_core.export.openfluor import write_openfluor
from autoten_core.export.workbook import write_workbook
from autoten_core.findings.loadings import known_loadings
from autoten_core.findings.model import Findings
from autoten_core.runs import Run
from autoten_core.selection import Choice
from autoten_core.wording.facts import patterns_table


def model_bytes(run: Run, choice: Choice, suffix: str, for_audience: bool = False) -> bytes:
    """The chosen model as a file of the format that the suffix names.

    Hidden components are marked and not left out, so that the factors rebuild the whole model.
    A file `for_audience` leaves them out.
    """
    findings, buffer = Findings.of(run, choice.method, choice.rank, for_audience), io.BytesIO()
    if suffix == ".xlsx":
        write_workbook(findings, choice, run, buffer)
    elif suffix == ".graphml":
        write_graphml(findings, buffer)
    elif suffix == ".txt":
        write_openfluor(
            Findings(findings.tensor, _given_cp(findings), findings.method), run, buffer
        )
    else:
        writers = {".csv": _write_csv, ".npz": _write_npz, ".mat": _write_mat}
        writers[suffix](findings, choice, buffer)
    return buffer.getvalue()


def _given_cp(findings: Findings) -> CPTensor:
    """The model without the components that are withheld."""
    given = [n for n in range(findings.rank) if not findings.is_withheld(n)]
    if not given:
        raise InputError("Every pattern is hidden; ask the run's owner to show some.")
    weights, factors = findings.cp
    return CPTensor((weights[given], [factor[:, given] for factor in factors]))


def _write_csv(findings: Findings, choice: Choice, file: BinaryIO) -> None:
    """One row per loading, a component at a time. The byte-order mark tells Excel it is UTF-8."""
    modes, sizes = findings.tensor.modes, findings.tensor.shape
    entries = {
        "mode": escape_formulas(mode.name for mode in modes).take(
            np.repeat(range(len(modes)), sizes)
        ),
        "entry": np.concatenate([np.arange(1, size + 1) for size in sizes]),
        "label": escape_formulas(label for mode in modes for label in mode.names()),
    }
    file.write(codecs.BOM_UTF8)
    for index, about in enumerate(patterns_table(findings).to_dict("records")):
        same = {
            key: pa.repeat(
                escape_formulas([value])[0] if isinstance(value, str) else value, sum(sizes)
            )
            for key, value in about.items()
        }
        component = about["component"] - 1
        columns = [known_loadings(findings, axis)[:, component] for axis in range(len(modes))]
        loadings = pa.array(np.concatenate(columns), from_pandas=True)  # NaN becomes an empty cell.
        table = pa.table(
            {"component": same.pop("component"), **entries, "loading": loadings, **same}
        )
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=index == 0))


def _write_npz(findings: Findings, choice: Choice, file: BinaryIO) -> None:
    cp = _given_cp(findings)
    arrays: dict[str, Any] = {"weights": cp.weights}
    for axis, (mode, factor) in enumerate(zip(findings.tensor.modes, cp.factors, strict=True)):
        arrays |= {f"factor_{axis}": factor, f"labels_{axis}": mode.names()}
    np.savez_compressed(file, allow_pickle=False, **arrays, **_description(findings, choice))


def _write_mat(findings: Findings, choice: Choice, file: BinaryIO) -> None:
    """Named as the Tensor Toolbox does, for `ktensor(lambda, U)`."""
    cp = _given_cp(findings)
    variables = {
        "lambda": cp.weights,
        "U": _cells(cp.factors),
        "labels": _cells([_cells(mode.names()) for mode in findings.tensor.modes]),
    }
    for key, value in _description(findings, choice).items():
        variables[key] = _cells(value) if isinstance(value, list) else value
    scipy.io.savemat(file, variables, do_compression=True, oned_as="column")


def _description(findings: Findings, choice: Choice) -> dict[str, Any]:
    table = patterns_table(findings)
    return {
        "modes": [mode.name for mode in findings.tensor.modes],
        "steps": [str(step) for step in findings.tensor.steps],
        "names": table["name"].tolist(),
        "notes": table["note"].tolist(),
        "hidden": table["hidden"].to_numpy(),
        "shares": table["share"].to_numpy(),
        "method": choice.method,
        "corcondia": choice.corcondia,
    }


def _cells(items: list[Any]) -> np.ndarray:
    """A MATLAB cell array, also of matrices that NumPy would stack."""
    return np.fromiter(items, dtype=object, count=len(items))
