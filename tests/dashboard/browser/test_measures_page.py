"""A table of measurements on the Data page, and the steps that the page hands to a run."""

import re

import plotly.data
from playwright.sync_api import expect

import autoten_core as at
from autoten_core import runs
from tests.dashboard.browser.live import choose
from tests.dashboard.browser.test_data_page import enter, shows, upload


def test_measures_are_proposed_and_built_as_in_python(page, server, tmp_path):
    plotly.data.gapminder().to_excel(path := tmp_path / "world.xlsx", index=False)
    upload(page, server, path)
    shows(page, "country (142) × year (12) × measure (3)")
    expect(page.get_by_text(re.compile("metadata about country.*continent"))).to_be_visible()
    choose(page, "Value", "pop")
    expect(page.get_by_text("A tensor needs at least three modes")).to_be_visible()
    choose(page, "Value", "Several measures")
    shows(page, "× measure (3)")

    enter(page, "Maximum rank", "2", "spinbutton")
    page.get_by_role("button", name="Start").click()
    page.wait_for_url(re.compile("/sweep.*run="))
    run = next(run for run in runs.list_runs(server.runs_folder) if run.name == path.name)
    runs.stop(run)
    assert run.tensor.steps == at.load(path, prepare="auto").steps
    assert run.tensor.attributes["country"].continent["Chad"] == "Africa"
