"""Tables of measurements: several columns as a mode, attributes, absent and repeated rows."""

import numpy as np
import pandas as pd
import plotly.data
import pytest

import autoten_core as at
from autoten_core.loading.recipe import Recipe
from tests.reading.tables.helpers import said, warned

NAMES = ["Na", "temperature", "urea", "pH", "K"]
LEVELS = np.random.default_rng(0).uniform(1, 90, (8, 4, 5)).round(2)
VISITS = pd.MultiIndex.from_product([range(101, 109), [0, 7, 14, 28]], names=["patient", "day"])


def clinic(levels=LEVELS):
    return pd.DataFrame(levels.reshape(32, 5), VISITS, NAMES).reset_index()


def dense(tensor):
    array = np.zeros(tensor.shape)
    array[tuple(tensor.entries()[0])] = tensor.entries()[1]
    array[tuple(tensor.missing)] = np.nan
    return array


@pytest.mark.parametrize("long", [False, True])
def test_gapminder_needs_no_options(tmp_path, long):
    table, measures = plotly.data.gapminder(), ["gdpPercap", "lifeExp", "pop"]
    expected = table.sort_values(["country", "year"])[measures].to_numpy().reshape(142, 12, 3)
    saved = table.melt([c for c in table if c not in measures]) if long else table
    saved.to_excel(tmp_path / "world.xlsx", index=False)
    tensor = at.load(tmp_path / "world.xlsx")
    np.testing.assert_allclose(dense(tensor)[..., np.argsort(tensor.modes[2].labels)], expected)
    assert tensor.attributes["country"].continent.to_dict() == dict(table.iloc[:, :2].to_numpy())
    assert "country × year" in said(tensor) or long


@pytest.mark.parametrize("levels", [LEVELS, LEVELS.round() % 7])
@pytest.mark.parametrize(
    "options", [{}, {"measures": NAMES}, {"modes": "patient,day", "measures": NAMES}]
)
def test_attributes_and_row_numbers_are_no_measures(tmp_path, options, levels):
    table = clinic(levels).assign(ward=lambda t: t.patient.mod(2).map({0: "A", 1: "B"}))
    table.assign(kg=table.patient / 2).to_csv(tmp_path / "clinic.csv")
    tensor = at.load(tmp_path / "clinic.csv", **options)
    np.testing.assert_array_equal(dense(tensor), levels)
    assert tensor.summary()["modes"] == ["patient", "day", "measure"]
    assert tensor.attributes["patient"].loc["103"].to_dict() == {"ward": "B", "kg": 51.5}


def test_attributes_follow_names_and_labels():
    table = clinic().assign(code=lambda t: "0" + t.patient.astype(str))
    tensor = at.load(table, names="who,,", labels={"who": list("abcdefgh")})
    assert tensor.attributes["who"].code["c"] == "0103"


def test_absent_rows_are_missing_and_repeats_are_averaged():
    again = clinic()[:1].assign(Na=100, urea=np.nan)
    table = pd.concat([clinic().drop(5), again]).astype({"K": object})
    table.iloc[2, -1] = "lost"
    expected = LEVELS.copy()
    expected[1, 1], expected[0, 2, 4], expected[0, 0, 0] = (
        np.nan,
        np.nan,
        (LEVELS[0, 0, 0] + 100) / 2,
    )
    tensor = at.load(table)
    np.testing.assert_allclose(dense(tensor), expected)
    for words in (
        "1 row was in the cell of an earlier row, and averaged",
        "5 cells were",
        "'lost'",
    ):
        assert words in said(tensor)
    summed = dense(at.load(table, repeats="sum", absent="zero"))
    assert (summed[0, 0, 0], summed[1, 1].sum()) == (LEVELS[0, 0, 0] + 100, 0)


def test_a_value_is_summed_and_the_mean_is_offered():
    long = clinic().melt(["patient", "day"], var_name="marker", value_name="level")
    twice = pd.concat([long, long[:6].assign(level=long.level[:6] + 2)])
    tensor, (warning,) = warned(twice, Recipe())
    assert tensor.values.sum() == pytest.approx(twice.level.sum())
    assert at.load(twice, **warning.remedies[0].options).values.sum() == pytest.approx(
        LEVELS.sum() + 6
    )


def test_a_missed_visit_is_told_from_a_zero():
    counts = np.where(LEVELS < 12, 0, LEVELS.round())
    long = clinic(counts).melt(["patient", "day"], var_name="taxon", value_name="count")
    long = long[long["count"] > 0]
    assert warned(long, Recipe())[1] == []
    long = long.query("not (patient == 102 and day == 14)")
    (warning,) = warned(long, Recipe())[1]
    assert "patient 102, day 14" in warning
    counts[1, 2] = np.nan
    tensor = at.load(long, **warning.remedies[0].options)
    np.testing.assert_array_equal(dense(tensor), counts[..., np.argsort(NAMES)])


def test_a_log_with_numbers_is_no_table_of_measurements():
    draw = np.random.default_rng(0)
    for rows in (60, 100, 130, 1000):
        log = pd.DataFrame({name: draw.choice(list("abcdefghij"), rows) for name in "xyz"})
        log = log.assign(group=log.x < "e", km=draw.random(rows), fare=draw.random(rows))
        tensor = at.load(log[["group", "x", "y", "z", "km", "fare"]])
        assert tensor.summary()["modes"] == ["x", "y", "z"]
        assert list(tensor.attributes["x"]) == ["group"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": NAMES, "value": "K"}, "Both a value and measures"),
        ({"measures": NAMES, "modes": "patient,K"}, "K is given as a mode and as a measure"),
        ({"measures": "Na,Ka", "modes": "patient,day"}, "no column 'Ka'"),
        ({"modes": "patient,day"}, "at least three modes.*measures"),
        ({"modes": "patient,day,K", "together": "Na"}, "no mode 'Na'"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(at.InputError, match=message):
        at.load(clinic(), **options)


def test_a_table_without_three_columns_that_repeat_is_one_matrix():
    table = pd.DataFrame(np.random.default_rng(0).random((90, 5)), columns=list("vwxyz"))
    with pytest.raises(at.InputError, match="one matrix, 90 rows × 5"):
        at.load(table)


def test_the_key_is_found_behind_many_columns_of_whole_numbers():
    rng = np.random.default_rng(1)
    scores = {f"score {letter}": rng.integers(0, 9, 32) for letter in "abcdefghijkl"}
    table = pd.DataFrame(scores, VISITS).reset_index().rename(columns={"patient": "id"})
    tensor = at.load(table[[*scores, "day", "id"]])
    assert [mode.name for mode in tensor.modes] == ["day", "id", "measure"]
    assert tensor.shape == (4, 8, 12)


def test_a_number_that_tells_states_and_years_apart_is_no_mode():
    rng = np.random.default_rng(2)
    keys = pd.MultiIndex.from_product(
        [["flu", "mumps", "polio"], [*"ABCDEFGH"], range(1990, 2000)],
        names=["disease", "state", "year"],
    )
    people = np.tile(rng.choice(10**6, 80, replace=False), 3)
    table = pd.DataFrame({"cases": rng.poisson(50, 240), "population": people}, keys)
    tensor = at.load(table.reset_index())
    assert [mode.name for mode in tensor.modes][:3] == ["disease", "state", "year"]


def test_a_mode_that_only_groups_another_gets_a_warning():
    table = clinic().assign(ward=lambda t: np.where(t.patient % 2, "north", "south"))
    nested = at.load(table, modes=["patient", "day", "ward"], value="Na")
    assert any(note.warning and "Each patient has only one ward" in note for note in nested.notes)
    crossed = table.assign(ward=np.where(table.day > 7, "north", table.ward))
    tensor = at.load(crossed, modes=["patient", "day", "ward"], value="Na")
    assert not any("has only one" in note for note in tensor.notes)
