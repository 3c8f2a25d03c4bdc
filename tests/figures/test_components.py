import html

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core.data.mode import Mode
from autoten_core.figures import basemap, cards, maps, modes
from autoten_core.figures.basemap import Extent
from autoten_core.figures.component import Options, charts
from autoten_core.findings.model import Findings
from autoten_core.findings.views import views_of
from tests.findings.planted import CITIES, LONG, degrees, hours, model_of, named, places, tensor_of

PEOPLE = named("from", list("abcd"))
GRID = [degrees("latitude", 29.5, 30.1, 7), degrees("longitude", -95.8, -95, 9)]


def findings_for(every, cp=None, method="apr"):
    cp = cp or model_of(every, 2)
    return Findings(tensor_of(every, cp), cp, method)


def trace(figure, name):
    return next(figure.select_traces({"name": name}))


def test_each_mode_gets_the_view_that_suits_it():
    every = [PEOPLE, named("to", list("dcb")), *GRID[::-1], hours(24 * 14)]
    figures = charts(findings_for(every), 0, Options(top=2))
    assert list(figures) == [
        "latitude × longitude",
        "when",
        "from",
        "to",
        "when: daily rhythm",
        "when: weekly rhythm",
        "Who to whom: from (rows) to to",
    ]
    assert figures["from"].layout.yaxis.ticktext[0] == "a"
    assert len(figures["from"].data[0].x) == 2
    assert figures["when"].data[0].x[0] == np.datetime64("2024-01-01")


def test_the_grid_peaks_at_the_planted_place():
    figure = charts(findings_for([*GRID, hours(3)]), 1, Options())["latitude × longitude"]
    heat = trace(figure, "component")
    row, column = np.unravel_index(np.argmax(heat.z), heat.z.shape)
    assert (heat.y[row], heat.x[column]) == pytest.approx((29.6, -95.7))
    assert "Houston" in trace(figure, "names").text


def test_places_without_coordinates_stay_off_the_map_and_in_the_bars():
    mode = places("city", {"Atlantis": (np.nan, np.nan), **CITIES})
    figures = charts(findings_for([mode, PEOPLE, hours(3)]), 0, Options())
    assert sorted(trace(figures["city"], "places").y) == [38.7, 41.9, 59.9]
    assert figures["city: top places"].layout.yaxis.ticktext[0] == "Atlantis"


def test_signed_loadings_run_from_high_to_low():
    every = [PEOPLE, Mode("b", 2), Mode("c", 3)]
    cp = model_of(every, 2, "frobenius")
    cp.factors[0][:, 0] = [0.3, -0.9, 0, 0.1]
    bars = charts(findings_for(every, cp, "als"), 0, Options())["from"].data[0]
    assert list(bars.x) == [0.3, 0.1, -0.9]
    assert bars.marker.color[0] == bars.marker.color[1] != bars.marker.color[2]


@pytest.mark.parametrize("options", [Options(), Options(1, 0.1, True, "line", True, True)])
@pytest.mark.parametrize(
    "every",
    [
        [places("city", CITIES), places("other", CITIES), hours(1)],
        [places("one", {"pole": (90.0, 180.0)}), places("no", {"x": (np.nan,) * 2}), Mode("c", 1)],
        [*GRID, hours(48)],
        [degrees("latitude", -90, 90, 200), degrees("longitude", 0, 359, 2), Mode("c", 2)],
    ],
)
def test_an_empty_component_and_tiny_modes_still_draw(every, options):
    cp = model_of(every, 2)
    cp.weights[1] = 0
    for factor in cp.factors:
        factor[:, 1] = 0
    findings = findings_for(every, cp)
    for component in (0, 1):
        views = len(views_of(findings, options.numbered))
        assert len(charts(findings, component, options)) >= views
        assert cards.card(findings, component).count("<figure>") == views


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.text("ab <&東\n", max_size=90) | st.sampled_from(LONG), max_size=6))
def test_ticks_are_short_distinct_and_free_of_markup(labels):
    ticks = modes.tick_labels(labels, range(len(labels)))
    assert len(set(ticks)) == len(labels)
    for lines in (tick.split("<br>") for tick in ticks):
        assert len(lines) <= 2
        assert all("<" not in line and len(html.unescape(line)) <= 30 for line in lines)


def test_a_map_is_a_few_elements_however_many_islands_it_shows():
    figure = basemap.framed(Extent(0, 25, 55, 70), [])
    assert len(figure.data) + len(figure.layout.shapes) <= 5
    assert figure.layout.shapes[0].path.count("M") > 20


def winding(path, x, y):
    """How often the closed rings of a path wind around a point."""
    (x0, y0), (x1, y1) = path[:, :-1], path[:, 1:]
    side = (x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)
    return ((y0 <= y) & (y1 > y) & (side > 0)).sum() - ((y0 > y) & (y1 <= y) & (side < 0)).sum()


@pytest.mark.parametrize("reach", [0.2, 3, 40])
@pytest.mark.parametrize(
    ("latitude", "longitude", "wet"),
    [(39.7, -105, False), (47.6, -87.5, True), (30, -40, True), (40.4, 356.3, False)],
    ids=["Denver", "Lake Superior", "Atlantic", "Madrid, counted eastwards"],
)
def test_water_is_filled_and_land_is_not(latitude, longitude, wet, reach):
    extent = Extent(longitude - reach, longitude + reach, latitude - reach, latitude + reach)
    assert winding(basemap.water(extent), longitude, latitude) == wet


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=4))
def test_a_frame_holds_its_places(points):
    extent = maps.data_extent([places("p", {str(n): point for n, point in enumerate(points)})])
    assert extent.width > 0 < extent.height
    for latitude, longitude in points:
        assert extent.south <= latitude <= extent.north
        assert extent.west <= longitude <= extent.east


def test_an_unlabelled_spectrum_stays_a_line_when_entries_are_left_out():
    kept = np.delete(np.arange(40), [0, 5, 6])
    every = [Mode("emission", 40).take(kept), PEOPLE, named("shop", ["9", "007", "12"])]
    cp = model_of(every, 2)
    cp[1][0][:] = np.exp(-(((kept[:, None] - [20, 30]) / 6) ** 2))
    findings = findings_for(every, cp)
    assert [view.kind for view in views_of(findings)] == ["line", "bars", "bars"]
    assert list(charts(findings, 0, Options())["emission"].data[0].x) == list(kept + 1)
    assert [view.kind for view in views_of(findings, "line")] == ["line", "bars", "bars"]


def test_entries_without_a_part_in_a_component_are_not_listed():
    every = [PEOPLE, named("what", list("xyz")), hours(48)]
    cp = model_of(every, 2)
    cp[1][0][:, 0] = [0.7, 1e-9, 0.3, 0]
    assert charts(findings_for(every, cp), 0, Options())["from"].layout.yaxis.ticktext == ("a", "c")
