"""A user's day on Windows' Python under Wine, watched by a browser outside it.

`make test-wine` runs this file by name; no other run of the tests collects it.
"""

import json
import re
import subprocess
from pathlib import Path

from playwright.sync_api import expect

from tests.dashboard.browser.conftest import browser, new_page, page  # noqa: F401
from tests.dashboard.browser.live import more_points_than, press
from tests.servers import free_port

PYTHON = Path(__file__).with_name("python")
PIPES = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
# Windows' numbers for processes mean nothing outside Wine, so they are killed from inside.
KILL_SWEEP = """
import sys, time, pathlib
from autoten_core.runs import status
from benchmarks.faults import gone, within, workers_of
sweep = status.process_of(status.read(pathlib.Path(sys.argv[1])))
workers = workers_of(sweep)
sweep.kill()
print(len(workers), within(lambda: gone(workers), 30))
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

    line = f"serve sample:flights --max-rank 8 --workers 2 --runs runs --port {free_port()}"
    command = [PYTHON, "-c", SERVE, *line.split(), "--no-browser"]
    with subprocess.Popen(command, cwd=tmp_path, **PIPES) as server:
        pid = int(server.stdout.readline())
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            [run] = [folder.name for folder in (tmp_path / "runs").iterdir()]
            page.goto(address)
            seen = more_points_than(page, 0)
            assert python("-c", KILL_SWEEP, f"runs/{run}").split() == ["2", "True"]
            press(page, "Continue")
            more_points_than(page, seen)
            expect(page.get_by_text(re.compile("Finished"))).to_be_visible(timeout=900_000)

            for suffix in ("html", "xlsx", "zip"):
                autoten(f"export {run} model.{suffix}")
            assert json.loads(autoten("show model.zip --json"))["state"] == "done"
            runs_page = address.split("sweep?")[0] + "runs"
            page.goto(runs_page)
            press(page, "Open a run file")
            page.locator("input[type=file]").set_input_files(tmp_path / "model.zip")
            more_points_than(page, 13)
            for name in (f"{run}-2", run):
                page.goto(runs_page)
                page.locator(f".st-key-delete-{name} button").click()
                press(page, "Delete for good")
                expect(page.locator(f".st-key-delete-{name}")).to_have_count(0)
            assert not list((tmp_path / "runs").iterdir())
        finally:
            end = "import psutil; p = psutil.Process({}); [q.kill() for q in (p, *p.children())]"
            python("-c", end.format(pid))
