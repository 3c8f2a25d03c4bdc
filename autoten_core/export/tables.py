"""A model as a workbook, a tidy CSV table, a NumPy archive or a MATLAB file."""

from __future__ import annotations

import codecs
import io
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import scipy.io

from autoten_core.export.model import Exported
from autoten_core.export.workbook import write_workbook
from autoten_core.runs import Run
from autoten_core.selection import Choice

# Leading apostrophes count, so that taking off the added one always gives the label back.
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")


def model_bytes(run: Run, choice: Choice, suffix: str) -> bytes:
    """The chosen model as a file of the format that the suffix names."""
    writers = {".xlsx": write_workbook, ".csv": _write_csv, ".npz": _write_npz, ".mat": _write_mat}
    writers[suffix](Exported.of(run, choice), buffer := io.BytesIO())
    return buffer.getvalue()


def _write_csv(model: Exported, file: BinaryIO) -> None:
    """One row per loading, a component at a time. The byte-order mark tells Excel it is UTF-8."""
    modes, sizes = model.tensor.modes, model.tensor.shape
    entries = {
        "mode": inert(mode.name for mode in modes).take(np.repeat(range(len(modes)), sizes)),
        "entry": np.concatenate([np.arange(1, size + 1) for size in sizes]),
        "label": inert(label for mode in modes for label in mode.names()),
    }
    file.write(codecs.BOM_UTF8)
    for index, about in enumerate(model.components.to_dict("records")):
        same = {
            key: pa.repeat(inert([value])[0] if isinstance(value, str) else value, sum(sizes))
            for key, value in about.items()
        }
        loadings = np.concatenate([factor[:, index] for factor in model.cp.factors])
        table = pa.table(
            {"component": same.pop("component"), **entries, "loading": loadings, **same}
        )
        pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=index == 0))


def inert(texts: Iterable[str]) -> pa.Array:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    return pa.array([f"'{text}" if _FORMULA.match(text) else text for text in texts], pa.string())


def _write_npz(model: Exported, file: BinaryIO) -> None:
    arrays: dict[str, Any] = {"weights": model.cp.weights}
    for axis, (mode, factor) in enumerate(zip(model.tensor.modes, model.cp.factors, strict=True)):
        arrays |= {f"factor_{axis}": factor, f"labels_{axis}": mode.names()}
    np.savez_compressed(file, allow_pickle=False, **arrays, **_description(model))


def _write_mat(model: Exported, file: BinaryIO) -> None:
    """Named as the Tensor Toolbox does, for `ktensor(lambda, U)`."""
    variables = {
        "lambda": model.cp.weights,
        "U": _cells(model.cp.factors),
        "labels": _cells([_cells(mode.names()) for mode in model.tensor.modes]),
    }
    for key, value in _description(model).items():
        variables[key] = _cells(value) if isinstance(value, list) else value
    scipy.io.savemat(file, variables, do_compression=True, oned_as="column")


def _description(model: Exported) -> dict[str, Any]:
    return {
        "modes": [mode.name for mode in model.tensor.modes],
        "names": model.components["name"].tolist(),
        "notes": model.components["note"].tolist(),
        "hidden": model.components["hidden"].to_numpy(),
        "shares": model.components["share"].to_numpy(),
        "method": model.choice.method,
        "corcondia": model.choice.corcondia,
    }


def _cells(items: list[Any]) -> np.ndarray:
    """A MATLAB cell array, also of matrices that NumPy would stack."""
    return np.fromiter(items, dtype=object, count=len(items))
