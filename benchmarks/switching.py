"""The wait for another component or strategy, on a large model against the demo sample.

    python -m benchmarks.switching

Each wait is timed in Chromium against a real server, from the click until the page is drawn.
The sample is swept for real. The large run's factors and scores are drawn and not fitted, since
the page only reads them. The sample's pages draw a map and the large run's do not.
"""

import argparse
import os
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Page, sync_playwright

from autoten_core import runs, selection
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.models.cp import normalised
from autoten_core.models.methods import method_loss
from autoten_core.models.model import Model
from autoten_core.models.point import Point
from autoten_core.models.settings import Settings
from autoten_core.runs import Run
from autoten_core.runs.stored_points import write_point
from benchmarks.tensors import skewed
from sample_data import SAMPLES
from tests.servers import Server, chromium_path

TARGET = 2
IDLE = "[data-test-script-state=notRunning]"
CHARTS_DRAWN = """() => [...document.querySelectorAll("[data-testid=stPlotlyChart]")]
    .every((chart) => chart.querySelector(".gtitle"))"""


def sample_run(folder: Path) -> Run:
    sample = next(iter(SAMPLES.values()))
    settings = Settings(ranks=tuple(range(2, sample.max_rank + 1)))
    run = Run.create(sample.load(), settings, folder=folder, name="sample")
    runs.start(run)
    while run.status().state in ("queued", "running"):
        time.sleep(0.5)
    return run


def large_run(folder: Path, entries: int, rank: int) -> Run:
    """Four non-zeros per named entry, with none of them empty, and two models of this rank."""
    shape = (entries, max(entries // 50, 100), 88)
    coords, values = skewed(shape, 4 * entries).entries()
    coords = np.array([np.arange(len(values)) % entries, *coords[1:]])
    modes = [
        Mode(name, size, np.array([f"{name} {n}" for n in range(size)], dtype=object))
        for name, size in zip(("customer", "product", "shop"), shape, strict=True)
    ]
    tensor = Tensor.from_coords(coords, values, shape, modes)
    run = Run.create(tensor, Settings(ranks=(2, rank)), folder=folder, name="large")
    rng = np.random.default_rng(0)
    point = Point("apr", 1, raw=80.0, loss=0.5, converged=True, iterations=1, seconds=0.0)
    for task in run.tasks():
        factors = [rng.pareto(2, (len(kept), task.rank)) for kept in tensor.occupied]
        factors = normalised((np.ones(task.rank), factors), method_loss(task.method)).factors
        # One curve has the higher sum and the other the higher score, so the strategies differ.
        raw = 80.0 if task.method == "apr" else 95.0 if task.rank == rank else 10.0
        scored = replace(point, method=task.method, rank=task.rank, raw=raw)
        write_point(run.folder, task, Model(scored, np.arange(task.rank, 0.0, -1), factors))
    return run


def differing_strategies(run: Run) -> list[str]:
    """Two of the paper's strategies, or the default, that choose different models."""
    names = ("best-sum", "max-quality", "max-rank", selection.DEFAULT_STRATEGY)
    choices = selection.choices(run.points())
    by_model = {(choices[name].method, choices[name].rank): name for name in names[::-1]}
    first, second, *_ = sorted(by_model.values(), key=names.index)
    return [first, second]


def show_strategy(page: Page, name: str) -> None:
    """Choose a strategy on the Sweep page, and go on to its components."""
    page.locator(f".st-key-strategy-{name} button").click()
    page.locator(f".st-key-strategy-{name} button[kind=primary]").wait_for()
    page.get_by_role("link", name="Read the patterns").click()
    page.locator(".st-key-card-1 .pictures").wait_for()
    page.locator(IDLE).wait_for()


def show_component(page: Page, number: int) -> None:
    page.get_by_role("button", name=f"Page {number}", exact=True).click()
    page.locator(f"[class*=st-key-component-{number}-] .gtitle").first.wait_for()
    page.locator(IDLE).wait_for()
    page.wait_for_function(CHARTS_DRAWN)


def waits(page: Page, server: Server, run: Run) -> list[tuple[str, float]]:
    """One visit to a run that the server has not opened before."""
    measured = []

    def timed(what: str, step: Callable[..., None], argument: object) -> None:
        started = time.perf_counter()
        step(page, argument)
        measured.append((what, time.perf_counter() - started))

    first, second = differing_strategies(run)
    page.goto(server.address("components", run, strategy=first))
    page.locator(".st-key-card-1 .pictures").wait_for()
    for what, name in (("a model not yet opened", second), ("a model opened before", first)):
        page.get_by_role("link", name="Watch the sweep").click()
        page.locator(".js-plotly-plot .point").first.wait_for()
        page.locator(IDLE).wait_for()
        timed(f"Strategy, to {what}", show_strategy, name)
    page.locator(".st-key-open-0 button").click()
    page.locator("[data-testid=stDataFrame]").wait_for(state="attached")
    page.wait_for_function(CHARTS_DRAWN)
    for number in (2, 3, 4):
        timed("Component", show_component, number)
    return measured


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--entries", type=int, default=250_000)
    parser.add_argument("--rank", type=int, default=50)
    parser.add_argument("--visits", type=int, default=5)
    options = parser.parse_args()
    seconds: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        folder = Path(temporary)
        both = (
            sample_run(folder / "sample"),
            large_run(folder / "large", options.entries, options.rank),
        )
        with Server(folder) as server:
            browser = playwright.chromium.launch(executable_path=chromium_path())
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(120_000)
            # The first visit warms the browser and the server's imports, and does not count.
            for visit in range(options.visits + 1):
                for run in both:
                    copy = folder / f"{run.id}-{visit}"
                    shutil.copytree(run.folder, copy, copy_function=os.link)
                    measured = waits(page, server, Run.open(copy))
                    for what, wait in measured if visit else ():
                        seconds[what][run.name].append(wait)
            browser.close()
    print(
        f"| Switch | Sample | {options.entries:,} entries, rank {options.rank} | Ratio | Target |"
    )
    print("|---|---|---|---|---|")
    for what, times in seconds.items():
        small, large = median(times["sample"]), median(times["large"])
        print(f"| {what} | {small:.2f} s | {large:.2f} s | {large / small:.2f} | ≤ {TARGET} |")


if __name__ == "__main__":
    main()
