import io

import numpy as np
import pandas as pd
import pytest

from autoten_core import runs, selection
from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.tensor import Tensor
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.figures.modes import distinct_labels
from autoten_core.models.settings import Settings
from autoten_core.runs.sweep import sweep
from autoten_core.wording.labels import entry_title
from dashboard.cli import execute
from dashboard.spelling import for_page, for_terminal
from dashboard.text import md
from tests.dashboard.made import planted_counts


@pytest.mark.parametrize("noise", [True, False])
def test_a_model_chosen_by_hand_claims_no_more_than_the_evidence(tmp_path, capsys, noise):
    counts = np.random.default_rng(0).poisson(0.3, (20, 20, 20)) if noise else planted_counts(0)
    note = Note("A title was left out", Remedy("give the row", {"header": None}))
    tensor = Tensor.from_dense(counts, notes=[note])
    run = runs.Run.create(tensor, Settings(ranks=(2, 3)), runs_folder=tmp_path)
    sweep(run, workers=1, isolated=False)
    choice = selection.manual(run.points(), "nmu", 2)

    report = html_report(run, choice)

    assert choice.answer.startswith("This model has 2 ")
    assert ("this may be chance" in report) == noise
    assert ("biggest miss" in report) != noise
    assert "good" not in choice.answer
    assert "A title was left out." in report
    summary = pd.read_excel(io.BytesIO(model_bytes(run, choice, ".xlsx")), engine="calamine")
    assert summary["value"].str.contains("this may be chance").any() == noise
    assert execute(["show", str(run.folder), "--method=nmu", "--rank=2"]) == 0
    assert ("this may be chance" in capsys.readouterr().err) == noise


@pytest.mark.parametrize(
    ("options", "flags", "controls"),
    [
        ({"header": None}, " (--header)", " (“Header row” under File options)"),
        (
            {"modes": ["a,b", "t:day"], "shared": False},
            """ (--modes '"a,b",t:day')""",
            " (“Modes”)",
        ),
        (
            {"drop": {"a": ["x", "y"]}, "merge_case": True},
            " (--drop a=x --drop a=y --merge-case)",
            "",
        ),
        ({"max_rank": 4}, " (--max-rank 4)", ""),
        ({}, "", ""),
    ],
)
def test_each_front_end_spells_a_remedy_in_its_own_way(options, flags, controls):
    error = InputError("The sheet 'a --sheet' is odd", Remedy("mend it", options))
    assert for_terminal(error) == f"The sheet 'a --sheet' is odd; mend it{flags}."
    assert for_page(error) == md(f"The sheet 'a --sheet' is odd; mend it{controls}.")


@pytest.mark.parametrize("width", [20, 34, 60])
def test_shortened_labels_keep_the_part_that_tells_them_apart(width):
    labels = [f"University Teaching Hospital, North Campus, Ward {n} (acute care)" for n in "ABC"]
    mode = Mode("ward", 3, np.array(labels, dtype=object))
    for entry, [tick] in enumerate(distinct_labels(labels, range(3), width, 1)):
        for text in (tick, entry_title(mode, entry, width)):
            assert f"Ward {'ABC'[entry]} " in text
            assert len(text) <= width
