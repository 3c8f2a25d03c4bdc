"""The report and the workbook say what was measured, and the report what the model misses."""

import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest
import tensorly as tl

import autoten_core as at
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.findings.misses import leave_out
from autoten_core.loading.history import steps_of_format_1
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.runs.plan import Task
from autoten_core.selection import manual
from autoten_core.wording.facts import measured
from dashboard.cli import execute
from tests.findings.planted import model_of

COLUMNS = ["ward", "illness", "date:week"]
ROWS = [(w, i, f"2024-04-{d:02}") for w in ("A", "<b>") for i in ("flu", "cut") for d in (2, 9, 16)]
RECIPE = {"modes": COLUMNS, "value": "<i>cases", "sheet": "2024"}
MEASURED = (
    "Read the data from sheet 2024; took ward, illness and date as modes; binned date by week; "
    "summed <i>cases per cell; took cells without a row as zero"
)


def outbreak_run(folder, recipe, notes=()):
    """The stored model is the truth, but for one cell that holds 5,000."""
    modes = at.load(pd.DataFrame(ROWS, columns=["ward", "illness", "date"]), modes=COLUMNS).modes
    cp = model_of(modes, 2)
    cp.factors[2][2, 0] = 1e-24
    data = tl.cp_to_tensor(cp)
    data[0, 1, 1] = 5000
    settings = Settings(ranks=(2,), methods=("apr",))
    steps = steps_of_format_1(recipe) if recipe else ()
    tensor = replace(Tensor.from_dense(data, modes, notes), steps=steps)
    run = Run.create(tensor, settings, runs_folder=folder)
    run.keep(Task("apr", 2), Model(Point("apr", 2, 100.0, 0.0, True, 1, 0.0), *cp))
    return run, manual(run.points(), "apr", 2)


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (None, "The values as they were given"),
        ({"amounts": "log"}, "Read the data; took log(1 + x) of each value"),
        (RECIPE | {"yet unknown": 1}, MEASURED),
    ],
)
def test_the_steps_say_what_was_measured(tmp_path, recipe, words):
    assert measured(outbreak_run(tmp_path, recipe)[0]) == words


def test_the_report_names_the_measure_and_the_missed_cell(tmp_path):
    report = html_report(*outbreak_run(tmp_path, RECIPE))
    assert "binned date by week; summed &lt;i&gt;cases per cell" in report
    assert "The biggest miss is &lt;b&gt; · flu · week of 2024-04-08: 5,000 where" in report


def test_the_report_keeps_what_a_note_says_but_not_its_flags(tmp_path):
    notes = [Note("No header was found", Remedy("give its row", {"header": None})), "A; b."]
    report = html_report(*outbreak_run(tmp_path, None, notes))
    assert ">No header was found.<" in report
    assert ">A; b.<" in report


def test_the_workbook_explains_itself_and_rounds_only_for_display(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(model_bytes(*outbreak_run(tmp_path, RECIPE), ".xlsx")))
    summary = dict(book["Summary"].values)
    assert book.sheetnames == [
        "Summary",
        "Components",
        "Curves",
        "ward",
        "illness",
        "date",
        "Members",
    ]
    assert summary["Measured"] == MEASURED
    assert "week of" in summary["Dates"]
    assert "apr is CP-APR" in summary["Curves: method"]
    assert all(summary[f"Curves: {cell.value}"] == cell.comment.text for cell in book["Curves"][1])
    label, dust = book["date"][4][:2]
    assert (label.value, dust.value, dust.number_format) == ("2024-04-15", 1e-24, "#,##0.000")


@pytest.mark.slow
def test_every_way_to_a_report_says_that_logs_were_taken(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(ROWS * 2 + ROWS[:5], columns=["ward", "illness", "date"]).to_csv("log.csv")
    tensor = at.load("log.csv", modes=COLUMNS, amounts="log")
    brief = {"ranks": [2], "methods": "nmu", "restarts": 1, "evidence": False, "workers": 1}
    at.autoten(tensor, out="python", **brief).save("saved")
    at.autoten(leave_out(tensor, {2: [0]}), out="again", **brief)
    flags = "--modes ward,illness,date:week --amounts log --ranks 2 --methods nmu --restarts 1"
    assert execute(f"run log.csv {flags} --no-evidence --workers 1 --out cli".split()) == 0
    for name in ("python", "saved", "again", "cli"):
        assert Run.open(name).tensor.steps[: len(tensor.steps)] == tensor.steps
        assert execute(["export", name, "report.html"]) == 0
        report = (tmp_path / "report.html").read_text(encoding="utf-8")
        assert "took log(1 + x) of each value" in report
        assert "--modes ward,illness,date:week --amounts log" in report
        assert ("left “2024-04-01” out of date" in report) == (name == "again")
