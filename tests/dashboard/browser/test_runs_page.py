import numpy as np
import psutil
from playwright.sync_api import expect

from autoten_core import runs
from tests.dashboard.browser.live import click_point, open_page, press, set_max_rank
from tests.dashboard.made import finished_run, planted_counts, wait_until
from tests.servers import Server

MARKUP = (
    "# **a** <b>b</b> $x^2$ :smile: :red[c] :material/home: :streamlit: ![d](http://e.example/f) "
    "www.g.example h@i.example `j` k -> l -- m >= n &amp; \\* ~~o~~ 1. 東京"
)


def maps_files_of(server, run):
    """A deleted file takes up space for as long as it is mapped."""
    return any(run.id in each.path for each in psutil.Process(server.process.pid).memory_maps())


def test_name_download_delete_and_open_again(server, page, tmp_path):
    run = finished_run(server.runs_folder, "to be named", seed=5, evidence=False)
    points = run.points()
    page.goto(server.address("sweep", run))
    click_point(page, curve=0, rank=4)
    expect(page.locator(".live-chart")).to_contain_text("Manual choice: CP-NMU, rank 4")
    open_page(page, "Patterns")
    wait_until(lambda: maps_files_of(server, run))
    open_page(page, "Earlier runs")
    page.locator(f".st-key-rename-{run.id} button").click()
    page.get_by_role("textbox", name="Name").fill(MARKUP)
    press(page, "Save")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert run.name == MARKUP
    name = page.get_by_text(MARKUP, exact=True)
    expect(name).to_have_count(1)
    expect(name.locator("a, img, b, em, code, del, .katex, [role=img]")).to_have_count(0)

    with page.expect_download() as saved:
        page.locator(f".st-key-download-{run.id} button").click()
    saved.value.save_as(packed := tmp_path / saved.value.suggested_filename)

    page.locator(f".st-key-delete-{run.id} button").click()
    press(page, "Keep it")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert run.points() == points
    page.locator(f".st-key-delete-{run.id} button").click()
    press(page, "Delete for good")
    expect(name).to_have_count(0)
    assert not run.folder.exists()
    wait_until(lambda: not maps_files_of(server, run), seconds=20)
    open_page(page, "Answer")
    expect(page.get_by_text("No run is open yet")).to_be_visible()

    open_page(page, "Earlier runs")
    press(page, "Open a run file")
    (tmp_path / "cut.zip").write_bytes(packed.read_bytes()[:500])
    page.locator("input[type=file]").set_input_files(tmp_path / "cut.zip")
    expect(page.get_by_role("alert")).to_contain_text("not a saved run, or is cut off")
    page.locator("input[type=file]").set_input_files(packed)
    expect(page.locator(".live-chart")).to_contain_text("Manual choice: CP-NMU, rank 4")
    expect(name).to_have_count(1)
    again = [each for each in runs.list_runs(server.runs_folder) if each.name == MARKUP]
    assert [each.points() for each in again] == [points]


def test_two_tabs_start_one_sweep_and_a_newer_run_is_named(new_page, tmp_path):
    np.save(tmp_path / "counts.npy", planted_counts(0))
    (newer := tmp_path / "runs" / "newer").mkdir(parents=True)
    (newer / "run.json").write_text('{"format": 99}')
    with Server(tmp_path / "runs", warm=True) as server:
        tabs = new_page(), new_page()
        for tab in tabs:
            tab.goto(server.address("data"))
            tab.get_by_role("textbox", name="Or open a file").fill(str(tmp_path / "counts.npy"))
            tab.keyboard.press("Enter")
            expect(tab.get_by_text("The same from the command line")).to_be_visible()
            set_max_rank(tab, 3)
        for tab in tabs:
            press(tab, "Start")
        for tab in tabs:
            tab.wait_for_url("**/sweep*")
        found = [p.info for p in psutil.process_iter(["ppid", "cmdline"], ad_value=[])]
        assert sum(p["ppid"] == server.process.pid and "sweep" in p["cmdline"] for p in found) <= 1
        [run] = runs.list_runs(server.runs_folder)
        for tab in tabs:
            expect(tab.get_by_text("Finished: 6 of 6 models")).to_be_visible()
            assert run.id in tab.url

        open_page(tab, "Earlier runs")
        expect(tab.get_by_role("alert")).to_contain_text("newer was saved by a newer AutoTen")
