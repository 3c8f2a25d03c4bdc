"""A planted table, centred and scaled, whose words and own units can be worked out by hand."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from tensorly.cp_tensor import CPTensor

import autoten_core as at
from autoten_core.export.tables import model_bytes
from autoten_core.figures import cards
from autoten_core.figures.component import Options, charts
from autoten_core.findings.cells import explained_cells
from autoten_core.findings.contrasts import cancelling
from autoten_core.findings.misses import misses_of
from autoten_core.findings.model import Findings
from autoten_core.runs import Run
from autoten_core.wording.facts import facts, preparation_text, split_remedy
from autoten_core.wording.titles import pattern_title
from tests import raw_data

PEOPLE, VISITS, MEASURES = np.array([3.0, 1, -1, -3]), np.array([0.1, 1]), np.array([4, -0.3, 0])
LEVELS = np.array([140, 4, 5])


def clinic(signs=(1, 1, 1), spike=0):
    values = np.einsum("i,j,k->ijk", PEOPLE, VISITS, MEASURES) + LEVELS
    values[1:3, 0, 1] += [spike, -spike]
    coords = {"who": ["Ann", "Bo", "Cy", "Di"], "visit": ["in", "out"], "measure": ["Na", "K", "U"]}
    ready = at.prepare(xr.DataArray(values, coords), ["centre:who", "scale:measure"])
    columns = [PEOPLE, VISITS, MEASURES / ready.steps[-1].sizes * [1.0001, 1, 1]]
    factors = [sign * column[:, None] for sign, column in zip(signs, columns, strict=True)]
    return Findings(ready, CPTensor((np.ones(1), factors)), "als")


@pytest.mark.parametrize("signs", [(1, 1, 1), (-1, -1, 1), (1, -1, -1), (-1, 1, -1)])
def test_the_words_are_the_same_under_any_signs(signs):
    findings = clinic(signs)
    assert pattern_title(findings, 0) == "Na against K · out: Ann above the average, Di below"
    assert facts(findings, 0) == ["At out · Na, Ann has 152 and Di has 128"]
    card = cards.card(findings, 0).partition("pictures")[2]
    places = [card.index(words) for words in ("Above the", ">Ann<", "Below the", ">Di<")]
    assert places == sorted(places)
    figure = charts(findings, 0, Options(top=2))["who"]
    right = figure.layout.yaxis.ticktext[np.argmax(figure.data[0].x)]
    assert right == ("Ann" if "above the average →" in figure.layout.xaxis.title.text else "Di")


def test_cells_are_given_in_their_own_units():
    findings = clinic(spike=0.5)
    worst = misses_of(findings, 1).table.set_index("who").loc["Bo"]
    assert (worst.measure, worst.observed, worst.modelled) == ("K", 4.47, 3.97)
    cells = explained_cells(findings.tensor, findings.cp, 0, 2).set_index("who").loc["Ann"]
    assert cells.iloc[2:].tolist() == pytest.approx([152, 152, 12], abs=0.01)
    assert preparation_text(findings.tensor).endswith("values are in their own units.")


def test_a_step_that_cannot_be_undone_is_said_to_be_in_force():
    ready = at.prepare(raw_data.shares(0, 2))
    findings = Findings(ready, at.fit(ready, 1, "als").cp, "als")
    assert "as they were after it took the centred log-ratio" in preparation_text(ready)
    assert facts(findings, 0) == []


def test_the_share_of_a_contrast_is_what_it_explains_although_missed_visits_restrain_it():
    rng = np.random.default_rng(0)
    values = np.einsum("i,j,k->ijk", *(rng.choice([-1.0, 1], size) for size in (30, 4, 12)))
    values += rng.normal(0, 1.5, values.shape)
    values[rng.random((30, 4)) < 0.4] = np.nan
    result = at.autoten(at.prepare(values, ["centre:1"]), 2, workers=1).select(method="als", rank=1)
    assert result.patterns.share[0] == pytest.approx(result.choice.explained, abs=1e-4)


def test_components_that_cancel_are_marked():
    findings = clinic()
    factors = [np.hstack([f, f + 0.01, np.roll(f, 1)]) for f in findings.cp[1]]
    factors[0][:, 1] *= -1
    three = Findings(findings.tensor, CPTensor((np.ones(3), factors)), "als")
    assert cancelling(three) == {0: 1, 1: 0}
    assert ["Cancels pattern" in cards.heading(three, n) for n in range(3)] == [True, True, False]


@pytest.mark.parametrize(
    ("visits", "measures", "method", "nonnegative", "doubt", "remedy"),
    [
        ([0.11, 1], [0, 1, 0], "als", (), True, True),
        ([1, 0.1], [0, 1, 0], "als", (), False, False),
        ([0.11, 1], [0, 1, 0], "als", ("measure",), False, False),
        ([0.11, 1], [1, 1, 0], "als", ("measure",), True, False),
        ([0.11, 1], [0, 1, 0], "nmu", (), False, False),
        ([0.11, 1], [1, 1, 0], "nmu", (), True, False),
    ],
)
def test_components_alike_in_a_mode_are_said_to_split_uncertainly(
    visits, measures, method, nonnegative, doubt, remedy
):
    pairs = [([3, 1, 1, 0], [1, 0, 2, 3]), (VISITS, visits), ([1, 0, 1], measures)]
    cp = CPTensor((np.ones(2), [np.column_stack(pair).astype(float) for pair in pairs]))
    findings = Findings(clinic().tensor, cp, method, nonnegative=nonnegative)
    for n in (0, 1):
        words = f"Pattern {2 - n} has nearly the same shape across visit,"
        assert (words in cards.heading(findings, n)) == doubt
    assert ("with “measure” under" in split_remedy(findings)) == remedy


@pytest.mark.slow
def test_a_workbook_holds_what_undoes_the_steps(tmp_path):
    table = raw_data.table(0, 2)
    result = at.autoten(at.prepare(table), 2, workers=1, out=tmp_path / "run")
    run = Run.open(tmp_path / "run")
    book = io.BytesIO(model_bytes(run, at.api.choose(run.points(), None, "two-means"), ".xlsx"))
    constants = pd.read_excel(book, "Preparation", engine="calamine").groupby("step").constant
    means = constants.get_group("subtracted").to_numpy().reshape(table.shape[1:])
    back = result.tensor.values * constants.get_group("divided by").to_numpy() + means
    known = ~np.isnan(table.values)
    np.testing.assert_allclose(back[known], table.values[known])
