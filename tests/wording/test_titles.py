import numpy as np
import pytest

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures.modes import line_figure
from autoten_core.findings.model import Findings
from autoten_core.findings.profiles import profile
from autoten_core.findings.stretches import MONTHS
from autoten_core.shaping.building.binning import time_axis
from autoten_core.shaping.specification import Bins
from autoten_core.wording.labels import cell_title, entry_title, mode_title
from autoten_core.wording.titles import automatic_title
from tests.findings.planted import degrees, hours, model_of, named, places, tensor_of

WHO = named("who", ["Ann", "Bo", "Cy"])
MONTH_NAMES = named("month", MONTHS, kind="time", positions=np.arange(12.0))
NANOMETRES = np.arange(300.0, 400)
SPECTRUM = named("nm", [f"{x:.0f}" for x in NANOMETRES], kind="number", positions=NANOMETRES)


def binned(binning, days):
    """A time mode from Monday, 1 January 2024."""
    start = np.datetime64("2024-01-01", "s").astype(float)
    return time_axis("when", start + 3600 * np.arange(24 * days), Bins.parse(binning))[0]


def component_title(modes, columns, tensor=None):
    """The title of a model of one component, which the data equals unless it is given."""
    if len(modes) < 3:
        modes, columns = [*modes, Mode("one", 1)], [*columns, [1]]
    cp = np.ones(1), [np.array(column, dtype=float)[:, None] for column in columns]
    if tensor is None:
        tensor = tensor_of(modes, (cp[0], [f if f.any() else f + 1 for f in cp[1]]))
    return automatic_title(Findings(tensor, cp, "als"), 0)


def title(mode, column):
    return component_title([WHO, mode], [[0, 1, 0], column])


def iso_weeks():
    starts = binned("week", 364).positions
    labels = [f"2024-W{n:02}" for n in range(1, 53)]
    return named("week", labels, kind="time", positions=starts, unit="day")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("mode", "high", "words"),
    [
        (binned("week", 364), lambda t: True, "throughout"),
        (
            binned("week", 364),
            lambda t: t.month == 4 and t.day < 10,
            "peak 1–14 Apr 2024",
        ),
        (binned("week", 364), lambda t: t.month == 4, "1 Apr–5 May 2024"),
        (binned("week", 364), lambda t: t.month in (12, 1, 2), "Dec–Feb"),
        (binned("day", 366), lambda t: t.month in (6, 7, 8), "Jun–Aug 2024"),
        (binned("day", 91), lambda t: t.weekday() > 4, "Sat–Sun"),
        (binned("month", 1095), lambda t: t.month in (6, 7, 8), "Jun–Aug"),
        (binned("month", 1095), lambda t: t.year == 2025, "Jan–Dec 2025"),
        (binned("month", 366), lambda t: t.month == 7, "Jul 2024"),
        (binned("hour", 366), lambda t: 7 <= t.hour <= 9, "07:00–10:00"),
        (binned("hour-of-day", 1), lambda n: n >= 22 or n <= 3, "22:00–04:00"),
        (binned("hour-of-day", 1), lambda n: n >= 12 or n == 0, "12:00–01:00"),
        (binned("hour-of-week", 7), lambda n: n % 24 == 8, "peak 08:00–09:00"),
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


@pytest.mark.parametrize(
    ("mode", "line", "words"),
    [
        # An empty weekend does not set the first week apart from the second.
        (binned("day", 9), [1, 0.9, 0.8, 0.9, 1, 0, 0, 0.9, 0.7], ""),
        (binned("day", 9), [1, 0.9, 0.8, 0.9, 1, 0, 0, 0.4, 0.4], " · peak 1–5 Jan 2024"),
        (binned("day", 9), [1, 0.9, 0.8, 0.9, 1, 0, 0, 0.1, 0.1], " · 1–5 Jan 2024"),
        (binned("hour-of-day", 1), [1] * 6 + [3] * 4 + [1] * 14, " · peak 06:00–10:00"),
    ],
)
def test_a_title_bounds_a_pattern_in_time_only_if_little_of_it_lies_elsewhere(mode, line, words):
    assert title(mode, line) == f"Bo{words}"


def test_a_title_names_the_entry_that_has_most_of_a_pattern_however_many_share_the_rest():
    kinds = named("kind", ["noise", "litter", "parking", "dogs", "lights", "trees"])
    for noise, words in ((6, "Bo · mostly noise"), (4, "Bo")):
        assert component_title([WHO, kinds], [[0.1, 1, 0.1], [noise, *[1] * 5]]) == words


def test_a_title_names_a_spectrums_peak_and_nothing_that_is_flat():
    assert title(SPECTRUM, np.exp(-(((NANOMETRES - 350) / 15) ** 2))) == "Bo · nm 350"
    assert title(SPECTRUM, 1 + NANOMETRES / 1000) == "Bo"
    assert title(named("shop", ["Bath", "Hull", "York"]), [0.9, 1, 0.8]) == "Bo"
    assert component_title([WHO, MONTH_NAMES], [np.ones(3), np.ones(12)]) == "Evenly spread"
    assert title(MONTH_NAMES, [0] * 12) == "Empty component"


def test_a_title_names_no_one_twice_and_explains_bare_numbers():
    modes = [WHO, named("whom", WHO.names()), named("code", ["007", "12", "9"]), Mode("day", 2)]
    columns = [1, 0.9, 0], [1, 0, 0.9], [1, 0, 0], [0, 1]
    assert component_title(modes, columns) == "Ann, Bo and Cy · code 007 · day #2"
    assert component_title(modes, [[1, 0, 0], [0, 1, 0.8], [1, 1, 1], [1, 1]]) == "Ann to Bo and Cy"


def test_a_title_names_no_pair_that_does_not_occur():
    modes = [WHO, named("what", list("abcdefghij")), Mode("one", 1)]
    columns = [1, 0, 0], [1, 0.9, *[0] * 8], [1]
    data = np.ones((3, 10, 1))
    assert component_title(modes, columns, Tensor.from_dense(data, modes)) == "Ann · a and b"
    data[0, 0] = 0
    assert component_title(modes, columns, Tensor.from_dense(data, modes)) == "Ann · b and 1 more"


def test_places_are_named_by_their_country_or_their_side_of_town():
    def titles(positions, groups):
        where = places("where", {f"p{n}": place for n, place in enumerate(positions)})
        modes = [where, Mode("b", 1), Mode("c", 1)]
        cp = np.ones(3), [np.eye(3)[groups], np.ones((1, 3)), np.ones((1, 3))]
        return [automatic_title(Findings(tensor_of(modes, cp), cp, "apr"), n) for n in range(3)]

    groups, scatter = np.arange(3).repeat(8), np.random.default_rng(0).normal(0, 0.5, (24, 2))
    centres = np.array([[-20, -47], [22, 78], [36, 138.5]])
    assert titles(centres[groups] + scatter, groups) == ["Brazil", "India", "Japan"]
    groups = np.repeat([0, 1, 2], [5, 10, 10])
    offsets = np.array([[0, 0], [0.1, 0], [-0.07, -0.08]])[groups]
    scatter = np.random.default_rng(0).normal(0, 0.002, (25, 2))
    assert titles(offsets + scatter + np.array([29.76, -95.37]), groups) == [
        "Centre",
        "North",
        "South-west",
    ]
    offsets[5:15, 1] = np.linspace(-0.09, 0.09, 10)  # From north-west to north-east.
    assert titles(offsets + scatter + np.array([29.76, -95.37]), groups)[1] == "North"


def test_a_title_gives_a_place_and_a_time():
    modes = [degrees("latitude", -34, -33, 3), degrees("longitude", 151, 152, 3), hours(3)]
    columns = [factor[:, 1] for factor in model_of(modes, 2).factors]
    assert component_title(modes, columns) == "33.50°S · 151.50°E · Mon 1 Jan 2024, 01:00–02:00"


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
