from playwright.sync_api import expect

from autoten_core import runs
from tests.browser.live import headline, open_page, press
from tests.shell.made import finished_run

MARKUP = (
    "# **a** <b>b</b> $x^2$ :smile: :red[c] :material/home: :streamlit: ![d](http://e.example/f) "
    "www.g.example h@i.example `j` k -> l -- m >= n &amp; \\* ~~o~~ 1. 東京"
)


def test_name_download_delete_and_open_again(server, page, tmp_path):
    run = finished_run(server.runs_folder, "to be named", seed=5)
    points = run.points()
    page.goto(server.address("runs", run))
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
    open_page(page, "Sweep")
    expect(page.get_by_text("No run is open yet")).to_be_visible()

    open_page(page, "Runs")
    press(page, "Open a run file")
    (tmp_path / "cut.zip").write_bytes(packed.read_bytes()[:500])
    page.locator("input[type=file]").set_input_files(tmp_path / "cut.zip")
    expect(page.get_by_role("alert")).to_contain_text("not a saved run, or is cut off")
    page.locator("input[type=file]").set_input_files(packed)
    expect(headline(page)).to_contain_text("The data holds 3 patterns")
    expect(name).to_have_count(1)
    again = [each for each in runs.list_runs(server.runs_folder) if each.name == MARKUP]
    assert [each.points() for each in again] == [points]
