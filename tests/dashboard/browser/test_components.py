import csv
import re

import pytest
from playwright.sync_api import expect

from autoten_core.runs import Annotation
from tests.dashboard.browser.live import open_page
from tests.findings.planted import LONG, MARKUP, awkward_run, named, run_of

MODEL = {"method": "apr", "rank": 3}
PLOT = ".js-plotly-plot"
FILLS_THE_WINDOW = """() => {
  const chart = document.querySelector(".slide .main-svg");
  const gap = innerHeight - chart.getBoundingClientRect().bottom;
  return gap > 40 && gap < 0.17 * innerHeight;
}"""


@pytest.fixture(autouse=True)
def no_page_fails(server):
    before = server.errors()
    yield
    assert "Traceback" not in server.errors().removeprefix(before)


def card(page, component):
    return page.locator(f".st-key-card-{component}")


def test_names_notes_and_hiding_are_kept_and_reach_the_slides(server, page):
    run = awkward_run(server.runs_folder, "notes")
    page.goto(server.address("components", run, **MODEL))
    expect(card(page, 0).locator(".name")).to_contain_text("<u>Oslo</u>")
    expect(card(page, 0)).to_contain_text("50% of the data")
    expect(card(page, 2)).to_contain_text("Found again in only 40% of tests")
    expect(page.locator(".grade b")).to_have_text(["Solid", "Local", "Tentative"])

    name, note = "<b>Night</b> *shift*", "=SUM(A1)\n<img src=//x.invalid/b>"
    card(page, 1).get_by_role("button", name="Name or note").click()
    page.get_by_role("textbox", name="Name", exact=True).fill(name)
    page.get_by_role("textbox", name="Note").fill(note)
    page.get_by_role("button", name="Save").click()
    expect(card(page, 1).locator(".name")).to_have_text(name)
    card(page, 0).get_by_role("button", name="Hide").click()
    expect(page.get_by_text("Show hidden (1)")).to_be_visible()
    expect(card(page, 0)).to_have_count(0)
    assert run.annotations(**MODEL) == {0: Annotation(hidden=True), 1: Annotation(name, note)}

    open_page(page, "Present")
    expect(page.get_by_role("heading", name="This model has 1 solid pattern")).to_be_visible()
    expect(page.get_by_role("button", name="Next")).to_be_enabled()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator(".pattern-line .number")).to_have_text(["2", "3"])
    page.keyboard.press("PageDown")
    expect(page.get_by_role("heading", name="Time lines")).to_be_visible()
    page.keyboard.press("Space")
    expect(page.get_by_text("Slide 3 of 5")).to_be_visible()
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    assert page.locator(".note").inner_text() == note
    expect(page.locator(PLOT)).to_have_count(3)
    for width, height in ((1280, 720), (1366, 657), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(FILLS_THE_WINDOW)


def test_search_leads_to_a_component_whose_labels_stay_text(server, page):
    run = awkward_run(server.runs_folder, "search")
    page.goto(server.address("components", run, **MODEL))
    page.get_by_placeholder("Search by name").fill("<IMG")
    page.keyboard.press("Enter")
    page.locator(".st-key-found").get_by_role("button", name=re.compile(r"^\S* ?2\. ")).click()
    bars = page.locator(PLOT).filter(has_text="<i>search</i>")
    expect(bars.locator(".ytick")).to_have_count(10)
    page.get_by_label("Entries shown").fill("12")
    page.keyboard.press("Enter")
    expect(bars.locator(".ytick")).to_have_count(12)
    ticks = bars.locator(".ytick").all_text_contents()
    assert ticks[0] == MARKUP[1]
    assert set(MARKUP) < set(ticks)
    assert len(set(ticks)) == len(MARKUP + LONG)
    bars.locator(".point").first.hover(force=True)
    expect(bars.locator(".hovertext")).to_contain_text(MARKUP[1])
    expect(page.locator("[data-testid=stDataFrame] td").first).to_have_text(MARKUP[1])

    page.get_by_role("button", name="All patterns").click()
    expect(page.get_by_placeholder("Search by name")).to_have_value("<IMG")
    third_line = page.locator(".pattern-line[data-pattern='3']")
    third_line.press("Tab")
    expect(third_line).not_to_be_focused()
    third_line.click()
    expect(page.locator(".finding .number")).to_have_text(["3"])
    page.get_by_role("button", name="All patterns").click()
    badge = page.get_by_role("figure", name="Map").locator(".textpoint", has_text="2").last
    badge.click(force=True)
    expect(page.locator(".finding .number")).to_have_text(["2"])

    page.reload()
    expect(page.locator(".finding .number")).to_have_text(["2"])
    with page.expect_download() as saved:
        page.get_by_role("button", name="Loadings (CSV)").click()
    rows = list(csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines()))
    assert len(rows) == 3 * sum(run.tensor.shape)
    assert not any(row["label"].startswith("=") for row in rows)


def test_street_tiles_are_asked_for_only_when_switched_on(server, browser):
    with browser.new_context() as context:
        page, asked = context.new_page(), []
        context.set_default_timeout(120_000)

        def block(route):
            asked.append(route.request.url)
            route.abort()

        context.route(lambda url: url.startswith("http") and "//127.0.0.1" not in url, block)
        run = awkward_run(server.runs_folder, "tiles")
        page.goto(server.address("components", run, component=1, **MODEL))
        expect(page.locator(PLOT).first).to_contain_text("Paris")
        assert not asked
        with page.expect_request("https://*openstreetmap.org/**"):
            page.get_by_text("Street map (uses the internet)").click()


def test_fifty_components_come_a_page_at_a_time(server, page):
    modes = [named(name, [f"{name}{n}" for n in range(50)]) for name in "abc"]
    run = run_of(server.runs_folder, modes, rank=50)
    page.goto(server.address("components", run, method="apr", rank=50))
    expect(page.locator(".finding")).to_have_count(10)
    page.get_by_role("button", name="Page 5").click()
    expect(card(page, 49).locator(".name")).to_contain_text(re.compile("^[abc]49, "))
