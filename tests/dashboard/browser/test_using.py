"""Metadata and new data in the page."""

import csv

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import autoten_core as at
from autoten_core import runs
from sample_data import SAMPLES

pytestmark = pytest.mark.slow
NAME, GROUP = "=1+<b>arm</b> :smile:", "<img src=//x.invalid/a> **b**"


def upload(place, name, table):
    file = {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    place.locator("input[type=file]").set_input_files(file)


def test_metadata_is_added_and_new_patients_are_scored(server, page):
    errors, trial = server.errors(), SAMPLES["trial"].load()
    index = pd.MultiIndex.from_product([mode.names() for mode in trial.modes])
    table = pd.Series(trial.values.ravel(), index).reset_index()
    table.columns = ["patient", "marker", "visit", "level"]
    first, later = table[table.patient <= "P50"], table[table.patient > "P50"].copy()
    tensor = at.load(first, modes="patient,marker,visit", value="level")
    result = at.autoten(tensor, ranks=[3], methods="nmu", evidence=False, workers=1)
    run = runs.Run.open(result.save(server.runs_folder / "trial"))
    page.goto(server.address("components", run, method="nmu", rank=3))

    known = pd.read_csv(SAMPLES["trial"].metadata_path).replace("placebo", GROUP)
    upload(page.locator(".st-key-add-metadata"), "known.csv", known.rename(columns={"arm": NAME}))
    words = f"Goes with {NAME}: higher for “{GROUP}”"
    expect(page.locator(".fact").filter(has_text="arm")).to_have_text(words)
    expect(page.get_by_text("Not in patient: “P51”")).to_be_visible()
    expect(page.locator(".st-key-associations .ytick").filter(has_text="arm")).to_have_text(NAME)

    zone = page.locator(".st-key-drop-new-data")
    upload(zone, "other.csv", later.assign(marker="x" + later.marker))
    expect(page.get_by_text("None of the 12 entries of marker")).to_be_visible()
    later.loc[(later.patient == "P55") & (later.marker == "TNF"), "level"] += 40
    upload(zone, "later.csv", later.replace("P55", "=P55<b>"))
    expect(page.get_by_text("The model does not describe 1: “=P55<b>”.")).to_be_visible()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Scores (CSV)").click()
    rows = list(csv.DictReader(saved.value.path().read_text("utf-8-sig").splitlines()))
    assert [row["patient"] for row in rows if row["unusual"] == "True"] == ["'=P55<b>"]
    expected = result.select(method="nmu", rank=3).project(later).scores.loc["P60"]
    last = next(row for row in rows if row["patient"] == "P60")
    np.testing.assert_allclose([float(last[f"component {n}"]) for n in (1, 2, 3)], expected)

    card = page.locator("[class*=st-key-card-]").filter(has_text="Goes with =1")
    card.get_by_role("button", name="Open").click()
    expect(page.get_by_role("heading", name="This pattern in the new data")).to_be_visible()
    expect(page.locator(".st-key-loadings-by-group .ytick").first).to_contain_text("<img src=//x")
    expect(page.locator("strong").filter(has_text="Goes with")).to_have_text(f"{words}.")
    assert "Traceback" not in server.errors().removeprefix(errors)


def test_metadata_given_before_the_sweep_goes_with_the_run(server, page):
    page.goto(server.address("data"))
    page.get_by_role("button", name="Metadata").click()
    known = pd.DataFrame({"sender": ["Ada", "Nobody"], "years": [7, 3]})
    upload(page.get_by_test_id("stPopoverBody"), "years.csv", known)
    expect(page.get_by_text("Not in sender: “Nobody”")).to_be_visible()
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Start").click()
    page.wait_for_url("**/sweep?run=*")
    run = runs.find_run(server.runs_folder, page.url.partition("run=")[2].partition("&")[0])
    assert run.metadata()["sender"].years["Ada"] == 7
    run.delete()
