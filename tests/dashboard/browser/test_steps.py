"""The four steps, the released addresses, a phone's width, and grades on request."""

import zipfile
from pathlib import Path

import pytest
from playwright.sync_api import expect

from autoten_core import selection
from autoten_core.runs import Run
from tests import compatibility
from tests.dashboard.browser.live import headline, press
from tests.dashboard.made import finished_run

# Each released address, with its step and some of its content.
ADDRESSES = [
    ("data", {}, "Bring data", "Try a sample"),
    ("runs", {}, "Bring data", "Your runs"),
    ("sweep", {"strategy": "max-rank"}, "Watch the sweep", "Strategy: Max rank"),
    ("strategies", {}, "Watch the sweep", "Likelihood plateau"),
    ("compare", {"b": "apr-2"}, "Watch the sweep", "B: CP-APR, rank 2"),
    ("components", {"component": 2}, "Read the patterns", "All patterns"),
    ("misses", {}, "Read the patterns", "The biggest miss"),
    ("export", {}, "Share", "Report (HTML)"),
    ("present", {"slide": 1}, "Share", "% of the data"),
]
DRAWN = """[...document.querySelectorAll('.live-chart, [data-testid=stPlotlyChart]')]
    .every(chart => chart.querySelector('.nsewdrag'))"""
COVERED = """[...document.querySelectorAll('.js-plotly-plot .legend')].filter(legend => {
    const a = legend.getBoundingClientRect();
    return [...legend.closest('.js-plotly-plot').querySelectorAll('.nsewdrag, .annotation')]
        .map(part => part.getBoundingClientRect())
        .some(b => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
            && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2);
}).map(legend => legend.textContent)"""


@pytest.fixture(scope="module")
def run(server):
    return finished_run(server.runs_folder, "stepped", top=3, seed=7)


def test_every_released_address_leads_to_its_step_and_fits_a_phone(server, page, run):
    page.set_viewport_size({"width": 390, "height": 800})
    steps, legends = page.locator(".st-key-menu a"), 0
    for name, query, step, words in ADDRESSES:
        page.goto(server.address(name, run, **query))
        expect(page.get_by_text(words).first).to_be_attached()
        expect(page.locator(".st-key-this-step")).to_contain_text(step)
        expect(steps).to_have_count(4)
        expect(steps.last).to_be_in_viewport(ratio=1)
        if name in ("sweep", "strategies", "compare", "misses"):
            page.wait_for_selector("[data-test-script-state=notRunning] .legend")
            page.wait_for_function(DRAWN)
            assert page.evaluate(COVERED) == [], name
            legends += page.locator(".legend").count()
        if wide := {"strategies": "study", "compare": "flow"}.get(name):
            assert page.locator(f".st-key-{wide} .nsewdrag").bounding_box()["width"] > 400
            assert page.locator(f".st-key-scrolled-{wide}").bounding_box()["width"] < 390
    assert legends >= 5


def test_a_model_picked_by_hand_is_graded_while_its_page_stays_usable(server, page, run):
    model = run.model("nmu", 3)
    page.goto(server.address("components", run, method="nmu", rank=3))
    expect(page.locator(".grade b")).to_have_text(["Not graded"] * 3)
    press(page, "Grade this model")
    expect(page.get_by_text("Grading this model")).to_be_visible()
    page.locator(".st-key-open-1 button").click()
    expect(page.locator(".grade b")).to_have_text(["Solid"])
    expect(page.get_by_text("Whiskers and bands are 90% intervals")).to_be_visible()
    expect(page.get_by_role("button", name="Grade this model")).to_have_count(0)
    assert (run.model("nmu", 3).weights == model.weights).all()


def test_an_old_run_keeps_its_choice_until_the_new_evidence_is_added(server, page):
    with zipfile.ZipFile(Path(compatibility.__file__).with_name("stored.zip")) as stored:
        stored.extractall(server.runs_folder, [n for n in stored.namelist() if n[:4] == "log/"])
    old = Run.open(server.runs_folder / "log")
    page.goto(server.address("sweep", old))
    expect(headline(page)).to_have_text("The data holds 2 patterns, not yet graded.")
    press(page, "Add the new evidence")
    expect(page.locator(".live-chart")).to_contain_text("Why this rank")
    expect(page.get_by_text("Finished: 6 of 6")).to_be_visible()
    choice = selection.select(old.points())
    assert choice.grades
    expect(headline(page)).to_have_text(choice.answer)
    expect(page.get_by_role("button", name="Add the new evidence")).to_have_count(0)
