import numpy as np
from playwright.sync_api import expect

from autoten_core import selection
from autoten_core.models.methods import method_title
from autoten_core.runs import list_runs
from tests.dashboard.browser.live import headline, open_page, press, set_max_rank


def test_noise_gets_the_warning_and_a_baseline_can_be_adopted(server, page, tmp_path):
    np.save(tmp_path / "chance.npy", np.random.default_rng(0).poisson(0.3, (20, 20, 20)))
    page.goto(server.address())
    page.locator("input[type=file]").first.set_input_files(tmp_path / "chance.npy")
    expect(page.get_by_text("axis 3 (20)")).to_be_visible()
    set_max_rank(page, 500)
    press(page, "Start")
    expect(page.get_by_text("A rank of 500 is not possible")).to_be_visible()
    set_max_rank(page, 4)
    press(page, "Start")
    expect(headline(page)).to_contain_text("No good structure was found")

    open_page(page, "Strategies")
    run = next(run for run in list_runs(server.runs_folder) if run.id in page.url)
    choices = selection.choices(run.points())
    for name, choice in choices.items():
        expect(page.locator(f".st-key-card-{name}")).to_contain_text(choice.reason)
    for title in ("Why this rank", "Left-out data", "Share explained", "Degeneracy"):
        expect(page.locator(".live-chart")).to_contain_text(title)
    expect(page.locator(".st-key-study .main-svg").first).to_be_visible()

    baseline = choices["likelihood-plateau"]
    assert baseline.rank > 1
    page.locator(".st-key-adopt-max-rank button").click()
    expect(page.locator(".st-key-answer")).to_contain_text("this may be chance")
    open_page(page, "Present")
    expect(page.get_by_text("this may be chance")).to_be_visible()
    open_page(page, "Misses")
    expect(page.get_by_text("No patterns were found")).to_be_visible()
    expect(page.get_by_text("biggest miss")).to_have_count(0)
    open_page(page, "Strategies")
    page.locator(".st-key-adopt-likelihood-plateau button").click()
    expect(page.locator(".st-key-adopt-likelihood-plateau")).to_contain_text("In use")
    press(page, "Fit now")
    expect(page.locator(".st-key-card-bayesian")).to_contain_text("The Bayesian fit kept")

    open_page(page, "Patterns")
    model = f"{method_title(baseline.method)}, rank {baseline.rank} · Strategy: Likelihood plateau"
    expect(page.locator(".st-key-subject")).to_contain_text(model)
