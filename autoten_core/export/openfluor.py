"""A model of fluorescence spectra in the text format that the OpenFluor database takes."""

from __future__ import annotations

from typing import BinaryIO

from autoten_core import __version__
from autoten_core.data.errors import InputError
from autoten_core.export.escaping import escape_formulas
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings
from autoten_core.models.methods import method_named, method_title
from autoten_core.runs import Run
from autoten_core.shaping.preparation import preparation_of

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
    signed = min(table.min(axis=None) for table in (found.excitation, found.emission)) < 0
    known = {
        "name": run.name,
        "toolbox": f"AutoTen {__version__}",
        "date": f"{run.created:%Y-%m-%d}",
        "nSample": str(len(found.fmax)),
        "constraints": "none"
        if signed or method_named(findings.method).signed
        else "non-negativity",
        "methods": f"PARAFAC by {method_title(findings.method)}",
        "preprocess": "; ".join(map(str, preparation_of(findings.tensor))),
    }
    lines = ["#", "# Fluorescence Model", "#"]
    lines += [
        f"{field}\t{escape_formulas([' '.join(known.get(field, '').split())])[0].as_py()}"
        for field in FIELDS
    ]
    lines += ["#", "# Excitation/Emission (Ex, Em), wavelength (nm), component[n] (intensity)", "#"]
    for kind, table in (("Ex", found.excitation), ("Em", found.emission)):
        for nm, *heights in table.itertuples():
            lines.append("\t".join([kind, f"{nm:g}", *(f"{height:.8f}" for height in heights)]))
    file.write("".join(f"{line}\n" for line in lines).encode())
