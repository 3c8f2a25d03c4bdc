"""The Data page, used with the mouse as a newcomer would."""

import json
import re
import shlex
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy.io
from playwright.sync_api import expect

from autoten_core import runs, selection
from autoten_core.loading.history import options_of
from dashboard.cli import execute
from tests.dashboard.browser.live import choose, headline, open_page
from tests.dashboard.made import finished_run
from tests.reading.tables.helpers import frame, text


def upload(page, server, *paths):
    page.goto(server.address("data"))
    expect(page.get_by_role("button", name="Start")).to_be_in_viewport()
    page.locator("input[type=file]").first.set_input_files(paths)


def shows(page, words):
    expect(page.locator(".st-key-tensor-summary", has_text=words)).to_be_visible()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def enter(page, label, words, role="textbox"):
    box = page.get_by_role(role, name=label, exact=True)
    box.fill(words)
    box.press("Enter")


def test_what_is_built_is_repeated_by_the_command_and_kept_with_the_run(
    page, server, tmp_path, monkeypatch, capsys
):
    name = "*till* :red[log].csv"
    (tmp_path / name).write_text(text(";"), "utf-16")
    upload(page, server, tmp_path / name)
    shows(page, "shop (4) × product (5) × time (40)")
    expect(page.get_by_role("heading", name=name)).to_be_visible()
    choose(page, "Bins of mode 3", "weekday")
    shows(page, "time (7)")
    enter(page, "Busiest of mode 2", "3", "spinbutton")
    shows(page, "product (3)")
    choose(page, "Value", "Count the rows")
    busiest = frame()["product"].value_counts().nlargest(3).sum()
    shows(page, f"sum {busiest}")

    monkeypatch.chdir(tmp_path)
    command = shlex.split(page.get_by_test_id("stCode").inner_text())
    assert execute(["inspect", *command[2 : command.index("--methods")], "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert (summary["shape"], summary["sum"]) == ([4, 3, 7], busiest)

    enter(page, "Maximum rank", "2", "spinbutton")
    page.get_by_role("button", name="Start").click()
    page.wait_for_url(re.compile("/sweep.*run="))
    run = next(run for run in runs.list_runs(server.runs_folder) if run.name == name)
    runs.stop(run)
    assert options_of(run.tensor.steps) == {
        "modes": ["shop", "product", "time:weekday"],
        "busiest": ["product=3"],
    }

    open_page(page, "Data")
    shows(page, "shop (4) × product (3) × time (7)")
    choose(page, "earlier run", name)
    page.wait_for_url(re.compile("/sweep.*run="))


def test_other_sources_and_their_questions(page, server, tmp_path):
    for n in (1, 2):
        matrix = pd.DataFrame(n + np.eye(3, 4), list("abc"), [250, 260, 270, 280])
        matrix.to_csv(tmp_path / f"sample{n}.csv")
    upload(page, server, tmp_path / "sample1.csv", tmp_path / "sample2.csv")
    shows(page, "slice (2) × row (3) × column (4)")

    def open_path(name):
        enter(page, "Or open a file or folder by path", str(tmp_path / name))

    np.savez(tmp_path / "two.npz", first=np.ones((2, 3, 4)), second=np.ones((5, 6, 7)))
    open_path("two.npz")
    shows(page, "24 non-zeros")
    choose(page, "Array", "second (5 × 6 × 7)")
    shows(page, "210 non-zeros")

    (tmp_path / "logs" / "older").mkdir(parents=True)
    frame().to_csv(tmp_path / "logs" / "march.csv", index=False)
    open_path("logs")
    expect(page.get_by_text("Folders inside logs (1, such as older) were left out")).to_be_visible()

    dataset = {
        "label": [],
        "axisscale": [],
        "data": np.ones((4, 3, 2)),
        "include": np.empty((3, 1), object),
    }
    dataset["include"][:, 0] = [np.array([1, 2, 3]), np.array([1, 2, 3]), np.array([1, 2])]
    scipy.io.savemat(tmp_path / "set.mat", {"D": dataset})
    open_path("set.mat")
    shows(page, "18 non-zeros")
    page.get_by_role("button", name="Read all entries").click()
    shows(page, "24 non-zeros")

    open_path("absent.csv")
    expect(page.get_by_text("There is no file")).to_be_visible()

    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        frame().to_excel(book, sheet_name="Sales", index=False)
        dates = pd.DataFrame({"a": ["x", "y"], "b": ["p", "q"], "day": ["1/2/2024", "3/2/2024"]})
        dates.to_excel(book, sheet_name="Visits", index=False)
    open_path("book.xlsx")
    shows(page, "shop (4)")
    choose(page, "Sheet", "Visits")
    page.get_by_role("button", name="Read the day first").click()
    shows(page, "a (2) × b (2) × day (3)")


def test_a_pasted_pivot_table_is_mended_with_the_buttons(page, server, tmp_path):
    rows = [("Hull", "tea", 1), ("", "jam", 2), ("", "Total", 3)]
    rows += [("York", "Tea", 4), ("", "jam", 5), ("", "Total", 9)]
    lines = [f"{shop},{product},{n},{2 * n},{3 * n}\n" for shop, product, n in rows]
    (tmp_path / "pivot.csv").write_text("".join(["Shop,Product,Jan,Feb,Mar\n", *lines]))
    upload(page, server, tmp_path / "pivot.csv")
    for button, result in [
        ("Fill Shop down", "sum 144"),
        ("Leave the totals out", "sum 72"),
        ("Merge them", "Shop (2) × Product (2) × Month (3)"),
    ]:
        page.get_by_role("button", name=button).click()
        shows(page, result)
    expect(page.get_by_test_id("stCode")).to_contain_text(re.compile("fill-down Shop.*merge-case"))
    page.get_by_text("Merge entries that look alike").click()
    shows(page, "Product (3)")


def test_a_laboratory_table_is_reshaped_with_the_buttons(page, server, tmp_path):
    pairs = ["La,Ra", "La,Rb", "Lb,Rb", "Lc,Rd", "Ld,Rc"]
    keys = [f"{who},{a}|{b},{pair}" for who in "pq" for a in "BT" for b in "BT" for pair in pairs]
    scores = ["<1", "-999", *(f"{n % 4}.5" for n in range(38))]
    rows = [f"{key},{score}\n" for key, score in zip(keys, scores, strict=True)]
    (tmp_path / "lab.csv").write_text("".join(["who,cells,ligand,receptor,score\n", *rows]))
    upload(page, server, tmp_path / "lab.csv")
    for button, result in [
        ("Take -999 as missing", "sum 74"),
        ("Take them as half the limit", "sum 74.5"),
        ("Split cells into 2 modes", "cells 1 (2) × cells 2 (2) × ligand + receptor (5)"),
    ]:
        page.get_by_role("button", name=button).click()
        shows(page, result)
    flags = re.compile("missing -999 --below-limit half --split cells --join ligand,receptor")
    expect(page.get_by_test_id("stCode")).to_contain_text(flags)


def test_a_reading_is_chosen_and_a_query_is_run_and_both_outlast_a_reload(page, server, tmp_path):
    draw = np.random.default_rng(0)
    answers = {name: draw.choice([f"{name}{n}" for n in range(5)], 300) for name in "abcdefgh"}
    pd.DataFrame(answers).to_csv(tmp_path / "survey.csv", index=False)
    upload(page, server, tmp_path / "survey.csv")
    expect(page.locator(".st-key-question")).to_contain_text(
        "a × b × d, counting the rows (5 × 5 × 5)"
    )
    page.locator(".st-key-reading-2 button").click()
    shows(page, "a (5) × b (5) × d (5)")

    page.get_by_text("Query", exact=True).click()
    for sql, outcome in [
        ("from dat", "The query fails"),
        ("from data where a < 'a3'", "a (3) × b (5) × d (5)"),
    ]:
        page.get_by_role("textbox", name="SQL").fill(sql)
        page.get_by_role("button", name="Run the query").click()
        expect(page.get_by_text(outcome)).to_be_visible()
    page.reload()
    shows(page, "a (3) × b (5) × d (5)")
    expect(page.get_by_test_id("stCode")).to_contain_text("--query")


def test_houston_becomes_a_grid_over_the_city(page, server, reference):
    upload(page, server, reference / "real" / "houston_crime.csv")
    shows(page, re.compile(r"place \(\d+\) × offense \(7\) × hour \(24\).*sum 86,309", re.DOTALL))
    expect(page.get_by_role("button", name="Start")).to_be_in_viewport()
    fix = page.get_by_role("button", name="Leave the far-off places out")
    fix.click()
    shows(page, re.compile(r"sum 86,[01]\d\d"))
    expect(fix).to_have_count(0)
    expect(page.get_by_test_id("stCode")).to_contain_text(
        re.compile("--place lat,lon --range lat=29.")
    )


def test_routes_become_airport_by_airport_by_airline(page, server, reference):
    upload(page, server, reference / "real" / "routes.dat")
    page.get_by_role("button", name="Use this").first.click()
    shows(page, "column 1 (568) × column 3 (3,409) × column 5 (3,418)")
    enter(page, "Name", "airline")
    shows(page, "airline (568)")
    page.get_by_text("Labels from a file").click()
    page.locator("input[type=file]").nth(2).set_input_files(reference / "real" / "airports.dat")
    expect(page.get_by_test_id("stCode")).to_contain_text("column 3=airports.dat")
    expect(page.locator(".st-key-totals-2")).to_contain_text("Harts")


def test_a_second_upload_can_replace_the_first(page, server, tmp_path):
    (tmp_path / "broken.xlsx").write_text("not a workbook")
    (tmp_path / "till.csv").write_text(f"Sales\n{text()}")
    upload(page, server, tmp_path / "broken.xlsx")
    expect(page.get_by_role("alert")).to_contain_text("broken.xlsx")
    page.locator("input[type=file]").first.set_input_files(tmp_path / "till.csv")
    page.get_by_role("button", name="Use only till.csv").click()
    shows(page, "shop (4) × product (5) × time (40)")
    expect(page.get_by_text("taken as a title")).to_contain_text("“Header row”")


def test_a_downloaded_run_opens_from_the_upload_box(page, server, tmp_path):
    sent = finished_run(tmp_path, "sent by mail", seed=11)
    (tmp_path / "sent.zip").write_bytes(sent.pack())
    upload(page, server, tmp_path / "sent.zip")
    expect(headline(page)).to_contain_text(selection.select(sent.points()).answer)
    open_page(page, "Data")
    shows(page, "sender (61)")
    assert [run.name for run in runs.list_runs(server.runs_folder)].count("sent by mail") == 1


def test_the_dates_under_the_totals_do_not_touch(page, server, tmp_path):
    page.goto(server.address("data"))
    for days, form, bins in [(3, None, 73), (360, None, 52), (720, "%G-W%V", 103)]:
        ticks_are_apart(page, tmp_path / f"{days}.csv", days, form, bins)


def ticks_are_apart(page, path, days, form, bins):
    log = pd.DataFrame(
        {
            "time": pd.Timestamp("2024-01-01")
            + pd.to_timedelta(np.linspace(0, days, 900), "D").round("s")
        }
    )
    log.assign(shop=list("abc") * 300, product=list("wxyz") * 225).to_csv(
        path, index=False, date_format=form
    )
    enter(page, "Or open a file or folder by path", str(path))
    shows(page, f"time ({bins})")
    ticks = page.locator(".st-key-totals-1 .xtick text:visible")
    expect(ticks.first).to_contain_text(re.compile("Jan|202"))
    boxes = ticks.evaluate_all("all => all.map(tick => tick.getBoundingClientRect().toJSON())")
    assert len(boxes) > 1
    assert all(left["right"] + 6 < right["left"] for left, right in pairwise(boxes))
