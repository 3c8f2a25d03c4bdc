"""The package as users get it: installed outside the checkout, from a wheel or a git URL."""

import json
import os
import re
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.dashboard.browser.live import headline, open_page, press, set_max_rank
from tests.dashboard.made import planted_counts
from tests.servers import free_port

CHECKOUT = Path(__file__).parents[3]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "build", "--wheel", "--outdir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (os.environ.get("AUTOTEN_TEST_INSTALLS") and (CHECKOUT / ".git").exists()):
        pytest.skip("`make test-installs` runs this, in a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


def install(target, folder):
    """A new environment. Except in `make test-installs`, it borrows this one's libraries."""
    venv.create(folder)
    python = folder / "bin" / "python"
    site = next(folder.glob("lib/*/site-packages"))
    pip = sys.executable, "-m", "pip", "--python", python, "install"
    if os.environ.get("AUTOTEN_TEST_INSTALLS"):
        call(*pip, target)
    else:
        call(*pip, "--no-deps", target)
        (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    home = call(python, "-I", "-c", "import dashboard; print(dashboard.__file__)")
    assert home.startswith(str(site))
    return folder / "bin" / "autoten"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_package_runs_beside_a_users_own_dashboard_py(source, tmp_path, page):
    autoten = install(source(tmp_path), tmp_path / "environment")
    work = tmp_path / "work"
    work.mkdir()
    (work / "dashboard.py").write_text("raise SystemExit('the wrong dashboard was imported')")
    np.save(work / "counts.npy", planted_counts(seed=1))
    options = {"cwd": work, "env": os.environ | {"PYTHONPATH": ""}}

    answer = call(autoten, "run", "counts.npy", "--max-rank=4", "--out=run", "--json", **options)
    assert json.loads(answer)["choice"]["rank"] == 3

    serve = [autoten, "serve", "--no-browser", "--runs=runs", f"--port={free_port()}"]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True, **options) as server:
        try:
            page.goto(re.search(r"http\S+", server.stdout.readline())[0])
            set_max_rank(page, 3)
            page.keyboard.press("Enter")
            press(page, "Start")
            expect(headline(page)).to_contain_text(re.compile("^The data holds|^No good"))
            expect(page.locator(".live-chart")).to_contain_text("Why this rank")
            open_page(page, "Patterns")
            page.locator(".st-key-open-0 button").click()
            expect(page.locator(".js-plotly-plot .js-fill").first).to_be_attached()
            open_page(page, "Export")
            with page.expect_download() as report:
                press(page, re.compile("report", re.IGNORECASE))
            assert "Made-up company mail" in Path(report.value.path()).read_text()
        finally:
            server.send_signal(signal.SIGTERM)
