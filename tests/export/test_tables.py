import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
import pyttb
import scipy.io
import tensorly
from python_calamine import CalamineWorkbook

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.export import workbook
from autoten_core.export.tables import model_bytes
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Annotation, Run
from autoten_core.runs.plan import Task
from autoten_core.runs.stored_points import write_point
from autoten_core.selection import manual

RISKY = ["=1+1", "+1+1", "-1+1", "@SUM(1)", " =1", "\t=1", "'=1"]
HARMLESS = [
    "{=1}",
    "<r><t>x</t></r>",
    "http://example.org",
    "007",
    "NA",
    '東京, "a"\nb',
    "'s-Gravendeel",
]
LABELS = RISKY + HARMLESS
MODE_NAMES = ["=who", "summary", "a/b: a name that is too long for a sheet"]
WEIGHTS = np.array([300.0, 20.0, 1e-3])
FACTORS = [np.random.default_rng(n).random((size, 3)) for n, size in enumerate((len(LABELS), 4, 4))]
FACTORS[2][1] = 0  # An empty slice, which models are fitted without.
MODEL = np.einsum("r,ir,jr,kr->ijk", WEIGHTS, *FACTORS)


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    modes = [Mode(name, size) for name, size in zip(MODE_NAMES, MODEL.shape, strict=True)]
    modes[0] = replace(modes[0], labels=np.array(LABELS, dtype=object))
    modes[1] = replace(modes[1], kind="place", positions=np.array([[60, 11], *[[np.nan] * 2] * 3]))
    tensor, folder = Tensor.from_dense(MODEL, modes), tmp_path_factory.mktemp("export") / "run"
    run = Run.create(tensor, Settings(ranks=(2, 3)), folder=folder, name="=name")
    compact = [factor[rows] for factor, rows in zip(FACTORS, tensor.occupied, strict=True)]
    point = Point("nmu", 3, raw=99.0, loss=0.0, converged=True, iterations=1, seconds=0.0)
    write_point(folder, Task("nmu", 3), Model(point, WEIGHTS, compact))
    run.annotate("nmu", 3, 0, Annotation("=Night", "@see März"))
    run.annotate("nmu", 3, 2, Annotation(hidden=True))
    return run, manual(run.points(), "nmu", 3)


def from_npz(path):
    with np.load(path, allow_pickle=False) as file:
        factors = [file[f"factor_{axis}"] for axis in range(3)]
        return file["weights"], factors, file["labels_0"], file["names"], file["notes"]


def from_mat(path):
    file = scipy.io.loadmat(path, simplify_cells=True)
    return file["lambda"], list(file["U"]), file["labels"][0], file["names"], file["notes"]


def from_csv(path):
    table = pd.read_csv(path, keep_default_na=False)
    for column in ("label", "name", "note"):
        table[column] = table[column].str.replace(r"^'('*\s*[=+\-@])", r"\1", regex=True)
    modes = [rows for _, rows in table.groupby("mode", sort=False)]
    factors = [
        rows.pivot(index="entry", columns="component")["loading"].to_numpy() for rows in modes
    ]
    about = table.groupby("component").first().reset_index()
    labels = modes[0]["label"][: len(LABELS)]
    return about["weight"].to_numpy(), factors, labels, about["name"], about["note"]


def from_workbook(path):
    book = CalamineWorkbook.from_path(path)
    _, about, _, *modes, _ = (
        np.array(book.get_sheet_by_name(name).to_python()[1:], object) for name in book.sheet_names
    )
    factors = [sheet[:, 1:4].astype(float) for sheet in modes]
    return about[:, 4].astype(float), factors, modes[0][:, 0], about[:, 1], about[:, 2]


READERS = {".npz": from_npz, ".mat": from_mat, ".csv": from_csv, ".xlsx": from_workbook}


@pytest.mark.parametrize("suffix", READERS)
def test_every_export_rebuilds_the_model_and_keeps_the_text(suffix, chosen, tmp_path):
    (path := tmp_path / f"model{suffix}").write_bytes(model_bytes(*chosen, suffix))
    weights, factors, labels, names, notes = READERS[suffix](path)
    np.testing.assert_allclose(tensorly.cp_to_tensor((weights, factors)), MODEL, rtol=1e-11)
    np.testing.assert_allclose(pyttb.ktensor(factors, weights).double(), MODEL, rtol=1e-11)
    assert list(labels) == LABELS
    assert (names[0], notes[0]) == ("=Night", "@see März")
    assert names[1]


def test_no_text_in_the_csv_starts_a_formula(chosen):
    table = pd.read_csv(io.BytesIO(model_bytes(*chosen, ".csv")), keep_default_na=False)
    texts = table[["mode", "label", "name", "note"]].stack()
    assert not texts.str.match(r"\s*[=+\-@]").any()
    assert table["label"][: len(LABELS)].tolist() == [f"'{text}" for text in RISKY] + HARMLESS
    assert table.groupby("component")["hidden"].all().tolist() == [False, False, True]


def test_the_workbook_holds_no_formula_or_link_and_has_legal_sheet_names(chosen):
    book = openpyxl.load_workbook(io.BytesIO(model_bytes(*chosen, ".xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert book.sheetnames[3:-1] == ["=who", "summary (2)", "a b  a name that is too long fo"]
    assert book[book.sheetnames[-2]]["A1"].value == MODE_NAMES[2]
    assert [cell.value for cell in book["summary (2)"][2][4:]] == [60, 11]
    assert dict(book["Summary"].values)["Run"] == "=name"


def test_a_mode_too_long_for_one_sheet_goes_on_in_the_next(chosen, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    book = CalamineWorkbook.from_filelike(io.BytesIO(model_bytes(*chosen, ".xlsx")))
    parts = [book.get_sheet_by_name(name).to_python()[1:] for name in ("=who", "=who (2)")]
    assert [row[0] for part in parts for row in part] == LABELS
