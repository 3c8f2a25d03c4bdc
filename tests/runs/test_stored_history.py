"""Steps, notes and attributes come back from a run as they went in."""

import io
import json
import subprocess
import sys
import zlib
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

from autoten_core import runs
from autoten_core.data.errors import InputError
from autoten_core.data.notes import Note, Remedy
from autoten_core.data.steps import Step
from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.shaping.elementwise import Log

NOTE = Note("Odd", Remedy("mend it", {"drop": {"a": ["x"]}, "header": None}), warning=True)
KNOWN = pd.DataFrame(
    {"ward": ["=A", None, "B"], "age": [3, 4, 5], "kg": [1.5, np.nan, 2]}, ["1", "2", "3"]
)


@dataclass(frozen=True)
class Shift(Step, kind="test shift"):
    labels: tuple
    by: np.ndarray = field(compare=False)

    def apply(self, data):
        return data

    def __str__(self):
        return f"shifted {len(self.labels)}"


def stored(tmp_path, *steps):
    tensor = Tensor.from_dense(np.arange(27.0).reshape(3, 3, 3), notes=[NOTE, "Plain."])
    tensor = replace(tensor, steps=steps, attributes={"axis 1": KNOWN})
    return runs.Run.create(tensor, Settings(ranks=(2,)), folder=tmp_path / "run")


def test_history_survives_the_folder_and_the_zip(tmp_path):
    steps = (Shift((("a", "b"), ()), np.array([[1, np.nan]]).T), Shift((), np.array(2.0)), Log())
    run = runs.unpack(io.BytesIO(stored(tmp_path, *steps).pack()), tmp_path / "other")
    run.rename("Written again")
    run = runs.Run.open(run.folder)
    assert run.tensor.steps == steps
    for old, new in zip(steps[:2], run.tensor.steps, strict=False):
        np.testing.assert_array_equal(new.by, old.by, strict=True)
    for notes in (run.tensor.notes, run.summary["notes"]):
        assert (notes[0].remedies, notes[0].warning, notes[1]) == (NOTE.remedies, True, "Plain.")
    assert run.summary["steps"] == ["shifted 2", "shifted 0", str(Log())]
    pd.testing.assert_frame_equal(run.tensor.attributes["axis 1"], KNOWN)
    fewer = run.tensor.take([np.array([0, 2]), np.arange(3), np.arange(3)])
    assert fewer.attributes["axis 1"].age.to_dict() == {"1": 3, "3": 5}


@pytest.mark.slow
def test_a_new_process_finds_the_kinds_of_step(tmp_path):
    code = "import sys, autoten_core.runs as r; print(r.Run.open(sys.argv[1]).tensor.steps)"
    command = [sys.executable, "-c", code, stored(tmp_path, Log()).folder]
    assert subprocess.check_output(command, text=True).strip() == "(Log(),)"


@pytest.mark.parametrize(
    "change",
    [
        {"steps": [{"step": ["unheard of", {}]}]},
        {"steps": [{"step": ["log", {"base": 2}]}]},
        {"steps": [{"step": ["test shift", {"labels": 3, "by": None}]}]},
        {"steps": [{"step": ["test shift", {"labels": [], "by": {"array": "absent"}}]}]},
        {"steps": ["log"]},
        {"notes": [{}]},
        {"attributes": {"mapping": {"axis 1": 3}}},
    ],
)
def test_foreign_history_is_refused_in_words(tmp_path, change):
    run = stored(tmp_path)
    header, checksums = (run.folder / "tensor" / f"{name}.json" for name in ("modes", "checksums"))
    header.write_text(json.dumps(json.loads(header.read_text()) | change))
    sums = json.loads(checksums.read_text()) | {header.name: zlib.crc32(header.read_bytes())}
    checksums.write_text(json.dumps(sums))
    with pytest.raises(InputError, match="damaged"):
        run.tensor.summary()
