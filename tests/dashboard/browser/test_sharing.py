import re

import numpy as np
from playwright.sync_api import expect

from autoten_core.runs import Annotation
from tests.dashboard.browser.live import click_point, open_page, press
from tests.dashboard.made import finished_run, new_run
from tests.servers import Server, free_port


def test_an_owner_shares_one_run_and_a_viewer_explores_it(new_page, tmp_path):
    shown = finished_run(tmp_path, "for show", evidence=False)
    other = new_run(tmp_path, "private", seed=1)
    shown.extend(5)
    port = free_port()
    (data := tmp_path / "data").mkdir()
    for folder in (data, tmp_path):
        np.save(folder / "array.npy", np.ones((2, 3, 4)))
    with Server(
        tmp_path, port=port, public_url=f"http://127.0.0.1:{port}", data_folder=data
    ) as server:
        owner, viewer = new_page(), new_page()
        owner.goto(server.address("data", token=server.token))
        for typed, said in [
            ("../array.npy", "outside the server's"),
            ("array.npy", "24 non-zeros"),
        ]:
            owner.get_by_role("textbox", name="Or open a file").fill(typed)
            owner.keyboard.press("Enter")
            expect(owner.get_by_text(said)).to_be_visible()

        open_page(owner, "Earlier runs")
        with owner.expect_download() as saved:
            owner.locator(f".st-key-download-{other.id} button").click()
        assert owner.request.get(saved.value.url).status == 200
        assert viewer.request.get(saved.value.url).status == 403
        assert server.token not in owner.url

        owner.locator(f".st-key-open-{shown.id} button").click()
        expect(owner.get_by_role("button", name="Continue")).to_be_visible()
        press(owner, "More ranks")
        expect(owner.get_by_label("New maximum rank")).to_be_visible()
        expect(owner.get_by_text("Dask scheduler")).to_have_count(0)
        owner.keyboard.press("Escape")
        open_page(owner, "Export")
        address = owner.locator("code", has_text="view=").inner_text().strip()

        viewer.goto(address)
        click_point(viewer, curve=0, rank=4)
        expect(viewer.locator(".st-key-answer")).to_contain_text("now shows CP-NMU, rank 4")
        for name in ("Continue", "More ranks", "Grade this model"):
            expect(viewer.get_by_role("button", name=name)).to_have_count(0)
        expect(viewer.locator(".st-key-menu")).not_to_contain_text("data")
        shown.annotate("nmu", 4, 1, Annotation("Whistleblowers", "Not for you", hidden=True))
        open_page(viewer, "Patterns")
        expect(viewer.locator(".st-key-open-3")).to_be_visible()
        expect(viewer.get_by_role("button", name="Hide")).to_have_count(0)
        with viewer.expect_download() as loadings:
            press(viewer, "Loadings")
        saved = loadings.value.path().read_text("utf-8-sig")
        assert "\n3," in saved and "\n2," not in saved
        expect(viewer.locator(".pattern-line .number")).to_have_text(["1", "3", "4"])
        expect(viewer.get_by_text(re.compile("Whistleblowers|Show hidden"))).to_have_count(0)

        open_page(viewer, "Misses")
        expect(viewer.get_by_text("An entry high up fits badly")).to_be_visible()
        viewer.wait_for_selector("[data-test-script-state=notRunning]")
        expect(viewer.get_by_role("button", name="Sweep again")).to_have_count(0)
        assert shown.last_choice() == {}
        open_page(viewer, "Export")
        expect(viewer.get_by_text("A single chart")).to_be_visible()
        expect(viewer.get_by_text("A view-only address")).to_have_count(0)

        for page in ("sweep", "runs", "data"):
            viewer.goto(server.address(page, other))
            expect(viewer.locator(".st-key-subject")).to_contain_text("for show")
            expect(viewer.locator("body")).not_to_contain_text("private")

        owner.goto(address)
        expect(owner.get_by_text("View only")).to_be_visible()
        owner.goto(server.address("sweep", other))
        expect(owner.get_by_role("button", name="Continue")).to_be_visible()
        assert "Traceback" not in server.errors()
