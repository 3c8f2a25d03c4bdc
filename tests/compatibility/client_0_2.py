"""A program written against release 0.2 (commit 93a226e), which passes there. Never adapt it.

It uses what that release added to 0.1, and checks names, types and plain truths.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from autoten_core.errors import InputError
from autoten_core.tensor import Mode
from plotly.graph_objects import Figure

import autoten_core as at
from sample_data import SAMPLES
from tests.compatibility.client import autoten, counts, has

CLINIC = """patient,ward,week,Na,K
ann,A,1,140,4.1
ann,A,1,142,4.3
ann,A,2,138,<0.5
bob,B,1,143,-999
bob,B,2,141,3.9
"""
TRIPS = """route,line,day,hour
A->B,red,mon,1
B->A,red,tue,2
A->C,blue,mon,2
"""


def reading():
    Path("clinic.csv").write_text(CLINIC)
    Path("trips.csv").write_text(TRIPS)
    Path("more.csv").write_text(TRIPS)
    np.save("series.npy", np.ones((2, 3, 8)))
    clinic = {"modes": "patient,week", "measures": "Na,K", "missing": "-999"}
    for files, options, shape, total in [
        ("clinic.csv", clinic, (2, 2, 2), 571.1),
        ("clinic.csv", clinic | {"repeats": "sum", "below_limit": "half"}, (2, 2, 2), 716.55),
        ("trips.csv", {"split": "route=a->b", "modes": "a,b,day"}, (2, 3, 2), 3),
        ("trips.csv more.csv", {"by_file": True, "modes": "File,line,day"}, (2, 2, 2), 6),
    ]:
        flags = " ".join(
            f"--{name.replace('_', '-')}{'' if value is True else f'={value}'}"
            for name, value in options.items()
        )
        paths = files.split()
        tensor = at.load(paths if len(paths) > 1 else files, **options)
        said = autoten(f"inspect {files} {flags} --json")
        assert tensor.shape == tuple(said["shape"]) == shape, (options, tensor.shape)
        assert np.isclose(said["sum"], total), (options, said["sum"])
        assert all(isinstance(step, str) for step in said["steps"])
    known = at.load("clinic.csv", modes=["patient", "week"], measures=["Na", "K"]).attributes
    assert known["patient"].loc["bob", "ward"] == "B"
    assert at.load("trips.csv", join="line,day", modes=["line + day", "route", "hour"]).ndim == 3
    autoten("inspect x --together a --fold a --prepare auto --help")
    modes = [Mode(name, 2) for name in "abc"]
    assert at.Tensor.from_dense(np.ones((2, 2, 2)), modes).modes[2].name == "c"
    assert InputError is at.InputError


def preparing():
    tensor = at.as_tensor(counts() + 1)
    assert isinstance(at.prepare(tensor), at.Tensor)
    for step in ("log", "presence", "log:3", "clr:3", "centre:1", "centre-all:1", "scale:2"):
        ready = at.prepare(tensor, steps=[step])
        assert ready.shape == tensor.shape and len(ready.steps) == 1 and str(ready.steps[0])
    centred = at.prepare(tensor, ["centre:1"])
    assert np.allclose(centred.values.mean(axis=0), 0)
    assert at.fit(centred, 2, "als", nonnegative=[2]).cp.factors[1].min() >= 0


def using():
    trial = SAMPLES["trial"].load()
    has(SAMPLES["trial"], "metadata_path variable max_rank")
    result = at.autoten(trial, max_rank=3, methods="nmu", nonnegative=(), workers=1)
    has(dict(result.patterns), "component title share grade found_again")
    assert set(result.patterns.grade) <= {"solid", "local", "tentative"}
    has(dict(result.loadings(mode="patient")), "component label loading low high")
    has(dict(result.associations(table=None)), "component variable effect p q")
    has(result.choice, "grades one_pattern")
    has(result.settings, "nonnegative graded")
    has(result.points[-1], "weighted_axis heldout_losses agreement found_again grades holding")
    new = result.project(data=trial.values[:2], mode="patient")
    has(new, "scores misfit unusual notes answer")
    assert new.scores.shape == (2, result.rank) and len(new.unusual) == 2
    assert isinstance(result.plot(), Figure) and isinstance(result.plot(1), Figure)
    assert "<" in result._repr_html_() and "<" in trial._repr_html_()


def commands():
    np.save("counts.npy", counts())
    np.save("later.npy", counts()[:3])
    pd.DataFrame({"size": np.arange(12) ** 2 / 7}).to_csv("known.csv", index=False)
    sweep = "--max-rank 3 --workers 1 --prepare log --metadata known.csv --grade"
    said = autoten(f"run counts.npy {sweep} --out two --json")
    has(said, "associations")
    has(said["tensor"], "steps")
    has(said["components"][0], "grade found_again")
    has(said["associations"][0], "component variable effect p q entries holds words")
    assert all(curve[0]["heldout"] is not None for curve in said["curves"].values())
    scored = autoten("project two later.npy --mode 1 --out scores.csv --json")
    has(scored, "method rank mode answer notes entries")
    has(scored["entries"][0], "label scores misfit unusual")
    autoten("run counts.npy --methods als --nonnegative 1 --max-rank 2 --workers 1 --out three")
    autoten("compile --help")


PARTS = (reading, preparing, using, commands)

if __name__ == "__main__":
    for part in PARTS:
        part()
