"""A model of fluorescence spectra in the text format that the OpenFluor database takes."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np
import pandas as pd

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.export.escaping import escape_formulas
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings
from autoten_core.models.methods import method_named, method_title
from autoten_core.runs import Run
from autoten_core.shaping.blanks import corrections_not_made
from autoten_core.shaping.preparation import text_of

FIELDS = (
    *("name", "creator", "email", "doi", "reference", "unit", "toolbox", "date", "fluorometer"),
    *("nSample", "constraints", "validation", "methods", "preprocess", "sources", "ecozones"),
    "description",
)


def write_openfluor(findings: Findings, run: Run, file: BinaryIO) -> None:
    """The header, of which the user fills in the rest, and then both spectra, peaking at 1."""
    if (found := fluorescence(findings)) is None:
        raise InputError(
            "OpenFluor's format is for fluorescence spectra, by sample, excitation and emission "
            "with wavelengths in nm, and this run holds none; export to another format."
        )
    tensor = findings.tensor
    prepared = [step for step in tensor.steps if text_of(step)]
    known = {
        "name": run.name,
        "toolbox": f"AutoTen {__version__}",
        "date": f"{run.created:%Y-%m-%d}",
        "nSample": str(len(found.fmax)),
        "constraints": _constraints(findings, run),
        "methods": f"PARAFAC by {method_title(findings.method)}",
        "preprocess": "; ".join([*map(str, prepared), corrections_not_made(tensor.steps)]),
    }
    lines = ["#", "# Fluorescence Model", "#"]
    lines += [
        f"{field}\t{escape_formulas([' '.join(known.get(field, '').split())])[0].as_py()}"
        for field in FIELDS
    ]
    lines += ["#", "# Excitation/Emission (Ex, Em), wavelength (nm), component[n] (intensity)", "#"]
    for kind, table in (("Ex", found.excitation), ("Em", found.emission)):
        for nm, *heights in _at_whole_wavelengths(table).itertuples():
            lines.append("\t".join([kind, f"{nm:g}", *(f"{height:.8f}" for height in heights)]))
    file.write("".join(f"{line}\n" for line in lines).encode())


def _constraints(findings: Findings, run: Run) -> str:
    held = run.settings.nonnegative
    if not method_named(findings.method).signed or len(held) == findings.tensor.ndim:
        return "non-negativity"
    return f"non-negativity in {', '.join(held)}" if held else "none"


def _at_whole_wavelengths(spectra: pd.DataFrame) -> pd.DataFrame:
    """OpenFluor takes whole nanometres, so other spectra are interpolated at the nearest ones."""
    measured = spectra.sort_index()
    nm = measured.index.to_numpy(float)
    if not (nm % 1).any():
        return spectra
    whole = np.unique(nm.round().clip(np.ceil(nm[0]), np.floor(nm[-1])))
    moved = pd.DataFrame({n: np.interp(whole, nm, measured[n]) for n in measured}, whole)
    return moved / moved.abs().max().replace(0, 1)
