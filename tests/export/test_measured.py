"""The report and the workbook say what was measured, and the report what the model misses."""

import io

import openpyxl
import pandas as pd
import pytest
import tensorly as tl

import autoten_core as at
from autoten_core.export.measured import measured
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.point import Point
from autoten_core.runs import Run
from autoten_core.runs.plan import Fitted, Task
from autoten_core.selection import manual
from autoten_core.settings import Settings
from autoten_core.tensor import Tensor
from tests.findings.planted import model_of

COLUMNS = ["ward", "illness", "date:week"]
ROWS = [(w, i, f"2024-04-{d:02}") for w in ("A", "<b>") for i in ("flu", "cut") for d in (2, 9, 16)]
RECIPE = {"modes": COLUMNS, "value": "<i>cases", "sheet": "2024"}


def outbreak_run(folder, recipe, notes=()):
    """The stored model is the truth, but for one cell that holds 5,000."""
    modes = at.load(pd.DataFrame(ROWS, columns=["ward", "illness", "date"]), modes=COLUMNS).modes
    cp = model_of(modes, 2)
    cp.factors[2][2, 0] = 1e-24
    data = tl.cp_to_tensor(cp)
    data[0, 1, 1] = 5000
    settings = Settings(ranks=(2,), methods=("apr",))
    tensor = Tensor.from_dense(data, modes, notes)
    run = Run.create(tensor, settings, runs_folder=folder, recipe=recipe)
    run.keep(Task("apr", 2), Fitted(Point("apr", 2, 100.0, 0.0, True, 1, 0.0), *cp))
    return run, manual(run.points(), "apr", 2)


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (None, "The values as read from the source"),
        ({"modes": COLUMNS, "amounts": "log"}, "Number of rows, per week, as log(1 + x)"),
        (RECIPE | {"yet unknown": 1}, "Sum of <i>cases, per week, sheet 2024"),
    ],
)
def test_the_recipe_says_what_was_measured(tmp_path, recipe, words):
    assert measured(outbreak_run(tmp_path, recipe)[0]) == words


def test_the_report_names_the_measure_and_the_missed_cell(tmp_path):
    report = html_report(*outbreak_run(tmp_path, RECIPE))
    assert "Sum of &lt;i&gt;cases, per week, sheet 2024" in report
    assert "The biggest miss is &lt;b&gt; · flu · week of 2024-04-08: 5,000 where" in report


def test_the_report_keeps_what_a_note_says_but_not_its_flags(tmp_path):
    notes = {
        "No header was found; --header gives its row.": "No header was found.",
        "It is wide. Jan is 1.5. With --layout table, it stays.": "It is wide. Jan is 1.5.",
        "Strays stretch x. Leave them out: --range x=1.5..3": "Strays stretch x.",
        "The sheets were joined; Sheet holds their names.": None,
    }
    report = html_report(*outbreak_run(tmp_path, None, list(notes)))
    assert all(f">{shown or note}<" in report for note, shown in notes.items())


def test_the_workbook_explains_itself_and_rounds_only_for_display(tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(model_bytes(*outbreak_run(tmp_path, RECIPE), ".xlsx")))
    summary = dict(book["Summary"].values)
    assert book.sheetnames == ["Summary", "Components", "Curves", "ward", "illness", "date"]
    assert summary["Measured"] == "Sum of <i>cases, per week, sheet 2024"
    assert "week of" in summary["Dates"]
    assert "apr is CP-APR" in summary["Curves: method"]
    assert all(summary[f"Curves: {cell.value}"] == cell.comment.text for cell in book["Curves"][1])
    label, dust = book["date"][4][:2]
    assert (label.value, dust.value, dust.number_format) == ("2024-04-15", 1e-24, "#,##0.000")


@pytest.mark.parametrize("value", [None, "Value"])
def test_a_wide_table_is_measured_by_its_cells(tmp_path, value):
    (path := tmp_path / "wide.csv").write_text("shop,item,Jan,Feb,Mar\na,x,1,2,3\nb,y,4,5,6\n")
    recipe = {"modes": at.load(path).summary()["modes"], "value": value}
    run = Run.create(at.load(path, **recipe), Settings((2,)), runs_folder=tmp_path, recipe=recipe)
    assert measured(run) == "Sum of the table's cells"
