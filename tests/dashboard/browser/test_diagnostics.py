import re

import numpy as np
import pytest
from playwright.sync_api import expect

from autoten_core import runs
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from autoten_core.runs import Annotation, Run
from autoten_core.runs.sweep import sweep
from tests.dashboard.browser.live import choose

ODD = "=<b>Ann</b> *&amp;*"
SENDER = "**from** :smile:"
NAME = "<i>Night</i> $shift$"


@pytest.fixture(scope="module")
def run(server):
    """Three groups that write among themselves, with one burst, one silence and one gap."""
    rates = np.zeros((12, 12, 8))
    for group, rate in enumerate((40, 30, 20)):
        members = slice(4 * group, 4 * group + 4)
        rates[members, members, 2 * group : 2 * group + 4] = rate
    data = np.random.default_rng(0).poisson(rates).astype(float)
    data[5, 6, 3], data[1, 2, 0], data[0, 0, 0] = 150, 0, np.nan
    people = np.array([ODD if n == 5 else f"person {n}" for n in range(12)], dtype=object)
    modes = [Mode(SENDER, 12, people), Mode("to", 12, people), Mode("week", 8)]
    tensor = Tensor.from_coords(np.nonzero(data), data[np.nonzero(data)], data.shape, modes)
    settings = Settings(ranks=(2, 3), evidence=False)
    run = Run.create(tensor, settings, runs_folder=server.runs_folder, name="mail")
    sweep(run, workers=1)
    run.annotate("apr", 3, 2, Annotation(name=NAME))
    return run


def first_row(page, table):
    return page.get_by_test_id("stDataFrame").nth(table).locator("tbody tr").first.locator("td")


def test_misses_lists_the_planted_cells_and_sweeps_again_without_an_entry(server, page, run):
    page.goto(server.address("misses", run, method="apr", rank=3))
    headline = f"The biggest miss is {ODD} · person 6 · week #4: 150 where"
    expect(page.get_by_role("heading", name=headline)).to_be_visible()
    expect(page.locator(".st-key-misses .ytick").first).to_contain_text(ODD)
    expect(first_row(page, 0)).to_contain_text([ODD, "person 6", "4", "150"])
    with page.expect_download() as saved:
        page.get_by_role("button", name="CSV").click()
    lines = saved.value.path().read_text("utf-8-sig").splitlines()
    assert lines[0] == f"{SENDER},to,week,observed,modelled,surprise"
    assert lines[1].startswith(f"'{ODD},person 6,4,150.0,")

    page.get_by_role("radio", name="Less than expected").click()
    expect(first_row(page, 0)).to_contain_text(["person 1", "person 2", "1", "0"])

    entries = page.locator("[class*=st-key-missed-entries-0]")
    expect(entries.locator(".annotation-text").filter(has_text=ODD)).to_be_visible()
    entries.locator(".point").first.click(force=True)
    picker = page.get_by_test_id("stMultiSelect").first
    expect(picker).to_contain_text(SENDER)
    expect(picker).to_contain_text(ODD)
    page.get_by_role("button", name="Sweep again without them").click()

    expect(page).to_have_url(re.compile("/sweep"))
    expect(page.get_by_text(f"mail without {ODD}").first).to_be_visible()
    again = runs.find_run(server.runs_folder, re.search(r"run=([^&]+)", page.url)[1])
    runs.stop(again)
    assert (again.tensor.shape, run.tensor.shape) == ((11, 12, 8), (12, 12, 8))
    assert f"Left out of {SENDER}: “{ODD}”." in again.summary["notes"]
    assert again.settings == run.settings


def test_compare_matches_two_models_and_keeps_them_in_the_address(server, page, run):
    page.goto(server.address("compare", run, method="apr", rank=3, b="nonsense"))
    expect(page.get_by_role("heading", name="Both models find the same 3 patterns")).to_be_visible()
    expect(page.locator(".st-key-flow .ytick").filter(has_text=NAME)).to_be_visible()

    choose(page, "Model B", re.compile("^CP-NMU, rank 2"))
    headline = page.get_by_role("heading", name="2 patterns are found by both models, and 1 only")
    expect(headline).to_be_visible()
    choose(page, "Component", f"A3: {NAME}")
    legend = page.locator(".st-key-overlay-1 .legendtext")
    expect(legend.first).to_have_text("A3")

    page.reload()
    expect(headline).to_be_visible()
    expect(legend.first).to_have_text("A3")
    alone = page.get_by_test_id("stTable").locator("tbody tr").first
    expect(alone).to_contain_text(f"A3: {NAME}Only in A")


def test_why_this_score_draws_the_core_of_any_point(server, page, run):
    page.goto(server.address("sweep", run, method="nmu", rank=3))
    page.get_by_text("Why this score").click()
    score = next(p.corcondia for p in run.points() if (p.method, p.rank) == ("nmu", 3))
    expect(page.get_by_text(f"The score is {score:.0f} because")).to_be_visible()
    expect(page.locator(".st-key-core g.ytick")).to_have_text(["1", "2", "3"])

    choose(page, "Model", "CP-APR, rank 2")
    expect(page.locator(".st-key-core g.ytick")).to_have_text(["1", "2"])
    page.get_by_text("Show every cell of the core").click()
    expect(page.locator(".st-key-core-cells .hm")).to_be_visible()
