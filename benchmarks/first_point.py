"""From Start to the first point on the curves, in a browser, on a new install.

    python -m benchmarks.first_point [--against OLDER_CHECKOUT] [--look 10] [--repeats 5]

Each trial copies a checkout without its caches, and gives it empty cache and runs folders. The
libraries are this environment's. Where the checkout's `make run` compiles while it installs, so
does the trial; a further row leaves that out, as `pip install` does. The visitor opens the
dashboard at once, looks at the Data page for `--look` seconds, and starts the demo.
"""

import argparse
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from tests.servers import chromium_path

CHECKOUT = Path(__file__).parents[1]
PACKAGES = ("autoten_core", "dashboard", "sample_data")
COMMAND = (sys.executable, "-P", "-m", "dashboard.cli")
A_POINT = "document.querySelector('.live-chart')?.data?.some(t => t.meta == 'curve' && t.x.length)"


def trial(browser: Browser, checkout: Path, compiles: bool, look: float) -> tuple[float, float]:
    """The seconds spent compiling during the install, and from Start to the first point."""
    with tempfile.TemporaryDirectory() as scratch, browser.new_context() as context:
        for name in PACKAGES:
            fresh = shutil.ignore_patterns("__pycache__")
            shutil.copytree(checkout / name, Path(scratch, name), ignore=fresh)
        folders = ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "AUTOTEN_RUNS")
        environment = os.environ | {name: str(Path(scratch, name)) for name in folders}
        environment |= {"PYTHONPATH": scratch, "PYTHONDONTWRITEBYTECODE": ""}
        began = time.monotonic()
        if compiles:
            subprocess.run([*COMMAND, "compile"], env=environment, check=True)
        installing = time.monotonic() - began
        serve = [*COMMAND, "serve", "--no-browser", "--port", "0"]
        with subprocess.Popen(serve, env=environment, stdout=subprocess.PIPE, text=True) as server:
            try:
                page = context.new_page()
                page.set_default_timeout(300_000)
                page.goto(re.search(r"http\S+", server.stdout.readline())[0])
                start = page.get_by_role("button", name="Start").first
                start.wait_for()
                time.sleep(look)
                began = time.monotonic()
                start.click()
                page.wait_for_function(A_POINT, polling=50)
                return installing, time.monotonic() - began
            finally:
                server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--against", type=Path, help="an older checkout")
    parser.add_argument("--look", type=float, default=10)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    installs = {"This checkout, `make run`": (CHECKOUT, True)}
    installs["This checkout, `pip install`"] = CHECKOUT, False
    if older := options.against:
        installs["The older checkout"] = (
            older,
            "autoten compile" in (older / "Makefile").read_text(),
        )
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in installs}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium_path(), args=["--disable-gpu-compositing"]
        )
        for _ in range(options.repeats):
            for name, install in installs.items():
                times[name].append(trial(browser, *install, options.look))
    print(f"Medians of {options.repeats}, after {options.look:g} s on the Data page.\n")
    print("| Install | Compiling in it | Start to first point | Range |\n|---|---|---|---|")
    for name, trials in times.items():
        installing, waits = zip(*trials, strict=True)
        figures = f"{statistics.median(installing):.0f} s | {statistics.median(waits):.1f} s"
        print(f"| {name} | {figures} | {min(waits):.1f}–{max(waits):.1f} s |")


if __name__ == "__main__":
    main()
