import os
import signal
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import psutil
from playwright.sync_api import expect

from autoten_core import runs
from autoten_core.data.tensor import Tensor
from autoten_core.models.settings import Settings
from tests.dashboard.browser.live import (
    COUNT,
    PLOT,
    choose,
    click_point,
    headline,
    more_points_than,
    open_page,
    press,
    set_max_rank,
)
from tests.dashboard.made import finished_run, nested_counts, new_run, planted_counts, wait_until
from tests.runs.support import sweeper
from tests.servers import Server

# A sweep to this rank is still going when a test has seen enough, and stops it.
FAR = 150


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def test_from_an_upload_to_a_components_top_entry(server, page, tmp_path):
    counts = planted_counts(seed=1)
    counts[20] *= 4
    rows = [f"person {i},item {j},shop {k}" for i, j, k in np.argwhere(counts)]
    log = np.repeat(rows, counts[counts > 0])
    (tmp_path / "visits.csv").write_text("\n".join(["who,what,where", *log]))

    page.goto(server.address())
    page.locator("input[type=file]").first.set_input_files(tmp_path / "visits.csv")
    expect(page.get_by_text("who (24)").first).to_be_visible()
    set_max_rank(page, FAR)
    press(page, "Start")

    first = more_points_than(page, 0)
    page.evaluate("window.firstDrawn = document.querySelector('.live-chart .main-svg')")
    grown = more_points_than(page, max(first, 8))
    assert page.evaluate("firstDrawn.isConnected"), "the chart was rebuilt, which flickers"
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()
    more_points_than(page, grown - 1)

    press(page, "Max quality")
    expect(page.get_by_text("Strategy: Max quality")).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_text("The sweep was stopped")).to_be_visible()
    run = runs.find_run(server.runs_folder, query(page)["run"])
    stored = run.points()

    click_point(page, curve=1, rank=3)
    expect(page.locator(".st-key-answer")).to_contain_text("now shows CP-APR, rank 3")
    open_page(page, "Patterns")
    expect(page.locator(".st-key-subject")).to_contain_text("Manual choice")
    page.reload()
    expect(page.locator(".st-key-subject")).to_contain_text("rank 3 · touch_app Manual choice")
    page.locator(".st-key-open-0 button").click()
    # In one look, since the charts are drawn in no fixed order.
    page.wait_for_function(
        """[...document.querySelector(".js-plotly-plot")?.querySelectorAll(".ytick text") ?? []]
        .sort((a, b) => a.getBoundingClientRect().y - b.getBoundingClientRect().y)[0]
        ?.textContent == "person 20" """,
        polling=100,
    )
    assert query(page)["strategy"] == "max-quality"
    assert run.points() == stored


def test_an_automatic_range_grows_in_the_page_and_ends_with_its_levels(server, page):
    tensor, automatic = Tensor.from_dense(nested_counts()), Settings(restarts=1)
    run = runs.Run.create(tensor, automatic, runs_folder=server.runs_folder, name="nested")
    page.goto(server.address("sweep", run))
    last_rank = f"Math.floor({PLOT}?.layout?.xaxis.range[1])"
    page.wait_for_function(f"{last_rank} == 10")
    page.evaluate("window.firstDrawn = document.querySelector('.live-chart .main-svg')")
    press(page, "Continue")
    expect(page.get_by_text("then more if they still improve")).to_be_visible()
    expect(page.get_by_text("Finished: ")).to_be_visible()
    top = run.settings.ranks[-1]
    assert top > 10
    page.wait_for_function(f"{last_rank} == {top} && {COUNT} == {2 * (top - 1)}")
    assert page.evaluate("firstDrawn.isConnected"), "the chart was rebuilt, which flickers"

    page.get_by_role("radio", name="Broad: 3 patterns").click()
    expect(headline(page)).to_have_text("The data holds 3 solid patterns.")
    open_page(page, "Compare")
    expect(page.locator(".st-key-subject")).to_contain_text("rank 3 · Strategy: Validated")
    first_rank = page.locator(".st-key-flow .xtick").first
    expect(first_rank).to_have_text("3")
    page.get_by_role("slider").first.press("ArrowRight")
    expect(first_rank).to_have_text("4")
    page.go_back()
    expect(first_rank).to_have_text("3")
    expect(page.get_by_test_id("stSliderThumbValue").first).to_have_text("3")


def test_override_extend_and_save(server, page):
    run = finished_run(server.runs_folder, "short", top=2, seed=2)
    page.goto(server.address("sweep", run))
    expect(headline(page)).to_contain_text("The data holds 2 solid patterns")
    press(page, "Extend to rank 4")
    expect(headline(page)).to_contain_text("The data holds 3 solid patterns")
    assert more_points_than(page, 5) == 6
    expect(headline(page)).to_be_in_viewport(ratio=1)
    expect(page.locator(".live-chart")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("link", name="What they miss")).to_be_in_viewport(ratio=1)

    choose(page, "Rule for each curve's pick", "log-area")
    expect(page.locator(".live-chart")).to_contain_text("Each curve's pick (log-area)")
    click_point(page, curve=1, rank=4)
    expect(headline(page)).to_contain_text("You chose a model with")
    expect(page.get_by_text("Validated would choose CP-APR, rank 3")).to_be_visible()
    page.go_back()
    expect(headline(page)).to_contain_text("The data holds 3 solid patterns")
    assert query(page) == {"run": run.id, "rule": "log-area"}

    click_point(page, curve=0, rank=3)
    answer = page.locator(".st-key-answer")
    expect(answer).to_contain_text("Every page now shows")
    hidden = "CP-NMU" if "shows CP-APR" in answer.inner_text() else "CP-APR"
    expect(page.locator(".live-chart")).to_contain_text("Manual choice")
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    click_point(page, curve=0, rank=3)
    expect(answer).to_contain_text(f"now shows {hidden}, rank 3")

    for button, start in (("as an SVG", b"<svg"), ("as a PNG", b"\x89PNG")):
        page.locator(".live-chart").hover()
        with page.expect_download() as saved:
            press(page, button)
        assert saved.value.path().read_bytes().startswith(start)

    page.goto(server.address("sweep", run, method="apr", rank="99", strategy="x", rule="y"))
    expect(headline(page)).to_contain_text("The data holds 3 solid patterns")
    expect(
        page.get_by_text("The address names a model that this run does not have")
    ).to_be_visible()
    run.delete()
    expect(page.get_by_role("alert")).to_contain_text("it may have been deleted")


def test_a_failed_sweep_shows_its_cause_and_keeps_its_points(server, page):
    run = finished_run(server.runs_folder, "blocked", top=2, seed=3)
    (run.folder / "points" / "apr-003.npz").mkdir()
    run.extend(3)
    runs.start(run, workers=1)
    page.goto(server.address("sweep", run))
    expect(page.get_by_role("alert")).to_contain_text("The sweep failed")
    expect(page.get_by_role("alert")).to_contain_text("Is a directory")
    more_points_than(page, 1)
    (run.folder / "points" / "apr-003.npz").rmdir()

    values = run.folder / "tensor" / "values.npy"
    values.rename(aside := run.folder / "aside")
    press(page, "Continue")
    expect(page.get_by_role("alert").first).to_contain_text("is damaged")
    expect(headline(page)).to_contain_text("So far")
    aside.rename(values)
    press(page, "Continue")
    expect(page.get_by_text("Finished: 6 of 6 models")).to_be_visible()


def test_interrupted_then_queued_then_ctrl_c(page, tmp_path):
    first, second = (new_run(tmp_path, name, top=FAR, seed=n) for n, name in enumerate("ab"))
    with Server(tmp_path, warm=True) as server:
        page.goto(server.address("sweep", first))
        press(page, "Continue")
        more_points_than(page, 0)
        children = psutil.Process(server.process.pid).children()
        next(child for child in children if "sweep" in child.cmdline()).kill()
        expect(page.get_by_text("The sweep was interrupted")).to_be_visible()
        kept = len(first.points())
        press(page, "Continue")
        wait_until(lambda: len(first.points()) > kept)

        page.goto(server.address("sweep", second))
        press(page, "Continue")
        expect(page.get_by_text("Queued at 0 of")).to_be_visible()

        family = psutil.Process(server.process.pid).children(recursive=True)
        assert len(family) >= 3
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        wait_until(lambda: not any(map(is_alive, family)), seconds=10)
        assert [run.status().state for run in (first, second)] == ["stopped", "stopped"]
        assert "Traceback" not in server.errors()


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def held(run):
    """The sweep stays live, but its workers leave the cores to the browsers."""
    workers = sweeper(run).children(recursive=True)
    for worker in workers:
        worker.suspend()
    try:
        yield
    finally:
        for worker in workers:
            worker.resume()


def test_many_browsers_watch_one_live_sweep(server, new_page):
    run = finished_run(server.runs_folder, "watched", top=2, seed=4, evidence=False)
    logged = server.errors()
    pages = [new_page() for _ in range(int(os.environ.get("AUTOTEN_TEST_BROWSERS", 10)))]
    for page in pages:
        page.goto(server.address("sweep", run), wait_until="commit")
    for page in pages:
        more_points_than(page, 1)
    run.extend(FAR)
    runs.start(run, workers=1)
    try:
        wait_until(lambda: sum(point.rank > 1 for point in run.points()) > 2)
        with held(run):
            for page in pages:
                more_points_than(page, 2)
                expect(page.get_by_role("progressbar")).to_be_visible()
    finally:
        runs.stop(run)
    on_curves = sum(point.rank > 1 for point in run.points())
    for page in pages:
        expect(page.get_by_text("The sweep was stopped")).to_be_visible()
        page.wait_for_function(f"{COUNT} == {on_curves}", polling=100)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert server.errors() == logged
