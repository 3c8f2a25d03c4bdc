import io
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from tensorly.cp_tensor import CPTensor

import autoten_core as at
from autoten_core import selection
from autoten_core.data.tensor import Tensor
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.figures.component import Options, charts
from autoten_core.findings.fluorescence import fluorescence
from autoten_core.findings.model import Findings
from autoten_core.wording.facts import facts
from tests.findings.planted import awkward_run, named, run_of

EXCITATION, EMISSION = np.arange(240.0, 400, 10), np.arange(500.0, 295, -5)
MODES = [
    named("emission", [f"{nm:g}" for nm in EMISSION], kind="number", positions=EMISSION),
    named("sample", list("abcde")),
    named("excitation", [f"{nm:g}" for nm in EXCITATION], kind="number", positions=EXCITATION),
]
FMAX = np.random.default_rng(0).uniform(1, 900, (5, 2))


def bells(nm, *peaks):
    return np.exp(-(((nm[:, None] - peaks) / 18) ** 2))


FACTORS = [bells(EMISSION, 350, 440), FMAX, bells(EXCITATION, 280, 250)]
FACTORS[2][:, 1] += 0.5 * bells(EXCITATION, 350)[:, 0]


@pytest.mark.parametrize("scaled", [None, 0, 1])
def test_peaks_and_fmax_are_those_planted_whatever_was_scaled(scaled):
    raw, factors = np.einsum("ir,jr,kr->ijk", *FACTORS), list(FACTORS)
    tensor = Tensor.from_dense(raw, MODES)
    if scaled is not None:
        tensor = at.prepare(tensor, [f"scale:{MODES[scaled].name}"])
        sizes = np.sqrt((np.moveaxis(raw, scaled, 0) ** 2).mean(axis=(1, 2)))
        factors[scaled] = factors[scaled] / sizes[:, None]
    cp = CPTensor((np.array([2.0, 2.0]), [-factors[0], factors[1], factors[2] / -2]))
    findings = Findings(tensor, cp, "als")
    np.testing.assert_allclose(fluorescence(findings).fmax, FMAX)
    assert fluorescence(findings).own_units
    assert facts(findings, 1) == ["Peak: excitation 250 and 350 nm, emission 440 nm"]
    contour = charts(findings, 0, Options())["Excitation × emission"].data[0]
    row, column = np.unravel_index(np.argmax(contour.z), contour.z.shape)
    assert (contour.x[column], contour.y[row]) == (280, 350)


def test_fmax_after_a_logarithm_does_not_claim_the_data_s_units():
    tensor = at.prepare(Tensor.from_dense(np.einsum("ir,jr,kr->ijk", *FACTORS), MODES), ["log"])
    assert not fluorescence(Findings(tensor, CPTensor((np.ones(2), FACTORS)), "nmu")).own_units


def test_spectra_reach_openfluor_the_workbook_and_the_report(tmp_path):
    run = run_of(tmp_path, MODES, name="=Lake\twater")
    choice, (weights, factors) = selection.manual(run.points(), "apr", 3), run.model("apr", 3)
    lines = [line.split("\t") for line in model_bytes(run, choice, ".txt").decode().splitlines()]
    header = dict(line for line in lines if len(line) == 2)
    assert (len(header), header["name"], header["nSample"]) == (17, "'=Lake water", "5")
    rows = [line for line in lines if len(line) == 5]
    assert [row[0] for row in rows] == ["Ex"] * len(EXCITATION) + ["Em"] * len(EMISSION)
    emission = np.array([row[1:] for row in rows[len(EXCITATION) :]], dtype=float)
    expected = np.column_stack([EMISSION, factors[0] / factors[0].max(axis=0)])[::-1]
    np.testing.assert_allclose(emission, expected, atol=1e-7)
    sheet = openpyxl.load_workbook(io.BytesIO(model_bytes(run, choice, ".xlsx")))["Fmax"]
    peak = weights[0] * factors[0][:, 0].max() * factors[2][:, 0].max()
    assert sheet["B2"].value == pytest.approx(peak * factors[1][0, 0])
    assert "Peak: excitation 240 " in html_report(run, choice)


def test_other_data_has_none_of_this(tmp_path):
    run = awkward_run(tmp_path, "log")
    assert fluorescence(Findings.of(run, "apr", 3)) is None
    with pytest.raises(at.InputError, match="for fluorescence spectra"):
        model_bytes(run, selection.manual(run.points(), "apr", 3), ".txt")


def test_openfluor_gets_whole_wavelengths_and_what_was_not_corrected(tmp_path):
    shifted = replace(MODES[0], positions=MODES[0].positions + 0.37)
    run = run_of(tmp_path, (shifted, *MODES[1:]))
    text = model_bytes(run, selection.manual(run.points(), "apr", 3), ".txt").decode()
    emission = [float(line.split("\t")[1]) for line in text.splitlines() if line.startswith("Em\t")]
    assert emission[1:] == sorted(EMISSION)[1:]
    assert "blank subtraction, inner-filter correction and scaling to Raman units" in text
