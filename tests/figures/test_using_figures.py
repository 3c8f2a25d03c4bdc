from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from autoten_core.api.projecting import project
from autoten_core.data.mode import Mode
from autoten_core.figures.associations import coloured_figure, effects_figure, grouped_figure
from autoten_core.figures.projection import misfit_figure, scores_figure
from autoten_core.findings.model import Findings
from autoten_core.findings.variables import variables
from autoten_core.models.settings import Settings
from autoten_core.wording.associations import goes_with
from tests.findings.planted import MARKUP, hours, model_of, named, tensor_of

MODES = [named("who", [f"<u>{n}" for n in range(45)]), Mode("what", 4), hours(8)]
CP = model_of(MODES, 2)


def findings_with(column):
    known = {"who": pd.DataFrame({"<i>x": column}, index=MODES[0].names())}
    return Findings(replace(tensor_of(MODES, CP), attributes=known), CP, "apr")


@pytest.mark.parametrize(
    "column",
    [
        [MARKUP[n % 3] if n % 7 else None for n in range(45)],
        [f"<u>name {n}" for n in range(45)],
        np.where(np.arange(45) % 5, np.arange(45) / 7, np.nan),
        pd.date_range("2020", periods=45).where(np.arange(45) != 0),
        np.arange(45) % 2 == 0,
        np.arange(45) % 2,
    ],
)
def test_any_variable_draws_and_stays_text(column):
    findings = findings_with(column)
    variable = variables(findings)["<i>x"]
    figures = [grouped_figure(findings, 0, variable), effects_figure(findings)]
    figures += [coloured_figure(findings, 0, variable, 9, by) for by in (False, True)]
    assert len(figures[0].data[-1].x) == variable.values.count()
    assert sorted(figures[2].data[0].x)[::-1] == list(figures[2].data[0].x)
    assert sorted(figures[3].data[0].x) == sorted(figures[2].data[0].x)
    drawn = str([figure.to_dict() for figure in figures])
    assert not [tag for tag in ("<u>", "<i>", "<b>", "<img") if tag in drawn]


def test_the_group_that_a_card_names_leads_its_chart():
    groups = np.array(["alone", *(f"g{n // 3:02}" for n in range(44))])
    factors = [factor.copy() for factor in CP.factors]
    factors[0][:, 0] = np.arange(45, 0, -1) + 300 * (groups == "g01")
    findings = replace(findings_with(groups), cp=(CP.weights, factors))
    assert (
        goes_with(findings, 0)
        .words.iloc[0]
        .startswith("Goes with <i>x: “g01” has 54% of the pattern")
    )
    ticks = grouped_figure(findings, 0, variables(findings)["<i>x"]).layout.yaxis.ticktext
    assert (ticks[0], ticks[-1]) == ("g01 (3)", "(others) (9)")


def test_one_group_that_is_too_small_keeps_its_name():
    findings = findings_with(["rare"] * 2 + ["a"] * 20 + ["b"] * 23)
    ticks = grouped_figure(findings, 0, variables(findings)["<i>x"]).layout.yaxis.ticktext
    assert ticks[-1] == "rare (2, untested)"


@pytest.mark.slow
def test_a_time_line_goes_on_into_a_shaded_stretch():
    findings = findings_with(range(45))
    later = replace(findings.tensor, modes=(*MODES[:2], hours(8, "2024-01-01T08")))
    new = project(findings, Settings(), later)
    figure = scores_figure(findings, new, 1)
    own, further = figure.data[:2]
    np.testing.assert_allclose(further.y, own.y, atol=1e-7)
    (shade,) = figure.layout.shapes
    assert [pd.Timestamp(x).hour for x in (shade.x0, shade.x1)] == [7, 15]
    assert [len(trace.x) for trace in misfit_figure(new).data[:3]] == [8, 8, 0]
