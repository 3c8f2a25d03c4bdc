"""A real server, and a real browser that fails its test on any outside request or page error."""

from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Server, chromium_path

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One server for many tests. Put runs in `server.runs_folder`; open `server.address(...)`."""
    with Server(tmp_path_factory.mktemp("runs"), warm=True) as running:
        yield running


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=chromium_path(),
            args=[
                # No name resolves, so an outside request is noticed but never made.
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                # Without a graphics card, emulating one is much the slower way to paint.
                "--disable-gpu-compositing",
            ],
        )
        yield chromium
        chromium.close()


@pytest.fixture
def new_page(browser):
    """Opens pages that share no cookies. Keywords go to Playwright, e.g. color_scheme="dark"."""
    faults = []

    def note_outside(request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname != "127.0.0.1":
            faults.append(f"outside request: {request.url}")

    with ExitStack() as contexts:

        def open_page(**options):
            context = browser.new_context(viewport={"width": 1366, "height": 768}, **options)
            contexts.callback(context.close)
            context.set_default_timeout(PATIENCE_MS)
            context.on("request", note_outside)
            context.on("weberror", lambda fault: faults.append(f"page error: {fault.error}"))
            return context.new_page()

        yield open_page
    # Plotly throws this, harmlessly, when a chart is removed while it is still being drawn.
    assert not [fault for fault in faults if "_redrawFromAutoMarginCount" not in fault]


@pytest.fixture
def page(new_page):
    return new_page()
