"""A user's day on Windows' Python under Wine, watched by a browser outside it.

`make test-wine` runs this file by name; no other run of the tests collects it.
"""

import json
import re
import subprocess
from pathlib import Path

from playwright.sync_api import expect

from tests.dashboard.browser.conftest import browser, new_page, page  # noqa: F401
from tests.dashboard.browser.live import more_points_than, press, set_max_rank
from tests.servers import free_port

PYTHON = Path(__file__).with_name("python")
PIPES = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
# Windows' numbers for processes mean nothing outside Wine, so they are killed from inside.
KILL_SWEEP = """
import json, sys, psutil
sweep = psutil.Process(json.load(open(sys.argv[1] + "/status.json"))["owner"]["pid"])
family = sweep.children()
workers = [child for child in family if "system.worker" in " ".join(child.cmdline())]
sweep.kill()
print(len(workers), len(psutil.wait_procs(family, 60)[1]))
"""
SERVE = """
import os, sys
print(os.getpid(), flush=True)
from dashboard.cli import main
main()
"""


def test_sweep_kill_continue_export_open_and_delete(page, tmp_path):  # noqa: F811
    def python(*arguments):
        done = subprocess.run([PYTHON, *arguments], cwd=tmp_path, check=True, **PIPES)
        return done.stdout

    def autoten(line):
        return python("-m", "dashboard.cli", *line.split(), "--runs", "runs")

    line = f"serve --workers 2 --runs runs --port {free_port()}"
    command = [PYTHON, "-c", SERVE, *line.split(), "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, **PIPES) as server:
        pid = int(server.stdout.readline())
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            page.goto(address)
            set_max_rank(page, 20)  # Long enough to be caught under way.
            page.keyboard.press("Enter")
            press(page, "Start")
            seen = more_points_than(page, 0)
            [run] = [folder.name for folder in (tmp_path / "runs").iterdir()]
            assert python("-c", KILL_SWEEP, f"runs/{run}").split() == ["2", "0"]
            press(page, "Continue")
            more_points_than(page, seen)
            expect(page.get_by_text(re.compile("Finished"))).to_be_visible(timeout=900_000)

            for suffix in ("html", "xlsx", "zip"):
                autoten(f"export {run} model.{suffix}")
            assert json.loads(autoten("show model.zip --json"))["state"] == "done"
            runs_page = f"{address}runs"
            page.goto(runs_page)
            press(page, "Open a run file")
            page.locator("input[type=file]").set_input_files(tmp_path / "model.zip")
            more_points_than(page, seen)
            for name in (f"{run}-2", run):
                page.goto(runs_page)
                page.locator(f".st-key-delete-{name} button").click()
                press(page, "Delete for good")
                expect(page.locator(f".st-key-delete-{name}")).to_have_count(0)
            assert not list((tmp_path / "runs").iterdir())
        finally:
            python("-c", f"import psutil; psutil.Process({pid}).kill()")
