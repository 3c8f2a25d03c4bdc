"""Metadata from the command line, through the run and its zip, to the exports and Python."""

import io
import json

import openpyxl
import pandas as pd
import pytest

import autoten_core as at
from autoten_core import runs
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from dashboard.cli import execute
from dashboard.repeating import run_command
from sample_data import SAMPLES

NAME, GROUP = "=1+<b>arm</b>", "@<img src=x>"
pytestmark = pytest.mark.slow


def test_metadata_stays_with_a_run_and_stays_text(tmp_path, capsys):
    sample, folder, file = SAMPLES["trial"], tmp_path / "run", tmp_path / "known.csv"
    known = pd.read_csv(sample.metadata_path).replace("placebo", GROUP).iloc[:1:-1]
    known.rename(columns={"arm": NAME}).to_csv(file, index=False)
    sweep = ["--max-rank", "4", "--methods", "nmu", "--workers", "1", "--out", str(folder)]
    assert execute(["run", str(sample.path), *sweep]) == 0
    capsys.readouterr()
    assert execute(["run", str(folder), "--metadata", str(file), "--json"]) == 0
    printed = capsys.readouterr()
    assert "no row for “P01”, “P02”" in printed.err
    words = f"Goes with {NAME}: higher for “{GROUP}”"
    assert words in [
        row["words"] for row in json.loads(printed.out)["associations"] if row["holds"]
    ]

    (packed := tmp_path / "run.zip").write_bytes(runs.Run.open(folder).pack())
    run = runs.unpack(packed, tmp_path / "elsewhere")
    result = at.Result.open(run.folder)
    tests = result.associations()
    assert list(tests) == ["component", "variable", "effect", "p", "q"]
    with pytest.warns(UserWarning, match="no row for “P01”"):
        pd.testing.assert_frame_equal(result.associations(file), tests)
    for markup in (html_report(run, result.choice), result._repr_html_()):
        assert "higher for “@&lt;img src=x&gt;”" in markup
        assert "<b>arm" not in markup and "<img src=x" not in markup
    assert "--metadata" in run_command(run, result.choice, "two-means")
    book = openpyxl.load_workbook(io.BytesIO(model_bytes(run, result.choice, ".xlsx")))
    cells = [cell for row in book["Associations"].iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (NAME, words)} == {"s"}
    run.delete()
    assert not run.folder.exists()
