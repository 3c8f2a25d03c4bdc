"""Tensors that equal a known model, with labels that are hard to show, and runs that hold them."""

import numpy as np
import tensorly as tl

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.models.cp import normalised
from autoten_core.models.losses import LOSSES
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.runs.plan import Task
from autoten_core.runs.stored_points import write_point

MARKUP = [
    "<b>bold</b> &amp; co",
    "<img src=//x.invalid/a>",
    "</script><i>x",
    "![a](//x.invalid) **b**",
    "$x^2$ :smile: %{y}",
    "=1+2",
    "007",
    "2024-01",
    "東京都千代田区",
    "مرحبا بالعالم",
]
LONG = [f"Department of {'very ' * 6}{word} {'long ' * 6}names" for word in ("odd", "new")]
CITIES = {"<u>Oslo</u>": (59.9, 10.7), "Rome": (41.9, 12.5), "Lisbon": (38.7, -9.1)}


def named(name, labels, **more):
    return Mode(name, len(labels), np.array(labels, dtype=object), **more)


def hours(count, start="2024-01-01"):
    starts = np.datetime64(start, "s") + np.arange(count) * np.timedelta64(3600, "s")
    return named("when", [str(t)[:16] for t in starts], kind="time", positions=starts, unit="hour")


def places(name, where):
    return named(name, list(where), kind="place", positions=np.array(list(where.values())))


def degrees(unit, low, high, count):
    centres = np.linspace(low, high, count)
    return named(unit, [f"{c:.3f}" for c in centres], kind="number", positions=centres, unit=unit)


def model_of(modes, rank, loss="kl"):
    """A random model, heaviest first, whose component r is led by entry r of every mode."""
    rng = np.random.default_rng(0)
    factors = [rng.uniform(0.1, 0.5, (mode.size, rank)) for mode in modes]
    for factor in factors:
        factor[np.arange(rank) % len(factor), np.arange(rank)] = 2
    factors = normalised((np.ones(rank), factors), LOSSES[loss]).factors
    return tl.cp_tensor.CPTensor((1000.0 * np.arange(rank, 0, -1), factors))


def tensor_of(modes, cp):
    return Tensor.from_dense(tl.cp_to_tensor(cp), modes)


def run_of(runs_folder, modes, rank=3, name="Planted", grades=()):
    """A run whose CP-APR model of this rank is the truth."""
    cp = model_of(modes, rank)
    settings = Settings(ranks=(rank,), methods=("apr",))
    run = Run.create(tensor_of(modes, cp), settings, runs_folder=runs_folder, name=name)
    for model, given in ((model_of(modes, 1), ()), (cp, grades)):
        found = tuple(0.4 if grade == "tentative" else 1.0 for grade in given)
        point = Point("apr", model.rank, 100.0, 0.0, True, 1, 0.0, grades=given, found_again=found)
        write_point(run.folder, Task("apr", model.rank), Model(point, *model))
    return run


def awkward_run(runs_folder, name):
    """Markup in every name, a map, a date axis, and a third component that is tentative."""
    modes = [named(f"<i>{name}</i>", MARKUP + LONG), places("city", CITIES), hours(48)]
    return run_of(
        runs_folder, modes, name=f"<h1>{name}</h1>", grades=("solid", "local", "tentative")
    )
