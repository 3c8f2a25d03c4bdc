"""Proposals suit the table, warnings come only when due, and each fix mends its fault."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from autoten_core.loading.history import options_of
from autoten_core.loading.recipe import Recipe
from tests.reading.tables.helpers import flags
from tests.reading.tables.helpers import warned as built

ROWS = 5_000


@pytest.fixture
def trips():
    draw = np.random.default_rng(0)
    minutes = pd.to_timedelta(draw.integers(0, 3 * 365 * 1440, ROWS), "min")
    return pd.DataFrame(
        {
            "ticket": [f"T{n}" for n in range(ROWS)],
            "fare": draw.choice(["single", "day", "month"], ROWS),
            "from": draw.choice(list("abcdefghij"), ROWS),
            "to": draw.choice(list("abcdefghij"), ROWS),
            "time": pd.Timestamp("2021-01-01") + minutes,
            "lat": draw.normal(0.2, 0.05, ROWS),
            "lon": draw.normal(32.6, 0.05, ROWS),
        }
    )


def remedied(table, modes):
    """The one warning that these modes get, and the tensor after its remedy, which gets none."""
    recipe = Recipe.from_dict({"modes": modes})
    (advice,) = built(table, recipe)[1]
    fixed, further = built(table, recipe.changed(advice.remedies[0].options))
    assert further == []
    return advice, fixed


def test_proposals_need_no_warning(trips):
    log = trips.drop(columns=["lat", "lon"])
    for table, modes, value in [
        (trips.drop(columns=["from", "to"]), "place,fare,time:month", None),
        (trips[["lat", "lon", "time"]], "lat:15,lon:15,time:month", None),
        (log, "from,to,time:month", None),
        (log.assign(Quantity=2, z=1), "from,to,time:month", "Quantity"),
        (log[["from", "time"]], "from,time:weekday,time:hour-of-day", None),
    ]:
        tensor, warnings = built(table, Recipe())
        options = options_of(tensor.steps)
        assert (",".join(options["modes"]), options.get("value"), warnings) == (modes, value, [])


def test_stray_dates(trips):
    trips.loc[:9, "time"] = pd.Timestamp("1970-01-01")
    advice, tensor = remedied(trips, "from,to,time:month")
    assert "Stray dates in 10 of 5,000 rows" in advice.cause
    assert flags(advice) == "--range time=2021-01-01.."
    assert (tensor.shape[2], tensor.values.sum()) == (36, ROWS - 10)


def test_far_off_places(trips):
    trips.loc[:19, ["lat", "lon"]] = -5, 0
    trips.loc[20, "lon"] = 120
    advice, tensor = remedied(trips, "lat:20,lon:20,fare")
    assert "Far-off places in 21 of" in advice.cause
    assert tensor.values.sum() == ROWS - 21


@pytest.mark.parametrize(
    ("modes", "fixed"),
    [
        ("ticket,from,to", "fare,from,to"),
        ("ticket,from,to,fare", "from,to,fare"),
        ("from,to,time", "from,to,time:month"),
        ("from,to,time:minute", "from,to,time:week"),
        ("lat:500,lon:500,fare", "lat:35,lon:35,fare"),
    ],
)
def test_identifiers_and_fine_grids(trips, modes, fixed):
    advice, _ = remedied(trips, modes)
    assert flags(advice) == f"--modes {fixed}"


def test_a_fix_keeps_the_names_of_the_other_modes(trips):
    recipe = Recipe(("ticket", "from", "to", "fare"), names=("id", "start", "", ""))
    fixed = built(trips, recipe)[1][0].remedies[0].options
    assert recipe.changed(fixed) == replace(recipe, modes=recipe.modes[1:], names=recipe.names[1:])


def test_measurements_with_absent_rows():
    index = pd.MultiIndex.from_product([range(4), range(5), range(6)], names=list("abc"))
    table = pd.DataFrame({"v": np.linspace(0, 1, 120)}, index)
    recipe = Recipe(tuple("abc"), "v")
    assert built(table, recipe)[1] == []
    (advice,) = built(table.iloc[:-7], recipe)[1]
    assert (
        built(table.iloc[:-7], recipe.changed(advice.remedies[0].options))[0].missing.shape[1] == 7
    )
