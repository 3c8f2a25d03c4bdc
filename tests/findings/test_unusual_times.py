import numpy as np
import pandas as pd
import pytest

import autoten_core as at
from autoten_core.findings.model import Findings
from autoten_core.findings.unusual_times import episodes, unusual_times
from autoten_core.wording.facts import facts
from benchmarks.findings import halved_days
from tests.findings.planted import model_of, named, tensor_of

DAY, MONDAY = 86_400, 1_704_067_200


def found(line, step=DAY, overall=None):
    line = np.asarray(line, dtype=float)
    overall = line + line.mean() if overall is None else overall
    seconds = MONDAY + step * np.arange(len(line))
    return [episode[:3] for episode in episodes(seconds, line, overall, counts=True)]


@pytest.mark.parametrize("hourly", [False, True])
def test_halved_days_are_found_and_ordinary_ones_are_not(hourly):
    hits, false = halved_days(np.random.default_rng(0), 60, hourly, weeks=8, noise=0.05)
    assert hits >= 0.9 and false <= 0.1


def test_a_week_is_one_stretch_and_weekends_are_usual():
    rates = np.tile([900, 900, 900, 900, 900, 200, 100], 16)
    rates[35:42] *= 2
    assert found(np.random.default_rng(1).poisson(rates)) == [("high", 35, 41)]


def test_a_trend_a_step_and_a_season_are_not_unusual():
    rng, months = np.random.default_rng(2), np.arange(48)
    december = 1 + (months % 12 == 11)
    for rates in (500 * 1.06**months, 500 * (1 + 2 * (months > 20)), 500 * december):
        assert found(rng.poisson(rates), 2_629_800) == []
    winter = 5000 * np.exp(4 * np.cos(2 * np.pi * (np.arange(52) - 3) / 52) - 4)
    assert found(rng.poisson(winter), 7 * DAY) == []
    assert found(rng.poisson(500 * (1 + (months == 47))), 2_629_800) == [("high", 47, 47)]
    assert found(rng.poisson(500 * (1 + (months == 23))), 2_629_800) == [("high", 23, 23)]


def test_a_start_and_a_stop_count_only_while_the_rest_of_the_data_goes_on():
    line = np.random.default_rng(3).poisson(np.repeat([0, 80, 0], [10, 20, 12]))
    assert found(line, 7 * DAY) == [("starts", 0, 9), ("stops", 30, 41)]
    assert found(line, 7 * DAY, overall=3.0 * line) == []


def test_without_dates_there_are_none():
    modes = [named(name, list("abcdefghij")) for name in "xyz"]
    cp = model_of(modes, 2)
    assert unusual_times(Findings(tensor_of(modes, cp), cp, "apr")).empty


def test_memorial_day_is_named_in_the_taxi_data(reference):
    times = pd.date_range("2018-05-01", periods=1464, freq="h").strftime("%Y-%m-%d %H:%M")
    tensor = at.load(reference / "real" / "nyc_taxi.mat", labels={3: list(times)})
    findings = Findings(tensor, at.fit(tensor, 4, "apr", max_iter=40).cp, "apr")
    said = [fact for n in range(4) for fact in facts(findings, n)]
    assert any(s.startswith("Falls") and s.endswith("on Mon 28 May 2018") for s in said)
