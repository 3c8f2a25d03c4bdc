import numpy as np
import pytest

from autoten_core.data.mode import Mode
from autoten_core.figures.modes import line_figure
from autoten_core.findings.profiles import profile
from autoten_core.findings.stretches import MONTHS
from autoten_core.shaping.building.binning import time_axis
from autoten_core.wording.labels import cell_title, entry_title, mode_title
from autoten_core.wording.titles import component_title
from tests.findings.planted import degrees, hours, model_of, named

WHO = named("who", ["Ann", "Bo", "Cy"])
MONTH_NAMES = named("month", MONTHS, kind="time", positions=np.arange(12.0))
NANOMETRES = np.arange(300.0, 400)
SPECTRUM = named("nm", [f"{x:.0f}" for x in NANOMETRES], kind="number", positions=NANOMETRES)


def binned(binning, days):
    """A time mode from Monday, 1 January 2024."""
    start = np.datetime64("2024-01-01", "s").astype(float)
    return time_axis("when", start + 3600 * np.arange(24 * days), binning)[0]


def title(mode, column):
    return component_title([WHO, mode], [np.array([0, 1.0, 0]), np.asarray(column, dtype=float)])


def iso_weeks():
    starts = binned("week", 364).positions
    labels = [f"2024-W{n:02}" for n in range(1, 53)]
    return named("week", labels, kind="time", positions=starts, unit="day")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("mode", "high", "words"),
    [
        (binned("week", 364), lambda t: True, "throughout"),
        (binned("week", 364), lambda t: (t.month, t.day) == (4, 8), "week of 2024-04-08"),
        (binned("week", 364), lambda t: t.month == 4, "2024-04-01 to 2024-05-05"),
        (binned("week", 364), lambda t: t.month in (12, 1, 2), "Dec–Feb"),
        (binned("day", 366), lambda t: t.month in (6, 7, 8), "Jun–Aug 2024"),
        (binned("day", 91), lambda t: t.weekday() > 4, "Sat–Sun"),
        (binned("month", 1095), lambda t: t.month in (6, 7, 8), "Jun–Aug"),
        (binned("month", 1095), lambda t: t.year == 2025, "2025-01 to 2025-12"),
        (binned("month", 366), lambda t: t.month == 7, "2024-07"),
        (binned("hour", 366), lambda t: 7 <= t.hour <= 9, "07:00–09:00"),
        (binned("hour-of-day", 1), lambda n: n >= 22 or n <= 3, "22:00–03:00"),
        (binned("hour-of-week", 7), lambda n: n % 24 == 8, "08:00"),
        (iso_weeks(), lambda t: t.month == 2, "2024-W06 to 2024-W09"),
        (MONTH_NAMES, lambda n: n in (11, 0, 1), "Dec–Feb"),
        (MONTH_NAMES, lambda n: True, "throughout"),
        (SPECTRUM, lambda x: 320 <= x <= 360, "nm 320–360"),
    ],
)
def test_a_title_gives_the_planted_peak_stretch_or_season(mode, high, words, sign):
    planted = np.array([1.0 if high(at) else 0.05 for at in mode.positions.tolist()])
    noise = np.random.default_rng(0).uniform(0.85, 1.15, mode.size)
    assert title(mode, sign * planted * noise) == f"Bo · {words}"


@pytest.mark.parametrize("seed", range(5))
def test_a_title_names_no_date_in_noise(seed):
    assert title(binned("day", 366), np.random.default_rng(seed).poisson(0.5, 366)) == "Bo"


def test_a_title_names_a_spectrums_peak_and_nothing_that_is_flat():
    assert title(SPECTRUM, np.exp(-(((NANOMETRES - 350) / 15) ** 2))) == "Bo · nm 350"
    assert title(SPECTRUM, 1 + NANOMETRES / 1000) == "Bo"
    assert title(named("shop", ["Bath", "Hull", "York"]), [0.9, 1, 0.8]) == "Bo"
    assert component_title([WHO, MONTH_NAMES], [np.ones(3), np.ones(12)]) == "Evenly spread"
    assert title(WHO, [0, 0, 0]) == "Empty component"


def test_a_title_names_no_one_twice_and_explains_bare_numbers():
    modes = [WHO, WHO, named("code", ["007", "12", "9"]), Mode("day", 2)]
    columns = [np.array(c, dtype=float) for c in ([1, 0.5, 0], [1, 0, 0.5], [1, 0, 0], [0, 1])]
    assert component_title(modes, columns) == "Ann · Cy · code 007 · day #2"


def test_a_title_gives_a_place_and_a_time():
    modes = [degrees("latitude", -34, -33, 3), degrees("longitude", 151, 152, 3), hours(3)]
    columns = [factor[:, 1] for factor in model_of(modes, 2).factors]
    assert component_title(modes, columns) == "33.50°S · 151.50°E · 2024-01-01T01:00"


def test_a_bin_of_several_days_does_not_pass_for_one_day():
    weeks = binned("week", 28)
    assert cell_title([WHO, weeks], [0, 1]) == "Ann · week of 2024-01-08"
    assert mode_title(weeks) == "when (week of)"
    assert entry_title(binned("2w", 60), 1).startswith("14 days from 2024-01-")
    assert entry_title(binned("day", 28), 1) == "2024-01-02"
    assert entry_title(iso_weeks(), 4) == "2024-W05"
    line = line_figure(weeks, profile(weeks, np.ones(4)), "#000000").data[0]
    assert line.hovertext[0].startswith("week of 2024-01-01")


@pytest.mark.parametrize("mode", [MONTH_NAMES, iso_weeks()])
def test_a_time_axis_shows_labels_that_are_not_dates(mode):
    axis = line_figure(mode, profile(mode, np.ones(mode.size)), "#000000").layout.xaxis
    assert len(axis.ticktext) > 2
    assert set(axis.ticktext) <= set(mode.names())
